//! Finds keywords with a few characters inserted, dropped or changed.
//!
//! A keyword that may have N edits is cut into N + 1 *pieces*. One is intact in any match, so the
//! automaton finds those, and the edit distance is worked out on each side of one.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::iter::from_fn;
use std::ops::Range;

use kwsearch_store::Strings;
use smallvec::SmallVec;

use crate::error::Error;
use crate::matcher::found::Match;
use crate::matcher::{Boundaries, Finder, FinderExtent, Keywords, Speller, first_char, last_char};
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
    /// Its [`Sides`], and the top bit of each byte of those that is a letter.
    nearby: [u64; 2],
    is_letter: [u64; 2],
}

/// The letters after a piece and those before it, from the nearest on, as seven bits each that
/// ignore case. Three empty bytes come first.
#[derive(Clone, Copy, Default)]
struct Sides([u128; 2]);

const EACH_BYTE: u64 = u64::MAX / 255;

impl Sides {
    fn of_letters(
        after: impl Iterator<Item = Letter>,
        before: impl Iterator<Item = Letter>,
    ) -> Self {
        fn packed(letters: impl Iterator<Item = Letter>) -> u128 {
            letters
                .zip(3..16)
                .fold(0, |all, (letter, at)| all | u128::from(letter & 0x7F | 0x20) << (8 * at))
        }
        Self([packed(after), packed(before)])
    }

    #[inline]
    fn of_text(mut after: &[u8], mut before: &[u8], options: &Options) -> Self {
        let each = |byte: u8| u128::from_ne_bytes([byte; 16]);
        match after
            .first_chunk()
            .zip(before.last_chunk())
            .map(|pair| [u128::from_le_bytes(*pair.0), u128::from_be_bytes(*pair.1)])
        {
            Some(sides) if (sides[0] | sides[1]) & each(0x80) == 0 => {
                Self(sides.map(|side| (side | each(0x20)) << 24))
            }
            _ => Self::of_letters(
                from_fn(|| take_first(&mut after, options)).map(|letter| letter.0),
                from_fn(|| take_last(&mut before, options)).map(|letter| letter.0),
            ),
        }
    }

    /// The letters beside a piece that are not within its edits of their place in this text. Each
    /// takes an edit.
    #[inline(always)]
    fn lacking(&self, piece: &Piece) -> usize {
        let mut lacks = piece.is_letter;
        for shift in 3 - piece.edits..=3 + piece.edits {
            for (side, lacks) in lacks.iter_mut().enumerate() {
                *lacks &=
                    ((self.0[side] >> (8 * shift)) as u64 ^ piece.nearby[side]) + 0x7F * EACH_BYTE;
            }
        }
        (((lacks[0] >> 7) + (lacks[1] >> 7)).wrapping_mul(EACH_BYTE) >> 56) as usize
    }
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
                let (after, before) =
                    (&letters[first + piece.end..], &letters[first..first + piece.start]);
                let nearby = Sides::of_letters(after.iter().copied(), before.iter().rev().copied())
                    .0
                    .map(|side| (side >> 24) as u64);
                let is_letter = nearby.map(|side| (side & (0x20 * EACH_BYTE)) << 2);
                let at = |letter: usize| (first + letter) as u32;
                pieces.push(Piece {
                    keyword: index as u32,
                    before: at(0)..at(piece.start),
                    after: at(piece.end)..at(count),
                    edits: edits as u8,
                    nearby,
                    is_letter,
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

    /// Appends the parts of the text that hold a piece at `place`, and are closest to its keyword, if that is close enough.
    #[inline(never)]
    fn confirm(&self, piece: &Piece, text: &[u8], place: Range<usize>, found: &mut Vec<Match>) {
        let (most, options) = (usize::from(piece.edits), &self.options);
        let (mut before, mut after) = (&text[..place.start], &text[place.end..]);
        let letters = |part: &Range<u32>| {
            self.letters[part.start as usize..part.end as usize].iter().copied()
        };
        let onward = || take_first(&mut after, options);
        let ends = reaches(letters(&piece.after), onward, most, options);
        let Some(least) = ends.iter().map(|end| end.1).min() else { return };
        let mut close = SmallVec::<[Match; BAND]>::new();
        let backward = || take_last(&mut before, options);
        for (back, edits) in reaches(letters(&piece.before).rev(), backward, most - least, options)
        {
            for &(on, more) in ends.iter().filter(|end| edits + end.1 <= most) {
                let place = place.start - back..place.end + on;
                if self.boundaries.allow(text, place.clone()) {
                    close.push(Match::with_edits(piece.keyword, place, edits + more));
                }
            }
        }
        let fewest = close.iter().map(Match::edits).min();
        found.extend(close.into_iter().filter(|one| Some(one.edits()) == fewest));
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
fn take_first(text: &mut &[u8], options: &Options) -> Option<(Letter, usize)> {
    next_letter(text, options).inspect(|letter| *text = &text[letter.1..])
}

#[inline(always)]
fn take_last(text: &mut &[u8], options: &Options) -> Option<(Letter, usize)> {
    let last = letter(*text.last()?, || last_char(text), options);
    *text = &text[..text.len() - last.1];
    Some(last)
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
    /// with the fewest blanks and signs at its ends; then the longest, and the first. But every
    /// exact match stays, since a search without edits would find it.
    fn find(&self, text: &[u8], lines: Range<usize>, found: &mut Vec<Match>) {
        let (mut all, mut sides, mut sides_of) = (Vec::new(), Sides::default(), 0..0);
        self.anchors.each_anchor(text, lines, |piece, place| {
            // Many pieces may be spelled alike.
            if place != sides_of {
                sides = Sides::of_text(&text[place.end..], &text[..place.start], &self.options);
                sides_of = place.clone();
            }
            let piece = &self.pieces[piece];
            if sides.lacking(piece) <= usize::from(piece.edits) {
                self.confirm(piece, text, place, &mut all);
            }
        });
        let rank = |one: &Match| {
            let ends = [first_char(&text[one.range()]), last_char(&text[one.range()])];
            let signs = ends.iter().flatten().filter(|c| !c.is_alphanumeric()).count();
            (one.keyword(), one.edits(), signs, Reverse(one.range().len()), one.start())
        };
        all.sort_by_cached_key(rank);
        all.dedup();
        for same in all.chunk_by(|a, b| a.keyword() == b.keyword()) {
            let (exact, inexact) =
                same.split_at(same.partition_point(|one| one.edits() == Some(0)));
            found.extend(exact);
            // The exact ones are equally long, so of those that start before a place, the last
            // reaches furthest.
            let mut ends = BTreeMap::from_iter(exact.iter().map(|one| (one.start(), one.end())));
            for one in inexact {
                if ends.range(..one.end()).next_back().is_none_or(|(_, &end)| end <= one.start()) {
                    ends.insert(one.start(), one.end());
                    found.push(*one);
                }
            }
        }
    }

    fn extent(&self) -> FinderExtent {
        FinderExtent::Lines { most_line_ends: 0 }
    }

    fn automata(&self) -> Vec<&Keywords> {
        vec![&self.anchors]
    }

    fn heap_bytes(&self) -> usize {
        self.anchors.heap_bytes() + size_of_val(&self.pieces[..]) + size_of_val(&self.letters[..])
    }

    fn alike_keywords(&self) -> Vec<(usize, usize)> {
        let keyword = |piece: usize| self.pieces[piece].keyword as usize;
        let pairs = self.anchors.equal_keywords().map(|pair| (keyword(pair.0), keyword(pair.1)));
        pairs.filter(|pair| pair.0 != pair.1).collect()
    }
}
