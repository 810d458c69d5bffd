//! The programs of a list, and what finds their required strings.

use std::sync::{Arc, Mutex, PoisonError};

use kwsearch_automata::Nfa;
use kwsearch_automata::internals::Subsets;

use super::cache::Cache;
use super::compile::{Compiler, Reading};
use super::program::{Pass, Program};
use crate::matcher::keywords::KeywordSet;
use crate::matcher::keywords::Keywords;
use crate::options::Options;

#[derive(Debug)]
pub(crate) struct Patterns {
    pub(super) options: Options,
    pub programs: Vec<Program>,
    /// The program that runs on every line.
    pub(super) everywhere: Option<usize>,
    /// Finds the other programs' required strings; `owners` has the program of each.
    pub(in crate::matcher) strings: KeywordSet,
    pub(super) owners: Vec<usize>,
    pub(super) can_be_empty: bool,
    pub(super) compiler: Mutex<Compiler>,
    /// One for each search that has run at the same time as others.
    pub(super) caches: Mutex<Vec<Cache>>,
}

impl Patterns {
    /// Whether a pattern may match no bytes at all.
    pub fn can_be_empty(&self) -> bool {
        self.can_be_empty
    }

    pub fn heap_bytes(&self) -> usize {
        let caches = self.caches.lock().unwrap_or_else(PoisonError::into_inner);
        self.strings.parts().map(Keywords::heap_bytes).sum::<usize>()
            + caches.iter().map(|cache| cache.bytes).sum::<usize>()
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

    pub(super) fn subsets(&self, program: &Program, pass: Pass) -> Arc<Subsets> {
        program.subsets[pass as usize]
            .get_or_init(|| Arc::new(Subsets::new(&self.nfa(program, pass))))
            .clone()
    }
}
