//! Every rule on which flags combine. A command that breaks one is refused in a line that names them.

use anyhow::{Result, bail};
use clap::{ArgMatches, CommandFactory};

use super::flags::Flags;
use super::values::BinaryFiles;

type Group = &'static [&'static str];

const LINE_SELECTION: Group = &["invert_match", "all", "not", "not_file", "max_count"];
const LINE_LAYOUT: Group = &[
    "pretty",
    "only_matching",
    "show_keyword",
    "line_number",
    "column",
    "byte_offset",
    "vimgrep",
    "after_context",
    "before_context",
    "context",
    "max_columns",
];
const SUMMARIES: Group = &["count", "count_matches", "files_with_matches", "files_without_match"];
const ANSWERS: Group = &["tally", "missing", "all_in_file", "replace", "redact"];
const REWRITES: Group = &["replace", "redact"];
const DESTINATIONS: Group = &["in_place", "output_dir", "diff"];
const PICTURES: Group = &["explain", "trace"];
const LAYERS: Group = &["loose", "encoded", "fuzzy", "except", "except_file"];
const MEMBERS: Group = &["members", "member_glob"];

enum Rule {
    /// No flag of these groups may be given too.
    Excludes(&'static [Group]),
    /// The same, unless the last flag is given.
    ExcludesWithout(Group, &'static str),
    /// One of these must be given too.
    Needs(Group),
}

use Rule::{Excludes, ExcludesWithout, Needs};

/// Each rule holds for each flag on its left.
const RULES: &[(Group, Rule)] = &[
    (ANSWERS, Excludes(&[ANSWERS, LINE_SELECTION, LINE_LAYOUT, SUMMARIES, &["stats"]])),
    (REWRITES, Excludes(&[MEMBERS, &["quiet", "json"]])),
    (&["replace"], Excludes(&[&["overlapping", "regexp"]])),
    (DESTINATIONS, Excludes(&[DESTINATIONS, &["passthru"]])),
    (&["keep_case"], Excludes(&[&["encoded"]])),
    (&["json"], Excludes(&[SUMMARIES, &["all_in_file", "vimgrep"]])),
    (&["show_keyword"], Excludes(&[&["invert_match", "passthru"]])),
    (&["tally", "missing", "all_in_file"], Excludes(&[&["passthru"]])),
    (
        &["files"],
        Excludes(&[ANSWERS, SUMMARIES, LAYERS, &["json", "stats", "indicators", "field", "dna"]]),
    ),
    (
        PICTURES,
        Excludes(&[
            PICTURES,
            ANSWERS,
            SUMMARIES,
            LAYERS,
            &["json", "stats", "files", "indicators", "field", "dna"],
        ]),
    ),
    (&["trace"], Excludes(&[&["stage"]])),
    (
        &["save"],
        Excludes(&[
            ANSWERS,
            LINE_SELECTION,
            LINE_LAYOUT,
            SUMMARIES,
            PICTURES,
            &["json", "quiet", "files", "files_from", "field", "encoding"],
        ]),
    ),
    (
        &["save", "explain", "trace"],
        Excludes(&[MEMBERS, &["passthru", "mail", "no_unpack", "cr_lines"]]),
    ),
    (
        &["extended_regexp"],
        Excludes(&[&["fixed_strings", "indicators", "loose", "encoded", "fuzzy"]]),
    ),
    (&["indicators"], Excludes(&[&["dna", "fuzzy"]])),
    (&["dna"], Excludes(&[&["header", "field_separator"]])),
    (
        &["dna"],
        ExcludesWithout(&["extended_regexp", "replace", "keep_case", "loose", "encoded"], "field"),
    ),
    (&["null_data"], Excludes(&[&["encoded", "field", "dna", "cr_lines"]])),
    (
        &["raw"],
        Excludes(&[&[
            "encoding",
            "list_encoding",
            "trim",
            "comments",
            "indicators",
            "cr_lines",
            "search_zip",
        ]]),
    ),
    (&["no_unpack", "raw", "skip_binary"], Excludes(&[MEMBERS, &["mail"]])),
    (&["in_place", "output_dir", "diff", "keep_case"], Needs(REWRITES)),
    (&["by_label"], Needs(&["tally", "missing"])),
    (&["per_file"], Needs(&["tally"])),
    (&["include_zero"], Needs(&["count_matches", "count"])),
    (&["key_column", "value_column"], Needs(&["file", "map"])),
    (&["map_header", "map_separator"], Needs(&["map", "key_column", "value_column"])),
    (&["header", "field_separator"], Needs(&["field"])),
    (&["stage"], Needs(&["explain"])),
];

pub fn check(matches: &ArgMatches) -> Result<()> {
    let skips_binary = matches.get_one("binary_files") == Some(&BinaryFiles::WithoutMatch);
    let is_given =
        |id: &str| super::order::is_given(matches, id) || skips_binary && id == "skip_binary";
    let spell = |id: &str| match id {
        "skip_binary" if skips_binary => "--binary-files=without-match".into(),
        _ => spell(id),
    };
    for (flags, rule) in RULES {
        for &flag in flags.iter().filter(|id| is_given(id)) {
            let other = |group: &Group| group.iter().find(|&&id| id != flag && is_given(id));
            let [flag, other, advice] = match rule {
                Excludes(groups) => match groups.iter().find_map(other) {
                    Some(other) => [spell(flag), spell(other), "drop one of them".into()],
                    None => continue,
                },
                ExcludesWithout(group, cure) => match other(group).filter(|_| !is_given(cure)) {
                    Some(other) => [
                        spell(flag),
                        spell(other),
                        format!("add {}, or drop one of them", spell(cure)),
                    ],
                    None => continue,
                },
                Needs(group) if other(group).is_some() => continue,
                Needs(group) => {
                    let needed = Vec::from_iter(group.iter().map(|id| spell(id))).join(" or ");
                    bail!("{} works only with {needed}; add that, or drop it", spell(flag));
                }
            };
            bail!("{flag} cannot be used with {other}; {advice}");
        }
    }
    Ok(())
}

fn spell(id: &str) -> String {
    let command = Flags::command();
    let flag = command.get_arguments().find(|flag| flag.get_id() == id).expect("rules name flags");
    match (flag.get_long(), flag.get_short()) {
        (Some(long), Some(short)) => format!("--{long} (-{short})"),
        (Some(long), None) => format!("--{long}"),
        (None, short) => format!("-{}", short.unwrap_or_default()),
    }
}
