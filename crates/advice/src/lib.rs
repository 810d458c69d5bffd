//! What a user can do about a warning or an error, as values.
//!
//! The crates that read and search files do not know who calls them, so they never name a flag or
//! a Python argument. They attach an [`Advice`] to the message, and the caller puts it in its own
//! words. The command's words are in `command.rs`. They are also what an advice displays as, since
//! the released messages of the library have that text.
//!
//! This crate's API is not stable.

#![forbid(unsafe_code)]

mod command;

use std::borrow::Cow;

/// What helps against a warning or an error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Advice {
    /// Advice that involves no setting, and so reads the same for every caller.
    Plain(Cow<'static, str>),
    /// Change one of some settings that cannot be used together.
    Resolve(Conflict),
    /// Make an option agree with the value that a saved list keeps for it.
    AgreeWithSavedList {
        /// The option's name in the library's table of options.
        option: &'static str,
        /// The value in the saved list, as the word that stands for it there. The default is empty.
        saved: String,
        /// The value that was asked for, in the same form.
        given: String,
    },

    // Encodings and line ends of texts.
    /// Name the code page that a text is in.
    NameCodePage,
    /// Name the code page of a file, so that new text can be written in it.
    NameCodePageToRewrite,
    /// Say that a text is in UTF-16, if it is.
    NameUtf16,
    /// Search a text without naming an encoding, since the named one seems wrong.
    SearchWithoutEncoding,
    /// Search a text again with no decoding, since only part of it is in the encoding that it was read in.
    SearchUndecoded,
    /// Rewrite a file without naming an encoding, since the named one seems wrong.
    RewriteWithoutEncoding,
    /// Take a lone CR for the end of a line.
    ReadCrLines,

    // Formats.
    /// Decode mail.
    ReadMail,
    /// Search HTML as a browser shows it.
    ReadHtml,
    /// Get an undamaged copy, or search the bytes without decompressing them.
    GetSoundCopyOrReadRaw,
    /// Name a program that turns a file into text.
    Convert,
    /// Export a file's text, or name a program that does.
    ExportOrConvert,

    // The walk through folders.
    /// Follow symbolic links.
    FollowLinks,
    /// Read devices and FIFOs.
    ReadDevices,
    /// Leave a folder out of the walk.
    ExcludeFolder,
    /// Check the ignore files that were named.
    CheckIgnoreFile,
    /// Correct an ignore file that was found in a folder, or heed none.
    MendOrSkipIgnoreFile,
    /// Look up the known file types.
    ListFileTypes,
    /// Search hidden and ignored files too.
    SearchHiddenAndIgnored,
    /// Check the settings that choose files, since they chose none.
    CheckFilters,

    // Lists.
    /// Load keywords from their file, in place of passing them one by one.
    LoadAsList,
    /// Load each list as a file of its own, in place of joining them first.
    LoadListsSeparately,
    /// Name the encoding of a list.
    NameListEncoding,
    /// Strip the blanks around keywords.
    TrimKeywords,
    /// Save a list again, with the blanks around its keywords stripped.
    SaveTrimmed,
    /// Leave out the comments of a list.
    SkipComments,
    /// Read a list as a threat feed.
    ReadAsIndicators,
    /// Read a list in FASTA as the sequences that it holds.
    ReadAsSequences,
    /// Read a list as a table.
    ReadAsTable,
    /// Say which of two possible separators a table has.
    ChooseListSeparator,
    /// Check the separator of a table, which has too few columns.
    CheckListSeparator,
    /// Pick the keyword and value columns of a table that has more than two.
    PickTwoColumns,
    /// Pick the column of a feed that holds the indicators.
    PickIndicatorColumn,
    /// Give each indicator of a feed a line or a column of its own.
    OneIndicatorPerLine,
    /// Name the path of the keywords in a list in JSON or YAML.
    PickKeyPath,
    /// Name the path of the labels in such a list too.
    PickValuePath,
    /// Take a run of tabs for one separator.
    SeparateAtTabRuns,
    /// Pick the column of a workbook that holds the keywords.
    PickWorkbookColumn,
    /// Name the keyword column by its heading, so that every sheet is read.
    PickColumnByHeading,

    // Matching.
    /// Match loosely, which knows the words of scripts without spaces.
    MatchLoosely,
    /// Ask for an answer that is not made of lines, since a keyword holds a line end.
    UseAnswerWithoutLines,
    /// Search the names of FASTA or FASTQ records, in place of their sequences.
    MatchRecordNames,

    // Records.
    /// Search the fields of JSON, which undoes its escapes.
    SearchFields,
    /// Search the fields of JSON, or also find keywords in their escaped form.
    SearchFieldsOrDecodeJson,
    /// Check the names of the fields and their separator.
    CheckFields,
    /// Also give the name that a field has under another header.
    AddOtherFieldName,
    /// Strip the blanks around cells.
    TrimFields,

    // Rewriting.
    /// Rewrite mail as plain text, leaving its encoded parts as they are.
    RewriteWithoutUnpacking,
    /// Treat a binary file as text.
    RewriteBinary,
    /// Write copies into another folder, which can give them new names.
    RewriteIntoFolder,
}

impl From<&'static str> for Advice {
    fn from(words: &'static str) -> Self {
        Self::Plain(words.into())
    }
}

/// Settings that cannot be used together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conflict {
    /// More edits were allowed than fuzzy matching supports.
    TooManyEdits,
    /// UTF-16 is full of NUL bytes, so NUL cannot also end lines.
    WideWithNulLines,
    /// Patterns and DNA can be neither loose nor encoded.
    LooseOrEncodedSyntax,
    /// The dots and colons of indicators have a meaning, so separators cannot be overlooked.
    SeparatorsInIndicators,
    /// Once separators are dropped, a fuzzy search cannot tell where words start and end.
    SeparatorsInFuzzyWords,
    /// Patterns and indicators cannot be fuzzy.
    FuzzySyntax,
    /// The keywords were said to be more than one of patterns, indicators and DNA.
    SeveralSyntaxes,
    /// Search terms can be matched loosely, but in no other way than their own.
    TermsWithOtherMatching,
    /// Only plain keywords, matched without edits, can be kept to the words within identifiers.
    SubwordsOfOtherSyntax,
    /// The hits of a search term can be masked, but not replaced.
    ReplacingTerms,
    /// Records always end in a newline, so no other line terminator can be set.
    RecordsWithOtherTerminator,
    /// Bases can be masked, but not replaced.
    ReplacingDna,
    /// A converter's output cannot be written back to its file.
    RewritingConverted,
}

/// A setting that a message mentions as part of its cause. It displays as the command's flag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    /// Loading a list with one keyword on each line.
    ListFile,
    /// Loose matching.
    Loose,
    /// Writing rewritten files into another folder.
    OutputFolder,
}
