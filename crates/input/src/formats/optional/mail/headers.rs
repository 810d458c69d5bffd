//! Makes the headers of a message readable, for `mime.rs` and `name.rs`. It joins folded lines, and
//! decodes the encoded words of RFC 2047, such as `=?utf-8?q?caf=C3=A9?=`.

use memchr::memmem;

use super::charset::Charsets;
use super::transfer::{from_base64_word, from_quoted_printable};

/// The most bytes in the name of a charset, even with a language after it.
const MAX_CHARSET: usize = 64;

/// Each header as one line.
pub fn unfolded(head: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let mut lines = head.split_inclusive(|&byte| byte == b'\n').peekable();
    std::iter::from_fn(move || {
        let mut header = lines.next()?.trim_ascii().to_vec();
        while let Some(more) = lines.next_if(|line| matches!(line[0], b' ' | b'\t')) {
            header.extend(b" ".iter().chain(more.trim_ascii()));
        }
        Some(header)
    })
}

/// One of RFC 2047's encoded words.
struct EncodedWord<'a> {
    charset: &'a str,
    bytes: Vec<u8>,
    /// Its length as it is written.
    len: usize,
}

impl<'a> EncodedWord<'a> {
    /// Parses the encoded word that starts `text`. Blanks and question marks are allowed in it,
    /// since some programs write a whole subject as one word.
    fn at(text: &'a [u8]) -> Option<Self> {
        let rest = text.strip_prefix(b"=?")?;
        let (charset, rest) =
            rest.split_at(rest.iter().take(MAX_CHARSET).position(|&byte| byte == b'?')?);
        let [b'?', kind @ (b'B' | b'b' | b'Q' | b'q'), b'?', ref rest @ ..] = *rest else {
            return None;
        };
        let charset = str::from_utf8(charset).ok()?;
        let code = &rest[..memmem::find(rest, b"?=")?];
        let bytes = match kind {
            b'B' | b'b' => from_base64_word(code),
            _ => from_quoted_printable(&Vec::from_iter(
                code.iter().map(|&byte| if byte == b'_' { b' ' } else { byte }),
            )),
        };
        let len = charset.len() + code.len() + "=??B??=".len();
        // A language may follow the charset.
        Some(Self { charset: charset.split('*').next()?, bytes, len })
    }
}

/// A header with its encoded words decoded. Adjacent words in one charset are joined first, since a
/// character may lie across two of them.
pub fn decoded(header: &[u8], charsets: &mut Charsets) -> Vec<u8> {
    // Look for words only up to the last `?=`. Otherwise each word that is never closed would be
    // scanned to the header's end, which takes quadratic time.
    let (mut rest, after_words) =
        header.split_at(memmem::rfind(header, b"?=").map_or(0, |at| at + 2));
    let mut text = Vec::new();
    while let Some(at) = memmem::find(rest, b"=?") {
        let Some(EncodedWord { charset, mut bytes, len }) = EncodedWord::at(&rest[at..]) else {
            text.extend(rest.split_off(..at + 2).unwrap_or_default());
            continue;
        };
        text.extend(&rest[..at]);
        rest = &rest[at + len..];
        while let Some(next) = EncodedWord::at(rest.trim_ascii_start()) {
            rest = rest.trim_ascii_start();
            // Do not join after ISO 2022's shift back to ASCII, since another shift directly after
            // it is an error.
            let has_shifted_back = matches!(bytes[..], [.., 0x1B, b'(', _]);
            if !next.charset.eq_ignore_ascii_case(charset) || has_shifted_back {
                break;
            }
            bytes.extend(next.bytes);
            rest = &rest[next.len..];
        }
        text.extend(&*charsets.decode(Some(charset), &bytes));
    }
    text.extend(rest.iter().chain(after_words));
    for byte in &mut text {
        if matches!(byte, b'\r' | b'\n') {
            *byte = b' ';
        }
    }
    text
}
