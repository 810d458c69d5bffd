//! Lists with one keyword per line, in any encoding and with any line ends, padding or compression.

use crate::support::harness::{FORMATS, Folder, Outcome, compress, wide_forms};

const TEXT: &str = "web\nother\nmy café\n";
const BOTH: &str = "web\nmy café\n";

fn with_list(flags: &str, list: impl AsRef<[u8]>) -> Outcome {
    Folder::new().file("list", list).search(&format!("{flags} -f list"), TEXT)
}

#[test]
fn line_ends_boms_and_blank_lines_change_nothing() {
    for list in [
        "web\ncafé",
        "web\ncafé\x1A",
        "web\r\ncafé\r\n",
        "web\rcafé\r",
        "\u{FEFF}web\n\n\r\ncafé\n\n",
        "\u{FEFF}web\n\u{FEFF}café\n",
        "\u{FEFF}web\u{FEFF}\u{FEFF}café\u{FEFF}",
    ] {
        with_list("", list).prints(BOTH);
    }
}

#[test]
fn a_list_may_be_wide_or_compressed_or_both() {
    for list in wide_forms("web\r\ncafé\r\n") {
        with_list("", &list).prints(BOTH);
        with_list("", compress("gzip", list)).prints(BOTH);
    }
    FORMATS.iter().for_each(|format| with_list("", compress(format, "web\ncafé\n")).prints(BOTH));
    let wide = wide_forms("web\n");
    with_list("", [&wide[0][..], &wide_forms("café\n")[0]].concat()).prints(BOTH);
    with_list("", [&wide[0][..], &wide[1]].concat()).gives(
        0,
        "web\n",
        &["line 2 starts a list in another"],
    );
    with_list("", [&b"other\n"[..], &wide[0]].concat()).gives(0, "web\n", &["in another encoding"]);
    with_list("", &compress("gzip", "web\ncafé\n")[..20]).refuses(&["list", "cut off"]);
}

#[test]
fn duplicates_count_once_and_an_empty_list_matches_nothing() {
    with_list("--tally", "web\nemu\nweb\n").prints("1\tweb\n0\temu\n");
    with_list("--all", "my\ncafé\nmy\n").prints("my café\n");
    with_list("", "").gives(1, "", &["empty"]);
    with_list("", "\n\n").gives(1, "", &["empty"]);
    with_list("-v", "").gives(0, TEXT, &["empty"]);
}

#[test]
fn padding_is_kept_with_one_warning() {
    with_list("", "emu\nweb \n\tother\n").gives(
        1,
        "",
        &["list: line 2 starts or ends with a space or tab, which is kept; use --trim"],
    );
    with_list("--trim", " web\t\u{200B}\n  \n\u{3000}café\u{A0}\n").prints(BOTH);
}

#[test]
fn a_list_that_is_not_utf8_is_used_as_bytes() {
    with_list("", b"web\ncaf\xE9\n").gives(
        0,
        "web\n",
        &["line 2 is not UTF-8, so it is used as bytes; name its encoding with --list-encoding"],
    );
    with_list("--list-encoding latin1", b"web\ncaf\xE9\n").prints(BOTH);
    Folder::new().file("list", b"caf\xE9\n").search("-i -f list", b"CAF\xE9\n").gives(
        0,
        b"CAF\xE9\n",
        &["--list-encoding"],
    );
}

#[test]
fn tables_and_workbooks_are_not_taken_for_lists_in_silence() {
    Folder::new().file("l.csv", "web\n\"a, b\"\n").search("-f l.csv", TEXT).gives(
        0,
        "web\n",
        &["line 2 has quotes or separators"],
    );
    for list in ["web,\r\ncafé,\r\n", "web\tx\ncafé\ty\n", "\"my, café\"\n"] {
        with_list("", list).gives(1, "", &["line 1 has quotes or separators"]);
    }
    with_list("", "web\n\"quoted\"\nand,\n").prints("web\n");
    with_list("", b"PK\x03\x04\x14\0\0\0").refuses(&["workbook", "CSV"]);
}

#[test]
fn raw_takes_a_list_as_grep_does() {
    with_list("--raw", "web\r\n").finds_nothing();
    with_list("--raw", "\u{FEFF}web \n").finds_nothing();
    with_list("--raw", "emu\n\n").prints(TEXT);
}

#[test]
fn lines_keep_their_numbers_in_a_list_that_threads_share() {
    let mut list =
        String::from_iter((0..200_000).map(|n| format!("id{n}\r\n{}", ["", "\n"][n % 2])));
    list += "padded \n(\n";
    let folder = Folder::new().file("list", list).file("text", "id199999\n");
    folder.run("kwsearch -xc -f list text").gives(0, "1\n", &["line 300001 starts or ends"]);
    folder.run("kwsearch -E --trim -f list text").refuses(&["list: line 300002"]);
}
