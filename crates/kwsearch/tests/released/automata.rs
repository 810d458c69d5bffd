//! The signatures and traits of `kwsearch-automata`. `first_release.rs` checks the results of the
//! same calls.
//!
//! This file must not use `kwsearch`, which turns on that crate's `internals` feature. The package
//! in `.ci/released` also compiles it without.

use std::error::Error;
use std::fmt::Debug;
use std::hash::Hash;
use std::ops::Range;

use kwsearch_automata::{
    Alphabet, BudgetExceeded, Dfa, KeywordDfa, KeywordError, KeywordNfa, Label, Nfa, Rule, Symbol,
};

use crate::trait_checks::{AutoTraits, implements, returns};

#[test]
fn traits() {
    implements!(Alphabet: AutoTraits + Clone + Debug + Eq);
    implements!(BudgetExceeded: AutoTraits + Copy + Eq + Error + 'static);
    implements!(Dfa: AutoTraits + Clone + Debug);
    implements!(KeywordDfa: AutoTraits + Clone + Debug);
    implements!(KeywordError: AutoTraits + Copy + Eq + Error + 'static);
    implements!(KeywordNfa: AutoTraits + Clone + Debug + Default);
    implements!(Label: AutoTraits + Copy + Debug + Hash + Ord);
    implements!(Nfa: AutoTraits + Clone + Debug + Default + for<'a> From<&'a KeywordNfa>);
    implements!(Rule<'_>: AutoTraits + Copy + Debug);
    implements!(Symbol: AutoTraits + Copy + Debug + Hash + Ord);
}

#[test]
fn constants_and_variants() {
    assert_eq!([KeywordNfa::START, KeywordDfa::START, Dfa::START], [1u32, 0, 0]);
    assert_eq!(KeywordNfa::MAX_SYMBOLS, 4_000_000_000usize);
    assert_eq!([KeywordError::Empty, KeywordError::TooManySymbols].map(|e| e as u8), [0, 1]);
    assert!([Label::Epsilon, Label::Guard(0u8), Label::Symbols(0u8, 0u8)].is_sorted());
    assert!([Symbol::Byte(0u8), Symbol::Guard(0u8)].is_sorted());
    assert_eq!(Nfa::word(b"ab").determinize(1).unwrap_err().budget, 1usize);
}

#[test]
fn keyword_automata() {
    let _: fn(&mut KeywordNfa, &[u8]) -> Result<(), KeywordError> = KeywordNfa::push;
    let _: [fn(&KeywordNfa) -> usize; 2] = [KeywordNfa::keyword_count, KeywordNfa::state_count];
    let _: fn(&KeywordNfa, usize) -> &[u8] = KeywordNfa::keyword;
    let _: fn(&KeywordNfa, usize) -> Range<u32> = KeywordNfa::chain;
    let _: fn(&KeywordNfa, u32) -> Option<usize> = KeywordNfa::accepted;
    let _: fn(&KeywordNfa, u32, u8) -> Vec<u32> = KeywordNfa::next;
    let _: fn(KeywordNfa) -> KeywordDfa = KeywordDfa::new;
    let _: fn(&KeywordDfa) -> &KeywordNfa = KeywordDfa::nfa;
    let _: fn(&KeywordDfa) -> usize = KeywordDfa::state_count;
    let _: fn(&KeywordDfa, u32, u8) -> u32 = KeywordDfa::next;
    let _: fn(&KeywordDfa, u32) -> Vec<u8> = KeywordDfa::prefix;
    let _: fn(&KeywordDfa, u32) -> Vec<u32> = KeywordDfa::nfa_states;

    assert_eq!(KeywordNfa::from_keywords([""]).unwrap_err(), KeywordError::Empty);
    let dfa = KeywordDfa::new(KeywordNfa::from_keywords(["a"]).unwrap());
    let keywords = returns!(dfa.nfa().keywords() => AutoTraits + ExactSizeIterator + Clone);
    assert_eq!(keywords.collect::<Vec<&[u8]>>(), [b"a"]);
    let accepted = returns!(dfa.accepted(dfa.next(KeywordDfa::START, b'a')) => AutoTraits);
    assert_eq!(accepted.collect::<Vec<usize>>(), [0]);
}

#[test]
#[allow(clippy::type_complexity, reason = "the types are spelled out on purpose")]
fn nfas() {
    let _: fn(u32) -> Nfa = Nfa::with_states;
    let _: fn(&mut Nfa) -> u32 = Nfa::add_state;
    let _: fn(&mut Nfa, u32) = Nfa::add_start;
    let _: fn(&mut Nfa, u32, u32) = Nfa::add_accepting;
    let _: fn(&mut Nfa, u32, Label, u32) = Nfa::add_move;
    let _: fn(&Nfa) -> usize = Nfa::state_count;
    let _: fn(&Nfa) -> &[u32] = Nfa::starts;
    let _: fn(&Nfa) -> &[(u32, u32)] = Nfa::accepting;
    let _: fn(&Nfa) -> &[(u32, Label, u32)] = Nfa::moves;
    let _: fn(&[u8]) -> Nfa = Nfa::word;
    let _: fn(u8, u8) -> Nfa = Nfa::symbols;
    let _: fn(u32, &'static [u8], Option<u32>) -> Rule<'static> = Rule::new;
    let _: fn(&[Rule<'_>]) -> Nfa = Nfa::from_grammar;
    let _: [fn(Nfa, Nfa) -> Nfa; 2] = [Nfa::union, Nfa::concat];
    let _: [fn(Nfa) -> Nfa; 2] = [Nfa::star, Nfa::searching];
    let _: fn(&Nfa, u32, Option<u32>) -> Nfa = Nfa::repeat;
    let _: fn(&Nfa) -> Nfa = Nfa::reversed;
    let _: fn(&Nfa, &[u32]) -> Vec<u32> = Nfa::epsilon_closure;
    let _: fn(&Nfa, &[u8]) -> bool = Nfa::accepts;
    let _: fn(&Nfa, usize) -> Result<Dfa, BudgetExceeded> = Nfa::determinize;
    let _: fn(&Nfa, usize) -> Result<(Dfa, Vec<Vec<u32>>), BudgetExceeded> =
        Nfa::determinize_with_sets;

    let digit: Nfa = Nfa::path([Label::Symbols(b'0', b'9')]).tagged(|_: u32| 7u32);
    assert!(digit.accepts(b"5") && digit.accepting()[0].1 == 7);
}

#[test]
fn dfas() {
    let _: fn(&Alphabet) -> &[Symbol] = Alphabet::classes;
    let _: fn(&Alphabet, Symbol) -> Option<usize> = Alphabet::class;
    let _: fn(&Dfa) -> usize = Dfa::state_count;
    let _: fn(&Dfa) -> &Alphabet = Dfa::alphabet;
    let _: fn(&Dfa, u32, Symbol) -> u32 = Dfa::next;
    let _: fn(&Dfa, u32) -> &[u32] = Dfa::row;
    let _: fn(&Dfa, u32) -> &[u32] = Dfa::tags;
    let _: fn(&Dfa, &[u8]) -> bool = Dfa::accepts;
    let _: fn(&Dfa, &Dfa) -> Dfa = Dfa::intersection;
    let _: fn(&Dfa, &Dfa) -> bool = Dfa::is_equivalent;
    let _: fn(&Dfa) -> Dfa = Dfa::absorbing;
    let _: fn(&Dfa) -> Option<Vec<u8>> = Dfa::shortest_word;
    let _: fn(&Dfa) -> Vec<u32> = Dfa::indistinguishable;
    let _: fn(&Dfa) -> (Dfa, Vec<u32>) = Dfa::minimize;

    // `next` may change what it captures.
    let mut steps = 0;
    let next = |_: &(), _: Symbol| steps += 1;
    let explored: Result<(Dfa, Vec<()>), BudgetExceeded> =
        Dfa::explore(Alphabet::of_labels([Label::Epsilon]), (), next, |_| vec![0u32], 1usize);
    assert!(explored.unwrap().0.accepts(b"anything") && steps > 0);
}
