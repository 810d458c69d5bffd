//! The headers of a message or of a part.

use memchr::memmem;

use super::charset::Charsets;
use super::transfer::{from_base64_word, from_quoted_printable, without_end};

/// No charset has a longer name, even with a language after it.
const MAX_CHARSET: usize = 64;

pub fn header_name(line: &[u8]) -> Option<&[u8]> {
    let len = line.iter().position(|&byte| !byte.is_ascii_graphic() || byte == b':')?;
    // Blanks were once allowed before the colon.
    let is_name = line[len..].iter().find(|byte| !b" \t".contains(byte)) == Some(&b':');
    (len > 0 && is_name).then(|| &line[..len])
}

/// The headers, and the body after the empty line.
///
/// One line that is no header is let pass. So are more, if a header that says how the body is
/// encoded follows them.
pub fn split(raw: &[u8]) -> (&[u8], &[u8]) {
    let (mut len, mut good_len, mut is_broken) = (0, 0, false);
    for line in raw.split_inclusive(|&byte| byte == b'\n') {
        if without_end(line).is_empty() {
            if is_broken {
                break;
            }
            return (&raw[..len], &raw[len + line.len()..]);
        }
        let name = header_name(line);
        let is_folded = len > 0 && matches!(line[0], b' ' | b'\t');
        is_broken &= !name.is_some_and(is_telling);
        if !is_broken && (is_folded || name.is_some()) {
            good_len = len + line.len();
        } else if len == 0 {
            break;
        } else if good_len < len {
            is_broken = true;
        }
        len += line.len();
    }
    raw.split_at(good_len)
}

/// Whether a header says what its part's body is, and how that is encoded.
pub fn is_telling(name: &[u8]) -> bool {
    let all = ["content-type", "content-disposition", "content-transfer-encoding"];
    all.iter().any(|known| name.eq_ignore_ascii_case(known.as_bytes()))
}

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
    /// The one that starts `text`. Some programs write a whole subject as one, with blanks and
    /// question marks in it.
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

/// A header with its encoded words decoded. A character may lie across two of them.
pub fn decoded(header: &[u8], charsets: &mut Charsets) -> Vec<u8> {
    // Without this, each word that is never closed would be followed to the header's end.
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
            // In ISO 2022, a shift back to ASCII that another shift follows is an error.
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
    text.iter_mut().filter(|byte| matches!(byte, b'\r' | b'\n')).for_each(|byte| *byte = b' ');
    text
}
