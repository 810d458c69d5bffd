//! Resolves the flags, once, into a [`Config`].

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use clap::ArgMatches;
use kwsearch::files::{Binary, Decoding, Encoding, Files, Warning, WarningKind};
use kwsearch::{
    Boundary, CaseFolding, List, ListBuilder, MatchKind, Records, SearcherBuilder, VectorLevel,
    explain,
};

use super::argv::Argv;
use super::config::{Config, Destination, Explain, Task};
use super::flags::{AnswerFlags, Flags, KeywordFlags, ReadingFlags, RecordFlags};
use super::inputs::{self, Operand, is_stdin};
use super::layout::layout;
use super::order::{merged, placed};
use super::slips;
use super::values::{BinaryFiles, Engine, Format, Stage};
use crate::output::Buffering;
use crate::print::Selection;

/// Where keywords come from.
enum Entry {
    Word(OsString),
    List(PathBuf),
    Table(PathBuf),
}

impl Config {
    pub(super) fn new(mut flags: Flags, matches: &ArgMatches, argv: Argv) -> Result<Self> {
        let Argv { has_separator, hints: mut warnings, typed, .. } = argv;
        let task = task(&flags);
        let flagged_keywords =
            flags.keywords.regexp.len() + flags.keywords.file.len() + flags.keywords.map.len();
        let are_words_keywords = !has_separator && flagged_keywords == 0 && !flags.folders.files;
        let (keywords, inputs) = operands(&mut flags, matches, has_separator, &mut warnings)?;
        if task == Task::Replace && keywords.iter().any(|entry| matches!(entry, Entry::Word(_))) {
            bail!("--replace takes its keywords from --map alone; put paths after the --");
        }
        let (destination, keeps_case) = (destination(&flags.answers), flags.answers.keep_case);
        let layout = layout(&flags, &inputs)?;
        let Flags {
            keywords: lists,
            matching,
            records,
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
        let mut builder = SearcherBuilder::new();
        // Only what was asked for is set, since a saved list brings the rest.
        if matching.overlapping {
            builder.match_kind(MatchKind::Overlapping);
        }
        if boundary != Boundary::None {
            builder.boundary(boundary);
        }
        if matching.extended_regexp || matching.fixed_strings {
            builder.patterns(matching.extended_regexp);
        }
        if matching.ignore_case {
            builder.case_folding(CaseFolding::Unicode);
        } else if matching.no_ignore_case && !matching.smart_case {
            builder.case_folding(CaseFolding::None);
        }
        matching.loose.into_iter().fold(&mut builder, SearcherBuilder::loose);
        matching.encoded.into_iter().fold(&mut builder, SearcherBuilder::encoded);
        matching.fuzzy.into_iter().fold(&mut builder, SearcherBuilder::fuzzy);
        if lists.indicators {
            builder.indicators(true);
        }
        let are_sequences = records.dna && records.field.is_empty();
        set_records(&mut builder, records, lists.trim)?;
        let threads = other.threads.unwrap_or(0);
        builder
            .line_terminator(layout.terminator)
            .crlf(reading.crlf || !reading.raw && !reading.null_data && !reading.binary)
            .hide_cr(reading.crlf)
            .normal_forms(!reading.raw)
            .allow_empty(true)
            .threads(threads);
        if let Some(bytes) = other.table_budget {
            builder.table_budget(bytes);
        }
        if other.engine == Some(Engine::Table) {
            builder.engine(kwsearch::Engine::Table);
        }
        if let Some(level) = vector_cap()? {
            builder.max_vector_level(level);
        }
        let either = |lines: Option<usize>| lines.or(layout_flags.context);
        let (before, after) =
            (either(layout_flags.before_context), either(layout_flags.after_context));
        let mut common = list_options(&lists, &reading)?;
        common
            .replaces(task == Task::Replace)
            .sequences(are_sequences)
            .patterns(matching.extended_regexp)
            .threads(threads);
        if matches!(destination, Some(Destination::InPlace | Destination::Folder(_))) {
            // A mapped list that shrinks ends the process at once, which would leave temporary files.
            common.map(false);
        }
        let other_list = |words: Vec<OsString>, files: Vec<PathBuf>| {
            let entries = Vec::from_iter(
                words.into_iter().map(Entry::Word).chain(files.into_iter().map(Entry::List)),
            );
            (!entries.is_empty()).then(|| with_entries(common.clone(), entries))
        };
        let mut tables = common.clone();
        lists.key_column.iter().fold(&mut tables, ListBuilder::key_column);
        lists.value_column.iter().fold(&mut tables, ListBuilder::value_column);

        let is_typed = inputs.contains(&Operand::Stdin) && io::stdin().is_terminal();
        let stdin_label = if results.json { "<stdin>" } else { "(standard input)" };
        let stdin_label = layout_flags.label.unwrap_or(stdin_label.into());
        let mut walk = inputs::walk(inputs, stdin_label.as_ref(), &folders, matches)?;
        inputs::set_ignoring(&mut walk, ignoring, matches);
        let max_lines = matching.max_count.and_then(|n| n.try_into().ok()).unwrap_or(u64::MAX);
        let mut files = Files::new(walk);
        set_reading(&mut files, &reading)?;
        files.stats(other.stats || results.json).refuse_stdout(match task {
            Task::Lines => max_lines > 1 || layout_flags.passthru,
            Task::Replace | Task::Redact(_) | Task::Tally { per_file: true, .. } => true,
            _ => false,
        });
        let show = automata.explain.map(|format| show(format, automata.stage));
        Ok(Self {
            explain: show.or(automata.trace.map(|text| Explain::Trace(text.into_encoded_bytes()))),
            save: lists.save.clone(),
            has_table: lists.value_column.is_some()
                || keywords.iter().any(|entry| matches!(entry, Entry::Table(_))),
            keywords: with_entries(tables, keywords),
            unwanted: other_list(matching.not, matching.not_file),
            exceptions: other_list(matching.except, matching.except_file),
            task,
            destination,
            keeps_case,
            builder,
            smart_case: matching.smart_case && !matching.ignore_case,
            has_patterns: matching.extended_regexp,
            needs_no_hint: matching.fixed_strings || matching.extended_regexp || lists.indicators,
            boundary,
            selection: Selection {
                invert: matching.invert_match,
                all: matching.all,
                max_lines,
                context: before.or(after).map(|_| (before.unwrap_or(0), after.unwrap_or(0))),
                passthru: layout_flags.passthru,
            },
            layout,
            files,
            is_by_member: reading.members,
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
            hints: slips::at_values(&typed, flagged_keywords),
            reminder: are_words_keywords.then(|| slips::at_paths(&typed)).flatten(),
            no_messages: other.no_messages,
            progress: !other.no_progress && !results.quiet && !is_typed,
        })
    }
}

fn decoding(flag: &str, label: Option<&str>, is_raw: bool) -> Result<Decoding> {
    let label = label.unwrap_or("auto");
    let encoding = Encoding::named(label).ok_or_else(|| {
        anyhow!("{flag}: unknown encoding '{label}'; use a name such as windows-1252, shift_jis or utf-16le")
    })?;
    Ok(if is_raw { Decoding::Raw } else { Decoding::Detect(encoding) })
}

fn list_options(flags: &KeywordFlags, reading: &ReadingFlags) -> Result<ListBuilder> {
    let mut list = List::builder();
    list.decoding(decoding("--list-encoding", flags.list_encoding.as_deref(), reading.raw)?)
        .map(!reading.no_mmap)
        .trim(flags.trim)
        .comments(flags.comments)
        .indicators(flags.indicators)
        .header(flags.map_header)
        .separator(flags.map_separator.as_deref().unwrap_or_default());
    Ok(list)
}

fn with_entries(mut list: ListBuilder, entries: Vec<Entry>) -> ListBuilder {
    for entry in entries {
        match entry {
            Entry::Word(word) => list.word(word.into_encoded_bytes()),
            Entry::List(path) => list.file(path),
            Entry::Table(path) => list.table(path),
        };
    }
    list
}

fn set_records(builder: &mut SearcherBuilder, flags: RecordFlags, trims: bool) -> Result<()> {
    match (&flags.field[..], flags.dna) {
        ([], false) => builder,
        ([], true) => builder.dna(true),
        ([field], true) if field.eq_ignore_ascii_case("id") => {
            builder.records(Records::sequence_names())
        }
        (_, true) => bail!("with --dna, the only --field is id"),
        (fields, false) => {
            let records = Records::fields(fields).header(flags.header).trim(trims);
            builder.records(flags.field_separator.into_iter().fold(records, Records::separator))
        }
    };
    Ok(())
}

fn set_reading(files: &mut Files, flags: &ReadingFlags) -> Result<()> {
    files
        .decoding(decoding("--encoding", flags.encoding.as_deref(), flags.raw)?)
        .cr_lines(flags.cr_lines)
        .unpack(!flags.no_unpack)
        .mail(flags.mail)
        .by_member(flags.members)
        .member_globs(&flags.member_glob)?
        .map(!flags.no_mmap)
        .binary(match flags.binary_files {
            _ if flags.text || flags.null_data => Binary::Text,
            _ if flags.skip_binary => Binary::Skip,
            Some(BinaryFiles::Text) => Binary::Text,
            Some(BinaryFiles::WithoutMatch) => Binary::Skip,
            Some(BinaryFiles::Binary) | None => Binary::Withhold,
        });
    Ok(())
}

fn show(format: Format, stage: Option<Stage>) -> Explain {
    let format = match format {
        Format::Table => explain::Format::Table,
        Format::Dot => explain::Format::Dot,
        Format::Mermaid => explain::Format::Mermaid,
    };
    let stage = match stage {
        Some(Stage::Nfa) => explain::Stage::Nfa,
        Some(Stage::Dfa) | None => explain::Stage::Dfa,
        Some(Stage::Min) => explain::Stage::Min,
    };
    Explain::Show(format, stage)
}

fn task(flags: &Flags) -> Task {
    let (results, answers) = (&flags.results, &flags.answers);
    let by_label = answers.by_label;
    match (&answers.redact, answers.tally) {
        (Some(mask), _) => Task::Redact(mask.as_encoded_bytes().into()),
        _ if flags.folders.files => Task::ListFiles,
        _ if answers.replace => Task::Replace,
        (_, Some(unit)) => Task::Tally { unit, per_file: answers.per_file, by_label },
        _ if answers.missing => Task::Missing { by_label },
        _ if answers.all_in_file => Task::AllInFile,
        _ if results.files_with_matches || results.quiet => Task::FilesWith,
        _ if results.files_without_match => Task::FilesWithout,
        _ if results.count_matches => Task::CountMatches,
        _ if results.count => Task::CountLines,
        _ => Task::Lines,
    }
}

fn destination(flags: &AnswerFlags) -> Option<Destination> {
    let folder = flags.output_dir.clone().map(Destination::Folder);
    folder
        .or(flags.in_place.then_some(Destination::InPlace))
        .or(flags.diff.then_some(Destination::Diff))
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
    if flags.keywords.save.is_some() && !paths.is_empty() {
        bail!("--save searches nothing, so it takes no path; drop {:?}", paths[0]);
    }
    if flags.keywords.save.as_deref().is_some_and(is_stdin) {
        bail!("--save takes a file, not -; for standard output, name /dev/stdout");
    }
    let lists_stdin = flags
        .matching
        .not_file
        .iter()
        .chain(&flags.matching.except_file)
        .any(|path| is_stdin(path))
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
    if flags.answers.in_place && inputs == [Operand::CurrentFolder] {
        bail!("--in-place needs a path, after a --; for the current folder, add -- .");
    }
    let searches = flags.automata.explain.is_none()
        && flags.automata.trace.is_none()
        && flags.keywords.save.is_none();
    if searches && inputs == [Operand::Stdin] && (lists_stdin || names_stdin) {
        let cause = "the list takes all of standard input, so nothing is left to search";
        warnings.push(Warning::new(WarningKind::List, cause, "name a path"));
    }
    Ok((keywords, inputs))
}

fn vector_cap() -> Result<Option<VectorLevel>> {
    let value = std::env::var_os("KWSEARCH_CPU").unwrap_or_default();
    Ok(Some(match value.to_ascii_lowercase().as_encoded_bytes() {
        b"" => return Ok(None),
        b"portable" => VectorLevel::Portable,
        b"neon" => VectorLevel::Neon,
        b"avx2" => VectorLevel::Avx2,
        b"avx512" => VectorLevel::Avx512,
        _ => bail!("KWSEARCH_CPU is {value:?}; it must be avx512, avx2, neon or portable"),
    }))
}
