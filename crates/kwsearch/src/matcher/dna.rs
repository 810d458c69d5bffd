//! Spells DNA keywords on both strands.
//!
//! A keyword with IUPAC codes is a *motif*. Only its most telling stretch is spelled out, as its
//! anchor, and the rest is compared base by base. Where bases may be changed, every keyword is a
//! motif, cut into parts that have an anchor each. One part has no change.

use std::ops::Range;

use kwsearch_advice::Advice;
use kwsearch_automata::KeywordError;
use kwsearch_store::Strings;

use super::boundary::Boundaries;
use super::finder::{Finder, FinderExtent};
use super::keywords::Keywords;
use super::keywords::Speller;
use crate::error::{Error, ErrorKind};
use crate::extent::BOUNDARY_BYTES;
use crate::matcher::found::Match;
use crate::options::Options;

/// The code for each set of bases, where A, C, G and T are its bits from the lowest up.
const CODES: &[u8; 16] = b"-acmgrsvtwyhkdbn";

/// The set that each byte stands for.
const SETS: [u8; 256] = {
    let (mut sets, mut set) = ([0; 256], 1);
    while set < 16 {
        sets[CODES[set] as usize] = set as u8;
        sets[CODES[set].to_ascii_uppercase() as usize] = set as u8;
        set += 1;
    }
    (sets[b'u' as usize], sets[b'U' as usize]) = (8, 8);
    sets
};

const MAX_ANCHOR: usize = 32;
const MAX_SPELLINGS: usize = 16;

/// The keywords that have IUPAC codes.
#[derive(Debug)]
pub(crate) struct Motifs {
    /// Each is known by its index in `strands`.
    anchors: Keywords,
    strands: Vec<Strand>,
    /// The sets of each keyword on each strand.
    sets: Strings,
    reach: usize,
    options: Options,
    boundaries: Boundaries,
}

#[derive(Clone, Copy, Debug)]
struct Strand {
    keyword: u32,
    anchor_start: u32,
    /// Its index in `sets`.
    sets: u32,
}

/// [`Motifs`] in the making.
pub(super) struct MotifList {
    options: Options,
    anchors: Speller,
    strands: Vec<Strand>,
    sets: Strings,
}

impl MotifList {
    pub fn new(options: &Options) -> Self {
        Self {
            options: *options,
            anchors: Speller::of_anchors(options),
            strands: Vec::new(),
            sets: Strings::default(),
        }
    }

    /// A keyword without codes goes to `plain`.
    pub fn push(&mut self, keyword: &[u8], index: usize, plain: &mut Speller) -> Result<(), Error> {
        let forward = Vec::from_iter(keyword.iter().map(|&letter| SETS[usize::from(letter)]));
        if let Some(at) = forward.iter().position(|&set| set == 0) {
            let letter = String::from_utf8_lossy(&keyword[at..]).chars().next().unwrap_or_default();
            let advice = Advice::MatchRecordNames;
            let message = format!("{letter:?} is no base and no IUPAC code; {advice}");
            return Err(
                Error::new(ErrorKind::Keyword, Some(index), message).with_advice(Some(advice))
            );
        }
        let backward = Vec::from_iter(forward.iter().rev().map(|set| set.reverse_bits() >> 4));
        let is_plain = self.options.fuzzy == 0 && forward.iter().all(|set| set.is_power_of_two());
        let backward = Some(backward).filter(|backward| *backward != forward);
        let pushed = [forward].into_iter().chain(backward).try_for_each(|mut sets| {
            if !is_plain {
                return self.push_strand(&sets, index);
            }
            sets.iter_mut().for_each(|set| *set = CODES[usize::from(*set)]);
            plain.push(&sets, index)
        });
        pushed.map_err(|error| Error::from_keyword(error, index))
    }

    fn push_strand(&mut self, sets: &[u8], keyword: usize) -> Result<(), KeywordError> {
        if !self.sets.has_room_for(sets.len()) {
            return Err(KeywordError::TooManySymbols);
        }
        let count = self.options.edits_for(sets.len()) + 1;
        for part in
            (0..count).map(|part| part * sets.len() / count..(part + 1) * sets.len() / count)
        {
            let anchor = anchor(&sets[part.clone()]);
            self.push_anchor(sets, part.start + anchor.start..part.start + anchor.end, keyword)?;
        }
        self.sets.push(sets);
        Ok(())
    }

    fn push_anchor(
        &mut self,
        sets: &[u8],
        anchor: Range<usize>,
        keyword: usize,
    ) -> Result<(), KeywordError> {
        let mut spellings = vec![Vec::new()];
        for &set in &sets[anchor.clone()] {
            let longer = |start: &Vec<u8>| {
                Vec::from_iter(letters(set).map(|letter| [&start[..], &[letter]].concat()))
            };
            spellings = spellings.iter().flat_map(longer).collect();
        }
        spellings
            .iter()
            .try_for_each(|spelling| self.anchors.push(spelling, self.strands.len()))?;
        self.strands.push(Strand {
            keyword: keyword as u32,
            anchor_start: anchor.start as u32,
            sets: self.sets.count() as u32,
        });
        Ok(())
    }

    /// `None` if there are none.
    pub fn finish(self) -> Option<Motifs> {
        let Self { options, anchors, strands, sets } = self;
        let reach = sets.iter().map(<[u8]>::len).max()? + BOUNDARY_BYTES;
        Some(Motifs {
            anchors: anchors.finish().main,
            strands,
            sets,
            reach,
            boundaries: Boundaries::new(&options),
            options,
        })
    }
}

/// A code matches each of its bases, and itself.
#[inline]
fn admits(set: u8, other: u8) -> bool {
    other == set || other.is_power_of_two() && set & other != 0
}

fn letters(set: u8) -> impl Iterator<Item = u8> {
    (1..16).filter(move |&other| admits(set, other)).map(|other| CODES[usize::from(other)])
}

/// The stretch that is least likely by chance, of those with few spellings.
fn anchor(sets: &[u8]) -> Range<usize> {
    // By the number of bases in a set: its letters, and about thrice the bits that it tells.
    const WORTH: [(usize, usize); 5] = [(0, 0), (1, 6), (3, 3), (4, 1), (5, 0)];
    let (mut best, mut most) = (0..1, 0);
    for start in 0..sets.len() {
        let (mut spellings, mut told) = (1, 0);
        for (at, set) in sets.iter().enumerate().skip(start).take(MAX_ANCHOR) {
            let (letters, bits) = WORTH[set.count_ones() as usize];
            (spellings, told) = (spellings * letters, told + bits);
            if spellings > MAX_SPELLINGS || told == 0 {
                break;
            } else if told > most {
                (best, most) = (start..at + 1, told);
            }
        }
    }
    best
}

impl Finder for Motifs {
    fn find(&self, text: &[u8], starts: Range<usize>, found: &mut Vec<Match>) {
        self.anchors.each_anchor(
            text,
            starts.start..text.len().min(starts.end + self.reach),
            |index, anchor| {
                let Strand { keyword, anchor_start, sets } = self.strands[index];
                let (sets, start) = (
                    self.sets.get(sets as usize),
                    anchor.start.wrapping_sub(anchor_start as usize),
                );
                let Some(letters) =
                    starts.contains(&start).then(|| text.get(start..start + sets.len())).flatten()
                else {
                    return;
                };
                let (most, place) = (self.options.edits_for(sets.len()), start..start + sets.len());
                let changed = sets
                    .iter()
                    .zip(letters)
                    .filter(|pair| !admits(*pair.0, SETS[usize::from(*pair.1)]));
                let edits = changed.take(most + 1).count();
                if edits > most || !self.boundaries.allow(text, place.clone()) {
                    return;
                } else if self.options.fuzzy == 0 {
                    return found.push(Match::of_keyword(keyword, place));
                }
                if !letters.contains(&self.options.terminator) {
                    found.push(Match::with_edits(keyword, place, edits));
                }
            },
        );
    }

    fn extent(&self) -> FinderExtent {
        FinderExtent::Bytes(self.reach)
    }

    fn automata(&self) -> Vec<&Keywords> {
        vec![&self.anchors]
    }

    fn heap_bytes(&self) -> usize {
        self.anchors.heap_bytes() + size_of_val(&self.strands[..]) + self.sets.bytes()
    }

    fn alike_keywords(&self) -> Vec<(usize, usize)> {
        let keyword = |index: usize| self.strands[index].keyword as usize;
        let pairs = self.anchors.equal_keywords().map(|pair| (keyword(pair.0), keyword(pair.1)));
        pairs.filter(|pair| pair.0 != pair.1).collect()
    }
}
