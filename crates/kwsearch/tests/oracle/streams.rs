//! Streams and readers must give the same matches as a search of the whole slice.

use std::ops::ControlFlow;

use crate::cases::{Case, found, pick};

#[test]
fn a_stream_gives_the_matches_of_the_slice() {
    for seed in 10_000..12_500 {
        let mut case = Case::new(seed, 700);
        let mut stream = case.searcher().stream();
        let most = pick(&mut case.rng, &[1, 3, 50, 2000]);
        let (mut rest, mut all) = (&case.text[..], Vec::new());
        while !rest.is_empty() {
            let piece = rest.split_off(..case.rng.usize(..=most.min(rest.len()))).unwrap();
            stream.push(piece, |m| all.push(found(m)));
        }
        stream.finish(|m| all.push(found(m)));
        assert_eq!(all, case.expected(), "seed {seed}");
    }
}

#[test]
fn inputs_give_the_matches_of_the_slice() {
    for seed in 13_000..14_200 {
        let mut case = Case::new(seed, 500);
        let (searcher, expected) = (case.searcher(), case.expected());
        for input in case.inputs() {
            let mut all = Vec::new();
            let outcome = searcher.occurrences().line_numbers(true).search(input, |hit| {
                let (start, end) = (hit.start() as usize, hit.end() as usize);
                let newlines = case.text[..start].iter().filter(|&&byte| byte == b'\n').count();
                assert_eq!(
                    (hit.bytes(), hit.line_number()),
                    (&case.text[start..end], Some(newlines as u64 + 1))
                );
                let (offset, line) = hit.surroundings();
                assert!(case.text[offset as usize..].starts_with(line) && !line.contains(&b'\n'));
                assert!((offset..=offset + line.len() as u64).contains(&hit.start()));
                all.push((start, end, hit.keyword()));
                ControlFlow::Continue(())
            });
            outcome.unwrap();
            assert_eq!(all, expected, "seed {seed}");
        }
        for input in case.inputs() {
            assert_eq!(
                searcher.occurrences().count(input).unwrap(),
                expected.len() as u64,
                "seed {seed}"
            );
        }
    }
}
