//! Warnings about anything that may have hidden a match, and `--strict`, which makes them errors.

use crate::support::harness::{Folder, search};

#[test]
fn an_audit_says_what_it_passed_over() {
    let names = ["d/a.txt", "d/.env", "d/.cache/x", "d/.cache/y", "d/b.log", "d/.git/z"];
    let folder = names
        .iter()
        .fold(Folder::new(), |all, name| all.file(name, "web\n"))
        .file("d/.gitignore", "*.log\n");
    let passed = ["4 hidden or ignored entries were not searched; add -uu"];
    folder.run("kwsearch --missing emu -- d").gives(0, "emu\n", &passed);
    folder.run("kwsearch -j1 --tally web -- d").gives(0, "1\tweb\n", &passed);
    folder.run("kwsearch --strict --tally web -- d").gives(2, "1\tweb\n", &passed);
    folder.run("kwsearch --hidden --tally web -- d").gives(
        0,
        "5\tweb\n",
        &["1 hidden or ignored entry"],
    );
    // There is no warning if the only files left out are those that the flags exclude, or if they
    // cannot change the result.
    folder.run("kwsearch --strict -uu --tally web -- d").prints("6\tweb\n");
    folder
        .run("kwsearch --strict --include '*.txt' --exclude-dir .cache --tally web -- d")
        .prints("1\tweb\n");
    folder.run("kwsearch --strict --missing web -- d").finds_nothing();
    folder.run("kwsearch --strict web -- d").prints("d/a.txt:web\n");
}

#[test]
fn an_empty_list_is_no_clean_bill() {
    let folder = Folder::new().file("l", "\n").file("m", "key,value\n");
    folder.search("--missing -f l", "web\n").gives(1, "", &["l: the list is empty"]);
    folder.search("--strict -f l", "web\n").gives(2, "", &["l: the list is empty"]);
    folder.search("-e web --not-file l", "web\n").gives(0, "web\n", &["l: the list is empty"]);
    folder.search("--tally --map m --map-header", "web\n").gives(1, "", &["m: the list is empty"]);
}

#[test]
fn r_with_a_pipe_says_what_it_reads() {
    let folder = Folder::new().file("a", "web\n");
    for flag in ["-r", "-R", "-d recurse"] {
        folder.run(&format!("echo no | kwsearch {flag} web")).gives(1, "", &["standard input"]);
    }
    folder.run("echo web | kwsearch -r web -- -").prints("web\n");
    folder.run("kwsearch -r web").prints("a:web\n");
}

#[test]
fn a_pattern_that_found_nothing_as_text_gets_a_hint() {
    search("'web|ebay'", "web\n").gives(1, "", &["add -E"]);
    search("-c 'id[0-9]+'", "id7\n").gives(1, "0\n", &["add -E"]);
    search("--tally web 'e.*y'", "web ebay\n").gives(0, "1\tweb\n0\te.*y\n", &["'e.*y'"]);
    search("--strict 'web|ebay'", "web|ebay\n").prints("web|ebay\n");
    search("-F 'web|ebay'", "web\n").finds_nothing();
    search("-v 'web|ebay'", "web|ebay\n").finds_nothing();
    search("C++ 'a || b'", "web\n").finds_nothing();
}

#[test]
fn strict_fails_on_any_warning_and_changes_no_output() {
    let folder = Folder::new().file("l", "web\nemu \n");
    folder.search("--strict -f l", "web\n").gives(2, "web\n", &["--trim"]);
    folder.search("--strict -q -f l", "web\n").gives(2, "", &["--trim"]);
    folder.search("--strict --trim -f l", "web\n").prints("web\n");
    search("--strict é", b"\xE9\n").gives(2, "", &["--encoding"]);
}

#[test]
fn lines_that_end_in_cr_alone_are_pointed_out_or_mended() {
    let text = "one\rweb\rtwo\r";
    search("-x web", text).gives(
        1,
        "",
        &["text: its lines end in CR alone, so it was searched as one line; add --cr-lines"],
    );
    search("--cr-lines -xnb web", text).prints("2:4:web\n");
    search("--cr-lines -n web", "one\rweb\n").prints("2:web\n");
    search("-x web", "one\rweb\rtwo\r\n").gives(1, "", &["--cr-lines"]);
    search("-c web", "10%\rweb\n").prints("1\n");
    search("--tally web", text).prints("1\tweb\n");
    search("--raw -c web", text).prints("1\n");
    search("-c web", "web\r").prints("1\n");
}

#[test]
fn after_ten_of_a_kind_comes_one_sum() {
    let folder = (0..13).fold(Folder::new(), |all, n| all.file(format!("f{n:02}"), "a\rb\r"));
    let mut messages = vec!["CR alone"; 10];
    messages.push("3 more");
    folder.run("kwsearch web").gives(1, "", &messages);
}

#[test]
fn a_warning_cannot_drive_the_terminal() {
    Folder::new().file("a\x1B[2J\nb", "a\rb\r").run("kwsearch web").gives(
        1,
        "",
        &[r"a\x1B[2J\x0Ab: its lines"],
    );
}
