//! Checks tallies, redaction and replacement against the naive matcher.

use std::io::Read;

use kwsearch::{ErrorKind, Input, MatchKind};

use crate::cases::{Broken, Case};
use crate::naive::Found;

#[test]
fn a_tally_counts_every_occurrence_of_every_keyword() {
    for seed in 30_000..31_500 {
        let mut case = Case::new(seed, 500);
        let mut expected = vec![0; case.keywords.len()];
        case.rules
            .occurrences(&case.keywords, &case.text)
            .iter()
            .for_each(|found| expected[found.2] += 1);
        let nonzero: Vec<_> =
            expected.iter().copied().enumerate().filter(|&(_, count)| count > 0).collect();
        let mut tally = case.searcher().tally();
        for input in case.inputs() {
            let mut announced = Vec::new();
            let outcome = tally.add_watching(input, |keyword| {
                announced.push(keyword);
                std::ops::ControlFlow::Continue(())
            });
            outcome.unwrap();
            announced.sort();
            assert!(announced.iter().eq(nonzero.iter().map(|pair| &pair.0)), "seed {seed}");
            assert_eq!(tally.counts(), expected, "seed {seed}");
            assert_eq!(tally.take(), nonzero, "seed {seed}");
        }
    }
}

pub fn masked(text: &[u8], occurrences: &[Found]) -> Vec<u8> {
    let (mut output, mut done) = (Vec::new(), 0);
    for &(start, end, _) in occurrences {
        if start >= done {
            output.extend([&text[done..start], b"<>"].concat());
        }
        done = end.max(done);
    }
    [&output, &text[done..]].concat()
}

fn redacted(case: &Case) -> Vec<u8> {
    masked(&case.text, &case.rules.occurrences(&case.keywords, &case.text))
}

#[test]
fn redacting_hides_every_occurrence() {
    for seed in 32_000..33_500 {
        let mut case = Case::new(seed, 500);
        let (searcher, expected) = (case.searcher(), redacted(&case));
        assert_eq!(searcher.redact(&case.text, "<>"), expected, "seed {seed}");
        for input in case.inputs() {
            let mut output = Vec::new();
            let masks = searcher.redact_to(input, "<>", &mut output).unwrap();
            assert_eq!(output, expected, "seed {seed}");
            assert_eq!(masks, output.iter().filter(|&&byte| byte == b'<').count() as u64);
        }
    }
}

#[test]
fn a_failed_read_lets_no_part_of_a_secret_through() {
    for seed in 34_000..35_500 {
        let mut case = Case::new(seed, 300);
        let cut = case.rng.usize(..=case.text.len());
        let searcher = case.searcher();
        let input =
            Input::reader(case.text[..cut].chain(Broken)).read_ahead_while(move || seed % 2 == 0);
        let mut output = Vec::new();
        assert_eq!(
            searcher.redact_to(input, "<>", &mut output).unwrap_err().kind(),
            ErrorKind::Read
        );
        assert!(redacted(&case).starts_with(&output), "seed {seed}");
    }
}

#[test]
fn replacing_swaps_each_leftmost_match() {
    for seed in 36_000..37_200 {
        let mut case = Case::new(seed, 500);
        let searcher = case.searcher();
        if case.rules.kind == MatchKind::Overlapping {
            case.rules.kind = MatchKind::LeftmostLongest;
        }
        let values: Vec<_> = (0..case.keywords.len()).map(|index| format!("<{index}>")).collect();
        let mut expected = case.text.clone();
        for (start, end, keyword) in case.expected().into_iter().rev() {
            expected.splice(start..end, values[keyword].bytes());
        }
        assert_eq!(searcher.replace(&case.text, &values).unwrap(), expected, "seed {seed}");
        for input in case.inputs() {
            let mut output = Vec::new();
            searcher.replace_to(input, &values, &mut output).unwrap();
            assert_eq!(output, expected, "seed {seed}");
        }
    }
}
