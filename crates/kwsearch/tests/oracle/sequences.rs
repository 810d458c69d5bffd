//! Checks DNA matching against a naive matcher.

use kwsearch::{Input, Records, Searcher};

use crate::cases::pick;
use crate::records::{Record, blank_case, check, occurrences, word};

const CODES: [(u8, &[u8], u8); 9] = [
    (b'A', b"A", b'T'),
    (b'C', b"C", b'G'),
    (b'G', b"G", b'C'),
    (b'T', b"T", b'A'),
    (b'R', b"AGR", b'Y'),
    (b'Y', b"CTY", b'R'),
    (b'B', b"CGTB", b'V'),
    (b'V', b"ACGV", b'B'),
    (b'N', b"ACGTN", b'N'),
];

fn plain(letter: u8) -> u8 {
    if letter.eq_ignore_ascii_case(&b'U') { b'T' } else { letter.to_ascii_uppercase() }
}

fn code(letter: u8) -> (u8, &'static [u8], u8) {
    *CODES.iter().find(|code| code.0 == plain(letter)).unwrap()
}

fn is_match(keyword: &[u8], window: &[u8]) -> bool {
    let fits = |(code_letter, &letter): (u8, &u8)| code(code_letter).1.contains(&plain(letter));
    keyword.iter().copied().zip(window).all(fits)
        || keyword.iter().rev().map(|&letter| code(letter).2).zip(window).all(fits)
}

#[test]
fn sequences_match_across_wraps_and_on_both_strands() {
    for seed in 0..400 {
        let mut case = blank_case(seed);
        let rng = &mut case.rng;
        let letters = pick(rng, &[&["A", "T", "c", "G"][..], &["A", "T", "u", "N", "r", "B", "N"]]);
        let longest = pick(rng, &[3, 5, 12]);
        case.keywords =
            (0..rng.usize(1..4)).map(|_| word(rng, letters, 1..longest).into()).collect();
        let (is_fastq, by_name, end) = (rng.bool(), rng.u8(..5) == 0, pick(rng, &["\n", "\r\n"]));
        let (mut text, mut places) = (String::new(), Vec::new());
        for _ in 0..rng.usize(..6) {
            let (start, name) = (text.len(), word(rng, &["A", "T", "c"], 0..3));
            let most = pick(rng, &[4, 60]);
            let bases = word(rng, &["A", "A", "T", "T", "a", "U", "C", "g", "N", "R"], 0..most);
            let width = pick(rng, &[1, 3, 70]);
            let wrapped = |text: &str| {
                Vec::from_iter(
                    text.as_bytes().chunks(width).map(|line| str::from_utf8(line).unwrap()),
                )
                .join(end)
                    + end
            };
            text += &format!(
                "{}{}{name}{}{end}{}",
                if is_fastq { '@' } else { '>' },
                if start % 3 == 1 { " " } else { "" },
                if name.is_empty() { "" } else { " ACGT>" },
                wrapped(&bases)
            );
            if is_fastq {
                text += &format!(
                    "+{end}{}",
                    wrapped(&word(rng, &["@", "+", "A", ">"], bases.len()..bases.len() + 1))
                );
            }
            places.push((start..text.len(), name, bases));
        }
        case.text = text.into();
        let record = |(place, name, bases): &(std::ops::Range<usize>, String, String)| -> Record {
            let found = match by_name {
                true => occurrences(&case, name.as_bytes(), |keyword, window| keyword == window),
                false => occurrences(&case, bases.as_bytes(), is_match),
            };
            (place.clone(), vec![found])
        };
        let records = Vec::from_iter(places.iter().map(record));
        let mut builder = case.builder();
        if by_name {
            builder.records(Records::sequence_names())
        } else {
            builder.dna(true)
        };
        let searcher = builder.build(&case.keywords).unwrap();
        check(&case, &searcher, None, &records);

        let mut masked = case.text.clone();
        for (place, found) in records.iter().filter(|_| !by_name) {
            let first =
                place.start + masked[place.clone()].iter().position(|&byte| byte == b'\n').unwrap();
            let bases =
                Vec::from_iter((first..place.end).filter(|&at| !masked[at].is_ascii_whitespace()));
            found[0]
                .iter()
                .flat_map(|found| found.0..found.1)
                .for_each(|base| masked[bases[base]] = b'N');
        }
        for input in case.inputs().into_iter().filter(|_| !by_name) {
            let mut output = Vec::new();
            searcher.redact_to(input, "***", &mut output).unwrap();
            assert_eq!(String::from_utf8(output), String::from_utf8(masked.clone()), "seed {seed}");
        }
    }
}

#[test]
fn a_first_header_is_no_sequence_whatever_comes_before_it() {
    for start in ["", " ", "\n\t", "\u{FEFF}"] {
        for size in 1..12 {
            let searcher =
                Searcher::builder().dna(true).force_chunk_size(size).build(["GAT"]).unwrap();
            let text = format!("{start}>name GAT GAT\nCCGAT\n");
            assert_eq!(searcher.occurrences().count(Input::bytes(&text)).unwrap(), 1, "{text:?}");
        }
    }
}
