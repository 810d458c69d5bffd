//! Compares the output and exit status with GNU grep's, on random flags, lists and texts.

use bstr::ByteSlice;
use fastrand::Rng;

use crate::support::harness::{Folder, KWSEARCH, Outcome};
use crate::support::skip::report_skipped;

const FLAGS: &[&str] = &[
    "-i",
    "-w",
    "-x",
    "-v",
    "-c",
    "-l",
    "-L",
    "-o",
    "-o",
    "-q",
    "-s",
    "-n",
    "-n",
    "-b",
    "-H",
    "-h",
    "-a",
    "-z",
    "-Z",
    "-m0",
    "-m1",
    "-m2",
    "-A0",
    "-A1",
    "-A2",
    "-B1",
    "-B3",
    "-C0",
    "-C1",
    "-2",
    "--color=always",
    "--color=always",
    "--color=never",
    "--label=in",
    "--line-buffered",
    "--group-separator=~~",
    "--group-separator=",
    "--no-group-separator",
    "--no-ignore-case",
    "--binary-files=text",
    "-r",
    "--initial-tab",
    "-U",
    "-dskip",
    "-Dskip",
];

fn pick<'a>(rng: &mut Rng, items: &[&'a str]) -> &'a str {
    items[rng.usize(..items.len())]
}

fn string(rng: &mut Rng, pieces: &[&str], len: usize) -> String {
    (0..len).map(|_| pick(rng, pieces)).collect()
}

/// `None` where there is no GNU grep 3.5 or later to compare with.
fn folder_with_grep() -> Option<Folder> {
    let folder = Folder::new();
    let version = folder.run("grep --version");
    let number = version
        .text()
        .strip_prefix("grep (GNU grep) 3.")
        .and_then(|rest| rest.lines().next()?.parse::<u32>().ok());
    if number.is_none_or(|minor| minor < 5) {
        assert!(std::env::var_os("CI").is_none(), "CI needs GNU grep");
        report_skipped("everything, since GNU grep 3.5 or later is missing");
        return None;
    }
    Some(folder)
}

fn compare(folder: &Folder, syntax: &str, args: &[String], label: &str) {
    let run = |program: &str| {
        let mut command = folder.command(program);
        command.arg(syntax).args(args.iter().filter(|arg| program == KWSEARCH || *arg != "--raw"));
        command.env("LC_ALL", "C.UTF-8").stdin(std::fs::File::open(folder.path("b")).unwrap());
        Outcome::of(command.spawn().unwrap(), label)
    };
    let (ours, theirs) = (run(KWSEARCH), run("grep"));
    let input = std::fs::read(folder.path("a")).unwrap();
    let shown = |bytes: &[u8]| format!("{:?}", bytes[..bytes.len().min(600)].as_bstr());
    assert!(
        (ours.status, &ours.stdout) == (theirs.status, &theirs.stdout),
        "{label}: {args:?}\nlist {}\ntext {}\nours {:?} {}\ngrep {:?} {}",
        shown(&std::fs::read(folder.path("list")).unwrap_or_default()),
        shown(&input),
        ours.status,
        shown(&ours.stdout),
        theirs.status,
        shown(&theirs.stdout)
    );
}

fn rounds(usual: u64) -> u64 {
    std::env::var("KWSEARCH_ROUNDS").map_or(usual, |rounds| rounds.parse().unwrap())
}

#[test]
#[ignore = "a long soak test; run it with --include-ignored"]
fn random_flags_give_greps_output_and_status() {
    let Some(folder) = folder_with_grep() else { return };
    for seed in 0..rounds(1200) {
        let rng = &mut Rng::with_seed(seed);
        let mut args: Vec<String> = (0..rng.usize(..6)).map(|_| pick(rng, FLAGS).into()).collect();
        let letters =
            [&["a", "b"][..], &["a", "b", "A", " ", "_", "-"], &["a", "é", "É", "ж", " ", "1"]]
                [rng.usize(..3)];
        let ends: &[&str] =
            if args.iter().any(|arg| arg == "-z") { &["\0", "\0", "\n"] } else { &["\n"] };
        let pieces = [letters, letters, ends].concat();
        for name in ["a", "b", "c"] {
            let len = rng.usize(..60);
            folder.write(name, string(rng, &pieces, len));
        }
        let keyword = |rng: &mut Rng| {
            let len = if rng.u8(..25) == 0 { 0 } else { rng.usize(1..4) };
            string(rng, letters, len)
        };
        let list: String = (0..rng.usize(..4)).map(|_| keyword(rng) + "\n").collect();
        // Unlike grep, kwsearch skips blank lines in a list. `--raw` makes it read them as grep
        // does.
        if list.starts_with('\n') || list.contains("\n\n") || rng.u8(..4) == 0 {
            args.push("--raw".into());
        }
        folder.write("list", list);
        if rng.bool() {
            args.extend(["-f".into(), "list".into()]);
        } else {
            (0..rng.usize(1..4)).for_each(|_| args.extend(["-e".into(), keyword(rng)]));
        }
        args.extend(
            (0..rng.usize(1..4)).map(|_| pick(rng, &["a", "a", "a", "b", "c", "c", "gone"]).into()),
        );
        if rng.u8(..5) == 0 {
            args.push("-".into());
        }
        compare(&folder, "-F", &args, &format!("seed {seed}"));
    }
}

#[test]
fn flags_work_across_chunk_seams() {
    let Some(folder) = folder_with_grep() else { return };
    let rng = &mut Rng::with_seed(1);
    let line = |rng: &mut Rng, len: usize| string(rng, &["a", "b", "c", "d", "e", " "], len) + "\n";
    let mut text = String::new();
    for round in 0..60_000 {
        let len = if round == 30_000 { 2_300_000 } else { rng.usize(..70) };
        text += &line(rng, len);
    }
    folder.write("a", &text);
    folder.write("b", &text);
    for flags in [
        "-nb",
        "-nC2",
        "-B40",
        "-vnA1",
        "-onb",
        "-wob",
        "-vc",
        "-m9000 -nA3",
        "--color=always -n",
        "-oC1",
        "-zc",
    ] {
        let args = format!("{flags} -e abcd -e dede -e cdeab a -");
        compare(&folder, "-F", &args.split(' ').map(String::from).collect::<Vec<_>>(), "seams");
    }
}

fn posix_pattern(rng: &mut Rng, depth: u32) -> String {
    match rng.u8(..if depth == 0 { 2 } else { 7 }) {
        0 => pick(rng, &["a", "b", "c", " ", "ab", "1"]).into(),
        1 => pick(rng, &["a", ".", "[ab]", "[^a ]", "[0-9]", "[[:alpha:]]"]).into(),
        2..5 => posix_pattern(rng, depth - 1) + &posix_pattern(rng, depth - 1),
        5 => format!("({}|{})", posix_pattern(rng, depth - 1), posix_pattern(rng, depth - 1)),
        _ => format!(
            "({}){}",
            posix_pattern(rng, depth - 1),
            pick(rng, &["*", "+", "?", "{2}", "{1,2}"])
        ),
    }
}

#[test]
#[ignore = "a long soak test; run it with --include-ignored"]
fn random_patterns_give_the_output_of_grep_e() {
    let Some(folder) = folder_with_grep() else { return };
    folder.write("b", "");
    for seed in 0..rounds(500) {
        let rng = &mut Rng::with_seed(seed);
        folder.write("a", string(rng, &["a", "a", "b", "b", "c", "A", " ", "1", "\n"], 120));
        let mut args: Vec<String> = pick(rng, &["-ob", "-ob", "-oi", "-n", "-x", "-vc"])
            .split(' ')
            .map(String::from)
            .collect();
        for _ in 0..rng.usize(1..4) {
            let edges =
                [pick(rng, &["", "", "", "^", r"\b"]), pick(rng, &["", "", "", "$", r"\b"])];
            args.extend([
                "-e".into(),
                format!("{}{}{}", edges[0], posix_pattern(rng, 3), edges[1]),
            ]);
        }
        args.push("a".into());
        compare(&folder, "-E", &args, &format!("seed {seed}"));
    }
}
