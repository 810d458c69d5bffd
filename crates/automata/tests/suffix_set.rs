//! Tests the keyword DFA against known sets of states and a plain subset construction, and the trie
//! against a sorted map.

use std::collections::{BTreeMap, BTreeSet};

use kwsearch_automata::internals::{SpellingId, Trie};
use kwsearch_automata::{KeywordDfa, KeywordError, KeywordNfa};

const ALPHABET: &[u8] = b"\0ab\xff";

fn random_list(rng: &mut fastrand::Rng, count: usize, longest: usize) -> Vec<Vec<u8>> {
    let letters = rng.usize(1..=ALPHABET.len());
    (0..count)
        .map(|_| (0..rng.usize(1..=longest)).map(|_| ALPHABET[rng.usize(..letters)]).collect())
        .collect()
}

/// Maps each reachable set of NFA states to the sets that it moves to, one per letter of
/// `ALPHABET`.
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
fn spellings_are_the_distinct_keywords_in_byte_order() {
    let mut rng = fastrand::Rng::with_seed(2);
    for count in [0, 1, 50, 5000, 30_000, 30_000, 100_000] {
        let list = random_list(&mut rng, count, 24);
        let mut first_index = BTreeMap::new();
        for (index, keyword) in list.iter().enumerate() {
            first_index.entry(&keyword[..]).or_insert(index);
        }
        let trie = Trie::new(KeywordNfa::from_keywords(&list).unwrap(), 3);
        let spellings = trie.spelling_ids().map(|id| (trie.spelling(id), trie.keyword(id)));
        assert!(spellings.eq(first_index.clone()));
        assert_eq!(trie.duplicates().count(), list.len() - first_index.len());
        for id in trie.spelling_ids() {
            let keyword = trie.spelling(id);
            let mut prefixes = (1..keyword.len()).rev().map(|len| &keyword[..len]);
            let prefix_spelling = prefixes.find(|prefix| first_index.contains_key(prefix));
            assert_eq!(trie.prefix_spelling(id).map(|id| trie.spelling(id)), prefix_spelling);
            let step = |at, (depth, symbol): (usize, &u8)| match trie.spelling(at).get(depth) {
                Some(own) if own == symbol => Some(at),
                _ => trie.fork(at, depth, *symbol),
            };
            assert_eq!(keyword.iter().enumerate().try_fold(SpellingId::default(), step), Some(id));
        }
        let nested = trie.spelling_ids().filter(|&id| trie.prefix_spelling(id).is_some());
        assert_eq!(trie.nested_count(), nested.count());
    }
}

#[test]
fn an_empty_keyword_is_refused() {
    assert_eq!(KeywordNfa::from_keywords(["a", ""]).unwrap_err(), KeywordError::Empty);
}
