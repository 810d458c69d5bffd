//! Checks loose matching and exceptions against a naive reference, which folds the text and then
//! searches it.

use std::ops::{ControlFlow, Range};

use kwsearch::{Boundary, Loose, Searcher};

use crate::cases::{Case, found, pick};
use crate::naive::Found;
use crate::records::{blank_case, matches};

/// Pieces of text, each with the form that loose matching folds it to.
const PIECES: &[(&str, &str)] = &[
    ("a", "a"),
    ("a", "a"),
    ("a", "a"),
    ("A", "a"),
    ("á", "a"),
    ("Ａ", "a"),
    ("a\u{301}\u{323}", "a"),
    ("s", "s"),
    ("ß", "ss"),
    ("’", "'"),
    ("ハ", "ハ"),
    ("バ", "バ"),
    ("ﾊﾞ", "バ"),
    ("ハ\u{3099}", "バ"),
    ("\u{AD}", ""),
    ("\u{200B}", ""),
    (" ", " "),
    (" ", " "),
    ("\t", " "),
    ("\u{A0}", " "),
    ("\n", "\n"),
    ("\n", "\n"),
    ("\r\n", "\n"),
];

/// Each character of the folded text, with the range of the original text that it came from.
fn fold(pieces: &[(&str, &str)]) -> Vec<(char, Range<usize>)> {
    let (mut folded, mut at) = (Vec::<(char, Range<usize>)>::new(), 0);
    for (text, meaning) in pieces {
        for c in meaning.chars() {
            match (folded.last_mut(), c) {
                (Some((last @ (' ' | '\n' | '¶'), place)), ' ' | '\n') => {
                    place.end = at + text.len();
                    *last = if c == ' ' {
                        *last
                    } else if *last == ' ' {
                        '\n'
                    } else {
                        '¶'
                    };
                }
                _ => folded.push((c, at..at + text.len())),
            }
        }
        at += text.len();
    }
    folded.into_iter().map(|(c, place)| (if c == '\n' { ' ' } else { c }, place)).collect()
}

fn occurrences(
    keywords: &[Vec<char>],
    text: &[(char, Range<usize>)],
    written: &str,
    wants_words: bool,
) -> Vec<Found> {
    // A match that is a whole word in the original text still counts as one, even if folding
    // removes an invisible character beside it.
    let is_word_as_written = |place: Range<usize>| {
        let around =
            [written[..place.start].chars().next_back(), written[place.end..].chars().next()];
        !around.iter().flatten().any(|c| c.is_alphabetic() || "\u{323}\u{3099}".contains(*c))
    };
    let is_edge = |at: usize, outer: usize| {
        let pair = [at.wrapping_sub(1), at].map(|at| text.get(at).map_or(' ', |one| one.0));
        !wants_words || !pair[outer].is_alphabetic() || pair.iter().any(|c| "ハバ".contains(*c))
    };
    let mut all = Vec::new();
    for (index, keyword) in keywords.iter().enumerate() {
        for (at, window) in text.windows(keyword.len()).enumerate() {
            let place = window[0].1.start..window[window.len() - 1].1.end;
            let is_word = is_edge(at, 0) && is_edge(at + window.len(), 1);
            if window.iter().map(|one| &one.0).eq(keyword)
                && (is_word || is_word_as_written(place.clone()))
            {
                all.push((place.start, place.end, index));
            }
        }
    }
    all.sort_unstable();
    all.dedup();
    all
}

/// Checks every way of searching. A match that spans several lines must select all of them.
#[track_caller]
pub fn check_across_lines(case: &Case, searcher: &Searcher, all: &[Found]) {
    let (text, expected) = (&case.text, matches(case.rules.kind, all));
    let keywords =
        Vec::from_iter(case.keywords.iter().map(|keyword| String::from_utf8_lossy(keyword)));
    let label = format!("seed {}: {keywords:?} in {:?}", case.seed, String::from_utf8_lossy(text));
    assert_eq!(Vec::from_iter(searcher.find_iter(text).map(found)), expected, "{label}");
    let (mut stream, mut streamed) = (searcher.stream(), Vec::new());
    text.chunks(3).for_each(|piece| stream.push(piece, |one| streamed.push(found(one))));
    stream.finish(|one| streamed.push(found(one)));
    assert_eq!(streamed, expected, "{label}");

    let mut start = 0;
    let lines = text.split_inclusive(|&byte| byte == b'\n').map(|line| {
        start += line.len();
        start - line.len()..start
    });
    let lines = Vec::from_iter(lines);
    let within = |all: &[Found], line: &Range<usize>| {
        Vec::from_iter(
            all.iter().filter(|one| one.0 < line.end && one.1 > line.start).map(|one| one.2),
        )
    };
    for (way, invert) in (0..3).zip([false, false, true]) {
        let input = || case.inputs().into_iter().nth(way).unwrap();
        let (mut places, mut selected) = (Vec::new(), Vec::new());
        searcher
            .occurrences()
            .search(input(), |one| {
                places.push((one.start() as usize, one.end() as usize, one.keyword()));
                ControlFlow::Continue(())
            })
            .unwrap();
        assert_eq!(places, expected, "{label}");
        searcher
            .lines()
            .invert(invert)
            .line_numbers(true)
            .search(input(), |line| {
                selected.push((line.number().unwrap(), line.matches().count() > 0));
                ControlFlow::Continue(())
            })
            .unwrap();
        let wanted = (1..).zip(&lines).filter(|line| within(all, line.1).is_empty() == invert);
        let shows =
            |line: &Range<usize>| text[line.start] != b'\n' && !within(&expected, line).is_empty();
        assert_eq!(selected, Vec::from_iter(wanted.map(|line| (line.0, shows(line.1)))), "{label}");
        assert_eq!(
            searcher.lines().invert(invert).count(input()).unwrap(),
            selected.len() as u64,
            "{label}"
        );
        let mut tallies = [searcher.tally(), searcher.tally()];
        tallies[0].add(input()).and(tallies[1].add_lines(input())).unwrap();
        let counts = (0..keywords.len()).map(|keyword| {
            let holding = lines.iter().filter(|line| within(all, line).contains(&keyword));
            (all.iter().filter(|one| one.2 == keyword).count() as u64, holding.count() as u64)
        });
        let [by_matches, by_lines] = tallies.map(|tally| tally.counts());
        assert_eq!((by_matches, by_lines), counts.unzip(), "{label}");
    }
}

#[test]
fn loose_text_is_searched_as_its_fold_would_be() {
    let mut spanning = 0;
    for seed in 0..1000 {
        let mut case = blank_case(seed);
        let rng = &mut case.rng;
        let mut keyword = || {
            let solid = &PIECES[..14];
            let mut pieces = vec![pick(rng, solid)];
            for _ in 0..rng.usize(..3) {
                pieces.extend(
                    rng.bool()
                        .then(|| pick(rng, &PIECES[14..20]))
                        .into_iter()
                        .chain([pick(rng, solid)]),
                );
            }
            (
                String::from_iter(pieces.iter().map(|piece| piece.0)).into_bytes(),
                Vec::from_iter(fold(&pieces).into_iter().map(|one| one.0)),
            )
        };
        let (keywords, folded): (Vec<_>, Vec<_>) = (0..1 + seed % 3).map(|_| keyword()).unzip();
        let (exceptions, folded_exceptions): (Vec<_>, Vec<_>) =
            (0..seed % 5 / 3).map(|_| keyword()).unzip();
        let mut pieces = Vec::new();
        for _ in 0..rng.usize(..80) {
            let (piece, times) = (pick(rng, PIECES), if rng.u8(..60) == 0 { 400 } else { 1 });
            pieces.extend(std::iter::repeat_n(
                piece,
                if piece.1.trim_matches(' ').is_empty() { times } else { 1 },
            ));
        }
        let wants_words = rng.u8(..4) == 0;
        case.rules.boundary = if wants_words { Boundary::Word } else { Boundary::None };
        (case.keywords, case.text) =
            (keywords, String::from_iter(pieces.iter().map(|piece| piece.0)).into());
        let written = str::from_utf8(&case.text).unwrap();
        let (mut all, excuses) = (
            occurrences(&folded, &fold(&pieces), written, wants_words),
            occurrences(&folded_exceptions, &fold(&pieces), written, false),
        );
        all.retain(|one| !excuses.iter().any(|excuse| excuse.0 <= one.0 && one.1 <= excuse.1));
        spanning += all.iter().filter(|one| case.text[one.0..one.1].contains(&b'\n')).count();
        let searcher =
            case.builder().loose(Loose::ALL).except(exceptions).build(&case.keywords).unwrap();
        check_across_lines(&case, &searcher, &all);
    }
    assert!(spanning > 30, "{spanning}");
}
