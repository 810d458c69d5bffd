//! Choosing the engine and the vector level, and what `--stats` reports about them.

use kwsearch::internals::CpuLevel;

use crate::support::harness::{Folder, search};
use crate::support::skip::report_skipped;

/// The value that `--stats` gives for `label` on standard error.
fn stat(folder: &Folder, command: &str, label: &str) -> String {
    let outcome = folder.run(&format!("{command} --stats -q -- text 2>&1 > /dev/null"));
    let value = |line: &str| Some(line.strip_prefix("kwsearch: ")?.strip_prefix(label)?.into());
    outcome.text().lines().find_map(value).unwrap_or_else(|| panic!("{outcome:?}"))
}

#[test]
fn the_table_gives_the_default_engines_answers() {
    let folder = Folder::new().file("text", "webay and WEB, été\nnone ÉTÉ\nweb\n".repeat(60_000));
    for flags in
        ["-c", "-ob", "-obi", "-ow", "-xn", "-ob --overlapping", "--tally", "--redact", "-vn"]
    {
        let run = |engine: &str| {
            folder.run(&format!("kwsearch --engine {engine} {flags} web ebay eb we été -- text"))
        };
        run("table").prints(run("auto").stdout);
    }
    search("--engine table -oE 'web[a-z]+y' 'eb'", "webay, eb\n").prints("webay\neb\n");
    search("--engine table -c a-keyword-longer-than-the-text a", "a\n").prints("1\n");
}

#[test]
fn a_table_that_is_too_large_is_refused_with_its_size() {
    // The table has 8 states, each with 8 cells of 4 bytes, so it needs 256 bytes.
    search("--engine table --table-budget 255 web ebay", "web\n").refuses(&[
        "needs 256 bytes",
        "may take 255 bytes",
        "raise the table budget",
    ]);
    search("--engine table --table-budget 256 web ebay", "web\n").prints("web\n");
}

#[test]
fn explaining_the_table_engine_shows_no_filter() {
    let outcome = Folder::new().run("kwsearch --engine table --explain web");
    assert!(outcome.text().ends_with("accepting\nTable: about 96 bytes; it reads every byte\n"));
}

#[test]
fn stats_name_the_engines_that_ran() {
    let folder = Folder::new().file("text", "a".repeat(1 << 20) + "\n");
    let long = "a".repeat(200);
    for (args, engines) in [
        ("web".into(), "filters"),
        ("--engine table web".into(), "table"),
        (r"-E '\w+'".into(), "lazy DFA"),
        ("-E 'invoice[0-9]+'".into(), "filters and lazy DFA"),
        (
            String::from_iter((1..60).map(|len| format!("{}b ", &long[..len]))),
            "filters and reversed DFA",
        ),
    ] {
        assert_eq!(stat(&folder, &format!("kwsearch {args}"), "engine: "), engines, "{args}");
    }
    assert!(stat(&folder, "kwsearch web", "build time: ").ends_with(" seconds"));
    #[cfg(target_os = "linux")]
    assert!(stat(&folder, "kwsearch web", "peak memory: ").ends_with(" MiB"));
}

#[test]
fn the_environment_caps_the_vector_level() {
    let folder = Folder::new().file("text", "web\n");
    let names = ["portable", "NEON", "AVX2", "AVX-512"];
    for (at, cap) in ["portable", "neon", "AVX2", "avx512"].into_iter().enumerate() {
        let present = CpuLevel::available().map(CpuLevel::name);
        let best = present.filter(|name| names[..=at].contains(name)).last().unwrap();
        let is_of_this_architecture = cfg!(target_arch = "x86_64") && names[at].starts_with("AVX")
            || cfg!(target_arch = "aarch64") && names[at] == "NEON";
        if is_of_this_architecture && best != names[at] {
            report_skipped(&format!("choosing {}, which this CPU lacks", names[at]));
        }
        assert_eq!(
            stat(&folder, &format!("KWSEARCH_CPU={cap} kwsearch web"), "vector level: "),
            best
        );
    }
    folder.run("KWSEARCH_CPU=sse9 kwsearch web -- text").refuses(&["KWSEARCH_CPU", "sse9"]);
}
