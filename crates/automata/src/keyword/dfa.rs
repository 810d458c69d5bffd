//! The DFA of a keyword NFA.

use super::{KeywordNfa, LinkedStates, PrefixTree};

/// The DFA that the suffix-set rule makes of a [`KeywordNfa`]: one state per distinct keyword prefix.
///
/// The state for a prefix is the set of NFA states reached on that prefix and on each of its
/// suffixes. States are numbered breadth first; a method panics on a number that is no state's.
#[derive(Clone, Debug)]
pub struct KeywordDfa {
    tree: PrefixTree,
    states: LinkedStates,
}

impl KeywordDfa {
    /// The state `{start}`.
    pub const START: u32 = LinkedStates::START;

    /// Applies the suffix-set rule, in time linear in the total length of the keywords.
    pub fn new(nfa: KeywordNfa) -> Self {
        let tree = PrefixTree::new(nfa, 1);
        Self { states: LinkedStates::new(&tree), tree }
    }

    /// The NFA that the DFA was made from.
    pub fn nfa(&self) -> &KeywordNfa {
        self.tree.nfa()
    }

    /// The number of states.
    pub fn state_count(&self) -> usize {
        self.states.state_count()
    }

    /// The transition function.
    pub fn next(&self, state: u32, symbol: u8) -> u32 {
        self.states.next(state, symbol)
    }

    /// The prefix that leads to a state.
    pub fn prefix(&self, state: u32) -> Vec<u8> {
        self.states.prefix(state)
    }

    /// The set of NFA states that `state` stands for, in ascending order.
    pub fn nfa_states(&self, state: u32) -> Vec<u32> {
        self.states.nfa_states(&self.tree, state)
    }

    /// The keywords that a state accepts, longest first. Of equal keywords, only the first.
    pub fn accepted(&self, state: u32) -> impl Iterator<Item = usize> {
        let states = &self.states;
        let shorter = |&state: &u32| (state != Self::START).then(|| states.link(state));
        // A state ends a keyword itself exactly if its output is not the one that it would inherit.
        std::iter::successors(Some(state), shorter)
            .filter(|&state| states.output(state) != states.output(states.link(state)))
            .filter_map(|state| states.output(state))
            .map(|run| self.tree.keyword(run))
    }
}
