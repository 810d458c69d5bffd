//! What the fuzz targets share.

#[path = "../crates/kwsearch/tests/oracle/naive.rs"]
pub mod naive;

use arbitrary::Arbitrary;
use kwsearch::internals::{CpuLevel, Engine};
use kwsearch::{Boundary, CaseFolding, List, ListError, MatchKind, Searcher, SearcherBuilder};

#[derive(Arbitrary, Clone, Copy, Debug)]
pub struct Settings([u8; 8]);

impl Settings {
    fn pick<T: Copy>(&self, slot: usize, choices: &[T]) -> T {
        choices[usize::from(self.0[slot]) % choices.len()]
    }

    pub fn rules(&self) -> naive::Rules {
        naive::Rules {
            kind: self.pick(
                0,
                &[MatchKind::LeftmostLongest, MatchKind::LeftmostFirst, MatchKind::Overlapping],
            ),
            folding: self.pick(1, &[CaseFolding::None, CaseFolding::Ascii, CaseFolding::Unicode]),
            boundary: self.pick(2, &[Boundary::None, Boundary::Word, Boundary::Line]),
            crlf: self.pick(3, &[false, true]),
        }
    }

    pub fn builder(&self) -> SearcherBuilder {
        let (rules, mut builder) = (self.rules(), Searcher::builder());
        builder
            .match_kind(rules.kind)
            .case_folding(rules.folding)
            .boundary(rules.boundary)
            .crlf(rules.crlf)
            .threads(1)
            .force_engine(self.pick(4, &Engine::ALL))
            .force_cpu(self.pick(5, &Vec::from_iter(CpuLevel::available())))
            .table_budget(self.pick(6, &[0, 500, 1 << 20]))
            .force_chunk_size(self.pick(7, &[1, 3, 50, 1 << 20]));
        builder
    }

    /// Raw bytes where the naive matcher knows them all, and otherwise the letters that it knows.
    pub fn spell(&self, bytes: &[u8]) -> Vec<u8> {
        let rules = self.rules();
        if rules.folding != CaseFolding::Unicode && rules.boundary != Boundary::Word {
            return bytes.into();
        }
        let letters = ["\u{212A}", "ſ", "é", "É", "σ", "ς", "ẞ", "ß", "𐐀", "𐐨", "\u{301}", "…"];
        let spell = |byte: u8| match byte {
            0..0x80 | 0xC3 | 0xFF => vec![byte],
            _ => letters[usize::from(byte) % letters.len()].into(),
        };
        bytes.iter().flat_map(|&byte| spell(byte)).collect()
    }
}

#[derive(Arbitrary, Debug)]
pub struct Case<'a> {
    pub settings: Settings,
    keywords: Vec<&'a [u8]>,
    text: &'a [u8],
}

impl Case<'_> {
    /// The keywords, the text and the naive matcher's answer.
    pub fn solved(&self) -> (Vec<Vec<u8>>, Vec<u8>, Vec<naive::Found>) {
        let keywords = self.keywords.iter().filter(|keyword| !keyword.is_empty());
        let keywords: Vec<_> = keywords.map(|keyword| self.settings.spell(keyword)).collect();
        let text = self.settings.spell(self.text);
        let expected = self.settings.rules().matches(&keywords, &text);
        (keywords, text, expected)
    }
}

pub fn found(found: kwsearch::Match) -> naive::Found {
    (found.start(), found.end(), found.keyword())
}

/// Loads `bytes` as a list or a table.
pub fn load(is_table: bool, bytes: &[u8], trim: bool) -> Result<List, ListError> {
    thread_local!(static FILE: tempfile::NamedTempFile = tempfile::NamedTempFile::new().expect("a scratch file"));
    let path = FILE.with(|file| file.path().to_owned());
    std::fs::write(&path, bytes).expect("a scratch file");
    let mut builder = List::builder();
    builder.trim(trim).replaces(true);
    if is_table { builder.table(path) } else { builder.file(path) }.load()
}
