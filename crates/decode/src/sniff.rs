//! Guesses what bytes are. A wrong guess could hide a match, so each asks for plain evidence.

use super::encoding::utf32_chars;
use super::{Encoding, HEAD};

fn is_textual(c: char) -> bool {
    !c.is_control() || matches!(c, '\t'..='\r' | '\x1B' | '\u{85}')
}

/// The last character may be cut off.
fn is_utf8(bytes: &[u8]) -> bool {
    str::from_utf8(bytes).err().is_none_or(|error| error.error_len().is_none())
}

/// Whether bytes are UTF-8 without odd control characters.
pub(super) fn is_text(bytes: &[u8]) -> bool {
    is_utf8(bytes) && bytes.iter().all(|&byte| !byte.is_ascii() || is_textual(byte.into()))
}

/// UTF-16 or UTF-32 without a BOM.
pub(super) fn wide_encoding(head: &[u8]) -> Option<Encoding> {
    memchr::memchr(0, head).filter(|_| head.len() >= 4)?;
    let utf32 = [false, true].into_iter().find(|&is_big_endian| {
        let is_likely = |c: char| is_textual(c) && c < '\u{32000}' && !is_private(c);
        head.len() >= 8 && utf32_chars(head, is_big_endian).all(|c| c.is_some_and(is_likely))
    });
    if let Some(is_big_endian) = utf32 {
        return Some(Encoding::Utf32 { is_big_endian });
    }
    let [little, big] =
        [u16::from_le_bytes, u16::from_be_bytes].map(|unit| utf16_score(head, unit));
    let encoding = if little >= big { encoding_rs::UTF_16LE } else { encoding_rs::UTF_16BE };
    little.max(big).map(|_| Encoding::Standard(encoding))
}

fn is_private(c: char) -> bool {
    matches!(c, '\u{E000}'..='\u{F8FF}' | '\u{FFFE}' | '\u{FFFF}')
}

/// The number of alphabetic characters, if the bytes are plainly UTF-16.
fn utf16_score(head: &[u8], unit: fn([u8; 2]) -> u16) -> Option<usize> {
    let mut units: Vec<u16> = head.as_chunks().0.iter().map(|&bytes| unit(bytes)).collect();
    units.pop_if(|last| (0xD800..0xDC00).contains(last));
    // A stray control character is forgiven in a long text. A NUL or a broken surrogate is not.
    let mut odd = 0;
    for c in char::decode_utf16(units.iter().copied()) {
        let c = c.ok().filter(|&c| c != '\0')?;
        odd += usize::from(!is_textual(c) || is_private(c));
    }
    // Two ASCII characters never make a unit below 0x0900. They do make CJK ones, so those count
    // only if enough of their bytes are not ASCII.
    let (narrow, wide): (Vec<u16>, Vec<u16>) =
        units.iter().partition(|&&unit| unit < 0x0900 || unit >> 8 == 0x0E);
    let high_bytes = wide.iter().map(|unit| (unit & 0x8080).count_ones() as usize).sum::<usize>();
    let is_alphabetic = narrow.len() * 4 > units.len() * 3;
    let is_ideographic =
        !is_utf8(head) && units.len() >= 4 && units.contains(&0x0A) && high_bytes * 3 >= wide.len();
    (odd * 100 <= units.len() && (is_alphabetic || is_ideographic)).then_some(narrow.len())
}

/// Judges text by its first bytes that are not ASCII. `None` if there are none to judge by.
pub fn looks_like_code_page(text: &[u8]) -> Option<bool> {
    let block = text.chunks(HEAD).position(|block| !block.is_ascii())?;
    let sample = &text[block * HEAD..text.len().min((block + 2) * HEAD)];
    let (mut valid, mut invalid) = (0, 0);
    let mut rest = sample.len();
    for chunk in sample.utf8_chunks() {
        rest -= chunk.valid().len() + chunk.invalid().len();
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        // A character cut off by the end of a full sample proves nothing.
        invalid += usize::from(!chunk.invalid().is_empty() && (rest > 0 || text.len() < HEAD));
    }
    Some(invalid > valid && !sample.contains(&0))
}
