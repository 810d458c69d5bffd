//! Times the whole `kwsearch` process beside ripgrep, and checks that their answers agree.

mod common;

use std::ffi::OsStr;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::process::{Command, Stdio};

use common::{Contestant, Table, figure, input, is_wanted, race, ratio};

/// Name, flags, list and text.
type Case = (&'static str, &'static str, &'static str, &'static str);

const LISTS: &[Case] = &[
    ("web-ebay", "-c", "web-ebay", "prose.txt"),
    ("words-10", "-c", "words-10", "prose.txt"),
    ("words-100", "-c", "words-100", "prose.txt"),
    ("words-1k", "-c", "words-1k", "prose.txt"),
    ("words-10k", "-c", "words-10k", "prose.txt"),
    ("words-100k", "-c", "words-100k", "prose.txt"),
    ("words-1k-i", "-c -i", "words-1k", "prose.txt"),
    ("words-1k-w", "-c -w", "words-1k", "prose.txt"),
    ("words-1k-print", "-n", "words-1k", "prose.txt"),
    ("dictionary", "-c", "dictionary", "prose.txt"),
    ("mixed-10k", "-c", "mixed-10k", "prose.txt"),
    ("cyrillic-500-i", "-c -i", "cyrillic-500", "russian.txt"),
    ("chinese-1k", "-c", "chinese-1k", "chinese.txt"),
    ("urls-20k", "-c", "urls-20k", "urls.txt"),
    ("idents-1k", "-c", "idents-1k", "code.txt"),
    ("addresses-100k", "-c -w", "addresses-100k", "log.txt"),
    ("digests-1m", "-c", "digests-1m", "log.txt"),
    ("kmers-10k", "-c", "kmers-10k", "dna.txt"),
    ("tree-web-ebay", "-n -a", "web-ebay", "tree"),
    ("tree-idents-1k", "-n -a", "idents-1k", "tree"),
];

const HOSTILE: &[Case] = &[
    ("near-miss", "-c", "near-miss", "run.txt"),
    ("near-miss-1", "-c", "near-miss-1", "run.txt"),
    ("nested", "-c", "nested", "run.txt"),
    ("nested-w", "-c -w", "nested", "run.txt"),
    ("suffixes", "-c", "suffixes", "run.txt"),
    ("short-and-long", "--count-matches", "short-and-long", "run.txt"),
    ("megabyte", "-c", "megabyte", "megabyte.txt"),
    ("two-letters", "-c", "two-letters", "two-letters.txt"),
];

const PATTERNS: &[Case] = &[
    ("pattern-1", "-c -E", "pattern-1", "prose.txt"),
    ("pattern-bare", "-c -E", "pattern-bare", "code.txt"),
    ("patterns-1k", "-c -E", "patterns-1k", "prose.txt"),
];

/// Name, flags, and the stems of a list and a text that come in two sizes; then the lines printed
/// at each size.
const PATTERN_SCALE: &[(Case, [usize; 2])] = &[
    (("12,000 words as a list", "-E", "list", "ids"), [12_000, 120_000]),
    (("the same as `a\\|b\\|…`", "-E", "bars", "ids"), [12_000, 120_000]),
    (("as `id (a\\|b\\|…)`", "-E", "group", "ids"), [12_000, 120_000]),
    (("as `\\b(a\\|b\\|…)\\b`", "-E", "edges", "ids"), [12_000, 120_000]),
    (("4,000 `keyN=[0-9]+` on a 4 MB line", "-E -o", "keys", "keys"), [400_000, 4_000_000]),
    (("the same", "-E --tally", "keys", "keys"), [4000, 4000]),
    (("40 `keyN=.*` on a 5 MB line", "-E --tally", "tails", "tails"), [40, 40]),
    (("the same", "-E --redact", "tails", "tails"), [1, 1]),
];

const KWSEARCH: &str = env!("CARGO_BIN_EXE_kwsearch");

/// Put before a case's flags, this limits kwsearch to AVX2.
const WITH_AVX2: &str = "avx2 ";

fn main() {
    if Command::new("rg").arg("--version").output().is_ok() {
        against_ripgrep("lists", "Lists", LISTS);
        against_ripgrep("hostile", "Hostile text", HOSTILE);
        against_ripgrep("patterns", "Patterns", PATTERNS);
    } else {
        eprintln!("skipped: rg is not installed; try cargo install ripgrep");
    }
    saved_lists();
    patterns_among_words();
    patterns_at_scale();
    answers();
    loose();
}

fn run(program: &str, flags: &str, list: &Path, text: &Path, output: &Path) {
    let mut command = Command::new(program);
    let flags = flags
        .strip_prefix(WITH_AVX2)
        .inspect(|_| _ = command.env("KWSEARCH_CPU", "avx2"))
        .unwrap_or(flags);
    command.args(flags.split_whitespace()).args(["--no-ignore", "--hidden", "-f"]);
    command.args([list.as_os_str(), OsStr::new("--"), text.file_name().expect("a file name")]);
    command.current_dir(text.parent().expect("a folder")).stdin(Stdio::null());
    let status = command.stdout(std::fs::File::create(output).expect("a scratch file")).status();
    assert!(matches!(status.expect("the program runs").code(), Some(0 | 1)), "{command:?} failed");
}

/// A hash of the output's lines that does not depend on their order. It skips a count of zero, for
/// which ripgrep prints nothing.
fn answer(output: &Path) -> u64 {
    let bytes = std::fs::read(output).expect("the output");
    let hash = |line: &[u8]| {
        let mut hasher = DefaultHasher::new();
        line.hash(&mut hasher);
        hasher.finish()
    };
    let lines = bytes.split_inclusive(|&byte| byte == b'\n').filter(|line| line != b"0\n");
    lines.map(hash).fold(0, u64::wrapping_add)
}

/// Races programs with their flags, and gives each one's seconds and answer.
fn measure<const N: usize>(case: &Case, programs: [(&str, String); N]) -> Option<[(f64, u64); N]> {
    let (list, text) = (input(&format!("{}.kw", case.2))?, input(case.3)?);
    let scratch = tempfile::tempdir().expect("a scratch folder");
    let outputs: [_; N] = std::array::from_fn(|index| scratch.path().join(index.to_string()));
    run(KWSEARCH, "-c --raw", &input("near-miss.kw")?, &text, &outputs[0]);
    let (list, text) = (&list, &text);
    let mut contestants: Vec<Contestant<'_>> = Vec::new();
    for ((program, flags), output) in programs.iter().zip(&outputs) {
        contestants.push(Box::new(move || run(program, flags, list, text, output)));
    }
    let seconds = race(&mut contestants);
    Some(std::array::from_fn(|index| (seconds[index], answer(&outputs[index]))))
}

fn against_ripgrep(group: &str, title: &str, cases: &[Case]) {
    let columns = ["case", "flags", "ripgrep, s", "kwsearch, s", "lead with AVX2", "lead"];
    let mut table = Table::new(title, &columns);
    for case @ (name, flags, ..) in cases.iter().filter(|case| is_wanted(&[group, case.0])) {
        let theirs =
            if flags.contains("-E") { flags.replace("-E", "") } else { format!("-F {flags}") };
        let programs = [
            ("rg", format!("--no-config {theirs}")),
            (KWSEARCH, flags.to_string()),
            (KWSEARCH, format!("{WITH_AVX2}{flags}")),
        ];
        let Some([rg, ours, narrow]) = measure(case, programs) else { continue };
        assert_eq!([ours.1, narrow.1], [rg.1; 2], "{name}: the answers differ");
        let leads = [narrow.0, ours.0].map(|seconds| ratio(rg.0 / seconds));
        table.row(
            name,
            [format!("`{flags}`"), figure(rg.0), figure(ours.0)].into_iter().chain(leads),
        );
    }
}

fn saved_lists() {
    let columns = ["list", "plain list, s", "peak MB", "saved list, s", "saved file, MB", "gain"];
    let mut table = Table::new("Starting with a big list", &columns);
    let scratch = tempfile::tempdir().expect("a scratch folder");
    let [saved, text, output] = ["saved", "text", "output"].map(|name| scratch.path().join(name));
    for name in ["words-100k", "digests-1m", "digests-10m"]
        .into_iter()
        .filter(|name| is_wanted(&["saved", name]))
    {
        let Some(list) = input(&format!("{name}.kw")) else { continue };
        let keywords = std::fs::read_to_string(&list).expect("the list");
        std::fs::write(&text, keywords.lines().last().expect("a keyword")).expect("a scratch file");
        let status = Command::new(KWSEARCH).arg("-f").arg(&list).arg("--save").arg(&saved).status();
        assert!(status.is_ok_and(|status| status.success()), "{name} was not saved");
        let search = |list: &Path| {
            run(KWSEARCH, "-c", list, &text, &output);
            assert_eq!(std::fs::read(&output).expect("the output"), b"1\n", "{name}");
        };
        let seconds = race(&mut [Box::new(|| search(&list)), Box::new(|| search(&saved))]);
        let peak = peak_megabytes("-c", &list, &text).map_or("–".into(), |peak| peak.to_string());
        let size = saved.metadata().expect("the saved list").len() / 1_000_000;
        table.row(
            name,
            [
                figure(seconds[0]),
                peak,
                figure(seconds[1]),
                size.to_string(),
                ratio(seconds[0] / seconds[1]),
            ],
        );
    }
}

fn patterns_among_words() {
    let inputs = ["words-10k.kw", "words-10k-patterns.kw", "prose.txt"].map(input);
    let ([Some(words), Some(mixed), Some(text)], true) = (&inputs, is_wanted(&["patterns"])) else {
        return;
    };
    let output = tempfile::NamedTempFile::new().expect("a scratch file");
    let output = output.path();
    let search = |list| {
        Box::new(move || run(KWSEARCH, "-c -E", Path::new(list), text, output)) as Contestant<'_>
    };
    let seconds = race(&mut [search(words), search(mixed)]);
    let mut table =
        Table::new("Ten patterns among 10,000 words", &["list", "with patterns, s", "cost"]);
    table.row("words-10k", [figure(seconds[1]), ratio(seconds[1] / seconds[0])]);
}

fn patterns_at_scale() {
    let columns = ["patterns", "flags", "s", "peak MB", "at ten times the size, s", "peak MB"];
    let mut table = Table::new("Long patterns and long lines", &columns);
    let scratch = tempfile::tempdir().expect("a scratch folder");
    let output = scratch.path().join("output");
    for ((name, flags, list, text), lines) in
        PATTERN_SCALE.iter().filter(|_| is_wanted(&["pattern-scale"]))
    {
        let mut cells = vec![format!("`{flags}`")];
        for (scale, lines) in [1, 10].into_iter().zip(lines) {
            let inputs =
                (input(&format!("{list}-{scale}.kw")), input(&format!("{text}-{scale}.txt")));
            let (Some(list), Some(text)) = inputs else { return };
            let seconds = race(&mut [Box::new(|| run(KWSEARCH, flags, &list, &text, &output))]);
            let printed = std::fs::read_to_string(&output).expect("the output").lines().count();
            assert_eq!(printed, *lines, "{name}");
            let peak = peak_megabytes(flags, &list, &text);
            cells.extend([figure(seconds[0]), peak.map_or("–".into(), |peak| peak.to_string())]);
        }
        table.row(name, cells);
    }
}

/// The command's peak memory, or `None` if GNU time is not installed.
fn peak_megabytes(flags: &str, list: &Path, text: &Path) -> Option<u64> {
    let mut command = Command::new("time");
    command
        .args(["-f", "%M", KWSEARCH])
        .args(flags.split_whitespace())
        .arg("-f")
        .args([list, text]);
    let report = command.stdout(Stdio::null()).output().ok()?.stderr;
    Some(str::from_utf8(&report).ok()?.lines().last()?.parse::<u64>().ok()? / 1000)
}

fn answers() {
    let columns = ["case", "`--tally`", "`--missing`"];
    let mut table = Table::new("Answers by keyword", &columns);
    for case @ (name, flags, ..) in
        LISTS.iter().filter(|case| case.1 != "-n" && is_wanted(&["answers", case.0]))
    {
        let rules = flags.replace("-c", "").replace("-n", "");
        let programs = ["--count-matches", "--tally", "--missing"]
            .map(|mode| (KWSEARCH, format!("{mode} {rules}")));
        let Some([count, tally, missing]) = measure(case, programs) else { continue };
        table.row(name, [ratio(tally.0 / count.0), ratio(missing.0 / count.0)]);
    }
}

fn loose() {
    let columns = ["list", "text", "flag", "compared with", "with the flag, s", "cost"];
    let mut table = Table::new("Loose, encoded and fuzzy", &columns);
    for (flag, baseline, list, text) in [
        ("--loose", "-i", "web-ebay", "prose.txt"),
        ("--loose", "-i", "words-1k", "prose.txt"),
        ("--loose", "-i", "phrases-1k", "prose.txt"),
        ("--encoded", "-F", "web-ebay", "prose.txt"),
        ("--encoded", "-F", "words-1k", "prose.txt"),
        ("--encoded", "-F", "addresses-100k", "log.txt"),
        ("-i --encoded", "-i", "words-1k", "prose.txt"),
        ("--fuzzy", "-F", "words-100", "prose-16m.txt"),
        ("--fuzzy", "-F", "words-10k", "prose-16m.txt"),
        ("--fuzzy=2", "-F", "words-10k", "prose-16m.txt"),
    ] {
        let programs = [baseline, flag].map(|flags| (KWSEARCH, format!("-c {flags}")));
        let measured =
            is_wanted(&["loose", list]).then(|| measure(&("", "", list, text), programs));
        let Some([(plain, _), (seconds, _)]) = measured.flatten() else { continue };
        let flags = [flag, baseline].map(|flags| format!("`{flags}`"));
        table.row(
            list,
            [text.into()].into_iter().chain(flags).chain([figure(seconds), ratio(seconds / plain)]),
        );
    }
}
