//! Checks that are shared by the tests of each kind of record: CSV, JSON Lines, FASTA and FASTQ.

use std::ops::{ControlFlow, Range};

use fastrand::Rng;
use kwsearch::{Boundary, CaseFolding, MatchKind, Searcher};

use crate::cases::{Case, KINDS, pick};
use crate::naive::{Found, Rules};

/// A record's place, and every occurrence in each of its wanted fields.
pub type Record = (Range<usize>, Vec<Vec<Found>>);

/// A case whose keywords and text are still to be made.
pub fn blank_case(seed: u64) -> Case {
    let mut rng = Rng::with_seed(seed);
    let boundary = pick(&mut rng, &[Boundary::None, Boundary::None, Boundary::Line]);
    let rules =
        Rules { kind: pick(&mut rng, &KINDS), folding: CaseFolding::None, boundary, crlf: false };
    Case { seed, rng, rules, keywords: Vec::new(), text: Vec::new() }
}

pub fn word(rng: &mut Rng, alphabet: &[&str], len: Range<usize>) -> String {
    (0..rng.usize(len)).map(|_| pick(rng, alphabet)).collect()
}

/// Every keyword at every place where `is_match` says so.
pub fn occurrences(
    case: &Case,
    field: &[u8],
    is_match: impl Fn(&[u8], &[u8]) -> bool,
) -> Vec<Found> {
    let mut all = Vec::new();
    for (index, keyword) in case.keywords.iter().enumerate() {
        for (start, window) in field.windows(keyword.len()).enumerate() {
            if is_match(keyword, window)
                && (case.rules.boundary == Boundary::None || window == field)
            {
                all.push((start, start + keyword.len(), index));
            }
        }
    }
    all
}

/// The occurrences that a match rule reports.
pub fn matches(kind: MatchKind, all: &[Found]) -> Vec<Found> {
    let (mut all, mut done) = (all.to_vec(), 0);
    all.sort_by_key(|&(start, end, keyword)| match kind {
        MatchKind::Overlapping => (start, end, keyword),
        MatchKind::LeftmostFirst => (start, keyword, usize::MAX - end),
        _ => (start, usize::MAX - end, keyword),
    });
    all.dedup_by_key(|found| (found.0, found.1));
    all.retain(|found| {
        let is_kept = kind == MatchKind::Overlapping || found.0 >= done;
        done = if is_kept { found.1 } else { done };
        is_kept
    });
    all
}

/// Checks selection, context, numbers, counts, matches and tallies.
#[track_caller]
pub fn check(case: &Case, searcher: &Searcher, header: Option<Range<usize>>, records: &[Record]) {
    let (mut rng, text) = (case.rng.clone(), &case.text);
    let label = format!(
        "seed {}: {:?} in {:?}",
        case.seed,
        Vec::from_iter(case.keywords.iter().map(|keyword| keyword.escape_ascii().to_string())),
        text.escape_ascii().to_string()
    );
    let keywords_of = |record: &Record| -> Vec<usize> {
        record.1.iter().flat_map(|all| matches(case.rules.kind, all)).map(|found| found.2).collect()
    };
    let has = |record: &Record, keyword: usize| {
        record.1.iter().flatten().filter(|found| found.2 == keyword).count()
    };
    let (invert, wants_all, context) = (rng.bool(), rng.u8(..4) == 0, pick(&mut rng, &[0, 0, 1]));
    let selects = |record: &Record| {
        let mut found = (0..case.keywords.len()).map(|keyword| has(record, keyword) > 0);
        invert != if wants_all { found.all(|yes| yes) } else { found.any(|yes| yes) }
    };
    let shown = |place: &Range<usize>, is_selected: bool, keywords: Vec<usize>| {
        let number = 1 + text[..place.start].iter().filter(|&&byte| byte == b'\n').count() as u64;
        (
            place.start as u64,
            Some(number),
            text[place.clone()].escape_ascii().to_string(),
            is_selected,
            keywords,
        )
    };
    let mut expected = Vec::from_iter(header.map(|header| shown(&header, false, Vec::new())));
    for (index, record) in records.iter().enumerate() {
        if records[index.saturating_sub(context)..records.len().min(index + context + 1)]
            .iter()
            .any(selects)
        {
            expected.push(shown(&record.0, selects(record), keywords_of(record)));
        }
    }
    let lines = searcher.lines().invert(invert).require_all(wants_all);
    for input in case.inputs() {
        let mut found = Vec::new();
        let search = lines.line_numbers(true).context(context, context).always_header(true);
        search
            .search(input, |line| {
                let keywords = line.matches().map(|found| found.keyword()).collect();
                found.push((
                    line.offset(),
                    line.number(),
                    line.bytes().escape_ascii().to_string(),
                    line.is_selected(),
                    keywords,
                ));
                ControlFlow::Continue(())
            })
            .expect(&label);
        found
            .iter()
            .zip(&expected)
            .for_each(|(found, expected)| assert_eq!(found, expected, "{label}"));
        assert_eq!(found.len(), expected.len(), "{label}");
    }
    let count = records.iter().filter(|record| selects(record)).count() as u64;
    for (input, most) in case.inputs().into_iter().zip([u64::MAX, 2, u64::MAX]) {
        assert_eq!(lines.max_lines(most).count(input).unwrap(), count.min(most), "{label}");
    }
    let all = Vec::from_iter(records.iter().flat_map(keywords_of));
    for (input, again) in case.inputs().into_iter().zip(case.inputs()) {
        let mut found = Vec::new();
        searcher
            .occurrences()
            .search(input, |one| {
                found.push(one.keyword());
                ControlFlow::Continue(())
            })
            .unwrap();
        assert_eq!(
            (&found, searcher.occurrences().count(again).unwrap()),
            (&all, all.len() as u64),
            "{label}"
        );
    }
    for (input, by_lines) in case.inputs().into_iter().zip([false, true, rng.bool()]) {
        let mut tally = searcher.tally();
        if by_lines { tally.add_lines(input) } else { tally.add(input) }.unwrap();
        let most = if by_lines { 1 } else { usize::MAX };
        let total = |keyword| {
            records.iter().map(|record| has(record, keyword).min(most) as u64).sum::<u64>()
        };
        assert_eq!(tally.counts(), Vec::from_iter((0..case.keywords.len()).map(total)), "{label}");
    }
}
