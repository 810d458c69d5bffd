//! [`Program`], a group of patterns that share an automaton, and the passes in which it is run.
//! `list.rs` makes programs, and `runner.rs` runs them.

use std::sync::{Arc, OnceLock};

use kwsearch_automata::internals::Subsets;
use regex_syntax::hir::{Hir, Look};

use super::guards::guard_for;
use super::literals::Literals;

/// Patterns that share an automaton. Its NFAs are made when a line first needs them.
#[derive(Debug)]
pub(crate) struct Program {
    /// Each pattern with its index in the list, which is the tag of its accepting states.
    pub patterns: Vec<(u32, Hir)>,
    /// The strings of which every match contains one. It is empty if the program runs on every
    /// line.
    pub required: Literals,
    /// Matches the part of a match before its required string. It is `None` if that is always
    /// empty.
    pub(super) prefix: Option<Hir>,
    /// Whether every pattern is anchored to the start of the line.
    pub(super) begins_line: bool,
    /// Whether every pattern is anchored to the end of the line.
    pub(super) ends_line: bool,
    /// The NFA for each pass, indexed for a lazy DFA.
    pub(super) subsets: [OnceLock<Arc<Subsets>>; Pass::COUNT],
}

/// The ways that a program is run.
#[derive(Clone, Copy)]
pub(crate) enum Pass {
    /// Forwards over a line, accepting where a match ends.
    Ends,
    /// Backwards over a line, accepting where a match starts.
    Starts,
    /// Forwards from one start, accepting where a match from that start ends.
    FromStart,
    /// Backwards from a required string, accepting where the text up to that string could be the
    /// beginning of a match of [`Program::prefix`].
    Prefix,
}

impl Pass {
    pub const COUNT: usize = 4;
}

impl Program {
    pub(super) fn new(patterns: Vec<(u32, Hir)>, required: Literals, prefix: Hir) -> Self {
        let all_have = |guard: u8, looks: fn(&Hir) -> regex_syntax::hir::LookSet| {
            patterns.iter().all(|(_, hir)| looks(hir).iter().any(|look| guard_for(look) == guard))
        };
        Self {
            begins_line: all_have(guard_for(Look::Start), |hir| hir.properties().look_set_prefix()),
            ends_line: all_have(guard_for(Look::End), |hir| hir.properties().look_set_suffix()),
            patterns,
            required,
            prefix: (prefix.properties().maximum_len() != Some(0)).then_some(prefix),
            subsets: Default::default(),
        }
    }
}
