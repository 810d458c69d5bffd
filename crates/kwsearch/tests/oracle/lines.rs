//! Checks the selection of lines, and their context, against the naive matcher.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use crate::cases::{Case, pick};

/// The keywords that occur in a line.
fn keywords_in(case: &Case, keywords: &[Vec<u8>], line: &[u8]) -> BTreeSet<usize> {
    let line = line.strip_suffix(b"\n").unwrap_or(line);
    let fits_empty = (0..=line.len()).any(|at| case.rules.edges_fit(line, at, at));
    let empty = (0..keywords.len()).filter(|&index| keywords[index].is_empty() && fits_empty);
    case.rules.occurrences(keywords, line).iter().map(|found| found.2).chain(empty).collect()
}

#[test]
fn lines_agree_with_the_naive_matcher() {
    for seed in 20_000..23_000 {
        let mut case = Case::new(seed, if seed % 100 == 0 { 10_000 } else { 400 });
        if case.rng.u8(..10) == 0 {
            case.keywords.push(Vec::new());
        }
        let unwanted: Vec<_> =
            (case.rng.u8(..5) == 0).then(|| case.keywords.pop()).flatten().into_iter().collect();
        let searcher = case.builder().allow_empty(true).build(&case.keywords).unwrap();
        let excluder = case.builder().allow_empty(true).build(&unwanted).unwrap();
        let (invert, require_all, numbered) =
            (case.rng.u8(..3) == 0, case.rng.u8(..5) == 0, case.rng.bool());
        let [before, after] = [(); 2].map(|()| pick(&mut case.rng, &[0, 0, 1, 3]));
        let most = pick(&mut case.rng, &[usize::MAX, usize::MAX, 0, 1, 4]);
        let mut search =
            searcher.lines().invert(invert).require_all(require_all).line_numbers(numbered);
        search = search.context(before, after).max_lines(most as u64);
        if !unwanted.is_empty() {
            search = search.exclude(&excluder);
        }

        let lines: Vec<&[u8]> = case.text.split_inclusive(|&byte| byte == b'\n').collect();
        let needed = if require_all { case.keywords.len().max(1) } else { 1 };
        let is_selected = |&index: &usize| {
            (keywords_in(&case, &case.keywords, lines[index]).len() >= needed) != invert
                && keywords_in(&case, &unwanted, lines[index]).is_empty()
        };
        let selected: BTreeSet<usize> = (0..lines.len()).filter(is_selected).take(most).collect();
        let (mut expected, mut offset) = (Vec::new(), 0);
        for (index, line) in lines.iter().enumerate() {
            if selected.range(index.saturating_sub(after)..=index + before).next().is_some() {
                expected.push((
                    numbered.then_some(index as u64 + 1),
                    offset,
                    line.to_vec(),
                    selected.contains(&index),
                ));
            }
            offset += line.len() as u64;
        }

        for input in case.inputs() {
            let mut delivered = Vec::new();
            let outcome = search.search(input, |line| {
                delivered.push((
                    line.number(),
                    line.offset(),
                    line.bytes().to_vec(),
                    line.is_selected(),
                ));
                ControlFlow::Continue(())
            });
            outcome.unwrap();
            assert_eq!(delivered, expected, "seed {seed}");
        }
        for input in case.inputs() {
            assert_eq!(search.count(input).unwrap(), selected.len() as u64, "seed {seed}");
        }
    }
}
