//! The help that `-h` prints when it stands alone: the everyday flags, on one screen.

use clap::Command;

use super::flags::{ABOUT, USAGE};

const EVERYDAY: &[&str] = &[
    "regexp",
    "file",
    "map",
    "indicators",
    "field",
    "ignore_case",
    "loose",
    "word_regexp",
    "line_regexp",
    "invert_match",
    "extended_regexp",
    "only_matching",
    "count",
    "files_with_matches",
    "json",
    "tally",
    "missing",
    "replace",
    "redact",
    "line_number",
    "no_filename",
    "context",
    "glob",
    "types",
    "unrestricted",
    "encoding",
    "strict",
];

pub fn short(command: &Command) -> String {
    let mut text = format!("{ABOUT}\n\nUsage: {USAGE}\n\n");
    for flag in
        EVERYDAY.iter().filter_map(|id| command.get_arguments().find(|flag| flag.get_id() == id))
    {
        let short = flag.get_short().map_or("   ".into(), |letter| format!("-{letter},"));
        let takes_value = flag.get_action().takes_values() && !flag.is_require_equals_set();
        let value = flag.get_value_names().filter(|_| takes_value).map_or("", |names| &names[0]);
        let spelling = format!("{short} --{} {value}", flag.get_long().unwrap_or_default());
        text += &format!("{spelling:25}{}\n", flag.get_help().unwrap_or_default());
    }
    text + "\nSee 'kwsearch --help' for every flag.\n"
}
