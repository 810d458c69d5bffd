//! UTF-16 among other bytes.
//!
//! In most scripts, one byte of each letter is a control character, which text seldom has. The
//! stretches around those are decoded. A keyword with no such letter is spelled out in UTF-16.

use std::ops::Range;

use kwsearch_automata::KeywordError;
use kwsearch_scan::{MarkRule, Marks};
use kwsearch_store::Strings;

use super::folded::Folded;
use crate::matcher::found::Match;
use crate::matcher::{Keywords, Matcher, Speller};
use crate::options::Loose;
use crate::options::{Boundary, CaseFolding, Options};

/// The high bytes below this one are the controls that are looked for.
const CONTROLS: u8 = 8;

/// Bytes that pass for text are taken for UTF-16 only within so many of a NUL.
const NEAR: usize = 200;

/// Marks the pairs of a control and a byte that is not zero, in either order.
struct Units;

impl MarkRule<2> for Units {
    const REACH: usize = 16;
    const IS_SPARSE: bool = true;
    const MASKS: [u8; 2] = [!(CONTROLS - 1), 0xFF];

    fn bytes(&self) -> [u8; 2] {
        [0, 0]
    }

    #[inline(always)]
    fn marks(&self, [controls, zeros]: [u64; 2]) -> u64 {
        controls & !zeros >> 1 | !zeros & controls >> 1
    }
}

#[derive(Debug)]
pub(super) struct Wide {
    /// Whether a keyword may match a letter with each high byte.
    is_high: [bool; 256],
    /// A stretch with fewer units holds no match.
    shortest: usize,
    /// Each keyword in each order.
    pub spelled: Option<Keywords>,
    /// The most bytes in a keyword's units that pass for line ends.
    pub wraps: usize,
}

impl Wide {
    /// No match has fewer than `shortest` characters.
    pub fn new(
        keywords: &Strings,
        shortest: usize,
        options: &Options,
    ) -> Result<Self, KeywordError> {
        let exact = Options {
            case_folding: CaseFolding::None,
            boundary: Boundary::None,
            normal_forms: false,
            ..*options
        };
        let (mut speller, mut is_high, mut wraps, mut has_spelled) =
            (Speller::new(exact), [false; 256], 0, false);
        // Accents, typography and wide forms.
        let loose: &[usize] =
            if options.loose == Loose::NONE { &[0] } else { &[0, 1, 2, 3, 0x1E, 0x20, 0xFF] };
        loose.iter().for_each(|&high| is_high[high] = true);
        for (index, keyword) in keywords.iter().enumerate().filter(|pair| !pair.1.is_ascii()) {
            let Ok(keyword) = str::from_utf8(keyword) else { continue };
            for case in [keyword.into(), keyword.to_uppercase(), keyword.to_lowercase()] {
                let bytes = Vec::from_iter(case.encode_utf16().flat_map(u16::to_be_bytes));
                bytes.iter().step_by(2).for_each(|&high| is_high[usize::from(high)] = true);
                wraps = wraps.max(options.splitter().count(&bytes) as usize);
            }
            if keyword.encode_utf16().all(|unit| unit >> 8 >= CONTROLS.into()) {
                has_spelled = true;
                for (order, bytes) in [u16::to_le_bytes, u16::to_be_bytes].into_iter().enumerate() {
                    speller.push(
                        &Vec::from_iter(keyword.encode_utf16().flat_map(bytes)),
                        2 * index + order,
                    )?;
                }
            }
        }
        // A field ends in NUL and holds none, so it holds no UTF-16 either.
        let wraps = if options.terminator == 0 { 0 } else { wraps };
        Ok(Self { is_high, shortest, spelled: has_spelled.then(|| speller.finish().main), wraps })
    }

    /// Gives `found` the occurrences in each byte order, with the low byte first before the other.
    pub fn find(
        &self,
        inner: &Matcher,
        text: &[u8],
        lines: Range<usize>,
        found: &mut [Vec<Match>],
    ) {
        let (splitter, terminator) = (inner.options.splitter(), inner.options.terminator);
        let text = &text[..splitter.forth(text, lines.end, self.wraps).unwrap_or(text.len())];
        if terminator == 0 {
            return;
        }
        if let Some(spelled) = &self.spelled {
            spelled.each_anchor(text, lines.clone(), |spelling, place| {
                let before = text[..place.start]
                    .iter()
                    .rev()
                    .take(NEAR)
                    .take_while(|&&byte| byte != terminator);
                let after =
                    text[place.end..].iter().take(NEAR).take_while(|&&byte| byte != terminator);
                if str::from_utf8(&text[place.clone()]).is_err()
                    || before.chain(after).any(|&byte| byte == 0)
                {
                    found[spelling % 2].push(Match::of_keyword((spelling / 2) as u32, place));
                }
            });
        }
        let mut marks = Marks::new(inner.options.scan.cpu, text, Units);
        marks.seek(lines.start);
        // For each order and each parity: the stretches, and where the last one ends.
        let mut lanes: [_; 4] =
            std::array::from_fn(|_| (Folded::new(text, lines.start), lines.start));
        loop {
            let at = marks.next();
            if at + 1 >= text.len() {
                break;
            }
            for order in (0..2).filter(|order| text[at + 1 - order] < CONTROLS) {
                let (folded, done) = &mut lanes[2 * order + at % 2];
                if at >= *done {
                    *done = self.decode_around(text, (*done, at), order, terminator, folded);
                }
            }
        }
        for (lane, (folded, _)) in
            lanes.iter().enumerate().filter(|lane| !lane.1.0.bytes.is_empty())
        {
            folded.search(inner, &lines, &mut found[lane / 2]);
        }
    }

    /// Adds the stretch of letters that has a unit at `at` and starts no earlier than `floor`.
    /// Returns its end.
    #[inline]
    fn decode_around(
        &self,
        text: &[u8],
        (floor, at): (usize, usize),
        order: usize,
        terminator: u8,
        folded: &mut Folded<'_>,
    ) -> usize {
        let unit = |at: usize| {
            let pair = text.get(at..at + 2)?;
            let unit = u16::from_le_bytes([pair[order], pair[1 - order]]);
            let is_letter = self.is_high[usize::from(unit >> 8)] && (unit >= 0x20 || unit == 9);
            (is_letter && (self.wraps > 0 || !pair.contains(&terminator))).then_some(unit)
        };
        let (mut start, mut end) = (at, at);
        while unit(end).is_some() {
            end += 2;
        }
        while end > at && start >= floor + 2 && unit(start - 2).is_some() {
            start -= 2;
        }
        if end - start >= 2 * self.shortest.max(1) {
            // No match crosses two line ends.
            folded.replace(folded.done()..start, &[terminator; 2]);
            for c in char::decode_utf16((start..end).step_by(2).filter_map(unit)) {
                let c = c.unwrap_or(char::REPLACEMENT_CHARACTER);
                folded.replace(
                    folded.done()..folded.done() + 2 * c.len_utf16(),
                    c.encode_utf8(&mut [0; 4]).as_bytes(),
                );
            }
        }
        end
    }
}
