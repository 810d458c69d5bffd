//! The flags resolved, once, into what each part of the command needs.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use clap::ArgMatches;
use kwsearch::{Boundary, MatchKind, SearcherBuilder};
use kwsearch_decode::{Decoding, Encoding, Warning, WarningKind};

use super::flags::Flags;
use super::inputs::{self, is_stdin};
use super::layout::layout;
use super::order::{merged, placed};
use super::values::{BinaryFiles, Format, Separator, Stage};
use crate::output::Buffering;
use crate::print::Layout;
use crate::walk::{Operand, Walk};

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
    /// Whether `-F` says that keywords are meant as plain text.
    pub is_plain: bool,
    pub boundary: Boundary,
    pub selection: Selection,
    pub layout: Layout,
    pub walk: Walk,
    pub decoding: Decoding,
    pub mends_cr_lines: bool,
    pub binary: BinaryFiles,
    pub label: Option<OsString>,
    pub threads: usize,
    pub may_map: bool,
    pub quiet: bool,
    pub json: bool,
    pub stats: bool,
    pub include_zero: bool,
    pub buffering: Buffering,
    pub strict: bool,
    pub no_messages: bool,
    pub progress: bool,
    /// What the arguments alone give cause for.
    pub warnings: Vec<Warning>,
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
    pub passthru: bool,
}

impl Config {
    pub(super) fn new(
        mut flags: Flags,
        matches: &ArgMatches,
        has_separator: bool,
        mut warnings: Vec<Warning>,
    ) -> Result<Self> {
        let mode = mode(&flags);
        let (keywords, inputs) = operands(&mut flags, matches, has_separator, &mut warnings)?;
        if mode == Mode::Replace && keywords.iter().any(|entry| matches!(entry, Entry::Word(_))) {
            bail!("--replace takes its keywords from --map alone; put paths after the --");
        }
        let layout = layout(&flags, &inputs)?;
        let Flags {
            keywords: lists,
            matching,
            results,
            layout: layout_flags,
            folders,
            ignoring,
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
            .crlf(reading.crlf || !reading.raw && !reading.null_data && !reading.binary)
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
            is_plain: matching.fixed_strings,
            boundary,
            selection: Selection {
                invert: matching.invert_match,
                all: matching.all,
                max_lines: matching.max_count.and_then(|n| n.try_into().ok()).unwrap_or(u64::MAX),
                context: before.or(after).map(|_| (before.unwrap_or(0), after.unwrap_or(0))),
                passthru: layout_flags.passthru,
            },
            layout,
            walk: Walk::new(inputs, inputs::walk_options(&folders, ignoring, matches)?),
            mends_cr_lines: reading.cr_lines,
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
            include_zero: results.include_zero,
            buffering: match (layout_flags.line_buffered, layout_flags.block_buffered) {
                (true, _) => Buffering::Line,
                (_, true) => Buffering::Block,
                _ => Buffering::Timely,
            },
            strict: other.strict,
            warnings,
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
    warnings: &mut Vec<Warning>,
) -> Result<(Vec<Entry>, Vec<Operand>)> {
    use std::mem::take;
    let mut keywords = vec![
        placed(matches, "regexp", take(&mut flags.keywords.regexp), Entry::Word),
        placed(matches, "file", take(&mut flags.keywords.file), Entry::List),
        placed(matches, "map", take(&mut flags.keywords.map), Entry::Table),
    ];
    let (words, mut paths) = (take(&mut flags.words), take(&mut flags.paths));
    if flags.folders.files || keywords.iter().any(|some| !some.is_empty()) && !has_separator {
        paths.splice(..0, words);
    } else {
        let is_path = |word: &&OsString| !has_separator && Path::new(word).exists();
        warnings.extend(words.iter().skip(1).find(is_path).map(|word| {
            let cause = format!("'{}' is taken as a keyword", word.display());
            Warning::new(WarningKind::Usage, cause, "to search in it, put -- before it")
        }));
        keywords.push(placed(matches, "words", words, Entry::Word));
    }
    let keywords = merged(keywords);
    if keywords.is_empty() && !flags.folders.files {
        bail!("no keywords were given; try 'kwsearch WORD -- PATH', or see 'kwsearch --help'");
    }
    let lists_stdin = flags.matching.not_file.iter().any(|path| is_stdin(path))
        || keywords
            .iter()
            .any(|entry| matches!(entry, Entry::List(path) | Entry::Table(path) if is_stdin(path)));
    let names_stdin = flags
        .folders
        .files_from
        .iter()
        .chain(&flags.folders.exclude_from)
        .any(|path| is_stdin(path));
    if names_stdin && (lists_stdin || paths.iter().any(|path| is_stdin(path.as_ref()))) {
        bail!(
            "standard input cannot give both names and a list or text; name a file for one of them"
        );
    }
    let inputs = inputs::operands(paths, &flags.folders, warnings)?;
    let searches = flags.automata.explain.is_none() && flags.automata.trace.is_none();
    if searches && inputs == [Operand::Stdin] && (lists_stdin || names_stdin) {
        let cause = "the list takes all of standard input, so nothing is left to search";
        warnings.push(Warning::new(WarningKind::List, cause, "name a path"));
    }
    Ok((keywords, inputs))
}
