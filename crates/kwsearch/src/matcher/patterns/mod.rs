//! Regular expressions, matched within a line by lazy DFAs.
//!
//! A pattern that needs a rare string gets an automaton of its own, which runs only on the lines
//! where the keyword scanner finds that string. The others share one, which runs on every line.

mod branches;
mod candidates;
mod compile;
mod cursor;
mod forms;
mod guards;
mod list;
mod literals;
#[cfg(feature = "internals")]
pub mod outline;
mod parse;
mod runner;
mod starts;
mod trail;

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

pub(crate) use cursor::{Cursor, Furthest};
#[cfg(feature = "internals")]
pub(crate) use guards::{LineGuards, guard_name};
pub(super) use list::{PatternList, StandIns};
pub(super) use literals::cases_of;
pub(super) use parse::is_plain;

use compile::{Compiler, Reading};
use kwsearch_automata::Nfa;
use kwsearch_automata::internals::Subsets;
use literals::Strings;
use regex_syntax::hir::{Hir, Look};

use super::Matcher;
use crate::builder::Options;

#[derive(Debug)]
pub(crate) struct Patterns {
    options: Options,
    pub programs: Vec<Program>,
    /// The program that runs on every line.
    everywhere: Option<usize>,
    /// Finds the other programs' required strings; `owners` has the program of each.
    strings: Matcher,
    owners: Vec<usize>,
    can_be_empty: bool,
    compiler: Mutex<Compiler>,
    /// One for each search that has run at the same time as others.
    caches: Mutex<Vec<runner::Cache>>,
}

/// Patterns that share an automaton. Its NFAs are made when a line first needs them.
#[derive(Debug)]
pub(crate) struct Program {
    /// Each with its index in the list, which tags its accepting states.
    pub patterns: Vec<(u32, Hir)>,
    pub required: Strings,
    /// Matches what comes before a required string, unless nothing can.
    lead: Option<Hir>,
    begins_line: bool,
    ends_line: bool,
    subsets: [OnceLock<Arc<Subsets>>; Pass::COUNT],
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
    const COUNT: usize = 4;
}

impl Program {
    fn new(patterns: Vec<(u32, Hir)>, required: Strings, lead: Hir) -> Self {
        let all_have = |guard: u8, looks: fn(&Hir) -> regex_syntax::hir::LookSet| {
            patterns
                .iter()
                .all(|(_, hir)| looks(hir).iter().any(|look| guards::guard_for(look) == guard))
        };
        Self {
            begins_line: all_have(guards::guard_for(Look::Start), |hir| {
                hir.properties().look_set_prefix()
            }),
            ends_line: all_have(guards::guard_for(Look::End), |hir| {
                hir.properties().look_set_suffix()
            }),
            patterns,
            required,
            lead: (lead.properties().maximum_len() != Some(0)).then_some(lead),
            subsets: Default::default(),
        }
    }
}

impl Patterns {
    /// Whether a pattern may match no bytes at all.
    pub fn can_be_empty(&self) -> bool {
        self.can_be_empty
    }

    pub fn heap_bytes(&self) -> usize {
        let caches = self.caches.lock().unwrap_or_else(PoisonError::into_inner);
        self.strings.heap_bytes() + caches.iter().map(runner::Cache::bytes).sum::<usize>()
    }

    pub fn nfa(&self, program: &Program, pass: Pass) -> Nfa {
        let mut compiler = self.compiler.lock().unwrap_or_else(PoisonError::into_inner);
        let mut whole = |reading: Reading| {
            let patterns = program.patterns.iter();
            let tagged = patterns.map(|(index, hir)| compiler.nfa(hir, reading).tagged(|_| *index));
            tagged.reduce(Nfa::union).unwrap_or_default()
        };
        // Without the loop, a pattern that is tied to the line's edge stops as soon as it fails.
        match pass {
            Pass::Ends if !program.begins_line => whole(Reading::Forwards).searching(),
            Pass::Ends | Pass::Extent => whole(Reading::Forwards),
            Pass::Starts if program.ends_line => {
                Nfa::word(b"\r").repeat(0, Some(1)).concat(whole(Reading::Backwards).reversed())
            }
            Pass::Starts => whole(Reading::Backwards).reversed().searching(),
            Pass::Lead => {
                let lead = program.lead.as_ref().map(|lead| compiler.nfa(lead, Reading::Backwards));
                let mut nfa = lead.unwrap_or_default().reversed();
                // Starting everywhere covers every pass that comes from a later string.
                (0..nfa.state_count() as u32).for_each(|state| nfa.add_start(state));
                nfa
            }
        }
    }

    fn subsets(&self, program: &Program, pass: Pass) -> Arc<Subsets> {
        program.subsets[pass as usize]
            .get_or_init(|| Arc::new(Subsets::new(&self.nfa(program, pass))))
            .clone()
    }
}
