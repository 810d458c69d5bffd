//! Notices a text that mixes two encodings, as a log does when two programs write to it.
//!
//! `code_page.rs` and `sniff.rs` judge a whole text from one sample, which costs next to nothing. This
//! check reads every byte, so it is made only where the search promises to report all that it did not
//! understand.

use kwsearch_advice::Advice;

use super::code_page::misread_warning;
use super::encoding::Encoding;
use crate::warning::{Warning, WarningKind};

/// How many UTF-16 code units in a row must look like pairs of ASCII characters. A quarter of all
/// Chinese characters do so by chance, so a shorter run would give false warnings.
const ASCII_PAIRS: usize = 12;

/// How many code units of such a run may have the same high byte. Kana, Devanagari and box drawing look
/// like pairs of ASCII characters too, but each has one high byte throughout.
const MAX_SAME_HIGH_BYTE: usize = 4;

/// Checks that no part of a text is in another encoding than the one that it is read in.
pub struct MixedEncodingCheck {
    read_as: ReadAs,
    is_mixed: bool,
}

enum ReadAs {
    /// `cut_character` holds the first bytes of a character that the last chunk ended within.
    Utf8 { cut_character: Vec<u8> },
    /// A code page with one byte for each character.
    CodePage(Encoding),
    /// `high_bytes` holds the high bytes of the latest code units that looked like ASCII pairs.
    Utf16 { high_bytes: Vec<u8> },
}

impl MixedEncodingCheck {
    /// The check for a text that is read in `encoding`, or `None` if there is none for it.
    pub(crate) fn of(encoding: Encoding) -> Option<Self> {
        let read_as = if !encoding.is_transcoded() {
            ReadAs::Utf8 { cut_character: Vec::new() }
        } else if encoding.is_single_byte() {
            ReadAs::CodePage(encoding)
        } else if encoding.unit_len() == 2 {
            ReadAs::Utf16 { high_bytes: Vec::new() }
        } else {
            return None;
        };
        Some(Self { read_as, is_mixed: false })
    }

    /// Whether the mix that it looks for would hide even a keyword that is all ASCII.
    pub fn hides_ascii(&self) -> bool {
        matches!(self.read_as, ReadAs::Utf16 { .. })
    }

    /// Looks at the next chunk of the decoded text.
    pub fn pass(&mut self, chunk: &[u8]) {
        self.is_mixed = self.is_mixed
            || match &mut self.read_as {
                ReadAs::Utf8 { cut_character } => !continues_utf8(cut_character, chunk),
                ReadAs::CodePage(encoding) => has_utf8_line(chunk, *encoding),
                ReadAs::Utf16 { high_bytes } => has_ascii_pairs(high_bytes, chunk),
            };
    }

    /// The warning about the text, if what was seen so far is mixed. `is_whole` says that the text has
    /// ended, so that nothing will complete a character that was cut.
    pub fn warning(&self, is_whole: bool) -> Option<Warning> {
        match &self.read_as {
            ReadAs::Utf8 { cut_character } => {
                let is_invalid = self.is_mixed || is_whole && !cut_character.is_empty();
                is_invalid.then(|| misread_warning("some of it is not UTF-8", Advice::NameCodePage))
            }
            _ if !self.is_mixed => None,
            ReadAs::CodePage(_) => {
                Some(misread_warning("some of it seems to be UTF-8", Advice::SearchWithoutEncoding))
            }
            ReadAs::Utf16 { .. } => {
                let cause = "it was read as UTF-16, but some of it seems not to be";
                Some(crate::warning(WarningKind::Unread, cause, Advice::SearchUndecoded))
            }
        }
    }
}

/// Whether a text is still valid UTF-8 with `chunk` added.
fn continues_utf8(cut_character: &mut Vec<u8>, mut chunk: &[u8]) -> bool {
    while !cut_character.is_empty() {
        let Some(&byte) = chunk.split_off_first() else { return true };
        cut_character.push(byte);
        match str::from_utf8(cut_character) {
            Ok(_) => cut_character.clear(),
            Err(error) if error.error_len().is_some() => return false,
            Err(_) => {}
        }
    }
    let rest = &chunk[encoding_rs::Encoding::utf8_valid_up_to(chunk)..];
    if str::from_utf8(rest).is_err_and(|error| error.error_len().is_some()) {
        return false;
    }
    cut_character.extend_from_slice(rest);
    true
}

/// Whether a line of `decoded` was valid UTF-8, and not just ASCII, before it was read as `code_page`.
/// Whole lines are judged, because two letters of a code page can be valid UTF-8 by chance.
fn has_utf8_line(decoded: &[u8], code_page: Encoding) -> bool {
    decoded.split(|&byte| byte == b'\n').filter(|line| !line.is_ascii()).any(|line| {
        let original = str::from_utf8(line).ok().and_then(|line| code_page.encode(line));
        original.is_some_and(|bytes| str::from_utf8(&bytes).is_ok())
    })
}

/// Whether `decoded` has what ASCII text turns into when it is read as UTF-16.
fn has_ascii_pairs(high_bytes: &mut Vec<u8>, decoded: &[u8]) -> bool {
    if decoded.is_ascii() {
        high_bytes.clear();
        return false;
    }
    let is_text = |byte: u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    for character in decoded.utf8_chunks().flat_map(|chunk| chunk.valid().chars()) {
        let [_, plane, high, low] = u32::from(character).to_be_bytes();
        if plane != 0 || !is_text(high) || !is_text(low) {
            high_bytes.clear();
            continue;
        }
        if high_bytes.len() == ASCII_PAIRS {
            high_bytes.remove(0);
        }
        high_bytes.push(high);
        let is_rare =
            |byte: &u8| high_bytes.iter().filter(|&it| it == byte).count() <= MAX_SAME_HIGH_BYTE;
        if high_bytes.len() == ASCII_PAIRS && high_bytes.iter().all(is_rare) {
            return true;
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_verdict_on_utf8_does_not_depend_on_where_chunks_end() {
        let valid = "aé€😀z".as_bytes();
        let mut texts = vec![valid.to_vec()];
        texts.extend((0..valid.len()).map(|gap| [&valid[..gap], &valid[gap + 1..]].concat()));
        texts.extend((0..valid.len()).map(|end| valid[..end].to_vec()));
        for text in texts {
            for chunk_len in 1..=valid.len() {
                let mut check = MixedEncodingCheck::of(Encoding::AUTO).unwrap();
                text.chunks(chunk_len).for_each(|chunk| check.pass(chunk));
                let is_invalid = str::from_utf8(&text).is_err();
                assert_eq!(check.warning(true).is_some(), is_invalid, "{text:?} by {chunk_len}");
            }
        }
    }
}
