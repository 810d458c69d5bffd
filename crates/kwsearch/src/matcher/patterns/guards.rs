//! The meaning of `^`, `$`, `\b` and their kin, as guards on an NFA's moves.

use kwsearch_scan::Guards;
use regex_syntax::hir::Look;

use crate::matcher::boundary::{first_char, is_ascii_word, is_inside_char, last_char};

/// What lies on one side of a position.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Other,
    AsciiWord,
    Word,
    Edge,
}

const SIDES: [Side; 4] = [Side::Other, Side::AsciiWord, Side::Word, Side::Edge];

/// The context between two bytes of one character, where no guard holds.
const INSIDE_CHAR: usize = SIDES.len() * SIDES.len();

/// Each guard's name, and when it holds given the sides before and after. The first is number 0.
type Guard = (&'static str, fn(Side, Side) -> bool);
const GUARDS: [Guard; 14] = [
    ("^", |before, _| before == Side::Edge),
    ("$", |_, after| after == Side::Edge),
    (r"\b", |before, after| word(before) != word(after)),
    (r"\B", |before, after| word(before) == word(after)),
    (r"\<", |before, after| !word(before) && word(after)),
    (r"\>", |before, after| word(before) && !word(after)),
    (r"\b{start-half}", |before, _| !word(before)),
    (r"\b{end-half}", |_, after| !word(after)),
    (r"(?-u:\b)", |before, after| ascii(before) != ascii(after)),
    (r"(?-u:\B)", |before, after| ascii(before) == ascii(after)),
    (r"(?-u:\<)", |before, after| !ascii(before) && ascii(after)),
    (r"(?-u:\>)", |before, after| ascii(before) && !ascii(after)),
    (r"(?-u:\b{start-half})", |before, _| !ascii(before)),
    (r"(?-u:\b{end-half})", |_, after| !ascii(after)),
];

fn word(side: Side) -> bool {
    matches!(side, Side::AsciiWord | Side::Word)
}

fn ascii(side: Side) -> bool {
    side == Side::AsciiWord
}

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

#[derive(Clone, Copy, Debug)]
pub struct LineGuards {
    /// Whether a final CR counts as the line's edge too.
    pub crlf: bool,
}

impl LineGuards {
    fn rare_context(&self, line: &[u8], at: usize) -> usize {
        if is_inside_char(line, at) {
            return INSIDE_CHAR;
        }
        let (before, after) = line.split_at(at);
        let side = |is_edge: bool, letter: Option<char>| match letter {
            _ if is_edge => Side::Edge,
            Some(letter) if regex_syntax::is_word_character(letter) => {
                if letter.is_ascii() {
                    Side::AsciiWord
                } else {
                    Side::Word
                }
            }
            _ => Side::Other,
        };
        let is_end = after.is_empty() || self.crlf && after == b"\r";
        side(before.is_empty(), last_char(before)) as usize * SIDES.len()
            + side(is_end, first_char(after)) as usize
    }
}

impl Guards for LineGuards {
    const CONTEXTS: usize = INSIDE_CHAR + 1;

    #[inline(always)]
    fn context(&self, line: &[u8], at: usize) -> usize {
        /// The side that each plain byte makes, and a large number for those that need a closer look.
        const PLAIN: [u8; 256] = {
            let mut sides = [64; 256];
            let mut byte = 0;
            while byte < 128 {
                sides[byte as usize] = if byte == b'\r' { 64 } else { is_ascii_word(byte) as u8 };
                byte += 1;
            }
            sides
        };
        let side = |byte: Option<&u8>| {
            byte.map_or(Side::Edge as usize, |&byte| PLAIN[usize::from(byte)].into())
        };
        let context = side(line.get(at.wrapping_sub(1))) * SIDES.len() + side(line.get(at));
        if context < INSIDE_CHAR { context } else { self.rare_context(line, at) }
    }

    fn holding(&self, context: usize) -> u32 {
        let Some(&before) = SIDES.get(context / SIDES.len()) else { return 0 };
        let after = SIDES[context % SIDES.len()];
        GUARDS.iter().rev().fold(0, |bits, guard| bits << 1 | u32::from(guard.1(before, after)))
    }
}
