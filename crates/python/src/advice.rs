//! Puts the library's advice in Python's words.
//!
//! The text of a warning names the command's flags, and keeps that text because it was released.
//! `list` and `file_search` also pass on the sentence made here, which names keyword arguments. It
//! becomes `SearchWarning.advice`, and `errors` gives an exception the same attribute.

use kwsearch::files::Warning;
use kwsearch_advice::{Advice, Conflict};
use pyo3::prelude::*;

/// What a `SearchWarning` is made from. Python gets it as a `dict`.
#[derive(IntoPyObject)]
pub struct WarningWords {
    message: String,
    advice: Option<String>,
}

impl From<&Warning> for WarningWords {
    fn from(warning: &Warning) -> Self {
        let advice = python_advice(kwsearch_input::advice_of(warning));
        Self { message: warning.to_string(), advice }
    }
}

/// Returns the advice as a Python user can follow it, or `None` if Python has no such setting.
///
/// The match has no wildcard, so that new advice does not compile until it has words here.
pub fn python_advice(advice: &Advice) -> Option<String> {
    let words = match advice {
        Advice::Plain(words) => words,
        Advice::Resolve(conflict) => conflict_words(*conflict)?,
        Advice::AgreeWithSavedList { option, .. } => return Some(saved_list_words(option)),

        // How files are read.
        Advice::NameCodePage => "name its code page with encoding, such as encoding='windows-1252'",
        Advice::NameUtf16 => "if it is UTF-16, pass encoding='utf-16le' or encoding='utf-16be'",
        Advice::SearchWithoutEncoding => "search it with encoding='auto', which is the default",
        Advice::SearchUndecoded => "search it with encoding='none' too",
        Advice::ReadCrLines => "pass cr_lines=True to Searcher.search_files",
        Advice::ReadHtml => "pass thorough=True, or thorough=\"html\"",
        Advice::ReadMail => "pass mail=True",
        Advice::GetSoundCopyOrReadRaw => {
            "get an intact copy, or pass encoding=None to search_files to search its raw bytes"
        }
        Advice::Convert => "pass a converter as pre",
        Advice::ExportOrConvert => "export its text first, or pass a converter as pre",

        // How lists are read.
        Advice::LoadAsList => "if it comes from a list, load that with Searcher.from_file",
        Advice::LoadListsSeparately => {
            "keep each list in its own file, and pass all their paths to Searcher.from_file"
        }
        Advice::NameListEncoding => "pass its encoding to Searcher.from_file as list_encoding",
        Advice::TrimKeywords => "pass trim=True to Searcher.from_file to strip such padding",
        Advice::SaveTrimmed => "load the original list with trim=True, and save it again",
        Advice::SkipComments => "pass comments=True to Searcher.from_file",
        Advice::ReadAsIndicators => "pass indicators=True",
        Advice::ReadAsSequences => "to search for its sequences, pass dna=True and no field",
        Advice::ReadAsTable => "to read a table, pass key_column or map=True to Searcher.from_file",
        Advice::ChooseListSeparator => "pass map_separator=',' or map_separator=';'",
        Advice::CheckListSeparator => "check map_separator",
        Advice::PickTwoColumns => {
            "pick two columns with key_column and value_column, or quote a cell that holds the \
             separator, or name another separator with map_separator"
        }
        Advice::PickIndicatorColumn => {
            "pick the indicator's column with key_column, or put it first on a line of its own"
        }
        Advice::OneIndicatorPerLine => {
            "write a range as FIRST-LAST, and give each entry a line or pick it with key_column"
        }
        Advice::PickKeyPath => "pass the path of its keywords as key_column to Searcher.from_file",
        Advice::PickValuePath => "pass the path of its values as value_column",
        Advice::SeparateAtTabRuns => "if tabs align its columns, pass map_separator=\"tabs\"",
        Advice::PickWorkbookColumn => "pick a column with key_column, or save it as CSV",
        Advice::PickColumnByHeading => {
            "pass a heading as key_column to read each sheet that has it"
        }

        // How keywords match.
        Advice::MatchLoosely => "pass loose=True",
        Advice::UseAnswerWithoutLines => {
            "to match across lines, pass the whole text to find_all, tally, replace or redact"
        }
        Advice::SearchFields => "pick its values with field",
        Advice::SearchFieldsOrDecodeJson => "pick its values with field, or pass encoded='json'",
        Advice::CheckFields => "check field and field_separator",
        Advice::AddOtherFieldName => "if it has another name there, pass both names as field",

        // Python searches every file under a folder, and has no settings for the walk.
        Advice::ExcludeFolder
        | Advice::FollowLinks
        | Advice::ReadDevices
        | Advice::CheckIgnoreFile
        | Advice::MendOrSkipIgnoreFile
        | Advice::ListFileTypes
        | Advice::SearchHiddenAndIgnored
        | Advice::CheckFilters => return None,
        // Python only filters files, and has no settings for these.
        Advice::NameCodePageToRewrite
        | Advice::RewriteWithoutEncoding
        | Advice::RewriteWithoutUnpacking
        | Advice::RewriteIntoFolder
        | Advice::RewriteBinary => return None,
        // In Python, `field="id"` is an ordinary field even with `dna=True`.
        Advice::MatchRecordNames => return None,
        // In Python, `trim` applies to lists only, and not to the cells that are searched.
        Advice::TrimFields => return None,
    };
    Some(words.to_owned())
}

fn conflict_words(conflict: Conflict) -> Option<&'static str> {
    match conflict {
        Conflict::TooManyEdits => Some("pass fuzzy=3 or less"),
        Conflict::LooseOrEncodedSyntax => {
            Some("with patterns=True or dna=True, leave out loose and encoded")
        }
        Conflict::SeparatorsInIndicators => {
            Some("with indicators=True, leave separators out of loose")
        }
        Conflict::SeparatorsInFuzzyWords => {
            Some("leave out whole_words or fuzzy, or separators from loose")
        }
        Conflict::FuzzySyntax => Some("with patterns=True or indicators=True, leave out fuzzy"),
        Conflict::SeveralSyntaxes => {
            Some("pass only one of patterns=True, indicators=True and dna=True")
        }
        Conflict::TermsWithOtherMatching => Some(
            "with terms=True, pass no other way of matching than loose, and leave separators out of that",
        ),
        Conflict::SubwordsOfOtherSyntax => {
            Some("with subwords=True, leave out patterns, indicators, dna and fuzzy")
        }
        Conflict::ReplacingTerms => Some("with terms=True, call redact in place of replace"),
        Conflict::ReplacingDna => Some("with dna=True, call redact in place of replace"),
        // Python cannot change the line terminator.
        Conflict::WideWithNulLines | Conflict::RecordsWithOtherTerminator => None,
        // Python takes no converter where it writes files.
        Conflict::RewritingConverted => None,
    }
}

/// The advice for an `option` whose value differs from that in a saved list. The other value may
/// come from an argument, or from a second saved list.
fn saved_list_words(option: &str) -> String {
    let arguments = match option {
        "case_folding" => "ignore_case and smart_case",
        "boundary" => "whole_words and whole_lines",
        // The other options that can disagree have the same names in Python.
        _ => option,
    };
    format!(
        "leave {arguments} to the saved list, and load together only lists that were saved alike"
    )
}
