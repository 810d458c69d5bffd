//! The flags as they are typed. Help, the man page and completions all come from here. Which of them
//! combine is in `conflicts.rs`.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{ArgAction, Args, Parser};
use kwsearch::{Encoded, Loose};

use super::values::{
    BinaryFiles, DeviceAction, Engine, FolderAction, Format, Generate, SortKey, Stage, Unit, When,
    parse_byte_separator, parse_separator, parse_size,
};

pub const ABOUT: &str = "\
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
    pub records: RecordFlags,
    #[command(flatten)]
    pub results: ResultFlags,
    #[command(flatten)]
    pub answers: AnswerFlags,
    #[command(flatten)]
    pub layout: LayoutFlags,
    #[command(flatten)]
    pub folders: FolderFlags,
    #[command(flatten)]
    pub ignoring: IgnoreFlags,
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
    /// A file with one keyword per line, or a saved list
    #[arg(short, long, value_name = "LIST")]
    pub file: Vec<PathBuf>,
    /// A table or workbook of keywords and their values
    #[arg(long, value_name = "TABLE")]
    pub map: Vec<PathBuf>,
    /// Take the keywords from this column of each list or table: a heading, or a number from 1
    #[arg(long, value_name = "COLUMN")]
    pub key_column: Option<String>,
    /// Take their values from this one
    #[arg(long, value_name = "COLUMN")]
    pub value_column: Option<String>,
    /// Skip the first row of each table
    #[arg(long)]
    pub map_header: bool,
    /// The tables' separator: tab, comma, semicolon, space or any text
    #[arg(long, value_name = "NAME", value_parser = parse_separator, allow_hyphen_values = true)]
    pub map_separator: Option<String>,
    /// Skip the comments in lists, which start with #
    #[arg(long)]
    pub comments: bool,
    /// Read lists as threat feeds or block lists
    #[arg(long)]
    pub indicators: bool,
    /// Strip spaces and tabs from both ends of list entries, and of the cells of --field
    #[arg(long)]
    pub trim: bool,
    /// The encoding of lists and tables, such as windows-1252
    #[arg(long, value_name = "NAME")]
    pub list_encoding: Option<String>,
    /// Save the built list with its labels and matching options, for -f; search nothing
    #[arg(long, value_name = "FILE")]
    pub save: Option<PathBuf>,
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
    #[arg(long, visible_alias = "case-sensitive")]
    pub no_ignore_case: bool,
    /// Overlook case, accents, width, punctuation and spaces
    #[arg(long, value_name = "KINDS", num_args = 0..=1, require_equals = true, default_missing_value = "all")]
    pub loose: Option<Loose>,
    /// Also find keywords as programs write them: wide, url, json, html, base64
    #[arg(long, value_name = "KINDS", num_args = 0..=1, require_equals = true, default_missing_value = "all")]
    pub encoded: Option<Encoded>,
    /// Allow N characters inserted, dropped or changed: 1 unless given, at most 3, and one per four of the keyword
    #[arg(long, value_name = "N", num_args = 0..=1, require_equals = true, default_missing_value = "1", value_parser = clap::value_parser!(u8).range(..=3))]
    pub fuzzy: Option<u8>,
    /// Excuse a match that lies within this word
    #[arg(long, value_name = "WORD")]
    pub except: Vec<OsString>,
    /// Excuse a match that lies within a word from this list
    #[arg(long, value_name = "LIST")]
    pub except_file: Vec<PathBuf>,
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
    /// Keywords are regular expressions, in Rust syntax
    #[arg(short = 'E', long)]
    pub extended_regexp: bool,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Records")]
pub struct RecordFlags {
    /// Search only this field of CSV, TSV or JSON Lines
    #[arg(long, value_name = "NAME|N")]
    pub field: Vec<String>,
    /// With --field: the first row is a header, to print first and not to search
    #[arg(long)]
    pub header: bool,
    /// With --field: tab, comma, semicolon, space or any one character, where it cannot be told
    #[arg(long, value_name = "NAME", value_parser = parse_byte_separator)]
    pub field_separator: Option<u8>,
    /// Search the sequences of FASTA or FASTQ, on both strands; with --field id, their names
    #[arg(long)]
    pub dna: bool,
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
    /// With --count-matches: print the files with none too
    #[arg(long)]
    pub include_zero: bool,
    /// List the files with a selected line
    #[arg(short = 'l', long, overrides_with = "files_without_match")]
    pub files_with_matches: bool,
    /// List the files without one
    #[arg(short = 'L', long)]
    pub files_without_match: bool,
    /// Print nothing; exit 0 at the first selected line
    #[arg(short, long, visible_alias = "silent")]
    pub quiet: bool,
    /// Print ripgrep's JSON Lines, with each match's keyword
    #[arg(long)]
    pub json: bool,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Answers by keyword")]
pub struct AnswerFlags {
    /// Print how often each keyword occurs
    #[arg(long, value_name = "UNIT", num_args = 0..=1, require_equals = true, default_missing_value = "matches")]
    pub tally: Option<Unit>,
    /// With --tally: a row for each file and keyword found in it
    #[arg(long)]
    pub per_file: bool,
    /// With --tally or --missing: group keywords by their label
    #[arg(long)]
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
    /// Print the input with --map values for keywords
    #[arg(long)]
    pub replace: bool,
    /// Print the input with keywords masked, by default as ***
    #[arg(long, value_name = "MASK", num_args = 0..=1, require_equals = true, default_missing_value = "***")]
    pub redact: Option<OsString>,
    /// With --replace or --redact: rewrite the files themselves
    #[arg(long)]
    pub in_place: bool,
    /// With --replace or --redact: write a copy of every file under DIR
    #[arg(long, value_name = "DIR")]
    pub output_dir: Option<PathBuf>,
    /// With --replace or --redact: print the changes as a diff, and make none
    #[arg(long)]
    pub diff: bool,
    /// Give each value the shape of its match: lower, UPPER or Capitalised
    #[arg(long)]
    pub keep_case: bool,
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
    #[arg(long, overrides_with = "no_column")]
    pub column: bool,
    /// Hide columns
    #[arg(long)]
    pub no_column: bool,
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
    /// The same as --color=always --heading --line-number
    #[arg(short, long)]
    pretty: bool,
    /// Print file:line:column:text for every match
    #[arg(long)]
    pub vimgrep: bool,
    /// Show N lines after each selected line
    #[arg(short = 'A', long, value_name = "N")]
    pub after_context: Option<usize>,
    /// Show N lines before each selected line
    #[arg(short = 'B', long, value_name = "N")]
    pub before_context: Option<usize>,
    /// Show N lines on each side; a bare -2 is the same as -C2
    #[arg(short = 'C', long, value_name = "N")]
    pub context: Option<usize>,
    /// Show every line, selected or not
    #[arg(long, alias = "passthrough", overrides_with_all = ["after_context", "before_context", "context"])]
    pub passthru: bool,
    /// The line between groups of context, in place of --
    #[arg(long, value_name = "TEXT", overrides_with_all = ["no_group_separator", "context_separator"])]
    pub group_separator: Option<OsString>,
    /// The same, with escapes such as \t
    #[arg(long, value_name = "TEXT", overrides_with = "no_group_separator")]
    pub context_separator: Option<OsString>,
    /// Print no line between groups of context
    #[arg(long, visible_alias = "no-context-separator")]
    pub no_group_separator: bool,
    /// What follows each field of a selected line, in place of :
    #[arg(long, value_name = "TEXT")]
    pub field_match_separator: Option<OsString>,
    /// What follows each field of a context line, in place of -
    #[arg(long, value_name = "TEXT")]
    pub field_context_separator: Option<OsString>,
    /// The byte to print between the parts of a path
    #[arg(long, value_name = "BYTE")]
    pub path_separator: Option<OsString>,
    /// Pad numbers, and start each line's text at a tab stop
    #[arg(long)]
    pub initial_tab: bool,
    /// Of a longer line, show about N columns around the first match
    #[arg(short = 'M', long, value_name = "N")]
    pub max_columns: Option<usize>,
    /// With -M: show the start of a longer line instead
    #[arg(long)]
    pub max_columns_preview: bool,
    /// When to use colour
    #[arg(long, alias = "colour", value_name = "WHEN", num_args = 0..=1, require_equals = true, default_missing_value = "auto", ignore_case = true)]
    pub color: Option<When>,
    /// Change a colour, such as match:fg:blue or path:none
    #[arg(long, value_name = "SPEC")]
    pub colors: Vec<String>,
    /// End file names with a NUL byte
    #[arg(short = 'Z', long)]
    pub null: bool,
    /// Write each line as soon as it is ready
    #[arg(long, overrides_with_all = ["no_line_buffered", "block_buffered"])]
    pub line_buffered: bool,
    /// Write lines in blocks, within 50 ms (the default)
    #[arg(long, overrides_with = "block_buffered")]
    no_line_buffered: bool,
    /// Write lines only when a block is full
    #[arg(long)]
    pub block_buffered: bool,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Hidden and ignored files")]
pub struct IgnoreFlags {
    /// -u is --no-ignore, and -uu adds --hidden
    #[arg(short, long, action = ArgAction::Count)]
    pub unrestricted: u8,
    /// Search hidden files and folders
    #[arg(short = '.', long, overrides_with = "no_hidden")]
    pub hidden: bool,
    /// Skip them (the default)
    #[arg(long)]
    no_hidden: bool,
    /// Search files that .gitignore, .ignore or .rgignore exclude
    #[arg(long, overrides_with = "ignore")]
    pub no_ignore: bool,
    /// Skip them (the default)
    #[arg(long)]
    ignore: bool,
    /// Do not heed .ignore and .rgignore
    #[arg(long)]
    pub no_ignore_dot: bool,
    /// Do not heed any of git's ignore files
    #[arg(long)]
    pub no_ignore_vcs: bool,
    /// Do not heed .git/info/exclude
    #[arg(long)]
    pub no_ignore_exclude: bool,
    /// Do not heed git's core.excludesFile
    #[arg(long)]
    pub no_ignore_global: bool,
    /// Do not heed ignore files above the folders searched
    #[arg(long)]
    pub no_ignore_parent: bool,
    /// Heed .gitignore outside a git repository too
    #[arg(long)]
    pub no_require_git: bool,
    /// Heed this file of .gitignore rules too
    #[arg(long, value_name = "FILE")]
    pub ignore_file: Vec<PathBuf>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Files and folders")]
pub struct FolderFlags {
    /// Search the paths in FILE: one a line, or NUL-separated; - is standard input
    #[arg(long, value_name = "FILE")]
    pub files_from: Vec<PathBuf>,
    /// Search only paths that match; !GLOB skips them
    #[arg(short, long, value_name = "GLOB")]
    pub glob: Vec<String>,
    /// The same, in any letter case
    #[arg(long, value_name = "GLOB")]
    pub iglob: Vec<String>,
    /// Take every --glob as an --iglob
    #[arg(long)]
    pub glob_case_insensitive: bool,
    /// Search only files of this type, such as rust or log
    #[arg(short = 't', long = "type", value_name = "TYPE")]
    pub types: Vec<String>,
    /// Skip files of this type
    #[arg(short = 'T', long, value_name = "TYPE")]
    pub type_not: Vec<String>,
    /// Add to a type: NAME:GLOB, or NAME:include:TYPE,TYPE
    #[arg(long, value_name = "SPEC")]
    pub type_add: Vec<String>,
    /// Forget a type's globs
    #[arg(long, value_name = "TYPE")]
    pub type_clear: Vec<String>,
    /// Print the file types and their globs
    #[arg(long)]
    pub type_list: bool,
    /// Search only files whose name matches
    #[arg(long, value_name = "GLOB")]
    pub include: Vec<String>,
    /// Skip files whose name matches
    #[arg(long, value_name = "GLOB")]
    pub exclude: Vec<String>,
    /// Skip files whose name matches a line of FILE
    #[arg(long, value_name = "FILE")]
    pub exclude_from: Vec<PathBuf>,
    /// Skip folders whose name matches
    #[arg(long, value_name = "GLOB")]
    pub exclude_dir: Vec<String>,
    /// Go at most N levels deep
    #[arg(long, value_name = "N")]
    pub max_depth: Option<usize>,
    /// Skip files larger than this, such as 10M
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_filesize: Option<usize>,
    /// Stay on the file system of each path given
    #[arg(long)]
    pub one_file_system: bool,
    /// Follow symbolic links
    #[arg(long, overrides_with = "no_follow")]
    pub follow: bool,
    /// Skip them (the default)
    #[arg(long)]
    no_follow: bool,
    /// The same as -r --follow
    #[arg(short = 'R', long)]
    pub dereference_recursive: bool,
    /// Search folders (the default)
    #[arg(short, long)]
    pub recursive: bool,
    /// What to do with a folder that is named
    #[arg(short, long, value_name = "ACTION")]
    pub directories: Option<FolderAction>,
    /// Read FIFOs and devices in folders too, or skip those that are named
    #[arg(short = 'D', long, value_name = "ACTION")]
    pub devices: Option<DeviceAction>,
    /// The order of files (the default is path)
    #[arg(long, value_name = "KEY", overrides_with_all = ["sortr", "sort_files"])]
    pub sort: Option<SortKey>,
    /// The same, reversed
    #[arg(long, value_name = "KEY", overrides_with = "sort_files")]
    pub sortr: Option<SortKey>,
    /// The same as --sort path
    #[arg(long)]
    sort_files: bool,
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
    /// Take CRLF as a line's end for every pattern, and not only for -x and $
    #[arg(long, overrides_with_all = ["null_data", "binary"])]
    pub crlf: bool,
    /// Take the CR of a CRLF as part of its line
    #[arg(short = 'U', long)]
    pub binary: bool,
    /// In a text whose lines end in CR alone, read each CR as a newline
    #[arg(long)]
    pub cr_lines: bool,
    /// Search compressed files (the default)
    #[arg(long)]
    search_zip: bool,
    /// Leave archives and documents shut, as binary data
    #[arg(long)]
    pub no_unpack: bool,
    /// Read eml and mbox files as messages, with their attachments
    #[arg(long)]
    pub mail: bool,
    /// Make -l, -c, -m and the like speak of an archive's members, not of its file
    #[arg(long)]
    pub members: bool,
    /// Search only the members that match GLOB; with a leading !, skip them
    #[arg(long, value_name = "GLOB")]
    pub member_glob: Vec<String>,
    /// The encoding of texts without a BOM, such as cp1252
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// Take lists and texts byte for byte, as grep does
    #[arg(long)]
    pub raw: bool,
    /// Map large files (the default)
    #[arg(long, overrides_with = "no_mmap")]
    mmap: bool,
    /// Read them instead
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
    #[arg(long)]
    pub stage: Option<Stage>,
    /// Print the DFA's state after each symbol of TEXT, and the hits
    #[arg(long, value_name = "TEXT")]
    pub trace: Option<OsString>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Other")]
pub struct OtherFlags {
    /// Use N threads (the default, 0, is one per core)
    #[arg(short = 'j', long, value_name = "N")]
    pub threads: Option<usize>,
    /// How to scan: table uses the DFA's table alone, with no filter (the default is auto)
    #[arg(long)]
    pub engine: Option<Engine>,
    /// The most memory for the DFA's table, such as 256M (the default is 64M)
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub table_budget: Option<usize>,
    /// Say nothing of files that cannot be read
    #[arg(short = 's', long)]
    pub no_messages: bool,
    /// Exit with status 2 after any warning
    #[arg(long)]
    pub strict: bool,
    /// Read no configuration file (there is none)
    #[arg(long)]
    no_config: bool,
    /// Never show a progress bar
    #[arg(long)]
    pub no_progress: bool,
    /// Print totals after the results
    #[arg(long)]
    pub stats: bool,
    /// Print the man page or a shell's completions
    #[arg(long, value_name = "KIND")]
    pub generate: Option<Generate>,
    /// Print this help; -h alone prints a shorter one
    #[arg(long, action = ArgAction::HelpShort)]
    help: Option<bool>,
    /// Print the version
    #[arg(short = 'V', long, action = ArgAction::Version)]
    version: Option<bool>,
}
