//! Turning on Unicode normal forms may add matches to a pattern, but must never remove one.

use fastrand::Rng;
use kwsearch::{MatchKind, Searcher};
use unicode_normalization::UnicodeNormalization;

use crate::cases::{Case, pick};
use crate::patterns::longest_matches;

/// Characters that Unicode normalisation treats specially: singletons, composition exclusions,
/// marks that compose or reorder, and Hangul. Some ordinary characters go with them.
const LETTERS: &[&str] = &[
    "\u{2126}", "\u{3A9}", "\u{212B}", "Å", "\u{9DF}", "\u{9AF}", "\u{9BC}", "\u{958}", "\u{F900}",
    "\u{37E}", ";", "\u{1FEF}", "\u{344}", "e", "é", "\u{301}", "\u{323}", "\u{338}", "=", "한",
    "\u{1112}", "\u{1161}", "\u{11AB}", "x",
];

fn random_pattern(rng: &mut Rng, letters: &[&str]) -> String {
    let part = |rng: &mut Rng| {
        let [a, b] = [(); 2].map(|()| pick(rng, letters));
        let atom = match rng.u8(..9) {
            0 => format!("[{a}{b}]"),
            1 => format!("[^{a}]"),
            2 => format!("[{}-{}]", a.min(b), a.max(b)),
            3 => format!("({a}|{b}{a})"),
            _ => a.into(),
        };
        atom + pick(rng, &["", "", "", "+", "?", "*", "{2}", "{0}", "{1,2}"])
    };
    (0..rng.usize(1..5)).map(|_| part(rng)).collect()
}

#[test]
fn a_pattern_keeps_every_match_that_the_regex_crate_gives_it() {
    let mut checked = 0;
    for seed in 50_000..53_000 {
        let mut case = Case::new(seed, 0);
        let rng = &mut case.rng;
        let first = rng.usize(..LETTERS.len() - 3);
        let letters = &LETTERS[first..first + 4];
        case.keywords = vec![random_pattern(rng, letters).into()];
        case.text = (0..30).flat_map(|_| pick(rng, letters).bytes()).collect();
        let mut builder = case.builder();
        builder.patterns(true).normal_forms(true).match_kind(MatchKind::Overlapping);
        let ours: Vec<_> = builder.build(&case.keywords).unwrap().find_iter(&case.text).collect();
        for (start, end, _) in longest_matches(&case).into_iter().filter(|m| m.0 < m.1) {
            let is_covered = ours.iter().any(|m| m.start() <= start && end <= m.end());
            assert!(is_covered, "seed {seed}: {start}..{end}");
            checked += 1;
        }
    }
    assert!(checked > 10_000, "{checked}");
}

fn matches_whole(pattern: &str, text: &str) -> bool {
    let builder = Searcher::builder().patterns(true).normal_forms(true).clone();
    builder.build([format!("^(?:{pattern})$")]).unwrap().is_match(text)
}

#[test]
fn written_text_matches_both_of_its_normal_forms() {
    let mut rng = Rng::with_seed(9);
    for _ in 0..2000 {
        let text: String = (0..rng.usize(1..6)).map(|_| pick(&mut rng, LETTERS)).collect();
        for form in [text.nfc().collect::<String>(), text.nfd().collect()] {
            assert!(matches_whole(&text, &form), "{text:?} {form:?}");
        }
    }
}

#[test]
fn only_spellings_are_added() {
    for (pattern, same, other) in [
        ("[\u{2126}x]", "\u{3A9}", "\u{3C9}"),
        ("[éx]+", "e\u{301}x", "e"),
        ("[^\u{2126}]", "\u{3A9}", "\u{2126}"),
        ("\u{9DF}{2}", "\u{9AF}\u{9BC}\u{9DF}", "\u{9AF}\u{9BC}\u{9BC}"),
        ("e\u{301}+", "é\u{301}", "éé"),
        ("xe\u{301}?", "xé", "x"),
        ("e\u{301}{2}", "é\u{301}", "é"),
        (r"\u{E9}", "é", "e\u{301}"),
        ("a\u{1FEF}+", "a``", "a"),
    ] {
        assert!(matches_whole(pattern, same) && !matches_whole(pattern, other), "{pattern:?}");
    }
}
