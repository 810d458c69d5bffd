//! Finds keywords with a few characters inserted, dropped or changed.
//!
//! A keyword that may have N edits is cut into N + 1 *pieces*. One is intact in any match, so the
//! automaton finds those, and the edit distance is worked out on each side of one.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use kwsearch_store::Strings;
use smallvec::SmallVec;

use crate::error::Error;
use crate::found::Match;
use crate::matcher::{Boundaries, Finder, Keywords, Needs, Speller, first_char, last_char};
use crate::options::{Boundary, CaseFolding, MAX_EDITS, Options};

/// A character, or past them all, a byte that is part of none.
type Letter = u32;

/// The lengths of text, less that of a keyword, that are few enough edits away.
const BAND: usize = 2 * MAX_EDITS as usize + 1;

/// How far the rest of a keyword reaches in bytes, with its edits, for each length that has few enough.
type Reaches = SmallVec<[(usize, usize); BAND]>;

#[derive(Debug)]
pub(super) struct Fuzzy {
    /// Each is known by its index in `pieces`.
    anchors: Keywords,
    pieces: Vec<Piece>,
    /// The keywords, end to end.
    letters: Vec<Letter>,
    boundaries: Boundaries,
    options: Options,
}

/// Its parts are places in `letters`.
#[derive(Debug)]
struct Piece {
    keyword: u32,
    before: Range<u32>,
    after: Range<u32>,
    edits: u8,
    /// The [bits](bit) of the letters that start `after`, and of those that end `before`. One of
    /// them is at the text's edge, or next to it, in any match. All ones if that need not be.
    nearby: [u32; 2],
}

/// A bit that stands for a letter and others, in any case.
#[inline(always)]
fn bit(byte: u8) -> u32 {
    1 << (byte & 31)
}

impl Fuzzy {
    pub fn new(keywords: &Strings, options: &Options) -> Result<Self, Error> {
        let exact = Options { boundary: Boundary::None, normal_forms: false, ..*options };
        let (mut speller, mut pieces, mut letters) = (Speller::new(exact), Vec::new(), Vec::new());
        for (index, keyword) in keywords.iter().enumerate().filter(|pair| !pair.1.is_empty()) {
            let (first, mut starts) = (letters.len(), vec![0]);
            while let Some((letter, len)) =
                next_letter(&keyword[starts[starts.len() - 1]..], options)
            {
                letters.push(letter);
                starts.push(starts[starts.len() - 1] + len);
            }
            let (count, edits) = (letters.len() - first, options.edits_for(letters.len() - first));
            for piece in (0..=edits)
                .map(|piece| piece * count / (edits + 1)..(piece + 1) * count / (edits + 1))
            {
                let (start, end) = (starts[piece.start], starts[piece.end]);
                speller
                    .push(&keyword[start..end], pieces.len())
                    .map_err(|error| Error::from_keyword(error, index))?;
                let bits = |side: Option<&[u8]>| {
                    side.filter(|side| side.is_ascii())
                        .map_or(u32::MAX, |side| side.iter().fold(0, |all, &byte| all | bit(byte)))
                };
                let nearby = [
                    keyword[end..].get(..2 * edits + 1),
                    start.checked_sub(2 * edits + 1).map(|from| &keyword[from..start]),
                ]
                .map(bits);
                let at = |letter: usize| (first + letter) as u32;
                pieces.push(Piece {
                    keyword: index as u32,
                    before: at(0)..at(piece.start),
                    after: at(piece.end)..at(count),
                    edits: edits as u8,
                    nearby,
                });
            }
        }
        Ok(Self {
            anchors: speller.finish().main,
            pieces,
            letters,
            boundaries: Boundaries::new(options),
            options: *options,
        })
    }

    /// Appends the parts of the text that hold a piece at `place`, and are close enough to its keyword.
    #[inline]
    fn confirm(&self, piece: &Piece, text: &[u8], place: Range<usize>, found: &mut Vec<Match>) {
        let (most, options) = (usize::from(piece.edits), &self.options);
        let (mut before, mut after) = (&text[..place.start], &text[place.end..]);
        // Of the first letters on a side, no more than the edits can be strangers to the keyword there.
        let strangers = |near: &[u8], bits: u32| {
            if near.is_ascii() {
                near.iter().filter(|&&byte| bit(byte) & bits == 0).count()
            } else {
                0
            }
        };
        let near =
            [&after[..after.len().min(most + 1)], &before[before.len().saturating_sub(most + 1)..]];
        if strangers(near[0], piece.nearby[0]) + strangers(near[1], piece.nearby[1]) > most {
            return;
        }
        let letters = |part: &Range<u32>| {
            self.letters[part.start as usize..part.end as usize].iter().copied()
        };
        let onward = || next_letter(after, options).inspect(|letter| after = &after[letter.1..]);
        let ends = reaches(letters(&piece.after), onward, most, options);
        let Some(least) = ends.iter().map(|end| end.1).min() else { return };
        let backward = || {
            last_letter(before, options)
                .inspect(|letter| before = &before[..before.len() - letter.1])
        };
        for (back, edits) in reaches(letters(&piece.before).rev(), backward, most - least, options)
        {
            for &(on, more) in ends.iter().filter(|end| edits + end.1 <= most) {
                let place = place.start - back..place.end + on;
                if self.boundaries.allow(text, place.clone()) {
                    found.push(Match::with_edits(piece.keyword, place, edits + more));
                }
            }
        }
    }
}

#[inline(always)]
fn letter(byte: u8, wider: impl FnOnce() -> Option<char>, options: &Options) -> (Letter, usize) {
    match byte {
        ..0x80 if options.case_folding == CaseFolding::None => (byte.into(), 1),
        ..0x80 => (byte.to_ascii_lowercase().into(), 1),
        _ => wider().map_or((char::MAX as u32 + u32::from(byte), 1), |c| (c.into(), c.len_utf8())),
    }
}

/// The first letter of a text, and its length.
#[inline(always)]
fn next_letter(text: &[u8], options: &Options) -> Option<(Letter, usize)> {
    Some(letter(*text.first()?, || first_char(text), options))
}

#[inline(always)]
fn last_letter(text: &[u8], options: &Options) -> Option<(Letter, usize)> {
    Some(letter(*text.last()?, || last_char(text), options))
}

/// Compares the rest of a keyword with the letters that `next` gives, up to the line's end.
#[inline(always)]
fn reaches(
    keyword: impl Iterator<Item = Letter>,
    mut next: impl FnMut() -> Option<(Letter, usize)>,
    most: usize,
    options: &Options,
) -> Reaches {
    // Slot `most + n` is for a text that is `n` letters longer than the keyword so far. It has the
    // edits, the text's last letter, and its bytes.
    const NONE: (usize, Option<Letter>, usize) = (usize::MAX / 2, None, 0);
    let (mut slots, last) = ([NONE; BAND + 1], 2 * most);
    let (mut bytes, mut has_ended) = (0, false);
    let mut take = || {
        let letter =
            next().filter(|letter| !has_ended && letter.0 != u32::from(options.terminator));
        (has_ended, bytes) = (letter.is_none(), bytes + letter.map_or(0, |letter| letter.1));
        (letter.map(|letter| letter.0), bytes)
    };
    slots[most].0 = 0;
    for inserted in 1..=most {
        let (letter, bytes) = take();
        slots[most + inserted] = (letter.map_or(NONE.0, |_| inserted), letter, bytes);
    }
    for (row, wanted) in keyword.enumerate() {
        let (letter, bytes) = take();
        slots[last + 1] = (NONE.0, letter, bytes);
        let (mut shorter, mut least) = (NONE.0, NONE.0);
        for slot in 0..=last {
            let (dropping, letter, bytes) = slots[slot + 1];
            let edits = match letter {
                Some(letter) => {
                    (slots[slot].0 + usize::from(letter != wanted)).min(dropping.min(shorter) + 1)
                }
                None if row + 1 + slot == most => dropping + 1,
                None => NONE.0,
            };
            (slots[slot], shorter, least) = ((edits, letter, bytes), edits, least.min(edits));
        }
        if least > most {
            return Reaches::new();
        }
    }
    slots[..=last].iter().filter(|slot| slot.0 <= most).map(|slot| (slot.2, slot.0)).collect()
}

impl Finder for Fuzzy {
    /// Of a keyword's matches that overlap, the one with the fewest edits stays. After that, the one
    /// with the fewest blanks and signs at its ends; then the longest, and the first.
    fn find(&self, text: &[u8], lines: Range<usize>, found: &mut Vec<Match>) {
        let mut all = Vec::new();
        self.anchors.each_anchor(text, lines, |piece, place| {
            self.confirm(&self.pieces[piece], text, place, &mut all)
        });
        let rank = |one: &Match| {
            let ends = [first_char(&text[one.range()]), last_char(&text[one.range()])];
            let signs = ends.iter().flatten().filter(|c| !c.is_alphanumeric()).count();
            (one.keyword(), one.edits(), signs, Reverse(one.range().len()), one.start())
        };
        all.sort_by_cached_key(rank);
        for same in all.chunk_by(|a, b| a.keyword() == b.keyword()) {
            let mut ends = BTreeMap::new();
            for one in same {
                if ends.range(..one.end()).next_back().is_none_or(|(_, &end)| end <= one.start()) {
                    ends.insert(one.start(), one.end());
                    found.push(*one);
                }
            }
        }
    }

    fn needs(&self) -> Needs {
        Needs { whole_lines: true, ..Needs::default() }
    }

    fn automata(&self) -> Vec<&Keywords> {
        vec![&self.anchors]
    }

    fn heap_bytes(&self) -> usize {
        self.anchors.heap_bytes() + size_of_val(&self.pieces[..]) + size_of_val(&self.letters[..])
    }

    #[cfg(feature = "lists")]
    fn alike_keywords(&self) -> Vec<(usize, usize)> {
        let keyword = |piece: usize| self.pieces[piece].keyword as usize;
        let pairs = self.anchors.equal_keywords().map(|pair| (keyword(pair.0), keyword(pair.1)));
        pairs.filter(|pair| pair.0 != pair.1).collect()
    }
}
