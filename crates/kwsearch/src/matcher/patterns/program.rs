//! Patterns that share an automaton.

use std::sync::{Arc, OnceLock};

use kwsearch_automata::internals::Subsets;
use regex_syntax::hir::{Hir, Look};

use super::guards::guard_for;
use super::literals::Strings;

/// Patterns that share an automaton. Its NFAs are made when a line first needs them.
#[derive(Debug)]
pub(crate) struct Program {
    /// Each with its index in the list, which tags its accepting states.
    pub patterns: Vec<(u32, Hir)>,
    pub required: Strings,
    /// Matches what comes before a required string, unless nothing can.
    pub(super) lead: Option<Hir>,
    pub(super) begins_line: bool,
    pub(super) ends_line: bool,
    pub(super) subsets: [OnceLock<Arc<Subsets>>; Pass::COUNT],
}

/// The ways that a program is run.
#[derive(Clone, Copy)]
pub(crate) enum Pass {
    /// Forwards over a line, accepting where a match ends.
    Ends,
    /// Backwards over a line, accepting where a match starts.
    Starts,
    /// Forwards from one start.
    Extent,
    /// Backwards from a required string, accepting where the text up to it begins a lead.
    Lead,
}

impl Pass {
    pub const COUNT: usize = 4;
}

impl Program {
    pub(super) fn new(patterns: Vec<(u32, Hir)>, required: Strings, lead: Hir) -> Self {
        let all_have = |guard: u8, looks: fn(&Hir) -> regex_syntax::hir::LookSet| {
            patterns.iter().all(|(_, hir)| looks(hir).iter().any(|look| guard_for(look) == guard))
        };
        Self {
            begins_line: all_have(guard_for(Look::Start), |hir| hir.properties().look_set_prefix()),
            ends_line: all_have(guard_for(Look::End), |hir| hir.properties().look_set_suffix()),
            patterns,
            required,
            lead: (lead.properties().maximum_len() != Some(0)).then_some(lead),
            subsets: Default::default(),
        }
    }
}
