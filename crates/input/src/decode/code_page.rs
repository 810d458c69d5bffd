//! Notices a text that is in a code page.

use super::encoding::{Encoding, Scheme};
use crate::head::HEAD;
use crate::warning::{Warning, WarningKind};

/// Judges a text that is taken for UTF-8 by its first bytes that are not ASCII.
#[derive(Default)]
pub struct CodePageCheck {
    verdict: Option<bool>,
}

impl CodePageCheck {
    /// Looks at the next stretch of the text.
    #[inline]
    pub fn pass(&mut self, stretch: &[u8]) {
        self.verdict = self.verdict.or_else(|| looks_like_code_page(stretch));
    }

    /// The warning that the text has earned so far.
    pub fn warning(&self) -> Option<Warning> {
        (self.verdict == Some(true)).then(code_page_warning)
    }
}

pub(crate) fn code_page_warning() -> Warning {
    let cause = "it is not UTF-8, so matches with letters beyond ASCII may be missed";
    let advice = "name its code page with --encoding, such as --encoding windows-1252";
    Warning::new(WarningKind::Encoding, cause, advice)
}

impl Encoding {
    /// Whether it is a code page, though the text that starts with `head` plainly is UTF-8. In
    /// encodings of two bytes, that happens by chance.
    pub(crate) fn misreads_utf8(self, head: &[u8]) -> bool {
        let is_code_page = matches!(self.0, Scheme::Dos(_))
            || matches!(self.0, Scheme::Standard(encoding) if encoding.is_single_byte());
        let is_cut = |error: std::str::Utf8Error| error.error_len().is_none() && head.len() == HEAD;
        is_code_page && !head.is_ascii() && str::from_utf8(head).map_or_else(is_cut, |_| true)
    }
}

/// `None` if there is nothing to judge by.
pub(crate) fn looks_like_code_page(text: &[u8]) -> Option<bool> {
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
