//! Builds a matcher from keywords.

use kwsearch_automata::KeywordError;
use kwsearch_store::Strings;

use super::Matcher;
use super::dna::MotifList;
use super::finder::{Finder, Needs};
use super::indicators::Indicators;
use super::patterns::{PatternList, StandIns, is_plain};
use super::speller::{KeywordSet, Speller};
use crate::error::Error;
use crate::options::Options;

/// Some keywords, end to end.
pub(crate) fn gather<K: AsRef<[u8]>>(
    keywords: impl IntoIterator<Item = K>,
) -> Result<Strings, Error> {
    let mut all = Strings::default();
    for keyword in keywords {
        if !all.has_room_for(keyword.as_ref().len()) {
            return Err(Error::from_keyword(KeywordError::TooManySymbols, all.count()));
        }
        all.push(keyword.as_ref());
    }
    all.share();
    Ok(all)
}

impl Matcher {
    pub fn new<K: AsRef<[u8]>>(
        keywords: impl IntoIterator<Item = K>,
        mut options: Options,
    ) -> Result<Self, Error> {
        if options.indicators {
            return Self::of_indicators(&gather(keywords)?, options);
        }
        options.case_folding = options.case_folding.under(options.patterns);
        let mut motifs = options.dna.then(|| MotifList::new(&options));
        let (mut speller, mut patterns) = (Speller::new(options), PatternList::default());
        let (mut keyword_count, mut empty_keywords) = (0, Vec::new());
        for keyword in keywords {
            let (keyword, index) = (keyword.as_ref(), keyword_count);
            let pushed = if keyword.is_empty() && options.allow_empty {
                empty_keywords.push(index);
                Ok(())
            } else if let Some(motifs) = &mut motifs {
                motifs.push(keyword, index, &mut speller).map(Ok)?
            } else if options.patterns && !is_plain(keyword, options.terminator) {
                match patterns.push(keyword, index, &options)? {
                    StandIns::Words(all) => {
                        all.iter().try_for_each(|word| speller.push_forms(word, index))
                    }
                    StandIns::Spellings(all) => {
                        all.iter().try_for_each(|one| speller.push(one, index))
                    }
                }
            } else {
                speller.push_forms(keyword, index)
            };
            pushed.map_err(|error| Error::from_keyword(error, index))?;
            keyword_count += 1;
        }
        Ok(Self {
            has_wide_pattern: patterns.is_beyond_ascii,
            equal_patterns: std::mem::take(&mut patterns.equal),
            split_patterns: std::mem::take(&mut patterns.split),
            patterns: patterns.finish(&options)?.map(Box::new),
            ..Self::of_keywords(speller.finish(), keyword_count, empty_keywords, options)
        }
        .with_finder(motifs.and_then(MotifList::finish)))
    }

    /// Shares the keywords' memory where it can.
    pub fn of_strings(keywords: &Strings, options: Options) -> Result<Self, Error> {
        if options.indicators {
            return Self::of_indicators(keywords, options);
        }
        let mut speller = Speller::new(options);
        if options.patterns || options.dna || !speller.take_all(keywords) {
            return Self::new(keywords.iter(), options);
        }
        Ok(Self::of_keywords(speller.finish(), keywords.count(), Vec::new(), options))
    }

    /// A matcher whose every match comes from `finder`.
    pub fn of_finder(finder: impl Finder + 'static, keywords: &Strings, options: Options) -> Self {
        let empty = keywords.iter().enumerate().filter(|pair| pair.1.is_empty()).map(|pair| pair.0);
        Self::of_keywords(
            Speller::new(options).finish(),
            keywords.count(),
            empty.collect(),
            options,
        )
        .with_finder(Some(finder))
    }

    fn with_finder(mut self, finder: Option<impl Finder + 'static>) -> Self {
        if let Some(finder) = finder {
            self.needs = finder.needs();
            self.finder = Some(Box::new(finder));
        }
        self
    }

    fn of_indicators(entries: &Strings, options: Options) -> Result<Self, Error> {
        let (mut speller, mut empty_keywords) = (Speller::new(options), Vec::new());
        let indicators = Indicators::new(entries, &options, |index, keyword| {
            if keyword.is_empty() && options.allow_empty {
                empty_keywords.push(index);
                return Ok(());
            }
            speller.push_forms(keyword, index)
        })?;
        Ok(Self::of_keywords(speller.finish(), entries.count(), empty_keywords, options)
            .with_finder(Some(indicators)))
    }

    pub(super) fn of_keywords(
        keywords: KeywordSet,
        keyword_count: usize,
        empty_keywords: Vec<usize>,
        options: Options,
    ) -> Self {
        Self {
            // Under patterns, every match lies within a line.
            spans_lines: !options.patterns && keywords.spans_lines(&options),
            has_wide_pattern: false,
            #[cfg(feature = "lists")]
            saved_lists: Vec::new(),
            equal_patterns: Vec::new(),
            split_patterns: Vec::new(),
            patterns: None,
            finder: None,
            needs: Needs::default(),
            exceptions: Strings::default(),
            records: None,
            keywords,
            options,
            keyword_count,
            empty_keywords,
        }
    }
}
