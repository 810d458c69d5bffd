//! Times `kwsearch` on compressed files and archives, beside the best pipeline for each.

mod common;
#[path = "common/scripts.rs"]
mod scripts;

use common::{Table, is_wanted};
use scripts::against_script;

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

fn main() {
    let columns = ["case", "rival", "its time, s", "kwsearch, s", "lead"];
    let mut table = Table::new("Compressed files and archives", &columns);
    for &(name, list, unpacker) in CASES.iter().filter(|case| is_wanted(&["packed", case.0])) {
        let (rival, theirs) = match unpacker {
            Some(program) => (
                format!("{program} \\| rg"),
                format!(r#"{program} "$2" | rg --no-config -Fnf "$1""#),
            ),
            None => ("ugrep -z".into(), r#"ugrep -zFhnf "$1" "$2""#.into()),
        };
        against_script(&mut table, name, (list, name), "-hn", (&rival, &theirs));
    }
}
