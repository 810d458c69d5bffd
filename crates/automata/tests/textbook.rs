//! Tests the general NFA and DFA constructions against textbook results and brute force.

use kwsearch_automata::{Dfa, KeywordDfa, KeywordNfa, Label, Nfa, Rule, Symbol};

fn on(symbol: u8) -> Label {
    Label::Symbols(symbol, symbol)
}

fn dfa(nfa: &Nfa) -> Dfa {
    nfa.determinize(10_000).unwrap()
}

/// Counts the states that words over `letters` reach. This leaves out the dead state that other
/// bytes lead to.
fn states_over(dfa: &Dfa, letters: impl Iterator<Item = u8> + Clone) -> usize {
    let mut seen = vec![Dfa::START];
    let mut done = 0;
    while let Some(&state) = seen.get(done) {
        for next in letters.clone().map(|letter| dfa.next(state, Symbol::Byte(letter))) {
            if !seen.contains(&next) {
                seen.push(next);
            }
        }
        done += 1;
    }
    seen.len()
}

fn minimal_states(nfa: &Nfa, letters: impl Iterator<Item = u8> + Clone) -> usize {
    states_over(&dfa(nfa).minimize().0, letters)
}

fn nth_from_the_end_is_1(n: u32) -> Nfa {
    let mut nfa = Nfa::default();
    nfa.add_start(0);
    nfa.add_move(0, Label::Symbols(b'0', b'1'), 0);
    nfa.add_move(0, on(b'1'), 1);
    (1..n).for_each(|state| nfa.add_move(state, Label::Symbols(b'0', b'1'), state + 1));
    nfa.add_accepting(n, 0);
    nfa
}

#[test]
fn strings_ending_in_01_reach_three_of_eight_subsets() {
    let mut nfa = Nfa::with_states(3);
    nfa.add_start(0);
    nfa.add_move(0, Label::Symbols(b'0', b'1'), 0);
    nfa.add_move(0, on(b'0'), 1);
    nfa.add_move(1, on(b'1'), 2);
    nfa.add_accepting(2, 0);
    let (dfa, mut sets) = nfa.determinize_with_sets(8).unwrap();
    assert_eq!(states_over(&dfa, b'0'..=b'1'), 3);
    sets.sort();
    assert_eq!(sets, [vec![], vec![0], vec![0, 1], vec![0, 2]]);
}

#[test]
fn the_nth_symbol_from_the_end_needs_two_to_the_n_states() {
    for n in 1..=12 {
        let nfa = nth_from_the_end_is_1(n);
        assert_eq!(nfa.state_count(), n as usize + 1);
        assert_eq!(minimal_states(&nfa, b'0'..=b'1'), 1 << n);
    }
}

#[test]
fn the_budget_stops_a_blow_up() {
    assert_eq!(nth_from_the_end_is_1(40).determinize(1000).unwrap_err().budget, 1000);
    assert!(nth_from_the_end_is_1(3).determinize(9).is_ok());
    assert!(nth_from_the_end_is_1(3).determinize(8).is_err());
}

#[test]
fn some_letter_occurs_twice() {
    for n in 1..=8u8 {
        let (any, end) = (Label::Symbols(0, n - 1), u32::from(n) + 1);
        let mut nfa = Nfa::default();
        nfa.add_start(0);
        nfa.add_accepting(end, 0);
        (0..=end).for_each(|state| nfa.add_move(state, any, state));
        for (letter, state) in (0..n).zip(1..) {
            nfa.add_move(0, on(letter), state);
            nfa.add_move(state, on(letter), end);
        }
        assert_eq!(nfa.state_count(), usize::from(n) + 2);
        assert_eq!(minimal_states(&nfa, 0..n), (1 << n) + 1);
    }
}

#[test]
fn some_letter_is_absent() {
    for n in 1..=8u8 {
        let mut nfa = Nfa::default();
        for (absent, state) in (0..n).zip(0..) {
            nfa.add_start(state);
            nfa.add_accepting(state, 0);
            (0..n)
                .filter(|&letter| letter != absent)
                .for_each(|letter| nfa.add_move(state, on(letter), state));
        }
        assert_eq!((nfa.state_count(), nfa.starts().len()), (n.into(), n.into()));
        assert_eq!(minimal_states(&nfa, 0..n), 1 << n);
    }
}

#[test]
fn a_grammar_is_equivalent_to_its_expression() {
    let rule = Rule::new;
    let rules = [
        rule(0, b"012", None),
        rule(0, b"012", Some(1)),
        rule(1, b"3", Some(1)),
        rule(1, b"3", None),
    ];
    let grammar = dfa(&Nfa::from_grammar(&rules));
    assert!(grammar.is_equivalent(&dfa(&Nfa::word(b"012").concat(Nfa::word(b"3").star()))));
    assert!(!grammar.is_equivalent(&dfa(&Nfa::word(b"0123").concat(Nfa::word(b"3").star()))));
}

#[test]
fn the_closure_follows_epsilon_moves_only() {
    let mut nfa = Nfa::default();
    for (from, label, to) in [
        (0, Label::Epsilon, 1),
        (1, Label::Epsilon, 2),
        (2, Label::Epsilon, 0),
        (1, on(b'a'), 3),
        (2, Label::Guard(0), 4),
    ] {
        nfa.add_move(from, label, to);
    }
    assert_eq!(nfa.epsilon_closure(&[1]), [0, 1, 2]);
    assert_eq!(nfa.epsilon_closure(&[3]), [3]);
}

#[test]
fn a_keyword_nfa_gives_the_sets_of_the_suffix_set_rule() {
    let by_rule =
        KeywordDfa::new(KeywordNfa::from_keywords(["web", "ebay", "bay", "webbed"]).unwrap());
    let expected = (0..by_rule.state_count() as u32).map(|state| by_rule.nfa_states(state));
    let (_, sets) = Nfa::from(by_rule.nfa()).determinize_with_sets(100).unwrap();
    assert!(sets.iter().map(|set| Vec::from_iter(set.iter().map(|state| state + 1))).eq(expected));
}

/// The length of the longest words that the brute-force tests try.
const LONGEST: usize = 5;

/// All words over `ab` up to `LONGEST`, shortest first.
fn words() -> Vec<Vec<u8>> {
    (1..2u32 << LONGEST)
        .map(|code| (0..code.ilog2()).rev().map(|bit| b'a' + (code >> bit & 1) as u8).collect())
        .collect()
}

type Language = std::collections::BTreeSet<Vec<u8>>;

/// The concatenation of two languages, without the words longer than `LONGEST`.
fn joined(left: &Language, right: &Language) -> Language {
    let all = left.iter().flat_map(|a| right.iter().map(move |b| [&a[..], b].concat()));
    all.filter(|word| word.len() <= LONGEST).collect()
}

/// A random expression's NFA, and its short words by brute force.
fn random_expression(rng: &mut fastrand::Rng, depth: u32) -> (Nfa, Language) {
    if depth == 0 {
        let word = rng.choice(&words()[..7]).unwrap().clone();
        return (Nfa::word(&word), [word].into());
    }
    let ((a, left), (b, right)) =
        (random_expression(rng, depth - 1), random_expression(rng, depth - 1));
    match rng.u8(..4) {
        0 => (a.union(b), &left | &right),
        1 => (a.concat(b), joined(&left, &right)),
        2 => (a.reversed(), left.iter().map(|word| word.iter().rev().copied().collect()).collect()),
        _ => {
            let min = rng.u32(..3);
            let max = rng.bool().then(|| min + rng.u32(..3));
            let powers = std::iter::successors(Some(Language::from([vec![]])), |power| {
                Some(joined(power, &left))
            });
            (
                a.repeat(min, max),
                powers.take(max.unwrap_or(8) as usize + 1).skip(min as usize).flatten().collect(),
            )
        }
    }
}

#[test]
fn the_operations_give_the_languages_that_they_name() {
    let mut rng = fastrand::Rng::with_seed(3);
    for _ in 0..300 {
        let ((a, left), (b, right)) =
            (random_expression(&mut rng, 3), random_expression(&mut rng, 2));
        let (first, second) = (dfa(&a), dfa(&b));
        let (minimal, both, absorbing) =
            (first.minimize().0, first.intersection(&second), first.absorbing());
        for word in words() {
            let expected = left.contains(&word);
            assert_eq!(
                [a.accepts(&word), first.accepts(&word), minimal.accepts(&word)],
                [expected; 3]
            );
            assert_eq!(both.accepts(&word), expected && right.contains(&word));
            assert_eq!(absorbing.accepts(&word), left.iter().any(|start| word.starts_with(start)));
        }
        let shortest = first.shortest_word().filter(|word| word.len() <= LONGEST);
        assert_eq!(shortest, words().into_iter().find(|word| left.contains(word)));
        assert!(first.is_equivalent(&minimal));
        assert!(left == right || !first.is_equivalent(&second));
    }
}

#[test]
fn refinement_agrees_with_pairwise_marking() {
    let mut rng = fastrand::Rng::with_seed(4);
    for _ in 0..300 {
        let dfa = dfa(&random_expression(&mut rng, 3)
            .0
            .union(random_expression(&mut rng, 2).0.tagged(|_| 1)));
        let states = 0..dfa.state_count() as u32;
        let pairs: Vec<_> =
            states.clone().flat_map(|p| states.clone().map(move |q| (p, q))).collect();
        let mut marked: std::collections::HashSet<_> =
            pairs.iter().copied().filter(|&(p, q)| dfa.tags(p) != dfa.tags(q)).collect();
        loop {
            let before = marked.len();
            for &(p, q) in &pairs {
                if dfa.row(p).iter().zip(dfa.row(q)).any(|(&p, &q)| marked.contains(&(p, q))) {
                    marked.insert((p, q));
                }
            }
            if marked.len() == before {
                break;
            }
        }
        let groups = dfa.indistinguishable();
        assert!(
            pairs
                .iter()
                .all(|&(p, q)| (groups[p as usize] != groups[q as usize])
                    == marked.contains(&(p, q)))
        );
        assert_eq!(
            dfa.minimize().0.state_count(),
            states.filter(|&state| groups[state as usize] == state).count()
        );
    }
}
