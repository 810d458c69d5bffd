//! Checks regular expressions against the regex crate's engine, which is asked for the longest
//! match at every start.

use std::ops::ControlFlow;

use fastrand::Rng;
use kwsearch::{Boundary, CaseFolding, ErrorKind, Input, MatchKind, Searcher};
use regex_automata::nfa::thompson::{self, pikevm::PikeVM};
use regex_automata::util::syntax;
use regex_automata::{Anchored, Input as Haystack};

use crate::cases::{Case, found, pick};
use crate::naive::Found;

const LETTERS: &[&str] = &["a", "a", "b", "b", "c", "A", " ", "1", "é", "É", "k", "\u{212A}", "-"];

fn random_pattern(rng: &mut Rng, depth: u32) -> String {
    let atoms = [
        ".", "[ab]", "[^a]", r"\w", r"\W", r"\d", "[a-cé]", "abc", "bab", "cab ", "(?i:ak)",
        "(?-i:b)",
    ];
    let looks = ["^", "$", r"\b", r"\B", r"\<", r"\>", r"(?-u:\b)"];
    let mut sub = || random_pattern(&mut rng.fork(), depth.saturating_sub(1));
    let (a, b) = if depth > 0 { (sub(), sub()) } else { Default::default() };
    match rng.u8(..if depth > 0 { 20 } else { 8 }) {
        0..4 => pick(rng, LETTERS).into(),
        4..7 => pick(rng, &atoms).into(),
        7 => pick(rng, &looks).into(),
        8..14 => a + &b,
        14..16 => format!("({a}|{b})"),
        _ => format!("({a}){}", pick(rng, &["*", "+", "+", "?", "{2}", "{1,3}", "{2,}"])),
    }
}

/// For each start in each line, each pattern's longest match there, empty ones included.
pub fn longest_matches(case: &Case) -> Vec<Found> {
    let mut all = Vec::new();
    for (index, pattern) in case.keywords.iter().enumerate() {
        let pattern = str::from_utf8(pattern).unwrap();
        let pattern = match case.rules.boundary {
            Boundary::Word => format!(r"\b{{start-half}}(?:{pattern})\b{{end-half}}"),
            Boundary::Line => format!("^(?:{pattern})$"),
            _ => pattern.into(),
        };
        let oracle = PikeVM::builder()
            .configure(PikeVM::config().match_kind(regex_automata::MatchKind::All))
            .syntax(
                syntax::Config::new()
                    .utf8(false)
                    .case_insensitive(case.rules.folding != CaseFolding::None),
            )
            .thompson(thompson::Config::new().utf8(false))
            .build(&pattern)
            .unwrap();
        let mut cache = oracle.create_cache();
        let mut offset = 0;
        for line in str::from_utf8(&case.text).unwrap().split_terminator('\n') {
            for start in (0..=line.len()).filter(|&start| line.is_char_boundary(start)) {
                let longest = oracle
                    .find(&mut cache, Haystack::new(line).range(start..).anchored(Anchored::Yes));
                all.extend(longest.map(|longest| (offset + start, offset + longest.end(), index)));
            }
            offset += line.len() + 1;
        }
    }
    all.sort();
    all
}

#[test]
fn patterns_agree_with_the_regex_crate() {
    check(40_000..41_500, &[2, 4, 13, 13], |rng| {
        (0..pick(rng, &[1, 1, 2, 5])).map(|_| random_pattern(rng, 3)).collect()
    });
}

fn word(rng: &mut Rng, len: std::ops::Range<usize>) -> String {
    (0..rng.usize(len)).map(|_| pick(rng, &LETTERS[..5])).collect()
}

/// Many patterns, each of which requires some literal string, match on the same line. Several
/// require the same string.
#[test]
#[ignore = "a long soak test; run it with --include-ignored"]
fn crowds_of_patterns_agree_with_the_regex_crate() {
    check(42_000..42_500, &[4, 5, 7], |rng| {
        let shared = rng.bool().then(|| word(rng, 3..4));
        let pattern = |rng: &mut Rng| {
            let core =
                shared.clone().filter(|_| rng.u8(..4) > 0).unwrap_or_else(|| word(rng, 2..4));
            let mut side = || match rng.u8(..4) {
                0 => String::new(),
                1 => pick(rng, &[".*", "[^c]*", "(..)*", ".{33}", r"\w+ "]).into(),
                _ => random_pattern(rng, 1),
            };
            format!("{}{core}{}", side(), side())
        };
        (0..rng.usize(4..16)).map(|_| pattern(rng)).collect()
    });
}

/// The branches of these alternations contain one another, and the same branch occurs in several
/// patterns.
#[test]
fn long_alternations_agree_with_the_regex_crate() {
    check(43_000..43_300, &[5, 7, 13], |rng| {
        let pattern = |rng: &mut Rng| {
            let is_plain = rng.bool();
            let mut branches = Vec::new();
            for _ in 0..pick(rng, &[1, 20, 70]) {
                let is_word = is_plain || rng.u8(..10) > 0;
                branches.push(if is_word { word(rng, 2..7) } else { random_pattern(rng, 2) });
            }
            let shape = ["@", "@", "(@)", "(?:@)", "(?i)@", "a(@)b?", r"\b(@)\b", "(@)+", "(@)(@)"];
            pick(rng, &shape).replace('@', &branches.join("|"))
        };
        (0..rng.usize(1..4)).map(|_| pattern(rng)).collect()
    });
}

fn check(seeds: std::ops::Range<u64>, alphabets: &[usize], list: fn(&mut Rng) -> Vec<String>) {
    for seed in seeds {
        let mut case = Case::new(seed, 0);
        let rng = &mut case.rng;
        case.keywords = list(rng).into_iter().map(String::into_bytes).collect();
        let (letters, line_len) = (&LETTERS[..pick(rng, alphabets)], pick(rng, &[4, 20, 150]));
        case.text = (0..rng.usize(..200))
            .flat_map(|_| if rng.u8(..line_len) == 0 { "\n" } else { pick(rng, letters) }.bytes())
            .collect();
        let searcher = case.builder().patterns(true).build(&case.keywords).unwrap();
        let label = format!(
            "seed {seed}: {:?}",
            Vec::from_iter(case.keywords.iter().map(|p| String::from_utf8_lossy(p)))
        );

        let with_empty = longest_matches(&case);
        let matches: Vec<_> = with_empty.iter().copied().filter(|m| m.0 < m.1).collect();
        let is_maximal = |m: &Found| {
            !matches.iter().any(|other| other.2 == m.2 && other.0 < m.0 && other.1 >= m.1)
        };
        let occurrences: Vec<_> = matches.iter().copied().filter(is_maximal).collect();
        let expected = case.rules.choose(if case.rules.kind == MatchKind::Overlapping {
            occurrences.clone()
        } else {
            matches.clone()
        });
        assert_eq!(
            searcher.find_iter(&case.text).map(found).collect::<Vec<_>>(),
            expected,
            "{label}"
        );
        assert_eq!(
            searcher.par_find_all(&case.text).into_iter().map(found).collect::<Vec<_>>(),
            expected,
            "{label}"
        );
        assert_eq!(searcher.is_match(&case.text), !expected.is_empty(), "{label}");
        assert_eq!(
            searcher.redact(&case.text, "<>"),
            crate::answers::masked(&case.text, &matches),
            "{label}"
        );
        let (mut stream, mut streamed) = (searcher.stream(), Vec::new());
        case.text.chunks(7).for_each(|piece| stream.push(piece, |m| streamed.push(found(m))));
        stream.finish(|m| streamed.push(found(m)));
        assert_eq!(streamed, expected, "{label}");

        let mut tally = searcher.tally();
        case.inputs().into_iter().for_each(|input| tally.add(input).unwrap());
        let count = |pattern| 3 * occurrences.iter().filter(|m| m.2 == pattern).count() as u64;
        assert_eq!(
            tally.counts(),
            (0..case.keywords.len()).map(count).collect::<Vec<_>>(),
            "{label}"
        );

        let line_of = |m: &Found| {
            (case.text[..m.0].iter().filter(|&&byte| byte == b'\n').count() as u64 + 1, m.2)
        };
        let pairs: std::collections::BTreeSet<_> = with_empty.iter().map(line_of).collect();
        for (require_all, input) in [false, true, false].into_iter().zip(case.inputs()) {
            let pairs = Vec::from_iter(pairs.iter().copied());
            let lines = pairs
                .chunk_by(|a, b| a.0 == b.0)
                .filter(|line| !require_all || line.len() == case.keywords.len());
            let mut selected = Vec::new();
            let outcome = searcher.lines().require_all(require_all).line_numbers(true).search(
                input,
                |line| {
                    selected.extend(line.number());
                    ControlFlow::Continue(())
                },
            );
            outcome.unwrap();
            assert_eq!(selected, lines.map(|line| line[0].0).collect::<Vec<_>>(), "{label}");
        }
    }
}

fn patterns(list: &[&str]) -> Result<Searcher, kwsearch::Error> {
    Searcher::builder().patterns(true).build(list)
}

#[test]
fn what_no_automaton_can_do_is_refused_by_name() {
    let deep = "(".repeat(300) + &")".repeat(300);
    for (pattern, cause) in [
        (r"(a)\1", "back-references"),
        ("a(?=b)", "look-around"),
        ("(?<!a)b", "look-around"),
        ("(a{1000}){1000}", "too large"),
        ("a{99999999999}", "too large"),
        ("a(", "unclosed group"),
        (r"a\nb", "line end"),
        (r"a(\n|\r\n)+", "line end"),
        (&deep, "nests"),
    ] {
        let error = patterns(&["fine", pattern]).unwrap_err();
        assert_eq!((error.kind(), error.keyword()), (ErrorKind::Pattern, Some(1)));
        assert!(
            error.to_string().contains(cause) && error.to_string().contains(&pattern[..2]),
            "{error}"
        );
    }
}

#[test]
fn exponential_patterns_keep_to_their_budget() {
    let mut rng = Rng::with_seed(7);
    let mut text: Vec<u8> = (0..100_000).map(|_| pick(&mut rng, b"01")).collect();
    text[100_000 - 30] = b'1';
    for pattern in ["1[01]{29}$", "1[01]{29}($|x)"] {
        let searcher =
            Searcher::builder().patterns(true).table_budget(8 << 20).build([pattern]).unwrap();
        assert_eq!(searcher.lines().count(Input::bytes(&text)).unwrap(), 1);
        assert_eq!(searcher.find(&text).unwrap().range(), 99_970..100_000);
        assert!(searcher.memory_usage() < 3 << 20);
    }
}

/// These would take hours if each start reread the line.
#[test]
fn long_lines_are_not_reread_for_each_start() {
    let text = "a".repeat(500_000);
    assert_eq!(patterns(&["a|a.*b"]).unwrap().count(&text), 500_000);
    assert_eq!(patterns(&["[a-z]+"]).unwrap().redact(&text, "*"), b"*");
    let mut tally = patterns(&["a.*x|b.*y", "(...)+x"]).unwrap().tally();
    tally.add(Input::bytes(&("ab".repeat(100_000) + "xy"))).unwrap();
    assert_eq!(tally.counts(), [2, 1]);
}

/// These would take hours if each pattern read the whole line.
#[test]
fn many_patterns_on_one_line_cost_the_text_and_the_matches() {
    let text = String::from_iter((0..300_000).map(|n| format!("a b key{}=7 ", n % 3000)));
    for (shape, count) in [
        ("key#=[0-9]+", 300_000),
        ("[a-z]+ [a-z]+ key#=[^ ]+ [a-z]?", 150_000),
        ("key#=.*", 1),
        ("key#=[a-z]+", 0),
    ] {
        let list = (0..3000).map(|n| shape.replace('#', &n.to_string()));
        let searcher = Searcher::builder().patterns(true).build(list).unwrap();
        assert_eq!(searcher.count(&text), count, "{shape}");
        assert_eq!(searcher.lines().count(Input::bytes(&text)).unwrap(), count.min(1), "{shape}");
    }
}

#[test]
fn a_long_alternation_is_searched_as_a_list() {
    let mut rng = Rng::with_seed(8);
    let words: Vec<String> = (0..5000).map(|_| format!("{:016x}", rng.u64(..))).collect();
    let text = String::from_iter(words.iter().map(|word| format!("id {word}\n")));
    for shape in ["@", "(?:@)", "id (@)", "@|x[0-9]+", r"\b(@)\b", "[a-z]+ (@)$"] {
        let searcher = patterns(&[&shape.replace('@', &words.join("|"))]).unwrap();
        assert_eq!(searcher.count(&text), 5000, "{shape}");
    }
}

#[test]
fn a_branch_that_needs_a_line_end_leaves_the_others() {
    for (pattern, end) in
        [(r"a=[a-z]+(?:\n|$)", 4), (r"a=b\n?", 3), (r"a=(\r\n)*", 2), (r"x\ny|a=", 2)]
    {
        let searcher = patterns(&[pattern]).unwrap();
        let all: Vec<_> = searcher.find_iter("a=bc\nx\ny").map(found).collect();
        assert_eq!(all, [(0, end, 0)], "{pattern}");
    }
}

#[test]
fn patterns_know_crlf_normal_forms_and_stray_bytes() {
    let searcher = Searcher::builder()
        .patterns(true)
        .crlf(true)
        .normal_forms(true)
        .build([&b"caf\xC3\xA9+$"[..], b"x\xFF+"])
        .unwrap();
    let text = b"cafe\xCC\x81\xC3\xA9\r\ncaf\xC3\xA9\r.\nx\xFF\xFF";
    assert_eq!(searcher.find_iter(text).map(found).collect::<Vec<_>>(), [(0, 8, 0), (18, 21, 1)]);
}

#[test]
fn a_search_that_meets_an_earlier_one_takes_only_the_ends_still_ahead() {
    let text = format!("x{}", "a".repeat(100));
    let all = |list: &[&str]| Vec::from_iter(patterns(list).unwrap().find_iter(&text).map(found));
    assert_eq!(all(&["a|a.*b"]), Vec::from_iter((1..101).map(|start| (start, start + 1, 0))));
    assert_eq!(all(&["xa", "a+"]), [(0, 2, 0), (2, 101, 1)]);
}
