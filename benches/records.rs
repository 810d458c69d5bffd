//! Times `kwsearch` on ranges, columns and reads, beside the tool that is made for each.

mod common;
#[path = "common/scripts.rs"]
mod scripts;

use common::{Table, is_wanted};
use scripts::against_script;

/// Name, list, text, our flags, and the rival's name and script.
const CASES: &[(&str, &str, &str, &str, &str, &str)] = &[
    ("ranges-20k", "ranges-20k", "log.txt", "--indicators", "grepcidr", r#"grepcidr -f "$1" "$2""#),
    (
        "column-100k",
        "customers-100k",
        "orders.csv",
        "-x --field seller",
        "mawk",
        r#"mawk -F, 'NR == FNR { ids[$0]; next } FNR == 1 || $3 in ids' "$1" "$2""#,
    ),
    (
        "reads-10k",
        "kmers-10k",
        "reads.fq",
        "--dna",
        "rg -B1 -A2",
        r#"{ cat "$1"; rev "$1" | tr ACGT TGCA; } | rg --no-config -F -B1 -A2 --no-context-separator -f - "$2""#,
    ),
];

fn main() {
    let columns = ["case", "rival", "its time, s", "kwsearch, s", "lead"];
    let mut table = Table::new("Ranges, columns and reads", &columns);
    for &(name, list, text, flags, rival, theirs) in
        CASES.iter().filter(|case| is_wanted(&["records", case.0]))
    {
        against_script(&mut table, name, (list, text), flags, (rival, theirs));
    }
}
