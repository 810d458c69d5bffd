//! Turns keywords into the spellings that the automata hold, and builds those.

use kwsearch_automata::KeywordError;
use kwsearch_automata::internals::symbols;
use unicode_normalization::{UnicodeNormalization, is_nfc, is_nfd};

use super::fold::KeywordFolder;
use super::keywords::Keywords;
use super::spellings::Spellings;
use crate::options::{CaseFolding, Options};

/// The automata for a list of plain keywords.
#[derive(Debug)]
pub(super) struct KeywordSet {
    pub main: Keywords,
    /// Keywords that are not UTF-8. They must see the text as it is, so Unicode folding sets them apart.
    pub side: Option<Keywords>,
}

impl KeywordSet {
    pub fn parts(&self) -> impl Iterator<Item = &Keywords> {
        std::iter::once(&self.main).chain(&self.side)
    }

    /// How many bytes from a start decide what matches there.
    #[inline]
    pub fn reach(&self) -> usize {
        self.main.reach().max(self.side.as_ref().map_or(0, Keywords::reach))
    }
}

/// A [`KeywordSet`] in the making.
pub(super) struct Speller {
    options: Options,
    main: Spellings,
    side: Spellings,
    folder: KeywordFolder,
    scratch: Vec<u8>,
}

impl Speller {
    pub fn new(mut options: Options) -> Self {
        options.scan.ignore_case = options.case_folding != CaseFolding::None;
        options.scan.may_spawn = options.threads != 1;
        options.scan.line_end = options.terminator;
        let (main, side) = Default::default();
        Self { options, main, side, folder: KeywordFolder::default(), scratch: Vec::new() }
    }

    #[inline]
    pub fn push_forms(&mut self, keyword: &[u8], index: usize) -> Result<(), KeywordError> {
        self.push(keyword, index)?;
        if self.options.normal_forms
            && !keyword.is_ascii()
            && let Ok(keyword) = str::from_utf8(keyword)
        {
            if !is_nfc(keyword) {
                self.push(keyword.nfc().collect::<String>().as_bytes(), index)?;
            }
            if !is_nfd(keyword) {
                self.push(keyword.nfd().collect::<String>().as_bytes(), index)?;
            }
        }
        Ok(())
    }

    #[inline]
    pub fn push(&mut self, spelling: &[u8], index: usize) -> Result<(), KeywordError> {
        if self.options.case_folding == CaseFolding::None {
            return self.main.push(spelling, index);
        }
        self.scratch.clear();
        self.scratch.extend(spelling.iter().map(u8::to_ascii_lowercase));
        if self.options.case_folding == CaseFolding::Unicode {
            if spelling.is_ascii() {
                self.folder.fold_ascii(&self.scratch);
            } else if let Ok(spelling) = str::from_utf8(spelling) {
                self.scratch.clear();
                self.folder.fold(spelling, &mut self.scratch);
            } else {
                return self.side.push(&self.scratch, index);
            }
        }
        self.main.push(&self.scratch, index)
    }

    /// Whether a match can contain the line terminator.
    pub fn spans_lines(&self) -> bool {
        let terminator = self.options.terminator;
        let spelled = if self.options.scan.ignore_case {
            terminator.to_ascii_lowercase()
        } else {
            terminator
        };
        let has_terminator =
            |list: &Spellings| memchr::memchr(spelled, symbols(&list.nfa)).is_some();
        // A variant's bytes are in no keyword, and a terminator that is not ASCII may be among them.
        has_terminator(&self.main) || has_terminator(&self.side) || !terminator.is_ascii()
    }

    pub fn finish(self) -> KeywordSet {
        let (options, has_side) = (&self.options, self.side.nfa.keyword_count() > 0);
        KeywordSet {
            main: Keywords::new(self.main, self.folder.finish(options.scan), options),
            side: has_side.then(|| Keywords::new(self.side, None, options)),
        }
    }
}
