//! Notices when a text that is taken for UTF-8 is really in a legacy code page, or the reverse, so
//! that the user can be warned that matches may be missed.

use kwsearch_advice::Advice;

use super::encoding::{Encoding, Scheme};
use crate::head::HEAD_LEN;
use crate::warning::{Warning, WarningKind};

/// Checks whether a text that is taken for UTF-8 is really in a code page, going by its first bytes
/// that are not ASCII.
#[derive(Default)]
pub struct CodePageCheck {
    /// Whether it is in a code page. `None` while it has all been ASCII.
    verdict: Option<bool>,
}

impl CodePageCheck {
    /// Looks at the next chunk of the text.
    #[inline]
    pub fn pass(&mut self, chunk: &[u8]) {
        if self.verdict.is_none() {
            self.verdict = looks_like_code_page(chunk);
        }
    }

    /// The warning about the text, if what was seen so far is in a code page.
    pub fn warning(&self) -> Option<Warning> {
        (self.verdict == Some(true)).then(code_page_warning)
    }
}

pub(crate) fn code_page_warning() -> Warning {
    misread_warning("it is not UTF-8", Advice::NameCodePage)
}

/// The warning for a text that is read in the wrong encoding, where both encodings write ASCII alike.
/// `finding` says what was noticed.
pub(crate) fn misread_warning(finding: &str, advice: Advice) -> Warning {
    let cause = format!("{finding}, so matches with letters beyond ASCII may be missed");
    crate::warning(WarningKind::Encoding, cause, advice)
}

impl Encoding {
    /// Whether this is a code page with one byte for each character.
    pub(crate) fn is_single_byte(self) -> bool {
        matches!(self.0, Scheme::Dos(_))
            || matches!(self.0, Scheme::Standard(encoding) if encoding.is_single_byte())
    }

    /// Whether this is a single-byte code page, though the text that starts with `head` plainly is
    /// UTF-8. Double-byte encodings are not checked, since their text can be valid UTF-8 by chance.
    pub(crate) fn misreads_utf8(self, head: &[u8]) -> bool {
        if !self.is_single_byte() || head.is_ascii() {
            return false;
        }
        match str::from_utf8(head) {
            Ok(_) => true,
            // The end of a full head may cut a character in two.
            Err(error) => error.error_len().is_none() && head.len() == HEAD_LEN,
        }
    }
}

/// Whether `text` has more invalid UTF-8 than valid characters beyond ASCII, in a sample taken
/// where it first leaves ASCII. A NUL there means binary data, and so `false`. Returns `None` if it
/// is all ASCII.
pub(crate) fn looks_like_code_page(text: &[u8]) -> Option<bool> {
    let block = text.chunks(HEAD_LEN).position(|block| !block.is_ascii())?;
    let sample = &text[block * HEAD_LEN..text.len().min((block + 2) * HEAD_LEN)];
    let (mut valid, mut invalid) = (0, 0);
    let mut rest = sample.len();
    for chunk in sample.utf8_chunks() {
        rest -= chunk.valid().len() + chunk.invalid().len();
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        // A character cut off by the end of a full sample proves nothing.
        invalid += usize::from(!chunk.invalid().is_empty() && (rest > 0 || text.len() < HEAD_LEN));
    }
    Some(invalid > valid && !sample.contains(&0))
}
