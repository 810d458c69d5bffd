//! `Rewrite`, with each place that its result can go, and `abandon_writes`.

use std::path::Path;
use std::process::Command;

use kwsearch::Searcher;
use kwsearch::files::{Files, Question, Rewrite, Walk, abandon_writes};

use super::support::{Collected, collect, folder_with};

fn run(folder: &Path, rewrite: Rewrite<'_>) -> Collected {
    collect(&Files::new(Walk::new([folder])), Question::Rewrite(rewrite))
}

fn read(folder: &Path, name: &str) -> String {
    std::fs::read_to_string(folder.join(name)).unwrap()
}

#[test]
fn signatures() {
    type R = Rewrite<'static>;
    let _: fn(&'static Searcher, &'static [&'static [u8]]) -> R = R::replace;
    let _: fn(&'static Searcher, &'static [u8]) -> R = R::redact;
    let _: fn(R, bool) -> R = R::keep_case;
    let _: [fn(R) -> R; 2] = [R::in_place, R::diff];
    let _: fn(R, &'static Path) -> R = R::into_folder;
    let _: fn(R, &'static [&'static Path]) -> R = R::spare;
    let _: fn() = abandon_writes;
}

#[test]
fn as_events() {
    let folder = folder_with(&[("text", b"the WEB\n")]);
    let searcher = Searcher::new(["WEB"]).unwrap();
    let replace = Rewrite::replace(&searcher, &[b"net"]);
    assert_eq!(run(folder.path(), replace).rewritten, b"the net\n");
    assert_eq!(run(folder.path(), replace.keep_case(true)).rewritten, b"the NET\n");
    assert_eq!(run(folder.path(), Rewrite::redact(&searcher, b"*")).rewritten, b"the *\n");
    assert!(run(folder.path(), replace.diff()).rewritten.ends_with(b"-the WEB\n+the net\n"));
    assert_eq!(read(folder.path(), "text"), "the WEB\n");
}

#[test]
fn to_files() {
    let (folder, copies) = (folder_with(&[("list", b"web"), ("text", b"a web")]), folder_with(&[]));
    let searcher = Searcher::new(["web"]).unwrap();
    let redact = Rewrite::redact(&searcher, b"*");
    run(folder.path(), redact.into_folder(copies.path()));
    assert_eq!([read(folder.path(), "text"), read(copies.path(), "text")], ["a web", "a *"]);
    run(folder.path(), redact.in_place().spare(&[&folder.path().join("list")]));
    assert_eq!([read(folder.path(), "list"), read(folder.path(), "text")], ["web", "a *"]);
}

/// The call makes every later write in its process fail, so this test runs itself in a new one.
#[test]
fn abandoned_writes_change_nothing() {
    const FOLDER: &str = "KWSEARCH_TEST_ABANDON_WRITES_IN";
    if let Some(folder) = std::env::var_os(FOLDER) {
        abandon_writes();
        let searcher = Searcher::new(["web"]).unwrap();
        let outcome = run(Path::new(&folder), Rewrite::redact(&searcher, b"*").in_place());
        assert_eq!(outcome.errors.len(), 1);
        return;
    }
    let folder = folder_with(&[("text", b"web")]);
    let mut child = Command::new(std::env::current_exe().unwrap());
    let output = child.arg("abandoned_writes_change_nothing").env(FOLDER, folder.path()).output();
    let printed = String::from_utf8(output.unwrap().stdout).unwrap();
    assert!(printed.contains("ok. 1 passed"), "{printed}");
    assert_eq!(read(folder.path(), "text"), "web");
}
