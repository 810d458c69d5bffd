//! Turns a list of keywords into the spellings that the automata hold.

use kwsearch_automata::internals::symbols;
use kwsearch_automata::{KeywordError, KeywordNfa};
use unicode_normalization::{UnicodeNormalization, is_nfc, is_nfd};

use super::fold::KeywordFolder;
use super::patterns::{PatternList, StandIns, is_plain};
use super::{Keywords, Matcher};
use crate::builder::Options;
use crate::{CaseFolding, Error};

/// An NFA whose chains each belong to a keyword. Chains are in keyword order.
#[derive(Default)]
pub(super) struct Spellings {
    pub nfa: KeywordNfa,
    /// The keyword of each chain; empty while chain `i` is keyword `i`.
    pub owners: Vec<u32>,
}

impl Spellings {
    #[inline]
    fn push(&mut self, spelling: &[u8], owner: usize) -> Result<(), KeywordError> {
        let chain = self.nfa.keyword_count();
        self.nfa.push(spelling)?;
        if owner != chain || !self.owners.is_empty() {
            self.owners.extend(self.owners.len() as u32..chain as u32);
            self.owners.push(u32::try_from(owner).map_err(|_| KeywordError::TooManySymbols)?);
        }
        Ok(())
    }
}

/// A [`Matcher`] in the making.
pub(super) struct List {
    options: Options,
    count: usize,
    main: Spellings,
    side: Spellings,
    empty_keywords: Vec<usize>,
    folder: KeywordFolder,
    patterns: PatternList,
    scratch: Vec<u8>,
}

impl List {
    pub fn new(mut options: Options) -> Self {
        if options.patterns && options.case_folding == CaseFolding::Ascii {
            options.case_folding = CaseFolding::Unicode;
        }
        Self {
            options,
            count: 0,
            main: Spellings::default(),
            side: Spellings::default(),
            empty_keywords: Vec::new(),
            folder: KeywordFolder::default(),
            patterns: PatternList::default(),
            scratch: Vec::new(),
        }
    }

    #[inline]
    pub fn push(&mut self, keyword: &[u8]) -> Result<(), Error> {
        if keyword.is_empty() && self.options.allow_empty {
            self.empty_keywords.push(self.count);
        } else if self.options.patterns && !is_plain(keyword, self.options.terminator) {
            let pushed = match self.patterns.push(keyword, self.count, &self.options)? {
                StandIns::Words(all) => all.iter().try_for_each(|word| self.push_forms(word)),
                StandIns::Spellings(all) => all.iter().try_for_each(|one| self.push_folded(one)),
            };
            pushed.map_err(|error| Error::from_keyword(error, self.count))?;
        } else {
            self.push_forms(keyword).map_err(|error| Error::from_keyword(error, self.count))?;
        }
        self.count += 1;
        Ok(())
    }

    #[inline]
    fn push_forms(&mut self, keyword: &[u8]) -> Result<(), KeywordError> {
        self.push_folded(keyword)?;
        if self.options.normal_forms
            && !keyword.is_ascii()
            && let Ok(keyword) = str::from_utf8(keyword)
        {
            if !is_nfc(keyword) {
                self.push_folded(keyword.nfc().collect::<String>().as_bytes())?;
            }
            if !is_nfd(keyword) {
                self.push_folded(keyword.nfd().collect::<String>().as_bytes())?;
            }
        }
        Ok(())
    }

    #[inline]
    fn push_folded(&mut self, spelling: &[u8]) -> Result<(), KeywordError> {
        if self.options.case_folding == CaseFolding::None {
            return self.main.push(spelling, self.count);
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
                return self.side.push(&self.scratch, self.count);
            }
        }
        self.main.push(&self.scratch, self.count)
    }

    pub fn finish(mut self) -> Result<Matcher, Error> {
        let mut options = self.options;
        options.scan.ignore_case = options.case_folding != CaseFolding::None;
        options.scan.may_spawn = options.threads != 1;
        options.scan.line_end = options.terminator;
        let terminator = options.terminator;
        let spelled =
            if options.scan.ignore_case { terminator.to_ascii_lowercase() } else { terminator };
        let has_terminator =
            |list: &Spellings| memchr::memchr(spelled, symbols(&list.nfa)).is_some();
        let folder = self.folder.finish(options.scan);
        // A variant's bytes are in no keyword, and a terminator that is not ASCII may be among them.
        let spans_lines =
            has_terminator(&self.main) || has_terminator(&self.side) || !terminator.is_ascii();
        // Under patterns, every match lies within a line.
        let spans_lines = spans_lines && !options.patterns;
        let has_side = self.side.nfa.keyword_count() > 0;
        Ok(Matcher {
            equal_patterns: std::mem::take(&mut self.patterns.equal),
            split_patterns: std::mem::take(&mut self.patterns.split),
            patterns: self.patterns.finish(&options)?.map(Box::new),
            main: Keywords::new(self.main, folder, &options),
            side: has_side.then(|| Keywords::new(self.side, None, &options)),
            options,
            keyword_count: self.count,
            empty_keywords: self.empty_keywords,
            spans_lines,
        })
    }
}
