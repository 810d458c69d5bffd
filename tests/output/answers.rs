//! Flags that report on keywords or change them, such as `--tally`, `--missing` and `--replace`.

use serde_json::json;

use crate::compatibility::ripgrep_output::json_lines;
use crate::support::harness::{Folder, Outcome, compress, search, wide_forms};

fn with_map(flags: &str, table: impl AsRef<[u8]>, text: &str) -> Outcome {
    Folder::new().file("map", table).search(&format!("{flags} --map map"), text)
}

#[test]
fn tally() {
    search("--tally ant bee cow", "ant ant\nbee\n").prints("2\tant\n1\tbee\n0\tcow\n");
    search("--tally cat catalog aa", "catalog aaa\n").prints("1\tcat\n1\tcatalog\n2\taa\n");
    search("--tally -iw Ant ANT bee", "ant ants\n").prints("1\tAnt\n1\tANT\n0\tbee\n");
    search("--tally -x ant", "ant\r\nant ant\n").prints("1\tant\n");
    search("--tally cow", "ant\n").gives(1, "0\tcow\n", &[]);
    let folder = Folder::new()
        .file("d/1", "ant bee bee\n")
        .file("d/2", "none\n")
        .file("d/3", compress("gzip", "ant\n"))
        .file("list", "bee\n");
    folder.run("kwsearch --tally -e cow -f list -e ant d").prints("0\tcow\n2\tbee\n2\tant\n");
    folder
        .run("kwsearch --tally --per-file ant bee -- d")
        .prints("d/1\t1\tant\nd/1\t2\tbee\nd/3\t1\tant\n");
}

#[test]
fn missing() {
    search("--missing cat catalog emu", "catalog\n").prints("emu\n");
    search("--missing -i Cat cAT", "cat\n").finds_nothing();
    search("--missing -w cat", "catalog\n").prints("cat\n");
    search("--missing -q emu", "catalog\n").prints("");
}

#[test]
fn an_unreadable_input_makes_the_answer_incomplete() {
    let folder = Folder::new().file("a", "ant\n");
    folder.run("kwsearch --missing ant bee -- a gone").gives(2, "bee\n", &["gone", "incomplete"]);
    folder.run("kwsearch --tally -s ant -- gone a").gives(2, "1\tant\n", &["incomplete"]);
}

#[test]
fn overlapping_and_show_keyword() {
    search("--overlapping -ob 'red fox' 'fox den'", "red fox den\n")
        .prints("0:red fox\n4:fox den\n");
    search("--overlapping -o abc b ab", "abc\n").prints("ab\nabc\nb\n");
    search("--show-keyword -i ant bee", "BEE, Ant\n").prints("bee\tBEE\nant\tAnt\n");
    with_map("--show-keyword -n", "ant,insect\n", "an ant\n").prints("1:ant\tinsect\tant\n");
}

#[test]
fn all_and_not() {
    search("--all ant bee", "ant ant\nbee ant\n").prints("bee ant\n");
    search("--all -c cat catalog", "catalog\ncat\n").prints("1\n");
    search("--all -v ant bee", "ant ant\nbee ant\n").prints("ant ant\n");
    search("--all-in-file ant bee", "ant\nbee\n").prints("text\n");
    search("--all-in-file ant bee", "ant\nant\n").finds_nothing();
    search("ant --not bee", "ant\nbee ant\n").prints("ant\n");
    Folder::new()
        .file("no", "BEE\r\n")
        .search("-iwo ant --not-file no", "ant bees\nbee ant\n")
        .prints("ant\n");
}

#[test]
fn replace() {
    with_map("--replace", "cat,dog\ndog,cat\ncats,pets\n", "cat dog cats").prints("dog cat pets");
    with_map("--replace -iw", "cat,dog\num,\n", "Cat um cats\r\n").prints("dog  cats\r\n");
    with_map("--replace", "\"a\nb\",c\n", "a\nb\n").prints("c\n");
    with_map("--replace", "cat,dog\n", "emu\n").gives(1, "emu\n", &[]);
    with_map("--replace -i", "cat,dog\nCAT,emu\n", "cat\n")
        .refuses(&["map: line 2", "another value"]);
}

#[test]
fn redact() {
    search("--redact abc1 c123", "xabc123y\n").prints("x***y\n");
    search("--redact=# ab", b"\xEF\xBB\xBFabab\0\xFF\r\nab").prints(b"\xEF\xBB\xBF##\0\xFF\r\n#");
    search("--redact= -i key", "a KEY\n").prints("a \n");
    search("--redact key", &wide_forms("a key\n")[0]).prints("a ***\n");
    Folder::new()
        .file("d/1", "a key\n")
        .file("d/2", compress("zstd", "key b\n"))
        .run("kwsearch --redact key -- d")
        .prints("a ***\n*** b\n");
}

#[test]
fn redact_lets_nothing_through_when_the_input_breaks() {
    let packed =
        [compress("gzip", "one secret\ntwo secr"), compress("gzip", "et\n")[..5].into()].concat();
    let outcome = search("--redact secret", packed);
    assert!(
        outcome.status == Some(2)
            && outcome.text().starts_with("one ***\n")
            && !outcome.text().contains('s'),
        "{outcome:?}"
    );
}

#[test]
fn tables_are_read_as_spreadsheets_save_them() {
    let expected = "1\tx, y\n2\tinsect\n";
    let text = "a;b,c ant bee\n";
    let tables = [
        "\"a;b,c\",\"x, y\"\r\nant,insect\r\n,\r\n\r\nbee,insect\r\nant,insect\r\n",
        "\"a;b,c\";x, y\nant;insect\nbee;insect",
        "a;b,c\tx, y\t\t\rant\tinsect\t\t\rbee\tinsect\t\t\r",
        "sep=|\na;b,c|x, y\nant|insect\nbee|insect\n",
    ];
    tables.iter().for_each(|table| with_map("--tally --by-label", table, text).prints(expected));
    wide_forms(tables[0])
        .iter()
        .for_each(|table| with_map("--tally --by-label", table, text).prints(expected));
    with_map("--tally --map-header", "\nkeyword,label\nant,insect\n", text).prints("1\tant\n");
    with_map("--tally --trim --by-label", "ant , insect\n", text).prints("1\tinsect\n");
    with_map("--missing --by-label", "ant,insect\nfly,insect\nemu,bird\n", text).prints("bird\n");
    with_map("--tally --by-label", "ant,\"x\ty\"\n", text).prints("1\tx\\ty\n");
    with_map("--tally --by-label", "\"ant\",\"x;y\"\n", text).prints("1\tx;y\n");
    with_map("--tally", "ant,\"x\na\tb\nc\td\"\n", text).prints("1\tant\n");
    with_map("--tally --map-separator semicolon", "b,c;x\n", text).prints("1\tb,c\n");
}

#[test]
fn a_cell_that_only_starts_with_a_quote_keeps_it() {
    with_map("--replace", "\"big\" cat\tlion\n", "a \"big\" cat\n").prints("a lion\n");
    with_map("--replace", "cat,\"a\" or \"b\"\n5\" nail,pin", "cat 5\" nail")
        .prints("\"a\" or \"b\" pin");
}

#[test]
fn tables_joined_with_cat_read_as_one() {
    with_map("--replace", "\u{FEFF}a,1\n\u{FEFF}\"b\",2\u{FEFF}c,3", "a b c").prints("1 2 3");
    let part = |row: &str| format!("\u{FEFF}sep=;\r\nkey;value\r\n{row}\r\n");
    with_map("--tally --map-header", part("a;1") + &part("b;2"), "a key").prints("1\ta\n0\tb\n");
}

#[test]
fn a_table_that_could_be_split_elsewhere_gets_a_warning() {
    with_map("--replace", "a,x;y;z\n", "a").gives(0, "x;y;z", &["--map-separator"]);
    with_map("--replace", "Roe, Jane;1,5\n", "Roe, Jane").prints("1,5");
}

#[test]
fn a_bad_table_is_refused_with_its_line() {
    for (flags, table, words) in [
        ("", "ant,a\r\n\r\nbee\r\ncow,c\r\n", ["line 3", "found 1"]),
        ("", "ant,a\rbee,b,c\rcow,c\r", ["line 2", "found 3"]),
        ("", "ant,\"a\nb\"\n,b\n", ["line 3", "keyword is empty"]),
        ("", "ant,a\nbee,\"b\ncow,c\n", ["line 2", "quote"]),
        ("", "ant,\"a\nbee,\"b\"\ncow,c\n", ["line 1", "quote"]),
        ("", "My animals\nant,a\nbee,b\n", ["line 1", "title"]),
        ("", "My animals,\nant,a\nbee,b\n", ["line 1", "title"]),
        ("--map-header", "My animals\nname;kind\nant;a\n", ["line 1", "title"]),
        ("--map-header", "My animals;\nname;kind\nant;a\n", ["line 1", "title"]),
        ("", "a,b;c\n", ["line 1", "--map-separator"]),
        ("", "Roe, Jane\tclient\t7\nDoe, John\tstaff\t9\n", ["line 1", "found 3"]),
        ("", "Roe, Jane\tclient\nDoe, John\n", ["line 2", "found 1"]),
        ("", "Roe,J\tclient\nDoe,J\tstaff\t9\n", ["line 2", "found 3"]),
        ("", "Roe, Jane;client;7\nDoe, John;staff;9\n", ["line 1", "found 3"]),
        ("", "a,b\n\"c,d", ["line 2", "quote"]),
        ("", "a,b\nc,\"d", ["line 2", "quote"]),
        ("", "a,b\nc,\"d\"\"", ["line 2", "quote"]),
        ("", "a\tb\nc\t\"", ["line 2", "quote"]),
    ] {
        with_map(&format!("--tally {flags}"), table, "ant\n").refuses(&words);
    }
}

#[test]
fn odd_keywords_and_labels_cannot_break_rows_or_json() {
    let (table, text) = ("\"a\tb\",\"x\ny\"\n\"c\nd\",\"say \"\"hi\"\"\"\n", "a\tb\n");
    with_map("--tally", table, text).prints("1\ta\\tb\n0\tc\\nd\n");
    with_map("--tally --by-label", table, text).prints("1\tx\\ny\n0\tsay \"hi\"\n");
    with_map("--missing", table, text).prints("c\\nd\n");
    with_map("--show-keyword", table, text).gives(
        0,
        "a\\tb\tx\\ny\ta\\tb\n",
        &["holds a line end"],
    );
    let unseen = json!({"keyword": {"text": "c\nd"}, "label": {"text": "say \"hi\""}, "count": 0});
    assert_eq!(json_lines(&with_map("--tally --json", table, text))[1], unseen);
    assert_eq!(json_lines(&with_map("--missing --json", table, text)), [unseen]);
}
