//! ripgrep's flags for the layout of output, such as `--column`, `--vimgrep`, `--stats` and
//! `--json`.

use serde_json::{Value, json};

use crate::support::harness::{Folder, Outcome, search};

fn two_files() -> Folder {
    Folder::new().file("a", "x web ebay\nnone\n").file("b", "none\n").file("c", "web\n")
}

pub fn json_lines(outcome: &Outcome) -> Vec<Value> {
    outcome.text().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn columns_vimgrep_and_headings() {
    two_files().run("kwsearch --column web ebay -- a").prints("1:3:x web ebay\n");
    two_files().run("kwsearch --column -o web ebay -- a").prints("1:3:web\n1:7:ebay\n");
    two_files()
        .run("kwsearch --vimgrep web ebay -- a")
        .prints("a:1:3:x web ebay\na:1:7:x web ebay\n");
    two_files().run("kwsearch --heading -nA1 web").prints("a\n1:x web ebay\n2-none\n\nc\n1:web\n");
    two_files().run("kwsearch -n -N web -- c").prints("web\n");
}

#[test]
fn counting_matches() {
    two_files().run("kwsearch --count-matches web ebay").prints("a:2\nc:1\n");
    search("--count-matches aa", "aaaaa\n").prints("2\n");
    search("--count-matches --overlapping aa", "aaaaa\n").prints("4\n");
    search("--count-matches -m1 a", "aa\na\n").prints("2\n");
    two_files().run("kwsearch --count-matches -v web").prints("a:1\nb:1\n");
    search("--count-matches -v a", "a\nbb\n").prints("1\n");
}

#[test]
fn long_lines_are_shown_around_the_hit() {
    let line = format!("{}web{}\nshort web\n", "é".repeat(500), "y".repeat(500));
    search("-M11 web", line).prints("[...]ééééwebyyyy[...]\nshort web\n");
}

#[test]
fn overlapping_hits_are_coloured_once() {
    search("--overlapping --color=always ab bc", "abc\n")
        .prints("\x1B[01;31m\x1B[Kab\x1B[m\x1B[K\x1B[01;31m\x1B[Kc\x1B[m\x1B[K\n");
    two_files()
        .run("GREP_COLORS='mt=4:ne' kwsearch --color=always web -- c")
        .prints("\x1B[4mweb\x1B[m\n");
}

#[test]
fn stats_follow_the_results() {
    for (mode, results) in [("", "a:x web ebay\nc:web\n"), ("-c", "a:1\nb:0\nc:1\n"), ("-q", "")] {
        let outcome = two_files().run(&format!("kwsearch --stats {mode} web ebay"));
        let totals = format!(
            "3 matches\n2 matched lines\n2 files contained matches\n3 files searched\n{} bytes printed\n25 bytes searched",
            results.len()
        );
        assert!(
            outcome.text().starts_with(&format!("{results}\n{totals}\n")),
            "{}",
            outcome.text()
        );
    }
}

#[test]
fn stats_leave_out_what_sets_files_apart() {
    for flag in ["-A1", "--heading"] {
        let folder = Folder::new().file("a", "x web ebay\n").file("c", "web\n");
        let outcome = folder.run(&format!("kwsearch --stats {flag} web"));
        assert!(outcome.text().contains("\n19 bytes printed"), "{}", outcome.text());
    }
}

#[test]
fn json_is_ripgreps_with_keywords() {
    let folder = Folder::new()
        .file("a", b"before\n\xFF WEB\n")
        .file("b", "none\n")
        .file("map", "web,site\n");
    let lines = json_lines(&folder.run("kwsearch --json -i -B1 --map map a b"));
    let path = json!({"text": "a"});
    assert_eq!(lines[0], json!({"type": "begin", "data": {"path": path}}));
    let context = json!({"path": path, "lines": {"text": "before\n"}, "line_number": 1, "absolute_offset": 0, "submatches": []});
    assert_eq!(lines[1], json!({"type": "context", "data": context}));
    let submatch = json!({"match": {"text": "WEB"}, "start": 2, "end": 5, "keyword": {"text": "web"}, "label": {"text": "site"}});
    let hit = json!({"path": path, "lines": {"bytes": "/yBXRUIK"}, "line_number": 2, "absolute_offset": 7, "submatches": [submatch]});
    assert_eq!(lines[2], json!({"type": "match", "data": hit}));
    assert_eq!(
        (&lines[3]["type"], &lines[3]["data"]["stats"]["matches"]),
        (&json!("end"), &json!(1))
    );
    assert_eq!(
        (&lines[4]["type"], &lines[4]["data"]["stats"]["searches"], lines.len()),
        (&json!("summary"), &json!(2), 5)
    );
}
