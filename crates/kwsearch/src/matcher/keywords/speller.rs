//! Turns keywords into the spellings that the automata hold, and builds those.

use kwsearch_automata::KeywordError;
use unicode_normalization::{UnicodeNormalization, is_nfc, is_nfd};

use super::automaton::Keywords;
use super::fold::KeywordFolder;
use super::spellings::Spellings;
use crate::options::{Boundary, CaseFolding, MatchKind, Options, Syntax};

/// The automata for a list of plain keywords.
#[derive(Debug)]
pub(crate) struct KeywordSet {
    pub main: Keywords,
    /// Keywords that are not UTF-8. They must see the text as it is, so Unicode folding sets them apart.
    pub side: Option<Keywords>,
}

impl KeywordSet {
    pub fn parts(&self) -> impl Iterator<Item = &Keywords> {
        std::iter::once(&self.main).chain(&self.side)
    }

    /// One of the [`parts`](Self::parts), by its index.
    pub fn part(&self, index: usize) -> &Keywords {
        self.parts().nth(index).expect("the index comes from `parts`")
    }

    /// Whether a match can contain the line terminator.
    pub fn spans_lines(&self, options: &Options) -> bool {
        let terminator = options.terminator;
        let spelled =
            if options.scan().ignore_case { terminator.to_ascii_lowercase() } else { terminator };
        // A variant's bytes are in no keyword, and a terminator that is not ASCII may be among them.
        self.parts().any(|part| part.trie().alphabet()[usize::from(spelled)])
            || !terminator.is_ascii()
    }

    /// How many bytes from a start decide what matches there.
    #[inline]
    pub fn reach(&self) -> usize {
        self.main.reach().max(self.side.as_ref().map_or(0, Keywords::reach))
    }
}

/// A [`KeywordSet`] in the making.
pub(crate) struct Speller {
    options: Options,
    main: Spellings,
    side: Spellings,
    folder: KeywordFolder,
    scratch: Vec<u8>,
}

impl Speller {
    pub fn new(mut options: Options) -> Self {
        let (main, side) = Default::default();
        let mut folder = KeywordFolder::default();
        if options.syntax == Syntax::Dna {
            options.case_folding = CaseFolding::Ascii;
            folder.take_u_for_t();
        }
        Self { options, main, side, folder, scratch: Vec::new() }
    }

    /// For strings that are found in any ASCII case, whatever lies around them.
    pub fn of_anchors(options: &Options) -> Self {
        let (case_folding, boundary, kind) =
            (CaseFolding::Ascii, Boundary::None, MatchKind::Overlapping);
        Self::new(Options { case_folding, boundary, kind, normal_forms: false, ..*options })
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

    /// Takes a whole list without copying it, if each keyword is its own only spelling but for
    /// ASCII capitals. There must be no spellings yet.
    pub fn take_all(&mut self, keywords: &kwsearch_store::Strings) -> bool {
        let Options { case_folding, normal_forms, threads, .. } = self.options;
        if keywords.has_empty()
            || (normal_forms || case_folding == CaseFolding::Unicode) && !keywords.is_ascii(threads)
        {
            return false;
        }
        let chains = match case_folding {
            CaseFolding::None => keywords.clone(),
            _ => keywords.to_ascii_lowercase(threads),
        };
        for letter in *b"ks" {
            let has_letter = |part: &[u8]| memchr::memchr(letter, part).is_some();
            if case_folding == CaseFolding::Unicode && chains.any_part(threads, has_letter) {
                self.folder.fold_ascii(&[letter]);
            }
        }
        self.main.nfa = kwsearch_automata::internals::nfa_of(chains);
        true
    }

    pub fn finish(self) -> KeywordSet {
        let (options, has_side) = (&self.options, self.side.nfa.keyword_count() > 0);
        KeywordSet {
            main: Keywords::new(self.main, self.folder.finish(options.scan()), options),
            side: has_side.then(|| Keywords::new(self.side, None, options)),
        }
    }
}
