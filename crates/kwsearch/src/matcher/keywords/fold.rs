//! Unicode simple case folding.
//!
//! Each set of equal letters has one *base*, and keywords are spelled in bases. The scanner folds
//! ASCII itself. The other letters are the list's *variants*: a window of text that has none is
//! searched as it is, and one that has some is searched in a copy with their bases put in.

use std::ops::Range;

use kwsearch_scan::{SHORT, STOP, ScanConfig, StringPrefilter};
use kwsearch_store::{SectionWriter, Sections};
use smallvec::SmallVec;

use crate::extent::BOUNDARY_BYTES;
use crate::matcher::boundary::is_continuation;
use crate::matcher::cases::cases_of;
use crate::matcher::found::Match;

/// The most bytes of text that fold to one byte: the Kelvin sign's three, to `k`.
pub(super) const MAX_SHRINK: usize = 3;

/// Starts per window: small enough that the copy stays in the cache.
const WINDOW: usize = 128 << 10;

/// Text is copied this far past a variant, so that the next ones can be changed in place.
const COPY_AHEAD: usize = 1 << 10;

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
    /// Makes RNA read as DNA.
    pub fn take_u_for_t(&mut self) {
        self.variants.extend([('U', 't'), ('u', 't')]);
    }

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
    pub fn finish(mut self, config: ScanConfig) -> Option<TextFolder> {
        self.variants.sort_unstable();
        let mut bases = vec!['\0'; self.variants.last()?.0 as usize + 1];
        self.variants.iter().for_each(|&(variant, base)| bases[variant as usize] = base);
        let spellings =
            Vec::from_iter(self.variants.iter().map(|(variant, _)| variant.to_string()));
        let spellings = spellings.iter().map(String::as_bytes).collect();
        let variants =
            StringPrefilter::new(spellings, &ScanConfig { ignore_case: false, ..config });
        Some(TextFolder { variants, bases, has_ascii_variant: self.variants[0].0.is_ascii() })
    }
}

fn is_usual_lowercase(c: char) -> bool {
    c.to_uppercase().flat_map(char::to_lowercase).eq([c])
}

#[derive(Debug)]
pub(super) struct TextFolder {
    variants: StringPrefilter,
    /// By code point; `\0` for all but the variants.
    bases: Vec<char>,
    has_ascii_variant: bool,
}

impl TextFolder {
    pub fn save(folder: Option<&Self>, writer: &mut SectionWriter<'_>) {
        let pairs = folder.iter().flat_map(|folder| folder.bases.iter().zip(0..));
        let pairs = pairs.map(|(&base, variant)| [variant, u32::from(base)]);
        writer.put_copy(&Vec::from_iter(pairs.filter(|pair| pair[1] != 0)));
    }

    /// The inner `None` is that of [`KeywordFolder::finish`].
    pub fn load(sections: &mut Sections, config: ScanConfig) -> Option<Option<Self>> {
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

    /// The base and the length of the variant that `text` starts with.
    #[inline(always)]
    pub fn base(&self, text: &[u8]) -> Option<(char, usize)> {
        let (letter, len) = match *text {
            [lead @ 0xC2..0xE0, last @ 0x80..0xC0, ..] => {
                (usize::from(lead & 0x1F) << 6 | usize::from(last & 0x3F), 2)
            }
            _ => text[..text.len().min(4)]
                .utf8_chunks()
                .next()?
                .valid()
                .chars()
                .next()
                .map(|c| (c as usize, c.len_utf8()))?,
        };
        self.bases.get(letter).filter(|&&base| base != '\0').map(|&base| (base, len))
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
            let window =
                resume.saturating_sub(BOUNDARY_BYTES)..text.len().min(end.saturating_add(reach));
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
        if window.len() <= SHORT && !self.has_ascii_variant && text[window.clone()].is_ascii() {
            return false;
        }
        folded.bytes.clear();
        folded.shifts.clear();
        folded.origin = window.start;
        let (text, mut copied) = (&text[..window.end], window.start);
        self.variants.for_each_candidate(&text[window.clone()], |start| {
            let start = window.start + start;
            let Some((base, len)) = self.base(&text[start..]) else { return };
            if copied < start + len {
                let end = text.len().min(start + COPY_AHEAD);
                folded.bytes.extend_from_slice(&text[std::mem::replace(&mut copied, end)..end]);
            }
            let place = folded.bytes.len() - (copied - start);
            let base_len = base.encode_utf8(&mut folded.bytes[place..]).len();
            if base_len != len {
                folded.bytes.truncate(place + base_len);
                copied = start + len;
                folded.shifts.push((copied, place + base_len));
            }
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
