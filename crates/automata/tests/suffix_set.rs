//! The suffix-set rule against known sets and a plain subset construction.

use std::collections::{BTreeMap, BTreeSet};

use kwsearch_automata::internals::{PrefixTree, RunId};
use kwsearch_automata::{KeywordDfa, KeywordError, KeywordNfa};

const ALPHABET: &[u8] = b"\0ab\xff";

fn random_list(rng: &mut fastrand::Rng, count: usize, longest: usize) -> Vec<Vec<u8>> {
    let letters = rng.usize(1..=ALPHABET.len());
    (0..count)
        .map(|_| (0..rng.usize(1..=longest)).map(|_| ALPHABET[rng.usize(..letters)]).collect())
        .collect()
}

fn subset_construction(nfa: &KeywordNfa) -> BTreeMap<Vec<u32>, Vec<Vec<u32>>> {
    let mut rows = BTreeMap::new();
    let mut pending = vec![vec![KeywordNfa::START]];
    while let Some(set) = pending.pop() {
        rows.entry(set).or_insert_with_key(|set| {
            let step = |&symbol| set.iter().flat_map(|&state| nfa.next(state, symbol)).collect();
            let row: Vec<Vec<u32>> =
                ALPHABET.iter().map(step).map(|set: BTreeSet<u32>| Vec::from_iter(set)).collect();
            pending.extend(row.clone());
            row
        });
    }
    rows
}

#[test]
fn web_and_ebay_give_the_eight_sets() {
    let dfa = KeywordDfa::new(KeywordNfa::from_keywords(["web", "ebay"]).unwrap());
    let mut sets: Vec<_> = (0..dfa.state_count() as u32)
        .map(|state| (dfa.nfa_states(state), dfa.accepted(state).next().is_some()))
        .collect();
    sets.sort();
    let expected = [
        (vec![1], false),
        (vec![1, 2], false),
        (vec![1, 3, 5], false),
        (vec![1, 4, 6], true),
        (vec![1, 5], false),
        (vec![1, 6], false),
        (vec![1, 7], false),
        (vec![1, 8], true),
    ];
    assert_eq!(sets, expected);
}

#[test]
fn random_lists_give_the_dfa_of_the_subset_construction() {
    let mut rng = fastrand::Rng::with_seed(1);
    for round in 0..500 {
        let list = random_list(&mut rng, round % 9, if round % 5 == 0 { 20 } else { 5 });
        let dfa = KeywordDfa::new(KeywordNfa::from_keywords(&list).unwrap());
        let rows = subset_construction(dfa.nfa());
        assert_eq!(dfa.state_count(), rows.len(), "{list:?}");
        for state in 0..dfa.state_count() as u32 {
            let set = dfa.nfa_states(state);
            let row = ALPHABET.iter().map(|&symbol| dfa.nfa_states(dfa.next(state, symbol)));
            assert_eq!(row.collect::<Vec<_>>(), rows[&set], "{list:?}");
            assert_eq!(dfa.prefix(state).iter().fold(0, |at, &symbol| dfa.next(at, symbol)), state);

            let accepted = set.iter().filter_map(|&member| dfa.nfa().accepted(member));
            assert_eq!(
                dfa.accepted(state).map(|index| &list[index][..]).collect::<BTreeSet<_>>(),
                accepted.map(|index| &list[index][..]).collect()
            );
        }
    }
}

#[test]
fn runs_are_the_distinct_keywords_in_byte_order() {
    let mut rng = fastrand::Rng::with_seed(2);
    for count in [0, 1, 50, 5000, 30_000, 30_000, 100_000] {
        let list = random_list(&mut rng, count, 24);
        let mut first_index = BTreeMap::new();
        for (index, keyword) in list.iter().enumerate() {
            first_index.entry(&keyword[..]).or_insert(index);
        }
        let tree = PrefixTree::new(KeywordNfa::from_keywords(&list).unwrap(), 3);
        let runs = tree.runs().map(|run| (tree.spelling(run), tree.keyword(run)));
        assert!(runs.eq(first_index.clone()));
        assert_eq!(tree.duplicates().count(), list.len() - first_index.len());
        for run in tree.runs() {
            let keyword = tree.spelling(run);
            let mut prefixes = (1..keyword.len()).rev().map(|len| &keyword[..len]);
            let shorter = prefixes.find(|prefix| first_index.contains_key(prefix));
            assert_eq!(tree.shorter(run).map(|run| tree.spelling(run)), shorter);
            let step = |at, (depth, symbol): (usize, &u8)| match tree.spelling(at).get(depth) {
                Some(own) if own == symbol => Some(at),
                _ => tree.fork(at, depth, *symbol),
            };
            assert_eq!(keyword.iter().enumerate().try_fold(RunId::default(), step), Some(run));
        }
        let nested = tree.runs().filter(|&run| tree.shorter(run).is_some());
        assert_eq!(tree.nested(), nested.count());
    }
}

#[test]
fn an_empty_keyword_is_refused() {
    assert_eq!(KeywordNfa::from_keywords(["a", ""]).unwrap_err(), KeywordError::Empty);
}
