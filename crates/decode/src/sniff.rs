//! Guesses what bytes are. A wrong guess could hide a match, so each asks for plain evidence.

use super::HEAD;

pub(super) fn is_textual(c: char) -> bool {
    !c.is_control() || matches!(c, '\t'..='\r' | '\x1B' | '\u{85}')
}

/// The last character may be cut off.
pub(super) fn is_utf8(bytes: &[u8]) -> bool {
    str::from_utf8(bytes).err().is_none_or(|error| error.error_len().is_none())
}

/// Whether bytes are UTF-8 without odd control characters.
pub(super) fn is_text(bytes: &[u8]) -> bool {
    is_utf8(bytes) && bytes.iter().all(|&byte| !byte.is_ascii() || is_textual(byte.into()))
}

/// Whether the lines of a text end in CR alone, as old Macs and some instruments save them.
pub(super) fn has_cr_lines(head: &[u8]) -> bool {
    // A last CR may be half of a CRLF.
    memchr::memchr(b'\n', head).is_none()
        && head.split_last().is_some_and(|(_, rest)| rest.contains(&b'\r'))
        && head.iter().all(|&byte| !byte.is_ascii() || is_textual(byte.into()))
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
