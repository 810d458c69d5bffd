//! Refuses flags that cannot combine, by name.

use anyhow::{Result, bail};
use clap::ArgMatches;

const LINE_SELECTION: &[&str] = &["invert_match", "all", "not", "not_file", "max_count"];
const LINE_LAYOUT: &[&str] = &[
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
const SUMMARIES: &[&str] = &["count", "count_matches", "files_with_matches", "files_without_match"];
const ANSWERS: &[&str] = &["tally", "missing", "all_in_file", "replace", "redact"];
const DESTINATIONS: &[&str] = &["in_place", "output_dir", "diff"];

/// No flag on the left may meet another from the groups on its right.
const CONFLICTS: &[(&[&str], &[&[&str]])] = &[
    (ANSWERS, &[ANSWERS, LINE_SELECTION, LINE_LAYOUT, SUMMARIES, &["stats"]]),
    (&["replace", "redact"], &[&["quiet", "json"]]),
    (&["replace"], &[&["overlapping", "regexp"]]),
    (DESTINATIONS, &[DESTINATIONS]),
    (&["keep_case"], &[&["encoded"]]),
    (&["json"], &[SUMMARIES, &["all_in_file", "vimgrep"]]),
    (&["show_keyword"], &[&["invert_match", "passthru"]]),
    (&["tally", "missing", "all_in_file"], &[&["passthru"]]),
    (&["explain", "trace"], &[ANSWERS, SUMMARIES, &["json", "stats", "files"]]),
    (
        &["save"],
        &[
            ANSWERS,
            LINE_SELECTION,
            LINE_LAYOUT,
            SUMMARIES,
            &["json", "passthru", "explain", "trace", "files", "files_from"],
        ],
    ),
    (&["files"], &[ANSWERS, SUMMARIES, &["json", "stats"]]),
    (&["indicators"], &[&["extended_regexp", "dna", "raw", "explain", "trace"]]),
    (&["loose", "encoded"], &[&["extended_regexp"]]),
    (&["encoded"], &[&["null_data"]]),
    (&["fuzzy"], &[&["extended_regexp", "indicators"]]),
    (&["loose", "encoded", "fuzzy", "except", "except_file"], &[&["explain", "trace"]]),
    (&["comments"], &[&["raw"]]),
    (&["field", "dna"], &[&["null_data", "explain", "trace"]]),
    (&["dna"], &[&["header", "field_separator"]]),
    (&["field"], &[&["save"]]),
];

pub fn check(matches: &ArgMatches) -> Result<()> {
    let is_given = |id: &&&str| super::order::is_given(matches, id);
    for (flags, groups) in CONFLICTS {
        for flag in flags.iter().filter(is_given) {
            let others = groups.iter().flat_map(|group| group.iter());
            if let Some(other) = others.filter(is_given).find(|other| *other != flag) {
                bail!("{} cannot be used with {}; drop one of them", spell(flag), spell(other));
            }
        }
    }
    if is_given(&&"by_label") && !["tally", "missing"].iter().any(|id| is_given(&id)) {
        bail!("--by-label groups the rows of --tally or --missing; add one of them");
    }
    if let Some(flag) = DESTINATIONS.iter().chain(&["keep_case"]).find(is_given)
        && !["replace", "redact"].iter().any(|id| is_given(&id))
    {
        bail!("{} works with --replace or --redact; add one of them", spell(flag));
    }
    if is_given(&&"dna")
        && !is_given(&&"field")
        && let Some(other) =
            ["extended_regexp", "replace", "loose", "encoded"].iter().find(is_given)
    {
        bail!(
            "--dna can be used with {} only on names; add --field id, or drop one of them",
            spell(other)
        );
    }
    if let Some(flag) = ["key_column", "value_column"].iter().find(is_given)
        && !["file", "map"].iter().any(|id| is_given(&id))
    {
        bail!("{} picks a column of --file (-f) or --map; add one of them", spell(flag));
    }
    Ok(())
}

fn spell(id: &str) -> String {
    let command = <super::flags::Flags as clap::CommandFactory>::command();
    let short =
        command.get_arguments().find(|flag| flag.get_id() == id).and_then(clap::Arg::get_short);
    let long = format!("--{}", id.replace('_', "-"));
    short.map_or(long.clone(), |short| format!("{long} (-{short})"))
}
