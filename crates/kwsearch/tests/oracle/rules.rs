//! Properties that must hold for every combination of matching options and every kind of search.
//!
//! `KWSEARCH_ROUNDS` sets the number of seeds.

use std::ops::{ControlFlow, Range};

use base64::prelude::{BASE64_STANDARD, BASE64_STANDARD_NO_PAD, Engine};
use kwsearch::{
    Boundary, CaseFolding, Encoded, Input, LineSearch, MatchKind, Searcher, SearcherBuilder,
};

use crate::cases::{found, pick};
use crate::records::{blank_case, word};
use crate::trials::{Trial, Way, seeds};

/// Each line that is delivered: its number and offset, whether it is selected, and its matches.
fn lines_of(search: LineSearch<'_>, input: Input<'_>) -> Vec<(u64, u64, bool, Vec<Range<usize>>)> {
    let mut all = Vec::new();
    let searched = search.line_numbers(true).search(input, |line| {
        let matches = line.matches().filter(|_| line.is_selected()).map(|one| one.range());
        all.push((line.number().unwrap(), line.offset(), line.is_selected(), matches.collect()));
        ControlFlow::Continue(())
    });
    searched.unwrap();
    all
}

/// The result of every kind of search, each with its name.
fn answers<'a>(
    searcher: &Searcher,
    unwanted: &Searcher,
    input: &dyn Fn() -> Input<'a>,
) -> Vec<(&'static str, String)> {
    let (lines, mut all) = (searcher.lines(), Vec::new());
    for (name, search) in [
        ("lines", lines),
        ("context", lines.context(1, 2).max_lines(3)),
        ("inverted", lines.invert(true)),
        ("all", lines.require_all(true)),
        ("not", lines.exclude(unwanted)),
        ("inverted, not", lines.invert(true).exclude(unwanted)),
    ] {
        all.push((name, format!("{:?} {:?}", lines_of(search, input()), search.count(input()))));
    }
    let mut places = Vec::new();
    let searched = searcher.occurrences().line_numbers(true).search(input(), |one| {
        places.push((one.line_number(), one.start()..one.end(), one.keyword()));
        ControlFlow::Continue(())
    });
    all.push((
        "occurrences",
        format!("{searched:?} {places:?} {:?}", searcher.occurrences().count(input())),
    ));
    let (mut by_matches, mut by_lines) = (searcher.tally(), searcher.tally());
    by_matches.add(input()).and(by_lines.add_lines(input())).unwrap();
    all.push(("tallies", format!("{:?} {:?}", by_matches.counts(), by_lines.counts())));
    let (mut redacted, mut replaced) = (Vec::new(), Vec::new());
    searcher.redact_to(input(), "*", &mut redacted).unwrap();
    searcher
        .replace_to(input(), &["1", "2", "3"][..searcher.keyword_count()], &mut replaced)
        .unwrap();
    all.push(("redacted", redacted.escape_ascii().to_string()));
    all.push(("replaced", replaced.escape_ascii().to_string()));
    all
}

#[test]
#[ignore = "a long soak test; run it with --include-ignored"]
fn no_answer_depends_on_chunks_threads_or_how_the_bytes_arrive() {
    for seed in seeds(120) {
        let mut trial = Trial::new(seed);
        let exceptions = Vec::from_iter((seed % 4 == 0).then_some("red herring"));
        let build = |mut builder: SearcherBuilder| {
            let unwanted = builder.build(["red herring", "secret plan"]).unwrap();
            (builder.except(&exceptions).build(&trial.keywords).unwrap(), unwanted)
        };
        let (whole, unwanted) = build(trial.way.set(Searcher::builder()));
        let (chunked, chunked_unwanted) = build(trial.way.set(trial.case.builder()));
        let (text, label) = (&trial.case.text, trial.label());
        let expected = answers(&whole, &unwanted, &|| Input::bytes(text));
        for arrival in 0..3 {
            let input = || trial.case.inputs().into_iter().nth(arrival).unwrap();
            for (got, expected) in
                answers(&chunked, &chunked_unwanted, &input).iter().zip(&expected)
            {
                assert_eq!(got, expected, "arrival {arrival}, {label}");
            }
        }
        let expected = Vec::from_iter(whole.find_iter(text).map(found));
        let (mut stream, mut streamed) = (chunked.stream(), Vec::new());
        text.chunks(7).for_each(|piece| stream.push(piece, |one| streamed.push(found(one))));
        stream.finish(|one| streamed.push(found(one)));
        assert_eq!(streamed, expected, "{label}");
        assert_eq!(
            Vec::from_iter(chunked.par_find_all(text).into_iter().map(found)),
            expected,
            "{label}"
        );
    }
}

#[test]
fn an_anchored_match_is_the_first_match_if_that_is_at_the_start() {
    let mut anchored_count = 0;
    for seed in seeds(100) {
        let trial = Trial::new(seed);
        let (searcher, text) = (trial.searcher(trial.way), &trial.case.text);
        for start in searcher.find_iter(text).take(5).map(|one| one.start()).chain([0]) {
            let rest = &text[start..];
            let expected = searcher.find(rest).filter(|one| one.start() == 0);
            assert_eq!(searcher.find_anchored(rest), expected, "at {start}, {}", trial.label());
            anchored_count += usize::from(expected.is_some());
        }
    }
    assert!(anchored_count > 50);
}

#[test]
fn a_string_is_rewritten_as_an_input_of_its_bytes_is() {
    for seed in seeds(100) {
        let trial = Trial::new(seed);
        let searcher = trial.searcher(Way { has_fields: false, ..trial.way });
        let (text, label) = (String::from_utf8_lossy(&trial.case.text), trial.label());
        let values = &["1", "é", ""][..searcher.keyword_count()];
        let (mut redacted, mut replaced) = (Vec::new(), Vec::new());
        searcher.redact_to(Input::bytes(&*text), "…", &mut redacted).unwrap();
        searcher.replace_to(Input::bytes(&*text), values, &mut replaced).unwrap();
        assert_eq!(searcher.redact_str(&text, "…").as_bytes(), redacted, "{label}");
        assert_eq!(searcher.replace_str(&text, values).unwrap().as_bytes(), replaced, "{label}");
        assert_eq!(searcher.replace_str_with(&text, |_, old| old), text, "{label}");
    }
}

/// For each byte of a text, whether it is in an occurrence.
fn covered(trial: &Trial, way: Way) -> Vec<bool> {
    let mut is_covered = vec![false; trial.case.text.len()];
    let searcher = trial.searcher(Way { kind: MatchKind::Overlapping, ..way });
    let searched = searcher.occurrences().search(Input::bytes(&trial.case.text), |one| {
        is_covered[one.start() as usize..one.end() as usize].fill(true);
        ControlFlow::Continue(())
    });
    searched.unwrap();
    is_covered
}

#[test]
#[ignore = "a long soak test; run it with --include-ignored"]
fn redaction_leaves_no_byte_of_an_occurrence_however_loose_it_is() {
    let mut masked = 0;
    for seed in seeds(600) {
        let trial = Trial::new(seed);
        // Only matches without edits must stay covered. A fuzzy match has several possible edges,
        // and a looser search may choose others.
        let exact = covered(&trial, Way { fuzzy: 0, ..trial.way });
        for way in trial.way.looser().into_iter().chain([trial.way]) {
            let (is_covered, label) = (covered(&trial, way), trial.label());
            let leak = (0..exact.len()).find(|&at| exact[at] && !is_covered[at]);
            assert_eq!(leak, None, "{way:?} after {label}");
            let mut redacted = Vec::new();
            trial
                .searcher(way)
                .redact_to(Input::bytes(&trial.case.text), "", &mut redacted)
                .unwrap();
            let kept =
                trial.case.text.iter().zip(is_covered).filter(|pair| !pair.1).map(|pair| *pair.0);
            // A field that becomes empty may need quotes.
            let unquoted =
                |text: &[u8]| Vec::from_iter(text.iter().copied().filter(|&byte| byte != b'"'));
            assert!(
                unquoted(&redacted) == unquoted(&Vec::from_iter(kept)),
                "{way:?} after {label}"
            );
        }
        masked += usize::from(exact.contains(&true));
    }
    assert!(masked > seeds(600).count() / 3, "{masked}");
}

#[test]
#[ignore = "a long soak test; run it with --include-ignored"]
fn a_looser_search_never_loses_a_selected_line() {
    let mut gained = 0;
    for seed in seeds(600) {
        let trial = Trial::new(seed);
        for needs_all in [false, true] {
            let selected = |way: Way| {
                let searcher = trial.searcher(way);
                let lines = lines_of(
                    searcher.lines().require_all(needs_all),
                    Input::bytes(&trial.case.text),
                );
                Vec::from_iter(lines.iter().filter(|line| line.2).map(|line| line.0))
            };
            let strict = selected(trial.way);
            for way in trial.way.looser() {
                let loose = selected(way);
                let lost = strict.iter().find(|line| !loose.contains(line));
                assert_eq!(lost, None, "{way:?} after {}", trial.label());
                gained += usize::from(loose.len() > strict.len());
            }
        }
    }
    assert!(gained > seeds(600).count() / 4, "{gained}");
}

#[test]
#[ignore = "a long soak test; run it with --include-ignored"]
fn a_line_is_excluded_if_any_part_of_an_unwanted_match_is_in_it() {
    for seed in seeds(400) {
        let trial = Trial::new(seed);
        let unwanted = trial.way.set(Searcher::builder()).build(["red herring"]).unwrap();
        let searcher = trial.searcher(trial.way);
        let selected = |search: LineSearch<'_>| {
            let lines = lines_of(search, Input::bytes(&trial.case.text));
            Vec::from_iter(lines.iter().filter(|line| line.2).map(|line| line.0))
        };
        let barred = selected(unwanted.lines());
        let mut expected = selected(searcher.lines().invert(true));
        expected.retain(|line| !barred.contains(line));
        assert_eq!(
            selected(searcher.lines().invert(true).exclude(&unwanted)),
            expected,
            "{}",
            trial.label()
        );
        let kept = selected(searcher.lines().exclude(&unwanted));
        assert!(kept.iter().all(|line| !barred.contains(line)), "{}", trial.label());
        let never = trial.way.set(Searcher::builder()).build(["qqq qqq"]).unwrap();
        assert_eq!(
            selected(searcher.lines().exclude(&never)),
            selected(searcher.lines()),
            "{}",
            trial.label()
        );
    }
}

#[test]
fn every_token_of_base64_is_found_whatever_stands_on_the_lines_around_it() {
    for seed in seeds(200) {
        let mut case = blank_case(seed);
        let wants_words = seed % 2 == 0;
        let (rng, mut count) = (&mut case.rng, 0);
        while count < 40 {
            let [before, after] = [(); 2].map(|()| word(rng, &["x", "yz"], 0..20));
            let token = BASE64_STANDARD_NO_PAD.encode(format!("{before} secret {after}").trim());
            // A line of 64 or 76 characters is taken for wrapped base64 that goes on in the next
            // line, so its ends are not word boundaries.
            if !wants_words || ![64, 76].contains(&token.len()) {
                case.text.extend(format!("{}{token}\n", pick(rng, &["", "", "id="])).bytes());
                count += 1;
            }
        }
        case.rules.boundary = if wants_words { Boundary::Word } else { Boundary::None };
        case.rules.folding = if seed % 3 == 0 { CaseFolding::Unicode } else { CaseFolding::None };
        let searcher = case.builder().encoded(Encoded::ALL).build(["secret"]).unwrap();
        for input in case.inputs() {
            let mut tally = searcher.tally();
            tally.add(input).unwrap();
            assert_eq!(tally.counts(), [count], "seed {seed}");
        }
    }
}

#[test]
fn the_edge_of_a_line_of_mime_is_no_edge_of_a_word() {
    let searcher = Searcher::builder()
        .encoded(Encoded::ALL)
        .boundary(Boundary::Word)
        .build(["secret"])
        .unwrap();
    for before in 0..130 {
        for (words, count) in [("topsecret", 0), ("secretary", 0), ("top secret", 1)] {
            let code = BASE64_STANDARD.encode(format!("{}{words}.", ".".repeat(before)));
            let wrapped = Vec::from_iter(code.as_bytes().chunks(76)).join(&b'\n');
            assert_eq!(searcher.count(&wrapped), count, "{words} after {before}");
        }
    }
}

#[test]
fn sequences_give_the_same_answers_however_they_arrive() {
    for seed in seeds(150) {
        let mut case = blank_case(seed);
        let rng = &mut case.rng;
        for name in 0..rng.usize(1..5) {
            let bases = word(rng, &["AT", "AT", "A", "T", "C", "\n"], 0..60);
            case.text.extend(format!("> read{name}\n{bases}\n").bytes());
        }
        let (keywords, fuzzy) = (["ATAT", "ATNTAC"], rng.u8(..2));
        case.rules.boundary = Boundary::None;
        let kind = case.rules.kind;
        let whole =
            Searcher::builder().match_kind(kind).dna(true).fuzzy(fuzzy).build(keywords).unwrap();
        let chunked = case.builder().dna(true).fuzzy(fuzzy).build(keywords).unwrap();
        let answers = |searcher: &Searcher, arrival: usize| {
            let input = || case.inputs().into_iter().nth(arrival).unwrap();
            let (mut tally, mut redacted) = (searcher.tally(), Vec::new());
            tally.add(input()).and(searcher.redact_to(input(), "N", &mut redacted)).unwrap();
            let count = searcher.occurrences().count(input()).unwrap();
            (lines_of(searcher.lines(), input()), tally.counts(), count, redacted)
        };
        (0..3).for_each(|arrival| {
            assert_eq!(answers(&chunked, arrival), answers(&whole, 0), "seed {seed}")
        });
    }
}
