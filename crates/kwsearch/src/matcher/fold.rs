//! Unicode simple case folding.
//!
//! Each set of equal letters has one *base*, and keywords are spelled in bases. The scanner folds
//! ASCII itself. The other letters are the list's *variants*: a window of text that has none is
//! searched as it is, and one that has some is searched in a copy with their bases put in.

use std::ops::Range;

use kwsearch_automata::KeywordNfa;
use kwsearch_automata::internals::PrefixTree;
use kwsearch_scan::{Config, Order, SHORT, STOP, Scanner};
#[cfg(feature = "lists")]
use kwsearch_store::{Sections, Writer};
use smallvec::SmallVec;

use super::boundary::is_continuation;
use super::cases::cases_of;
use super::mode::CONTEXT;
use crate::found::Match;

/// The most bytes of text that fold to one byte: the Kelvin sign's three, to `k`.
pub(super) const MAX_SHRINK: usize = 3;

/// Starts per window: small enough that the copy stays in the cache.
const WINDOW: usize = 128 << 10;

/// Folds keywords, and gathers the variants of their letters.
#[derive(Default)]
pub(super) struct KeywordFolder {
    /// By code point; `\0` until worked out.
    bases: Vec<char>,
    variants: Vec<(char, char)>,
    /// `k` and `s` are the only ASCII letters with variants; most lists soon show both.
    has_k_and_s: bool,
}

impl KeywordFolder {
    pub fn fold_ascii(&mut self, lowered: &[u8]) {
        if !self.has_k_and_s {
            for at in memchr::memchr2_iter(b'k', b's', lowered) {
                self.base(lowered[at].into());
            }
            self.has_k_and_s = ['k', 's'].iter().all(|&c| self.bases.get(c as usize) == Some(&c));
        }
    }

    pub fn fold(&mut self, keyword: &str, folded: &mut Vec<u8>) {
        for c in keyword.chars() {
            folded.extend_from_slice(self.base(c).encode_utf8(&mut [0; 4]).as_bytes());
        }
    }

    fn base(&mut self, c: char) -> char {
        if let Some(&base) = self.bases.get(c as usize).filter(|&&base| base != '\0') {
            return base;
        }
        let members = cases_of(c);
        // The shortest, so that folding never grows the text; then the one that text has most.
        let rank = |&c: &char| (c.len_utf8(), !c.is_lowercase(), !is_usual_lowercase(c));
        let base = members.iter().copied().min_by_key(rank).unwrap_or(c);
        for member in members {
            if self.bases.len() <= member as usize {
                self.bases.resize(member as usize + 1, '\0');
            }
            self.bases[member as usize] = base;
            if member != base && !member.is_ascii() {
                self.variants.push((member, base));
            }
        }
        base
    }

    /// `None` if ASCII folding alone does the job.
    pub fn finish(self, config: Config) -> Option<TextFolder> {
        let variants = self.variants.iter().map(|(variant, _)| variant.to_string());
        let tree = PrefixTree::new(KeywordNfa::from_keywords(variants).ok()?, 1);
        let bases: Vec<char> = tree.runs().map(|run| self.variants[tree.keyword(run)].1).collect();
        let config = Config { ignore_case: false, ..config };
        (!bases.is_empty()).then(|| TextFolder { variants: Scanner::new(tree, config), bases })
    }
}

fn is_usual_lowercase(c: char) -> bool {
    c.to_uppercase().flat_map(char::to_lowercase).eq([c])
}

#[derive(Debug)]
pub(super) struct TextFolder {
    variants: Scanner,
    /// By the variant's run.
    bases: Vec<char>,
}

#[cfg(feature = "lists")]
impl TextFolder {
    pub fn save(folder: Option<&Self>, writer: &mut Writer<'_>) {
        let pairs = folder.iter().flat_map(|folder| {
            let tree = folder.variants.tree();
            let variants = tree.runs().flat_map(|run| tree.spelling(run).utf8_chunks());
            variants.flat_map(|variant| variant.valid().chars()).zip(&folder.bases)
        });
        writer.put_copy(&Vec::from_iter(
            pairs.map(|(variant, &base)| [variant, base].map(u32::from)),
        ));
    }

    /// The inner `None` is that of [`KeywordFolder::finish`].
    pub fn load(sections: &mut Sections, config: Config) -> Option<Option<Self>> {
        let pair = |&[variant, base]: &[u32; 2]| char::from_u32(variant).zip(char::from_u32(base));
        let variants = sections.take()?.iter().map(pair).collect::<Option<_>>()?;
        Some(KeywordFolder { variants, ..KeywordFolder::default() }.finish(config))
    }
}

/// A folded copy of a window of text.
#[derive(Default)]
struct Folded {
    bytes: SmallVec<[u8; SHORT]>,
    /// The position after each variant that shrank: in the text, and in the copy.
    shifts: SmallVec<[(usize, usize); SHORT / 2]>,
    origin: usize,
}

impl Folded {
    #[inline]
    fn copy_position(&self, in_text: usize) -> usize {
        let before = self.shifts[..self.shifts.partition_point(|shift| shift.0 <= in_text)].last();
        before.map_or(in_text - self.origin, |shift| shift.1 + (in_text - shift.0))
    }

    #[inline]
    fn text_position(&self, in_copy: usize) -> usize {
        let before = self.shifts[..self.shifts.partition_point(|shift| shift.1 <= in_copy)].last();
        before.map_or(self.origin + in_copy, |shift| shift.0 + (in_copy - shift.1))
    }
}

impl TextFolder {
    pub fn heap_bytes(&self) -> usize {
        self.variants.heap_bytes() + size_of_val(&self.bases[..])
    }

    /// The base of a letter that is a variant.
    #[cfg(feature = "explain")]
    pub fn base(&self, letter: &[u8]) -> Option<char> {
        let mut base = None;
        self.variants.scan(letter, 0..1, Order::ByStart, |_, hit| {
            base = Some(self.bases[hit.run.index()]);
            STOP
        });
        base
    }

    /// Runs `search` on folded windows, and gives `sink` its matches with offsets into `text`.
    pub fn visit(
        &self,
        text: &[u8],
        starts: Range<usize>,
        reach: usize,
        sink: &mut dyn FnMut(Match) -> usize,
        search: impl Fn(&[u8], Range<usize>, &mut dyn FnMut(Match) -> usize) -> usize,
    ) -> usize {
        let mut folded = Folded::default();
        let mut resume = starts.start;
        // Windows start small, for callers that want only the first match.
        let mut size = SHORT;
        while resume < starts.end {
            let end = starts.end.min(resume.saturating_add(size.max(reach)));
            size = WINDOW.min(size * 4);
            let window = resume.saturating_sub(CONTEXT)..text.len().min(end.saturating_add(reach));
            if !self.fold(text, window, &mut folded) {
                resume = search(text, resume..end, sink);
                continue;
            }
            let in_copy = |at: usize| folded.copy_position(next_char_start(text, at));
            search(&folded.bytes, in_copy(resume)..in_copy(end), &mut |found| {
                let found = found
                    .at(folded.text_position(found.start())..folded.text_position(found.end()));
                resume = sink(found);
                if resume < end { in_copy(resume) } else { STOP }
            });
            resume = resume.max(end);
        }
        resume.max(starts.end)
    }

    /// Copies `window` with bases for variants, unless it has none.
    fn fold(&self, text: &[u8], window: Range<usize>, folded: &mut Folded) -> bool {
        if window.len() <= SHORT && text[window.clone()].is_ascii() {
            return false;
        }
        folded.bytes.clear();
        folded.shifts.clear();
        folded.origin = window.start;
        let mut copied = window.start;
        self.variants.scan(&text[..window.end], window.clone(), Order::ByStart, |start, hit| {
            let base = self.bases[hit.run.index()];
            folded.bytes.extend_from_slice(&text[copied..start]);
            folded.bytes.extend_from_slice(base.encode_utf8(&mut [0; 4]).as_bytes());
            copied = start + hit.len as usize;
            if copied - start != base.len_utf8() {
                folded.shifts.push((copied, folded.bytes.len()));
            }
            copied
        });
        let has_variants = copied != window.start;
        if has_variants {
            folded.bytes.extend_from_slice(&text[copied..window.end]);
        }
        has_variants
    }
}

/// No keyword here starts with a continuation byte, so skipping those loses nothing.
#[inline]
fn next_char_start(text: &[u8], at: usize) -> usize {
    at + text[at..].iter().take(3).take_while(|&&byte| is_continuation(byte)).count()
}
