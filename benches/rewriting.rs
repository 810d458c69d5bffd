//! Times `--in-place` on copies of a source tree, beside `sed -i` fed by `rg -l`.

#[allow(dead_code, reason = "its rounds change the input, so it does not use `race`")]
mod common;

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use common::{Table, figure, input, is_wanted, ratio, timed};

/// Each case's name, its list, how many of the list's words are renamed, the subfolder to rewrite,
/// and the number of rounds. With 1,000 pairs, `sed` would need over 20 minutes for the whole tree.
const CASES: &[(&str, &str, usize, &str, usize)] = &[
    ("rare-1", "idents-1k", 1, "", 5),
    ("common-1", "", 1, "", 5),
    ("pairs-1k", "idents-1k", 1000, "fs", 1),
];

/// An identifier that occurs in some 7,000 files of the Linux source tree.
const COMMON: &str = "kzalloc";

/// The rival's script. It leaves out the translations, because `sed` in the C locale does not count
/// Chinese characters as letters, and so would see other word boundaries. It passes `-u` because,
/// within a git repository, the ignore file in Debian's tree would hide every file.
const THEIRS: &str =
    "rg --no-config -u -g '!translations' -0lwFf words theirs/$1 | xargs -0r sed -i -f script";
const OURS: &str = r#""$0" --replace --in-place -u -g '!translations' -w --map pairs.csv ours/$1"#;

/// Whether the script's last command succeeded.
fn run(folder: &Path, script: &str) -> bool {
    let mut command = Command::new("sh");
    command.args(["-c", script, env!("CARGO_BIN_EXE_kwsearch")]).current_dir(folder);
    command.env("LC_ALL", "C").stdin(Stdio::null()).stderr(Stdio::null());
    command.status().expect("the shell runs").success()
}

fn main() {
    let columns = ["case", "files changed", "`rg -l` and `sed -i`, s", "kwsearch, s", "lead"];
    let mut table = Table::new("Rewriting a tree", &columns);
    let cases = Vec::from_iter(CASES.iter().filter(|case| is_wanted(&["rewriting", case.0])));
    let Some(tree) = cases.first().and_then(|_| input("tree")) else { return };
    // The system's temporary folder may be in memory, where a flush costs nothing.
    let scratch = tempfile::tempdir_in(tree.parent().unwrap()).unwrap();
    let folder = scratch.path();
    assert!(run(folder, "rg -V > /dev/null && cp -R ../tree/. ours && cp -R ours theirs"));
    for &(name, list, count, part, rounds) in cases {
        let list = match list {
            "" => COMMON.into(),
            _ => fs::read_to_string(input(&format!("{list}.kw")).unwrap()).unwrap(),
        };
        let mut times = [Vec::new(), Vec::new()];
        // Each round adds `_q` to the words that the round before it wrote, so there is always as
        // much to change.
        for round in 0..rounds {
            let write = |file: &str, line: fn(&str) -> String| {
                let words =
                    list.lines().take(count).map(|word| word.to_owned() + &"_q".repeat(round));
                fs::write(folder.join(file), String::from_iter(words.map(|word| line(&word))))
                    .unwrap()
            };
            write("words", |word| format!("{word}\n"));
            write("pairs.csv", |word| format!("{word},{word}_q\n"));
            write("script", |word| format!("s/\\<{word}\\>/&_q/g\n"));
            for (script, times) in [THEIRS, OURS].into_iter().zip(&mut times) {
                run(folder, "rg -q -uu 'no such text' ours theirs; sync");
                let (is_done, seconds) = timed(|| run(folder, &script.replace("$1", part)));
                assert!(is_done, "{name}: {script} failed");
                times.push(seconds);
            }
        }
        assert!(run(folder, "diff -rq --no-dereference ours theirs"), "{name}: the trees differ");
        assert!(run(folder, "find ours -type f -newer words | wc -l > count"));
        let changed = fs::read_to_string(folder.join("count")).unwrap();
        let [theirs, ours] = times.map(common::median);
        table
            .row(name, [changed.trim().into(), figure(theirs), figure(ours), ratio(theirs / ours)]);
    }
}
