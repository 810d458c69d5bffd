//! Checks searches of fields against the `csv` and `serde_json` crates.

use std::ops::ControlFlow;

use fastrand::Rng;
use kwsearch::{ErrorKind, MatchKind, Records, Searcher};
use serde_json::{Value, json};

use crate::cases::{Case, pick};
use crate::records::{Record, blank_case, check, matches, occurrences, word};

const LETTERS: &[&str] =
    &["a", "a", "a", "b", "1", "\"", ",", "\t", ";", "\n", "\r\n", " ", "\\", "é", "😀"];

fn case_with_keywords(seed: u64) -> (Case, Vec<String>) {
    let mut case = blank_case(seed);
    case.keywords =
        (0..case.rng.usize(1..4)).map(|_| word(&mut case.rng, LETTERS, 1..3).into()).collect();
    let values = case.keywords.iter().map(|_| word(&mut case.rng, LETTERS, 0..3)).collect();
    (case, values)
}

fn cell(rng: &mut Rng) -> String {
    word(rng, LETTERS, 0..6) + pick(rng, &["", "", "", "", "\0a"])
}

fn found_in(case: &Case, field: &str) -> Vec<crate::naive::Found> {
    occurrences(case, field.as_bytes(), |keyword, window| keyword == window)
}

fn replaced(case: &Case, field: &str, values: &[String]) -> String {
    let kind = if case.rules.kind == MatchKind::Overlapping {
        MatchKind::LeftmostLongest
    } else {
        case.rules.kind
    };
    let mut new = field.to_owned();
    for (start, end, keyword) in matches(kind, &found_in(case, field)).into_iter().rev() {
        new.replace_range(start..end, &values[keyword]);
    }
    new
}

fn rewritten(case: &Case, searcher: &Searcher, values: &[String]) -> Vec<u8> {
    let [first, second, third] = case.inputs().map(|input| {
        let mut output = Vec::new();
        let count = searcher.replace_to(input, values, &mut output).unwrap();
        assert!(count > 0 || output == case.text, "seed {}", case.seed);
        output
    });
    assert!(first == second && first == third, "seed {}", case.seed);
    first
}

#[test]
fn cells_are_those_of_the_csv_crate() {
    for seed in 0..500 {
        let (mut case, values) = case_with_keywords(seed);
        let (separator, width) = (pick(&mut case.rng, b",\t;"), case.rng.usize(2..5));
        let mut writer = csv::WriterBuilder::new()
            .delimiter(separator)
            .terminator(pick(&mut case.rng, &[csv::Terminator::CRLF, csv::Terminator::Any(b'\n')]))
            .quote_style(pick(
                &mut case.rng,
                &[csv::QuoteStyle::Necessary, csv::QuoteStyle::Always],
            ))
            .from_writer(Vec::new());
        let mut rows = vec![Vec::from_iter((0..width).map(|column| format!("C{column}")))];
        rows.extend(
            (0..case.rng.usize(..12)).map(|_| (0..width).map(|_| cell(&mut case.rng)).collect()),
        );
        let mut ends = vec![0];
        for row in &rows {
            writer.write_record(row).unwrap();
            writer.flush().unwrap();
            ends.push(writer.get_ref().len());
        }
        case.text = writer.into_inner().unwrap();
        let wanted = Vec::from_iter(
            (0..width).filter(|&column| column == seed as usize % width || case.rng.bool()),
        );
        let records = match case.rng.bool() {
            true => Records::fields(wanted.iter().map(|column| format!("c{column}"))),
            false => Records::fields(wanted.iter().map(|column| (column + 1).to_string()))
                .header(true)
                .separator(separator),
        };
        let searcher = case.builder().records(records).build(&case.keywords).unwrap();
        let record = |index: usize| {
            (
                ends[index]..ends[index + 1],
                wanted.iter().map(|&column| found_in(&case, &rows[index][column])).collect(),
            )
        };
        check(&case, &searcher, Some(0..ends[1]), &Vec::from_iter((1..rows.len()).map(record)));

        for row in &mut rows[1..] {
            wanted.iter().for_each(|&column| row[column] = replaced(&case, &row[column], &values));
        }
        let output = rewritten(&case, &searcher, &values);
        let reader = csv::ReaderBuilder::new()
            .delimiter(separator)
            .has_headers(false)
            .from_reader(&output[..]);
        assert_eq!(Vec::from_iter(reader.into_records().map(Result::unwrap)), rows, "seed {seed}");
    }
}

fn value(rng: &mut Rng, depth: usize) -> Value {
    match rng.u8(..if depth > 2 { 6 } else { 10 }) {
        0 => pick(rng, &[&json!(null), &json!(false), &json!(-1.5), &json!(11)]).clone(),
        1..6 => cell(rng).into(),
        6 => (0..rng.usize(..3)).map(|_| value(rng, depth + 1)).collect(),
        _ => object(rng, depth + 1),
    }
}

fn object(rng: &mut Rng, depth: usize) -> Value {
    (0..rng.usize(..4)).map(|_| (pick(rng, &["a", "é", "a.é"]), value(rng, depth))).collect()
}

/// Visits the values that lie at `path` or below it.
fn each_leaf(value: &mut Value, at: &str, path: &str, visit: &mut dyn FnMut(&mut Value, String)) {
    let is_wanted = at.starts_with(&format!("/{}/", path.replace('.', "/")));
    match value {
        Value::Object(members) => {
            for (key, member) in members {
                let inner = format!("{at}{}/", key.replace('.', "/"));
                // The key `a.é` is one key, so a path that ends in `a` does not select it.
                if is_wanted || !inner.starts_with(&format!("/{}/é", path.replace('.', "/"))) {
                    each_leaf(member, &inner, path, visit);
                }
            }
        }
        Value::Array(items) => items.iter_mut().for_each(|item| each_leaf(item, at, path, visit)),
        Value::Null => {}
        _ if !is_wanted => {}
        _ => visit(value, value.as_str().map_or(value.to_string(), String::from)),
    }
}

#[test]
fn values_are_those_of_serde_json() {
    for seed in 0..500 {
        let (mut case, values) = case_with_keywords(seed);
        let path = pick(&mut case.rng, &["a", "a.é", "é.a"]);
        let mut objects =
            Vec::from_iter((0..case.rng.usize(..10)).map(|_| object(&mut case.rng, 0)));
        let mut records: Vec<Record> = Vec::new();
        for object in &mut objects {
            let (start, mut line, mut fields) = (case.text.len(), object.to_string(), Vec::new());
            if case.rng.bool() {
                line = line
                    .replace('é', r"\u00E9")
                    .replace('😀', r"\ud83d\ude00")
                    .replace("\":", "\" : ");
            }
            case.text.extend((line + pick(&mut case.rng, &["\n", "\r\n"])).bytes());
            each_leaf(object, "/", path, &mut |leaf, text| {
                fields.push(found_in(&case, &text));
                let new = replaced(&case, &text, &values);
                let is_bare =
                    |parsed: &Value| !leaf.is_string() && !parsed.is_string() && new.trim() == new;
                *leaf = new.parse().ok().filter(is_bare).unwrap_or(new.clone().into());
            });
            records.push((start..case.text.len(), fields));
        }
        let searcher =
            case.builder().records(Records::fields([path])).build(&case.keywords).unwrap();
        check(&case, &searcher, None, &records);
        let output = rewritten(&case, &searcher, &values);
        let lines =
            str::from_utf8(&output).unwrap().lines().map(|line| line.parse::<Value>().unwrap());
        assert_eq!(Vec::from_iter(lines), objects, "seed {seed}");
    }
}

#[test]
fn faults_do_not_depend_on_chunks_and_json_is_judged_as_serde_json_does() {
    let mut faulty = 0;
    for seed in 0..3000 {
        let mut case = blank_case(seed);
        let (start, pieces): (&str, &[&str]) = match seed % 3 {
            0 => ("a,b\n", &["a", "a", ",", "\"", "\"", "\n", "\r\n", " "]),
            1 => (
                "{}\n",
                &[
                    "{\"a\":", "}", "}\n", "\"a\"", "[", "]", ",", "1", "-", ".", "e", "0", "\\",
                    "\n",
                ],
            ),
            _ => ("@r\nA\n+\nI\n", &["@", "A", "+", "\n", "\n", "\n+\n", "@r\nA\n+\nI\n"]),
        };
        case.text = (start.to_owned() + &word(&mut case.rng, pieces, 0..20)).into();
        let most = pick(&mut case.rng, &[1, u64::MAX]);
        let mut outcomes = Vec::new();
        for _ in 0..2 {
            let mut builder = case.builder();
            if seed % 3 == 2 {
                builder.dna(true)
            } else {
                builder.records(Records::fields(["a"]))
            };
            let searcher = builder.build(["a"]).unwrap();
            for input in case.inputs() {
                let mut lines = Vec::new();
                let outcome = searcher.lines().max_lines(most).search(input, |line| {
                    lines.push(line.bytes().to_vec());
                    ControlFlow::Continue(())
                });
                outcomes
                    .push((lines, outcome.err().map(|error| (error.kind(), error.to_string()))));
            }
        }
        assert!(outcomes.iter().all(|one| *one == outcomes[0]), "seed {seed}: {outcomes:?}");
        let is_faulty = outcomes[0].1.as_ref().is_some_and(|error| error.0 == ErrorKind::Record);
        faulty += usize::from(is_faulty);
        if seed % 3 == 1 && most > 1 {
            let mut lines =
                str::from_utf8(&case.text).unwrap().lines().filter(|line| !line.is_empty());
            assert_eq!(lines.any(|line| line.parse::<Value>().is_err()), is_faulty, "seed {seed}");
        }
    }
    assert!((1000..2900).contains(&faulty), "{faulty}");
}
