//! The flags resolved, once, into what each part of the command needs.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use clap::ArgMatches;
use kwsearch::{Boundary, MatchKind, SearcherBuilder};
use kwsearch_decode::{Decoding, Encoding};

use super::flags::{BinaryFiles, Flags, Format, Separator, Stage, When};
use crate::print::{Layout, Palette};
use crate::walk::{Filters, NameRule, Operand};
use crate::{messages, platform};

pub struct Config {
    pub mode: Mode,
    pub explain: Option<Explain>,
    pub keywords: Vec<Entry>,
    pub unwanted: Vec<Entry>,
    pub lists: ListOptions,
    /// Everything but case folding, which can depend on the keywords.
    pub builder: SearcherBuilder,
    pub ignore_case: bool,
    pub smart_case: bool,
    pub patterns: bool,
    pub boundary: Boundary,
    pub selection: Selection,
    pub layout: Layout,
    pub inputs: Vec<Operand>,
    pub filters: Filters,
    pub decoding: Decoding,
    pub binary: BinaryFiles,
    pub label: Option<OsString>,
    pub threads: usize,
    pub may_map: bool,
    pub quiet: bool,
    pub json: bool,
    pub stats: bool,
    pub line_buffered: bool,
    pub no_messages: bool,
    pub progress: bool,
}

/// What is printed for each input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Mode {
    Lines,
    CountLines,
    CountMatches,
    FilesWith,
    FilesWithout,
    AllInFile,
    Tally { per_file: bool, by_label: bool },
    Missing { by_label: bool },
    Replace,
    Redact(Vec<u8>),
    ListFiles,
}

/// What to show instead of searching.
pub enum Explain {
    Show(Format, Stage),
    Trace(Vec<u8>),
}

/// Where keywords come from.
pub enum Entry {
    Word(OsString),
    List(PathBuf),
    Table(PathBuf),
}

pub struct ListOptions {
    pub decoding: Decoding,
    pub trim: bool,
    pub has_header: bool,
    pub separator: Option<Separator>,
    /// An empty value deletes under `--replace`; as a label it means nothing.
    pub replaces: bool,
}

pub struct Selection {
    pub invert: bool,
    pub all: bool,
    pub max_lines: u64,
    /// Lines before and after; `Some` even when both are zero, which still separates groups.
    pub context: Option<(usize, usize)>,
}

impl Config {
    pub(super) fn new(mut flags: Flags, matches: &ArgMatches, has_separator: bool) -> Result<Self> {
        let mode = mode(&flags);
        let (keywords, inputs) = operands(&mut flags, matches, has_separator)?;
        if mode == Mode::Replace && keywords.iter().any(|entry| matches!(entry, Entry::Word(_))) {
            bail!("--replace takes its keywords from --map alone; put paths after the --");
        }
        let layout = layout(&flags, &inputs);
        let Flags {
            keywords: lists,
            matching,
            results,
            layout: layout_flags,
            folders,
            reading,
            automata,
            other,
            ..
        } = flags;

        let boundary = match (matching.line_regexp, matching.word_regexp) {
            (true, _) => Boundary::Line,
            (_, true) => Boundary::Word,
            _ => Boundary::None,
        };
        let threads = kwsearch::internals::thread_count(other.threads.unwrap_or(0));
        let mut builder = SearcherBuilder::new();
        builder
            .match_kind(if matching.overlapping {
                MatchKind::Overlapping
            } else {
                MatchKind::LeftmostLongest
            })
            .boundary(boundary)
            .line_terminator(layout.terminator)
            .crlf(!reading.raw && !reading.null_data)
            .normal_forms(!reading.raw)
            .patterns(matching.extended_regexp)
            .allow_empty(true)
            .threads(threads);
        if let Some(bytes) = other.table_budget {
            builder.table_budget(bytes);
        }
        let decoding = |flag: &str, label: Option<&str>| {
            let label = label.unwrap_or("auto");
            let encoding = Encoding::named(label).ok_or_else(|| anyhow!("{flag}: unknown encoding '{label}'; use a name such as windows-1252, shift_jis or utf-16le"));
            encoding.map(
                |encoding| if reading.raw { Decoding::Raw } else { Decoding::Detect(encoding) },
            )
        };
        let either = |lines: Option<usize>| lines.or(layout_flags.context);
        let (before, after) =
            (either(layout_flags.before_context), either(layout_flags.after_context));
        let unwanted = matching.not.into_iter().map(Entry::Word);
        let name_rules = in_order(matches, "include", folders.include, NameRule::Include)
            .chain(in_order(matches, "exclude", folders.exclude, NameRule::Exclude));
        let show = automata
            .explain
            .map(|format| Explain::Show(format, automata.stage.unwrap_or(Stage::Dfa)));
        Ok(Self {
            explain: show.or(automata.trace.map(|text| Explain::Trace(text.into_encoded_bytes()))),
            keywords,
            unwanted: unwanted.chain(matching.not_file.into_iter().map(Entry::List)).collect(),
            lists: ListOptions {
                decoding: decoding("--list-encoding", lists.list_encoding.as_deref())?,
                trim: lists.trim,
                has_header: lists.map_header,
                separator: lists.map_separator,
                replaces: mode == Mode::Replace,
            },
            mode,
            builder,
            ignore_case: matching.ignore_case,
            smart_case: matching.smart_case,
            patterns: matching.extended_regexp,
            boundary,
            selection: Selection {
                invert: matching.invert_match,
                all: matching.all,
                max_lines: matching.max_count.and_then(|n| n.try_into().ok()).unwrap_or(u64::MAX),
                context: before.or(after).map(|_| (before.unwrap_or(0), after.unwrap_or(0))),
            },
            layout,
            inputs,
            filters: Filters::new(
                !folders.no_ignore && folders.unrestricted == 0,
                !folders.hidden && folders.unrestricted < 2,
                folders.dereference_recursive,
                folders.max_depth,
            )
            .with_globs(&folders.glob)?
            .with_types(&folders.types)?
            .with_names(sorted(name_rules), &folders.exclude_dir)?,
            decoding: decoding("--encoding", reading.encoding.as_deref())?,
            binary: match reading.binary_files {
                _ if reading.text || reading.null_data => BinaryFiles::Text,
                _ if reading.skip_binary => BinaryFiles::WithoutMatch,
                chosen => chosen.unwrap_or(BinaryFiles::Binary),
            },
            label: layout_flags.label,
            threads,
            may_map: !reading.no_mmap,
            quiet: results.quiet,
            json: results.json,
            stats: other.stats,
            line_buffered: layout_flags.line_buffered,
            no_messages: other.no_messages,
            progress: !other.no_progress && !results.quiet,
        })
    }
}

fn mode(flags: &Flags) -> Mode {
    let (results, answers) = (&flags.results, &flags.answers);
    let by_label = answers.by_label;
    match &answers.redact {
        Some(mask) => Mode::Redact(mask.as_encoded_bytes().into()),
        _ if flags.folders.files => Mode::ListFiles,
        _ if answers.replace => Mode::Replace,
        _ if answers.tally => Mode::Tally { per_file: answers.per_file, by_label },
        _ if answers.missing => Mode::Missing { by_label },
        _ if answers.all_in_file => Mode::AllInFile,
        _ if results.files_with_matches || results.quiet => Mode::FilesWith,
        _ if results.files_without_match => Mode::FilesWithout,
        _ if results.count_matches => Mode::CountMatches,
        _ if results.count => Mode::CountLines,
        _ => Mode::Lines,
    }
}

/// The keywords in the order given, and the inputs.
fn operands(
    flags: &mut Flags,
    matches: &ArgMatches,
    has_separator: bool,
) -> Result<(Vec<Entry>, Vec<Operand>)> {
    use std::mem::take;
    let mut keywords: Vec<_> =
        in_order(matches, "regexp", take(&mut flags.keywords.regexp), Entry::Word)
            .chain(in_order(matches, "file", take(&mut flags.keywords.file), Entry::List))
            .chain(in_order(matches, "map", take(&mut flags.keywords.map), Entry::Table))
            .collect();
    let (words, mut paths) = (take(&mut flags.words), take(&mut flags.paths));
    if flags.folders.files || !keywords.is_empty() && !has_separator {
        paths.splice(..0, words);
    } else {
        if let Some(word) =
            words.iter().skip(1).find(|word| !has_separator && Path::new(word).exists())
        {
            let word = messages::name(word.as_ref());
            messages::say(format_args!(
                "hint: '{word}' is taken as a keyword; to search in it, put -- before it"
            ));
        }
        keywords.extend(in_order(matches, "words", words, Entry::Word));
    }
    if keywords.is_empty() && !flags.folders.files {
        bail!("no keywords were given; try 'kwsearch WORD -- PATH', or see 'kwsearch --help'");
    }
    let keywords = sorted(keywords);
    let is_stdin = |path: &PathBuf| path.as_os_str() == "-";
    let operand =
        |path: PathBuf| if is_stdin(&path) { Operand::Stdin } else { Operand::Path(path) };
    let mut inputs: Vec<_> = paths.into_iter().map(PathBuf::from).map(operand).collect();
    if inputs.is_empty() {
        let reads_stdin = !flags.folders.files && platform::stdin_has_data();
        inputs.push(if reads_stdin { Operand::Stdin } else { Operand::CurrentFolder });
    }
    let lists_stdin = keywords
        .iter()
        .any(|entry| matches!(entry, Entry::List(path) | Entry::Table(path) if is_stdin(path)));
    let searches = flags.automata.explain.is_none() && flags.automata.trace.is_none();
    if searches
        && inputs == [Operand::Stdin]
        && (lists_stdin || flags.matching.not_file.iter().any(is_stdin))
    {
        messages::warn(
            "the list takes all of standard input, so nothing is left to search; name a path",
        );
    }
    Ok((keywords, inputs))
}

/// One flag's values, each with its place on the command line.
fn in_order<T, U>(
    matches: &ArgMatches,
    id: &str,
    values: Vec<T>,
    wrap: fn(T) -> U,
) -> impl Iterator<Item = (usize, U)> {
    matches.indices_of(id).into_iter().flatten().zip(values.into_iter().map(wrap))
}

fn sorted<T>(items: impl IntoIterator<Item = (usize, T)>) -> Vec<T> {
    let mut items: Vec<_> = items.into_iter().collect();
    items.sort_by_key(|item| item.0);
    items.into_iter().map(|item| item.1).collect()
}

fn layout(flags: &Flags, inputs: &[Operand]) -> Layout {
    let layout = &flags.layout;
    let is_terminal = io::stdout().is_terminal();
    let has_many = match inputs {
        [Operand::Stdin] => false,
        [Operand::Path(path)] => path.is_dir(),
        _ => true,
    };
    let names = layout.with_filename || !layout.no_filename && (has_many || layout.vimgrep);
    let column = layout.column || layout.vimgrep;
    let is_colored = match layout.color.unwrap_or(When::Auto) {
        When::Auto => is_terminal && allows_color(),
        when => when == When::Always,
    };
    let separator =
        layout.group_separator.as_ref().map_or(&b"--"[..], |text| text.as_encoded_bytes());
    Layout {
        names,
        heading: layout.heading && names && !layout.vimgrep,
        line_numbers: layout.line_number || !layout.no_line_number && (is_terminal || column),
        column,
        byte_offsets: layout.byte_offset,
        only_matching: flags.results.only_matching || flags.answers.show_keyword,
        show_keyword: flags.answers.show_keyword,
        line_per_match: layout.vimgrep,
        max_columns: layout.max_columns.filter(|&columns| columns > 0),
        group_separator: (!layout.no_group_separator).then(|| separator.into()),
        null_names: layout.null,
        terminator: if flags.reading.null_data { 0 } else { b'\n' },
        is_terminal,
        palette: if is_colored { Palette::from_env() } else { Palette::default() },
    }
}

pub(super) fn allows_color() -> bool {
    let is_unwanted = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    !is_unwanted && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}
