//! Times `kwsearch` on compressed files and archives, beside the best pipeline for each.

mod common;

use std::path::Path;
use std::process::{Command, Stdio};

use common::{Contestant, Table, figure, input, is_wanted, race, ratio};

/// The file, the list, and the program that unpacks it for ripgrep. Without one, ugrep is the rival.
const CASES: &[(&str, &str, Option<&str>)] = &[
    ("log.gz", "addresses-1k", Some("igzip -dc")),
    ("log.bgz", "addresses-1k", Some("bgzip -@2 -dc")),
    ("log.zst", "addresses-1k", Some("zstd -dc")),
    ("log.bz2", "addresses-1k", Some("lbzip2 -dc")),
    ("log.xz", "addresses-1k", Some("xz -T0 -dc")),
    ("source.tar.gz", "idents-1k", None),
    ("source.zip", "idents-1k", None),
];

fn output(script: &str, list: &Path, file: &Path) -> Vec<u8> {
    let mut command = Command::new("sh");
    command.args(["-c", script, env!("CARGO_BIN_EXE_kwsearch")]).args([list, file]);
    command.env("LC_ALL", "C").stdin(Stdio::null()).output().expect("the shell runs").stdout
}

fn main() {
    let columns = ["case", "rival", "its time, s", "kwsearch, s", "lead"];
    let mut table = Table::new("Compressed files and archives", &columns);
    for &(name, list, unpacker) in CASES.iter().filter(|case| is_wanted(&["packed", case.0])) {
        let (Some(list), Some(file)) = (input(&format!("{list}.kw")), input(name)) else {
            continue;
        };
        let (rival, theirs) = match unpacker {
            Some(program) => (
                format!("{program} \\| rg"),
                format!(r#"{program} "$2" | rg --no-config -Fnf "$1""#),
            ),
            None => ("ugrep -z".into(), r#"ugrep -zFhnf "$1" "$2""#.into()),
        };
        let scripts = [&*theirs, r#""$0" -hnf "$1" "$2""#];
        let [expected, found] = scripts.map(|script| output(script, &list, &file));
        if expected.is_empty() {
            eprintln!("skipped: {name} needs {rival}");
            continue;
        }
        assert!(found == expected, "{name}: the answers differ");
        let (list, file) = (&list, &file);
        let seconds =
            race(&mut scripts.map(|script| {
                Box::new(move || drop(output(script, list, file))) as Contestant<'_>
            }));
        table.row(
            name,
            [
                format!("`{rival}`"),
                figure(seconds[0]),
                figure(seconds[1]),
                ratio(seconds[0] / seconds[1]),
            ],
        );
    }
}
