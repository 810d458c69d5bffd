//! Lists that are tables with any number of columns, or that have comments, and the labels that
//! they give their keywords.

use crate::support::harness::{Folder, Outcome, search, wide_forms};
use crate::support::packing::{docx, sample};

const TEXT: &str = "ant ant bee\nant\n";

fn with_list(flags: &str, list: impl AsRef<[u8]>) -> Outcome {
    Folder::new().file("list", list).search(flags, TEXT)
}

#[test]
fn columns_are_found_however_the_table_was_saved() {
    let wide = wide_forms("Kind\tName\r\nx\tant\r\ny\tbee\r\n").remove(0);
    for table in [
        &b"kind,name\nx,ant\ny,bee\n"[..],
        b"\xEF\xBB\xBFsep=;\r\nOur animals;;\r\n;;\r\n KIND ;Name\xC2\xA0;note\r\nx;ant;\"a;\nb\"\r\nz;;\r\ny;bee\r\n",
        b"Made by,us,today\n\nname|kind\nant|x\nbee|y",
        b"# A feed, daily\n# \"name\",\"kind\"\n\"ant\", \"x\"\n\"bee\", \"y\"\n",
        b"kind,name\nx,ant\nkind,name\ny,bee\n",
        &wide,
    ] {
        with_list("--tally -f list --key-column name", table).prints("3\tant\n1\tbee\n");
        with_list("--tally --by-label --map list --key-column Name --value-column kind", table).prints("3\tx\n1\ty\n");
    }
    with_list("--replace --map list --key-column 3 --value-column 2", "1,A,ant\n2,B,bee\n")
        .prints("A A B\nA\n");
    with_list("--tally -f list --key-column 2 --map-header", "Title\nno;name\n1,5;bee\n")
        .prints("1\tbee\n");
}

#[test]
fn a_column_that_is_not_there_is_an_error() {
    let table = "Title\ntype,name\nkind,ant\n";
    with_list("-f list --key-column kind", table).refuses(&["list", "'kind'", "'type', 'name'"]);
    with_list("-f list --key-column 3", table).refuses(&["no column 3"]);
    with_list("-f list --key-column 0", table).refuses(&["from 1"]);
    with_list("-f list --key-column name", "name,n\n\"ant,1\n").refuses(&["line 2", "quote"]);
    with_list("--replace --map list --key-column a", "a,b\nant\n").refuses(&["line 2", "value"]);
    with_list("-c -f list --key-column a", "a,b\nbee, big,1\n").gives(0, "1\n", &["more cells"]);
    search("--key-column 1 ant", TEXT).refuses(&["--key-column", "--map"]);
}

#[test]
fn a_workbook_gives_its_cells_and_not_its_comments() {
    for name in ["openpyxl.xlsx", "libreoffice.xlsx", "libreoffice.ods"] {
        let folder = Folder::new().file("list", sample(&format!("documents/{name}")));
        folder.search("--missing -f list --key-column 1", "").gives(
            0,
            "kickback\n2024-02-29\n",
            &["no other sheet"],
        );
        folder
            .search("--missing -f list --key-column 4100000000000000x", "")
            .refuses(&["'kickback'"]);
        folder.search("--missing -f list --key-column KickBack", "").prints("2024-02-29\n");
        folder.search("-f list", "").refuses(&["--key-column"]);
    }
    with_list("-f list --key-column 1", docx("<document/>", &[])).refuses(&["no workbook"]);
}

#[test]
fn any_text_may_separate() {
    with_list("--replace --map list --map-separator '->'", "ant->a-b\nbee->\"->\"\n")
        .prints("a-b a-b ->\na-b\n");
    with_list("--replace --map list --map-separator space", " ant \t A\nbee  \"B B\" \n")
        .prints("A A B B\nA\n");
    with_list("--map list --map-separator ''", "").refuses(&["--map-separator"]);
}

#[test]
fn a_keyword_may_have_several_labels() {
    let table = "ant,small\nbee,small\nant,social\nant,small\n";
    with_list("--tally --map list", table).prints("3\tant\n1\tbee\n");
    with_list("--tally --by-label --map list", table).prints("4\tsmall\n3\tsocial\n");
    with_list("--tally=lines --by-label --map list", table).prints("2\tsmall\n2\tsocial\n");
    with_list("--tally=files --by-label --map list", table).prints("1\tsmall\n1\tsocial\n");
    with_list("-x --show-keyword --map list", table).prints("ant\tsmall\tant\nant\tsocial\tant\n");
    assert!(
        with_list("--json --tally --map list", table)
            .text()
            .contains(r#""labels":[{"text":"small"},{"text":"social"}]"#)
    );
    with_list("--replace --map list", table).refuses(&["line 3", "another value"]);
}

#[test]
fn lines_and_files_are_tallied() {
    let long = format!("ant{}bee ant\n", "-".repeat(3 << 20));
    let folder = Folder::new().file("d/a", TEXT).file("d/b", long);
    folder
        .run("kwsearch --tally=lines ant bee an emu -- d")
        .prints("3\tant\n2\tbee\n3\tan\n0\temu\n");
    folder
        .run("kwsearch --tally=lines --per-file -E 'an+t' -- d")
        .prints("d/a\t2\tan+t\nd/b\t1\tan+t\n");
    folder.run("kwsearch --tally=files ant emu -- d").prints("2\tant\n0\temu\n");
}

#[test]
fn comments_are_skipped_on_request() {
    let list = "#\n  # ours\nant\t# since May\nbee#1\n";
    with_list("--comments --tally -f list", list).prints("3\tant\n0\tbee#1\n");
    with_list(
        "--comments --tally --by-label --map list",
        "# a \"b\nant,x # c, d\n\"bee\",\"y #1\" # e\n",
    )
    .prints("3\tx\n1\ty #1\n");
}

#[test]
fn a_list_that_looks_like_something_else_gets_one_warning() {
    for (list, flag) in [
        ("# ours\nemu\n", "--comments"),
        ("emu # big\n", "--comments"),
        ("# ours\n0.0.0.0 bad.example\n", "--indicators"),
        ("192.0.2.0/24\n", "--indicators"),
        ("emu\nbad[.]example\n", "--indicators"),
        ("||bad.example^\n", "--indicators"),
        ("Title\nid,name\n1,emu\n2,elk\n", "--key-column"),
        (">primer\nGATTACA\n", "--dna"),
    ] {
        with_list("-f list", list).gives(1, "", &[flag]);
    }
    for list in [
        "#rust\n#web\n",
        "Roe, Jo\nDoe, Al\n",
        "1,000\n2,500.5\n",
        "192.0.2.1\nbad.example\nhttp://a.example/b\n",
        "C#\na/b\n1/2\n",
    ] {
        with_list("-f list", list).finds_nothing();
    }
    with_list("-E -f list", "bad[.]example\n# x\n").finds_nothing();
}
