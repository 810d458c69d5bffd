//! The other matchers, behind one interface.

use aho_corasick::{AhoCorasick, AhoCorasickKind, MatchKind};

use crate::common::timed;

/// A full DFA for more keywords than this takes gigabytes.
const MAX_DFA_KEYWORDS: usize = 200_000;

/// `None` for the library's own choice of automaton.
pub fn aho_corasick(keywords: &[Vec<u8>], kind: Option<AhoCorasickKind>) -> AhoCorasick {
    let built =
        AhoCorasick::builder().match_kind(MatchKind::LeftmostLongest).kind(kind).build(keywords);
    built.expect("aho-corasick builds")
}

pub fn aho_corasick_dfa(keywords: &[Vec<u8>]) -> Option<AhoCorasick> {
    (keywords.len() <= MAX_DFA_KEYWORDS).then(|| aho_corasick(keywords, Some(AhoCorasickKind::DFA)))
}

pub fn aho_corasick_bare_dfa(keywords: &[Vec<u8>]) -> Option<AhoCorasick> {
    let mut builder = AhoCorasick::builder();
    builder
        .match_kind(MatchKind::LeftmostLongest)
        .kind(Some(AhoCorasickKind::DFA))
        .prefilter(false);
    (keywords.len() <= MAX_DFA_KEYWORDS)
        .then(|| builder.build(keywords).expect("aho-corasick builds"))
}

/// Counts overlapping matches.
pub type Counter = Box<dyn Fn(&[u8]) -> u64>;

pub fn daachorse(keywords: &[Vec<u8>]) -> Option<(Counter, f64)> {
    let (built, seconds) = timed(|| daachorse::DoubleArrayAhoCorasick::<u32>::new(keywords));
    let automaton = built.expect("daachorse builds");
    Some((Box::new(move |text| automaton.find_overlapping_iter(text).count() as u64), seconds))
}

#[cfg(feature = "hyperscan")]
pub fn hyperscan(keywords: &[Vec<u8>]) -> Option<(Counter, f64)> {
    use hyperscan::prelude::{BlockDatabase, Builder, Matching};
    let literal = |keyword: &Vec<u8>| {
        hyperscan::Literal::new(String::from_utf8_lossy(keyword)).expect("a literal")
    };
    let literals: hyperscan::Literals = keywords.iter().map(literal).collect();
    let (built, seconds) = timed(|| literals.build());
    let database: BlockDatabase = built.expect("Hyperscan builds");
    let scratch = database.alloc_scratch().expect("scratch space");
    let count = move |text: &[u8]| {
        let mut count = 0;
        let on_match = |_, _, _, _| {
            count += 1;
            Matching::Continue
        };
        database.scan(text, &scratch, on_match).expect("Hyperscan scans");
        count
    };
    Some((Box::new(count), seconds))
}

#[cfg(not(feature = "hyperscan"))]
pub fn hyperscan(_: &[Vec<u8>]) -> Option<(Counter, f64)> {
    None
}
