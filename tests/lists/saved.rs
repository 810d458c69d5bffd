//! Saving a list with `--save`, and searching with the saved list.

use crate::support::harness::Folder;

const TEXT: &str = "the WEB\nwebay and Été\ne\u{301}te\u{301}\nnone\nweb\n";

fn folder() -> Folder {
    Folder::new()
        .file("text", TEXT)
        .file("list", "web\nebay\nwe\nété\nweb\n")
        .file("table", "web,net\nebay,shop\nété,\"a, b\"\n")
}

/// Adds `big.kws`, a saved list that is large enough to be memory-mapped.
fn with_big_list(folder: Folder) -> Folder {
    folder.run("seq 100000 199999 > big; kwsearch -f big --save big.kws").prints("");
    folder
}

#[test]
fn a_saved_list_answers_as_its_source_does() {
    let folder = folder();
    for options in ["", "-i", "-w", "-x", "-S", "-iw", "-E", "--overlapping"] {
        for source in ["-f list", "--map table"] {
            folder.run(&format!("kwsearch {options} {source} --save saved")).prints("");
            for task in
                ["-n", "--show-keyword", "--tally", "--missing", "--redact", "--not none -v"]
            {
                let expected = folder.run(&format!("kwsearch {options} {task} {source} text"));
                for again in ["", options] {
                    let saved = folder.run(&format!("kwsearch {again} {task} -f saved text"));
                    saved.gives(expected.status.unwrap(), &expected.stdout, &[]);
                }
            }
        }
    }
}

#[test]
fn a_saved_table_replaces_and_groups() {
    let folder = folder();
    folder.run("kwsearch -w --map table --save t.kws; kwsearch -f list --save l.kws").prints("");
    folder.run("echo web webs | kwsearch --replace -f t.kws").prints("net webs\n");
    let by_label = folder.run("kwsearch -w --tally --by-label --map table text").stdout;
    folder.run("kwsearch --tally --by-label -f t.kws text").prints(by_label);
    folder.run("kwsearch --replace -f l.kws text").refuses(&["--replace", "--map"]);
    folder.run("kwsearch --tally --by-label -f l.kws text").refuses(&["--by-label", "--map"]);
}

#[test]
fn a_saved_list_is_known_however_it_arrives() {
    let folder = with_big_list(Folder::new().file("text", "x 123456 y\n99999\n"));
    for command in [
        "kwsearch -f big.kws",
        "kwsearch --no-mmap -f big.kws",
        "kwsearch --raw -f big.kws",
        "kwsearch --engine table -f big.kws",
        "kwsearch --list-encoding utf-16le --trim -f big.kws",
        "KWSEARCH_CPU=portable kwsearch -f big.kws",
        "cat big.kws | kwsearch -f -",
        "kwsearch -f big --save /dev/stdout | gzip > big.gz; kwsearch -f big.gz",
        "kwsearch -f big.kws --save big.kws; kwsearch -f big.kws",
    ] {
        folder.run(&format!("{command} -o -- text")).prints("123456\n");
    }
    folder
        .run("kwsearch -j1 -f big --save one; kwsearch -j7 -f big --save many; cmp one many")
        .prints("");
}

#[test]
fn other_keywords_take_a_saved_lists_options() {
    let folder = folder();
    folder
        .run("kwsearch -i web --save a.kws; kwsearch -i été --save b.kws; kwsearch x --save c.kws")
        .prints("");
    folder
        .run("kwsearch -o -e NONE -f a.kws -f b.kws -e THE text")
        .prints("the\nWEB\nweb\nÉté\ne\u{301}te\u{301}\nnone\nweb\n");
    folder.run("kwsearch -f a.kws --not THE --not AND text").prints("web\n");
    folder.run("kwsearch -e E --not-file a.kws -c text").prints("2\n");
    folder.run("kwsearch -f a.kws -f c.kws text").refuses(&["c.kws", "saved to heed case"]);
}

#[test]
fn flags_that_contradict_a_saved_list_are_refused() {
    let folder = folder();
    for (saved, given, problem) in [
        ("", "-i", "saved to heed case, not to ignore case (-i)"),
        ("", "-S", "saved to heed case"),
        ("-i", "--no-ignore-case", "not to heed case"),
        ("", "-w", "not to match whole words"),
        ("-w", "-x", "not to match whole lines"),
        ("", "-E", "not as patterns"),
        ("-E", "-F", "not as plain text"),
    ] {
        let command =
            format!("kwsearch {saved} -f list --save l.kws; kwsearch {given} -f l.kws text");
        folder.run(&command).refuses(&["l.kws", problem]);
    }
    folder
        .run("kwsearch 'web ' --save l.kws; kwsearch --trim -f l.kws text")
        .refuses(&["l.kws", "--trim"]);
    folder.run("kwsearch -f list --save l.kws text").refuses(&["--save", "text"]);
    folder.run("kwsearch -f list --save l.kws -v").refuses(&["--save", "--invert-match"]);
}

#[test]
fn saving_loses_nothing() {
    let folder = with_big_list(folder());
    folder.run("kwsearch -f list --save ./list").refuses(&["list", "come from this file"]);
    folder.run("kwsearch -f - --save list < list").refuses(&["list", "come from this file"]);
    folder.run("kwsearch -f list --save -").refuses(&["--save", "/dev/stdout"]);
    let strict = "kwsearch none --save s.kws; kwsearch --strict -f /dev/null --save s.kws";
    folder.run(strict).gives(2, "", &["the list is empty", "s.kws: not saved"]);
    folder.run("kwsearch -f s.kws text").prints("none\n");
    folder.run("kwsearch -f list --save none/l.kws").refuses(&["none/l.kws", "No such file"]);
    folder.run("kwsearch web --save l.kws; chmod 640 l.kws; ln -s l.kws link").prints("");
    folder
        .run("trap '' XFSZ; ulimit -f 100; kwsearch -f big --save link")
        .refuses(&["link", "too large"]);
    folder.run("kwsearch -c -f l.kws text; ls -A | grep -c kwsearch; true").prints("2\n0\n");
    folder.run("kwsearch none --save link; test -L link && ls -l l.kws | cut -c-10; kwsearch -f l.kws text").prints("-rw-r-----\nnone\n");
}

#[test]
fn a_list_that_changes_under_a_search_is_an_error() {
    for change in [": > big.kws", "head -c 3000000 /dev/zero 1<> big.kws"] {
        let folder = with_big_list(Folder::new());
        let search = "kwsearch --line-buffered -f big.kws > out";
        let feed =
            format!("echo 123456; until test -s out; do sleep 0.05; done; {change}; echo 123457");
        folder
            .run(&format!("({feed}) | {search}"))
            .refuses(&["big.kws", "overwritten while in use"]);
    }
}

#[test]
fn saving_again_leaves_a_running_search_alone() {
    let feed = "echo 123456; until test -s out; do sleep 0.05; done; kwsearch x --save big.kws; echo 123457";
    let command = format!("({feed}) | kwsearch --line-buffered -f big.kws > out && cat out");
    with_big_list(Folder::new()).run(&command).prints("123456\n123457\n");
}

#[test]
fn a_plain_list_may_start_almost_as_a_saved_one_does() {
    let folder = folder().file("list", "#kwsearch lists\nnone\n");
    folder.run("kwsearch -f list text").prints("none\n");
}
