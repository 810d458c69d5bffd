//! Defines the assertions `^`, `$`, `\b` and the like.
//!
//! `compile.rs` turns each assertion into a *guard*: an NFA move that reads no byte and is allowed
//! only where the assertion holds. During a search, the lazy DFA asks [`LineGuards`] for the
//! *context* of a position, a number that encodes what lies on both sides of it. The context alone
//! decides which guards hold.

use kwsearch_scan::Guards;
use regex_syntax::hir::Look;

use crate::matcher::boundary::{first_char, is_ascii_word, is_inside_char, last_char};

/// What lies on one side of a position.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Neighbour {
    Other,
    AsciiWord,
    /// A word character beyond ASCII.
    Word,
    /// The start or the end of the line.
    Edge,
}

const NEIGHBOURS: [Neighbour; 4] =
    [Neighbour::Other, Neighbour::AsciiWord, Neighbour::Word, Neighbour::Edge];

/// The context between two bytes of one character, where no guard holds.
const INSIDE_CHAR: usize = NEIGHBOURS.len() * NEIGHBOURS.len();

/// How a guard is written, and whether it holds given what lies before and after a position.
type GuardDefinition = (&'static str, fn(Neighbour, Neighbour) -> bool);
/// Every guard. A guard's number is its index here.
const GUARDS: [GuardDefinition; 14] = [
    ("^", |before, _| before == Neighbour::Edge),
    ("$", |_, after| after == Neighbour::Edge),
    (r"\b", |before, after| is_word(before) != is_word(after)),
    (r"\B", |before, after| is_word(before) == is_word(after)),
    (r"\<", |before, after| !is_word(before) && is_word(after)),
    (r"\>", |before, after| is_word(before) && !is_word(after)),
    (r"\b{start-half}", |before, _| !is_word(before)),
    (r"\b{end-half}", |_, after| !is_word(after)),
    (r"(?-u:\b)", |before, after| is_ascii_word_char(before) != is_ascii_word_char(after)),
    (r"(?-u:\B)", |before, after| is_ascii_word_char(before) == is_ascii_word_char(after)),
    (r"(?-u:\<)", |before, after| !is_ascii_word_char(before) && is_ascii_word_char(after)),
    (r"(?-u:\>)", |before, after| is_ascii_word_char(before) && !is_ascii_word_char(after)),
    (r"(?-u:\b{start-half})", |before, _| !is_ascii_word_char(before)),
    (r"(?-u:\b{end-half})", |_, after| !is_ascii_word_char(after)),
];

fn is_word(side: Neighbour) -> bool {
    matches!(side, Neighbour::AsciiWord | Neighbour::Word)
}

fn is_ascii_word_char(side: Neighbour) -> bool {
    side == Neighbour::AsciiWord
}

/// The index in [`GUARDS`] of an assertion's guard.
pub fn guard_for(look: Look) -> u8 {
    match look {
        Look::Start | Look::StartLF | Look::StartCRLF => 0,
        Look::End | Look::EndLF | Look::EndCRLF => 1,
        Look::WordUnicode => 2,
        Look::WordUnicodeNegate => 3,
        Look::WordStartUnicode => 4,
        Look::WordEndUnicode => 5,
        Look::WordStartHalfUnicode => 6,
        Look::WordEndHalfUnicode => 7,
        Look::WordAscii => 8,
        Look::WordAsciiNegate => 9,
        Look::WordStartAscii => 10,
        Look::WordEndAscii => 11,
        Look::WordStartHalfAscii => 12,
        Look::WordEndHalfAscii => 13,
    }
}

/// How a guard is written in a pattern.
pub fn guard_name(guard: u8) -> &'static str {
    GUARDS[usize::from(guard)].0
}

/// Tells a lazy DFA which guards hold at each position of a line.
#[derive(Clone, Copy, Debug)]
pub struct LineGuards {
    /// Whether a final CR counts as the line's edge too.
    pub crlf: bool,
}

impl LineGuards {
    /// The slow path of `context`, for a position next to a CR or to a byte beyond ASCII.
    fn decoded_context(&self, line: &[u8], at: usize) -> usize {
        if is_inside_char(line, at) {
            return INSIDE_CHAR;
        }
        let (before, after) = line.split_at(at);
        let side = |is_edge: bool, letter: Option<char>| match letter {
            _ if is_edge => Neighbour::Edge,
            Some(letter) if regex_syntax::is_word_character(letter) => {
                if letter.is_ascii() {
                    Neighbour::AsciiWord
                } else {
                    Neighbour::Word
                }
            }
            _ => Neighbour::Other,
        };
        let is_end = after.is_empty() || self.crlf && after == b"\r";
        side(before.is_empty(), last_char(before)) as usize * NEIGHBOURS.len()
            + side(is_end, first_char(after)) as usize
    }
}

impl Guards for LineGuards {
    const CONTEXTS: usize = INSIDE_CHAR + 1;

    #[inline(always)]
    fn context(&self, line: &[u8], at: usize) -> usize {
        /// The `Neighbour` that each byte is, as a number. A CR or a byte beyond ASCII has 64,
        /// which puts the context out of range and so selects the slow path.
        const NEIGHBOUR_OF_BYTE: [u8; 256] = {
            let mut sides = [64; 256];
            let mut byte = 0;
            while byte < 128 {
                sides[byte as usize] = if byte == b'\r' { 64 } else { is_ascii_word(byte) as u8 };
                byte += 1;
            }
            sides
        };
        let side = |byte: Option<&u8>| {
            byte.map_or(Neighbour::Edge as usize, |&byte| {
                NEIGHBOUR_OF_BYTE[usize::from(byte)].into()
            })
        };
        let context = side(line.get(at.wrapping_sub(1))) * NEIGHBOURS.len() + side(line.get(at));
        if context < INSIDE_CHAR { context } else { self.decoded_context(line, at) }
    }

    fn holding(&self, context: usize) -> u32 {
        let Some(&before) = NEIGHBOURS.get(context / NEIGHBOURS.len()) else { return 0 };
        let after = NEIGHBOURS[context % NEIGHBOURS.len()];
        let mut bits = 0;
        for (number, (_, holds)) in GUARDS.iter().enumerate() {
            bits |= u32::from(holds(before, after)) << number;
        }
        bits
    }
}
