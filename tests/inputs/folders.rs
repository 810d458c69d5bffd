//! Searching folders: the order of files, ignore files, filters and symbolic links.

use crate::support::harness::Folder;

fn project() -> Folder {
    let names =
        ["b.rs", "a/z.txt", "a/y.rs", "a.txt", "B.txt", ".hidden", "build/out.txt", "skip.log"];
    let folder = names
        .into_iter()
        .fold(Folder::new(), |folder, name| folder.file(format!("p/{name}"), "web\n"));
    folder.file("p/.gitignore", "build\n").file("p/.ignore", "*.log\n").file("p/.git/HEAD", "")
}

#[track_caller]
fn lists(flags: &str, names: &str) {
    let expected: String = names.split(' ').map(|name| format!("{name}\n")).collect();
    project().run(&format!("cd p && kwsearch -l web {flags}")).prints(expected);
}

#[test]
fn the_order_is_as_given_then_depth_first_by_name() {
    lists("", "B.txt a/y.rs a/z.txt a.txt b.rs");
    lists("-r -F -- b.rs a/ a.txt", "b.rs a/y.rs a/z.txt a.txt");
}

#[test]
fn ignore_files_and_hidden_entries_are_honoured() {
    lists("--no-ignore", "B.txt a/y.rs a/z.txt a.txt b.rs build/out.txt skip.log");
    lists("-u", "B.txt a/y.rs a/z.txt a.txt b.rs build/out.txt skip.log");
    lists("--hidden", ".hidden B.txt a/y.rs a/z.txt a.txt b.rs");
    lists("-uu", ".hidden B.txt a/y.rs a/z.txt a.txt b.rs build/out.txt skip.log");
    lists("--exclude '*' -- skip.log .hidden", "skip.log .hidden");
}

#[test]
fn filters_choose_files() {
    lists("-g '*.rs'", "a/y.rs b.rs");
    lists("-g '!a'", "B.txt a.txt b.rs");
    lists("-t rust", "a/y.rs b.rs");
    lists("--max-depth 1", "B.txt a.txt b.rs");
    lists("--include '*.txt' --exclude 'z*'", "B.txt a.txt");
    lists("--exclude '*.txt' --include 'z*'", "a/y.rs a/z.txt b.rs");
    lists("--exclude-dir a/", "B.txt a.txt b.rs");
    project().run("kwsearch --files p/a").prints("p/a/y.rs\np/a/z.txt\n");
}

#[test]
fn it_says_when_the_filters_left_nothing() {
    project().run("kwsearch -g '*.c' web -- p").gives(1, "", &["left no files"]);
    Folder::new().file(".only", "web\n").run("kwsearch web").gives(1, "", &["--hidden"]);
    Folder::new().run("kwsearch web").finds_nothing();
}

#[test]
fn links_are_followed_only_when_named_or_under_capital_r() {
    let folder = Folder::new().file("real/f", "web\n").file("p/g", "web\n");
    folder.run("ln -s ../real p/link && kwsearch -l web -- p").prints("p/g\n");
    folder.run("kwsearch -l web -- p/link").prints("p/link/f\n");
    folder.run("kwsearch -Rl web -- p").prints("p/g\np/link/f\n");
    folder.run("ln -s . p/loop && kwsearch -Rl web -- p").gives(0, "p/g\np/link/f\n", &["p/loop"]);
    folder.run("ln -sfn .. p/loop && kwsearch -Rl web -- p").gives(
        0,
        "p/g\np/link/f\n",
        &["p/loop"],
    );
    folder.run("rm p/loop && ln -s gone p/dead && kwsearch -Rl web -- p").gives(
        2,
        "p/g\np/link/f\n",
        &["p/dead: No such file"],
    );
}

#[test]
fn many_files_come_out_in_order_whatever_their_size() {
    let folder = Folder::new();
    let mut expected = String::new();
    for index in 0..400 {
        // A few files have more output than a thread may buffer, so it must borrow from the shared
        // allowance. On one or two threads, even that is too small for the largest file.
        let count = match index {
            7 | 307 => 200_000,
            157 => 1_300_000,
            _ => index % 3,
        };
        let name = format!("d{}/f{index:03}", index / 50);
        folder.write(&name, "web\n".repeat(count));
        if count > 0 {
            expected += if expected.is_empty() { "" } else { "--\n" };
            expected += &format!("{name}:web\n").repeat(count);
        }
    }
    for threads in [1, 2, 7] {
        folder.run(&format!("kwsearch -j{threads} -A1 web")).prints(&expected);
    }
}
