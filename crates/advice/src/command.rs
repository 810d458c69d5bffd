//! Puts advice in the command's words. This is the only file below the command that names a flag.

use std::fmt;

use crate::{Advice, Conflict, Setting};

impl fmt::Display for Advice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Plain(words) => words,
            Self::Resolve(conflict) => conflict_words(*conflict),
            Self::AgreeWithSavedList { option, saved, given } => {
                return write_disagreement(f, option, saved, given);
            }
            Self::NameCodePage => "name its code page with --encoding, such as --encoding windows-1252",
            Self::NameCodePageToRewrite => "name its code page with --encoding",
            Self::NameUtf16 => "if so, add --encoding utf-16le or utf-16be",
            Self::SearchWithoutEncoding => "search it without --encoding",
            Self::SearchUndecoded => "search it with -a --encoding none too",
            Self::RewriteWithoutEncoding => "rewrite it without --encoding",
            Self::ReadCrLines => "add --cr-lines",
            Self::ReadMail => "add --mail",
            Self::ReadHtml => "add --thorough, or --thorough=html",
            Self::GetSoundCopyOrReadRaw => "get an intact copy, or search its raw bytes (--raw)",
            Self::Convert => "name a converter with --pre",
            Self::ExportOrConvert => "export its text first, or name a converter with --pre",
            Self::FollowLinks => "add --follow",
            Self::ReadDevices => "add --devices read",
            Self::ExcludeFolder => "leave it out with --exclude-dir",
            Self::CheckIgnoreFile => "check --ignore-file",
            Self::MendOrSkipIgnoreFile => "mend the ignore file, or use --no-ignore",
            Self::ListFileTypes => "--type-list shows the known ones",
            Self::SearchHiddenAndIgnored => "add -uu to search them too",
            Self::CheckFilters => "check --glob, --type, --include and --max-depth, or try --no-ignore and --hidden",
            Self::LoadAsList => "if it comes from a list, pass that with -f",
            Self::LoadListsSeparately => "give each list its own -f",
            Self::NameListEncoding => "name its encoding with --list-encoding",
            Self::TrimKeywords => "use --trim to strip such padding",
            Self::SaveTrimmed => "save it again with --trim",
            Self::SkipComments => "add --comments",
            Self::ReadAsIndicators => "add --indicators",
            Self::ReadAsSequences => "to search for its sequences, use --dna without --field",
            Self::ReadAsTable => "use --key-column or --map to read a table",
            Self::ChooseListSeparator => "choose with --map-separator",
            Self::CheckListSeparator => "check --map-separator",
            Self::PickTwoColumns => "pick two with --key-column and --value-column, or quote a cell that holds the separator, or name another with --map-separator",
            Self::PickIndicatorColumn => "pick its column with --key-column, or put it first on a line of its own",
            Self::OneIndicatorPerLine => "write a range as FIRST-LAST, and give each entry a line or pick it with --key-column",
            Self::PickKeyPath => "name the path of its keywords with --key-column",
            Self::PickValuePath => "name the path of its values with --value-column",
            Self::SeparateAtTabRuns => "if tabs align its columns, add --map-separator tabs",
            Self::PickWorkbookColumn => "pick a column with --key-column, or save it as CSV",
            Self::PickColumnByHeading => "give --key-column a heading to read each sheet that has it",
            Self::MatchLoosely => "add --loose",
            Self::UseAnswerWithoutLines => "--tally, --replace and --redact can",
            Self::MatchRecordNames => "to match the names of records, add --field id",
            Self::SearchFields => "pick its values with --field",
            Self::SearchFieldsOrDecodeJson => "pick its values with --field, or add --encoded=json",
            Self::CheckFields => "check --field and, for a table, --field-separator",
            Self::AddOtherFieldName => "if it has another name there, add that with --field",
            Self::TrimFields => "add --trim",
            Self::RewriteWithoutUnpacking => "to rewrite only its plain parts, add --no-unpack",
            Self::RewriteBinary => "if it is text in UTF-16, name its --encoding; or add -a to rewrite it anyway, which may corrupt it",
            Self::RewriteIntoFolder => "rename it, or write renamed copies with --output-dir",
        })
    }
}

fn conflict_words(conflict: Conflict) -> &'static str {
    match conflict {
        Conflict::TooManyEdits => "at most 3 edits can be allowed (--fuzzy)",
        Conflict::WideWithNulLines => {
            "UTF-16 (--encoded) cannot be found where NUL ends lines (-z)"
        }
        Conflict::LooseOrEncodedSyntax => {
            "patterns (-E) and DNA (--dna) cannot be loose (--loose) or encoded (--encoded)"
        }
        Conflict::SeparatorsInIndicators => {
            "indicators (--indicators) cannot be matched without their separators (--loose=separators)"
        }
        Conflict::SeparatorsInFuzzyWords => {
            "whole words (-w) cannot be fuzzy (--fuzzy) and without separators (--loose=separators) at once"
        }
        Conflict::FuzzySyntax => {
            "patterns (-E) and indicators (--indicators) cannot be fuzzy (--fuzzy)"
        }
        Conflict::SeveralSyntaxes => {
            "keywords can be only one of patterns (-E), indicators (--indicators) and DNA (--dna)"
        }
        Conflict::TermsWithOtherMatching => {
            "search terms (--terms) cannot be used with -E, -x, --indicators, --dna, --fuzzy, --encoded, --except, --subwords or --loose=separators"
        }
        Conflict::SubwordsOfOtherSyntax => {
            "words within identifiers (--subwords) cannot be found with -E, --indicators, --dna or --fuzzy"
        }
        Conflict::ReplacingTerms => {
            "the hits of search terms (--terms) can be masked (--redact), but not replaced (--replace)"
        }
        Conflict::RecordsWithOtherTerminator => {
            "records (--field, --dna) end in a newline, and not in NUL (-z)"
        }
        Conflict::ReplacingDna => "bases can be masked (--redact), but not replaced (--replace)",
        Conflict::RewritingConverted => "the output of a converter (--pre) cannot be rewritten",
    }
}

fn write_disagreement(
    f: &mut fmt::Formatter<'_>,
    option: &str,
    saved: &str,
    given: &str,
) -> fmt::Result {
    match (phrase(option, saved), phrase(option, given)) {
        (Some(saved), Some(given)) => write!(f, "the list was saved {saved}, not {given}")?,
        _ => {
            // An option without a phrase has a flag that is spelled like its word in a saved list.
            let flag =
                |word: &str| if word.is_empty() { "none".into() } else { format!("--{word}") };
            write!(f, "the list was saved with {}, where {} is given", flag(saved), flag(given))?;
        }
    }
    f.write_str("; make the options and lists agree")
}

/// How a sentence describes an option's value, which is given as its word in a saved list.
fn phrase(option: &str, word: &str) -> Option<&'static str> {
    Some(match (option, word) {
        ("case_folding", "") => "to heed case",
        ("case_folding", "ignore-ascii-case") => "to ignore ASCII case",
        ("case_folding", "ignore-case") => "to ignore case (-i)",
        ("boundary", "") => "to match anywhere",
        ("boundary", "words") => "to match whole words (-w)",
        ("boundary", "lines") => "to match whole lines (-x)",
        ("boundary", "subwords") => "to match words within identifiers (--subwords)",
        ("terms", "") => "as keywords",
        ("terms", _) => "as search terms (--terms)",
        ("patterns", "") => "as plain text",
        ("patterns", _) => "as patterns (-E)",
        ("indicators", "") => "as plain keywords",
        ("indicators", _) => "as indicators (--indicators)",
        ("dna", "") => "as text",
        ("dna", _) => "as DNA (--dna)",
        _ => return None,
    })
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::ListFile => "-f",
            Self::Loose => "--loose",
            Self::OutputFolder => "--output-dir",
        })
    }
}
