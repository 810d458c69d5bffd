//! The flags as they are typed. Help, the man page and completions all come from here.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{ArgAction, Args, Parser, ValueEnum};

const ABOUT: &str = "\
Search files for many keywords at once, from two to ten million.

Examples:
  kwsearch web ebay -- files/             lines with either word
  kwsearch -i -w -f terms.txt notes.txt   a list, any case, whole words
  tail -f app.log | kwsearch error        a live log
  kwsearch --tally -f ids.txt logs/       how often each keyword occurs
  kwsearch --missing -f ids.txt logs/     which ones never do
  kwsearch --redact -f secrets.txt a.log  the log with each one masked";

pub const USAGE: &str = "\
kwsearch [OPTIONS] KEYWORD... [-- PATH...]
       kwsearch [OPTIONS] (-e KEYWORD | -f LIST | --map TABLE)... [PATH...]";

pub const EPILOGUE: &str = "\
With no path, kwsearch reads standard input if it is a pipe or a file, and otherwise searches the \
current folder. Exit status: 0 if something was selected, 1 if nothing was, 2 after an error.";

#[derive(Debug, Parser)]
#[command(
    name = "kwsearch",
    version,
    about = ABOUT,
    override_usage = USAGE,
    after_help = EPILOGUE,
    max_term_width = 100,
    args_override_self = true,
    disable_help_flag = true,
    disable_version_flag = true
)]
pub struct Flags {
    /// Words to search for. With -e, -f or --map and no --, these are paths
    #[arg(value_name = "KEYWORD", value_hint = clap::ValueHint::AnyPath)]
    pub words: Vec<OsString>,
    /// Files and folders to search; - is standard input
    #[arg(value_name = "PATH", last = true, value_hint = clap::ValueHint::AnyPath)]
    pub paths: Vec<OsString>,
    #[command(flatten)]
    pub keywords: KeywordFlags,
    #[command(flatten)]
    pub matching: MatchingFlags,
    #[command(flatten)]
    pub results: ResultFlags,
    #[command(flatten)]
    pub answers: AnswerFlags,
    #[command(flatten)]
    pub layout: LayoutFlags,
    #[command(flatten)]
    pub folders: FolderFlags,
    #[command(flatten)]
    pub reading: ReadingFlags,
    #[command(flatten)]
    pub automata: AutomatonFlags,
    #[command(flatten)]
    pub other: OtherFlags,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Keywords")]
pub struct KeywordFlags {
    /// A keyword, even one that starts with a dash
    #[arg(short = 'e', long, value_name = "KEYWORD")]
    pub regexp: Vec<OsString>,
    /// A file with one keyword per line
    #[arg(short, long, value_name = "LIST")]
    pub file: Vec<PathBuf>,
    /// A CSV or TSV file of keywords and their values
    #[arg(long, value_name = "TABLE")]
    pub map: Vec<PathBuf>,
    /// Skip the first row of each table
    #[arg(long, requires = "map")]
    pub map_header: bool,
    /// The tables' separator, where it cannot be told
    #[arg(long, value_name = "NAME", requires = "map")]
    pub map_separator: Option<Separator>,
    /// Strip spaces and tabs from both ends of list entries
    #[arg(long)]
    pub trim: bool,
    /// The encoding of lists and tables, such as windows-1252
    #[arg(long, value_name = "NAME")]
    pub list_encoding: Option<String>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Matching")]
pub struct MatchingFlags {
    /// Ignore case, in any alphabet
    #[arg(short, long, short_alias = 'y', overrides_with_all = ["smart_case", "no_ignore_case"])]
    pub ignore_case: bool,
    /// Ignore case unless a keyword has a capital
    #[arg(short = 'S', long, overrides_with = "no_ignore_case")]
    pub smart_case: bool,
    /// Heed case (the default)
    #[arg(long)]
    pub no_ignore_case: bool,
    /// Match whole words only
    #[arg(short, long)]
    pub word_regexp: bool,
    /// Match whole lines only
    #[arg(short = 'x', long)]
    pub line_regexp: bool,
    /// Select the lines that do not match
    #[arg(short = 'v', long)]
    pub invert_match: bool,
    /// Select the lines that have every keyword
    #[arg(long)]
    pub all: bool,
    /// Drop the lines that have this word
    #[arg(long, value_name = "WORD")]
    pub not: Vec<OsString>,
    /// Drop the lines that have a word from this list
    #[arg(long, value_name = "LIST")]
    pub not_file: Vec<PathBuf>,
    /// Report every match, not only the leftmost and longest
    #[arg(long)]
    pub overlapping: bool,
    /// Stop after N selected lines in each file
    #[arg(short, long, value_name = "N")]
    pub max_count: Option<i64>,
    /// Keywords are plain text (the default)
    #[arg(short = 'F', long)]
    pub fixed_strings: bool,
    /// Keywords are regular expressions, in Rust regex syntax
    #[arg(short = 'E', long, conflicts_with = "fixed_strings")]
    pub extended_regexp: bool,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Instead of lines")]
pub struct ResultFlags {
    /// Print each match on its own line
    #[arg(short, long)]
    pub only_matching: bool,
    /// Print the number of selected lines in each file
    #[arg(short, long, overrides_with = "count_matches")]
    pub count: bool,
    /// Print the number of matches in each file that has any
    #[arg(long)]
    pub count_matches: bool,
    /// List the files with a selected line
    #[arg(short = 'l', long, overrides_with = "files_without_match")]
    pub files_with_matches: bool,
    /// List the files without one
    #[arg(short = 'L', long)]
    pub files_without_match: bool,
    /// Print nothing; exit 0 at the first selected line
    #[arg(short, long, visible_alias = "silent")]
    pub quiet: bool,
    /// Print JSON Lines in ripgrep's format, with each match's keyword
    #[arg(long)]
    pub json: bool,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Answers by keyword")]
pub struct AnswerFlags {
    /// Print how often each keyword occurs
    #[arg(long)]
    pub tally: bool,
    /// With --tally: a row for each file and keyword found in it
    #[arg(long, requires = "tally")]
    pub per_file: bool,
    /// With --tally or --missing: group keywords by their --map value
    #[arg(long, requires = "map")]
    pub by_label: bool,
    /// Print the keywords that never occur
    #[arg(long)]
    pub missing: bool,
    /// Like -o, with each match after its keyword
    #[arg(long)]
    pub show_keyword: bool,
    /// List the files that have every keyword
    #[arg(long)]
    pub all_in_file: bool,
    /// Print the whole input with each keyword replaced by its --map value
    #[arg(long, requires = "map")]
    pub replace: bool,
    /// Print the whole input with each keyword masked (by *** unless given)
    #[arg(long, value_name = "MASK", num_args = 0..=1, require_equals = true, default_missing_value = "***")]
    pub redact: Option<OsString>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Layout")]
pub struct LayoutFlags {
    /// Show line numbers (the default on a terminal)
    #[arg(short = 'n', long, overrides_with = "no_line_number")]
    pub line_number: bool,
    /// Hide line numbers
    #[arg(short = 'N', long)]
    pub no_line_number: bool,
    /// Show line numbers and the byte column of the first match
    #[arg(long)]
    pub column: bool,
    /// Show byte offsets
    #[arg(short, long)]
    pub byte_offset: bool,
    /// Show file names (the default for folders and several files)
    #[arg(short = 'H', long, overrides_with = "no_filename")]
    pub with_filename: bool,
    /// Hide file names
    #[arg(short = 'h', long)]
    pub no_filename: bool,
    /// The name to show for standard input
    #[arg(long, value_name = "NAME")]
    pub label: Option<OsString>,
    /// Show each file's name once, above its lines
    #[arg(long, overrides_with = "no_heading")]
    pub heading: bool,
    /// Show the file's name on every line (the default)
    #[arg(long)]
    pub no_heading: bool,
    /// Print file:line:column:text for every match
    #[arg(long)]
    pub vimgrep: bool,
    /// Show N lines after each selected line
    #[arg(short = 'A', long, value_name = "N")]
    pub after_context: Option<usize>,
    /// Show N lines before each selected line
    #[arg(short = 'B', long, value_name = "N")]
    pub before_context: Option<usize>,
    /// Show N lines on each side; -N, such as -2, does the same
    #[arg(short = 'C', long, value_name = "N")]
    pub context: Option<usize>,
    /// The line between groups of context, in place of --
    #[arg(long, value_name = "TEXT", overrides_with = "no_group_separator")]
    pub group_separator: Option<OsString>,
    /// Print no line between groups of context
    #[arg(long)]
    pub no_group_separator: bool,
    /// Of a longer line, show about N columns around the first match
    #[arg(short = 'M', long, value_name = "N")]
    pub max_columns: Option<usize>,
    /// When to use colour
    #[arg(long, alias = "colour", value_name = "WHEN", num_args = 0..=1, require_equals = true, default_missing_value = "auto", ignore_case = true)]
    pub color: Option<When>,
    /// End file names with a NUL byte
    #[arg(short = 'Z', long)]
    pub null: bool,
    /// Write each line as soon as it is ready
    #[arg(long)]
    pub line_buffered: bool,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Folders")]
pub struct FolderFlags {
    /// Search files that .gitignore, .ignore or .rgignore exclude
    #[arg(long)]
    pub no_ignore: bool,
    /// Search hidden files and folders
    #[arg(long)]
    pub hidden: bool,
    /// -u is --no-ignore, and -uu adds --hidden
    #[arg(short, long, action = ArgAction::Count)]
    pub unrestricted: u8,
    /// Search only paths that match, or with !GLOB that do not
    #[arg(short, long, value_name = "GLOB")]
    pub glob: Vec<String>,
    /// Search only files of this type, such as rust or log
    #[arg(short = 't', long = "type", value_name = "TYPE")]
    pub types: Vec<String>,
    /// Print the file types and their globs
    #[arg(long)]
    pub type_list: bool,
    /// Search only files whose name matches
    #[arg(long, value_name = "GLOB")]
    pub include: Vec<String>,
    /// Skip files whose name matches
    #[arg(long, value_name = "GLOB")]
    pub exclude: Vec<String>,
    /// Skip folders whose name matches
    #[arg(long, value_name = "GLOB")]
    pub exclude_dir: Vec<String>,
    /// Go at most N levels deep
    #[arg(long, value_name = "N")]
    pub max_depth: Option<usize>,
    /// Follow symbolic links
    #[arg(short = 'R', long)]
    pub dereference_recursive: bool,
    /// Search folders (the default)
    #[arg(short, long)]
    pub recursive: bool,
    /// List the files that would be searched
    #[arg(long)]
    pub files: bool,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Reading")]
pub struct ReadingFlags {
    /// Print lines from binary files too
    #[arg(short = 'a', long, overrides_with_all = ["skip_binary", "binary_files"])]
    pub text: bool,
    /// Skip binary files
    #[arg(short = 'I', overrides_with = "binary_files")]
    pub skip_binary: bool,
    /// What to do with binary files
    #[arg(long, value_name = "TYPE")]
    pub binary_files: Option<BinaryFiles>,
    /// Lines end in a NUL byte, not a newline
    #[arg(short = 'z', long)]
    pub null_data: bool,
    /// The encoding of texts without a BOM, such as shift_jis
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// Take lists and texts byte for byte, as grep does
    #[arg(long, conflicts_with_all = ["encoding", "list_encoding", "trim"])]
    pub raw: bool,
    /// Read large files instead of mapping them
    #[arg(long)]
    pub no_mmap: bool,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Seeing the automaton")]
pub struct AutomatonFlags {
    /// Print the automaton instead of searching
    #[arg(long, value_name = "FORMAT", num_args = 0..=1, require_equals = true, default_missing_value = "table")]
    pub explain: Option<Format>,
    /// With --explain: which automaton (the default is dfa)
    #[arg(long, requires = "explain")]
    pub stage: Option<Stage>,
    /// Print the DFA's state after each symbol of TEXT, and the hits
    #[arg(long, value_name = "TEXT", conflicts_with_all = ["explain", "stage"])]
    pub trace: Option<OsString>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Other")]
pub struct OtherFlags {
    /// Use N threads (the default, 0, is one per core)
    #[arg(short = 'j', long, value_name = "N")]
    pub threads: Option<usize>,
    /// The most memory for the DFA's table, such as 256M (the default is 64M)
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub table_budget: Option<usize>,
    /// Say nothing of files that cannot be read
    #[arg(short = 's', long)]
    pub no_messages: bool,
    /// Never show a progress bar
    #[arg(long)]
    pub no_progress: bool,
    /// Print totals after the results
    #[arg(long)]
    pub stats: bool,
    /// Print the man page or a shell's completions
    #[arg(long, value_name = "KIND")]
    pub generate: Option<Generate>,
    /// Print this help
    #[arg(long, action = ArgAction::HelpShort)]
    help: Option<bool>,
    /// Print the version
    #[arg(short = 'V', long, action = ArgAction::Version)]
    version: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum When {
    #[value(aliases = ["tty", "if-tty"])]
    Auto,
    #[value(aliases = ["yes", "force"])]
    Always,
    #[value(aliases = ["no", "none"])]
    Never,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum BinaryFiles {
    Binary,
    Text,
    WithoutMatch,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[repr(u8)]
pub enum Separator {
    Tab = b'\t',
    Comma = b',',
    Semicolon = b';',
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Generate {
    Man,
    CompleteBash,
    CompleteZsh,
    CompleteFish,
    CompletePowershell,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Table,
    Dot,
    Mermaid,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Stage {
    Nfa,
    Dfa,
    Min,
}

fn parse_size(text: &str) -> Result<usize, &'static str> {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let shift = match text[digits.len()..].to_ascii_uppercase().trim_end_matches(['I', 'B']) {
        "" => Some(0),
        "K" => Some(10),
        "M" => Some(20),
        "G" => Some(30),
        _ => None,
    };
    let size =
        digits.parse::<usize>().ok().zip(shift).map(|(n, shift)| n.saturating_mul(1 << shift));
    size.ok_or("give a number of bytes, with K, M or G if you like")
}
