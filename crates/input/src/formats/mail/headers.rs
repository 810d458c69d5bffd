//! The headers of a message or of a part.

use std::borrow::Cow;

use memchr::memmem;

use super::transfer::{from_base64, from_quoted_printable, from_utf7, without_end};
use crate::decode::Encoding;

/// An encoded word should have 75 bytes at most, but some programs write a whole subject as one.
const MAX_WORD: usize = 2000;

pub fn header_name(line: &[u8]) -> Option<&[u8]> {
    let len = line.iter().position(|&byte| !byte.is_ascii_graphic() || byte == b':')?;
    // Blanks were once allowed before the colon.
    let is_name = line[len..].iter().find(|byte| !b" \t".contains(byte)) == Some(&b':');
    (len > 0 && is_name).then(|| &line[..len])
}

/// The headers, and the body after the empty line. One line that is no header is let pass.
pub fn split(raw: &[u8]) -> (&[u8], &[u8]) {
    let (mut len, mut good_len) = (0, 0);
    for line in raw.split_inclusive(|&byte| byte == b'\n') {
        if without_end(line).is_empty() {
            return (&raw[..len], &raw[len + line.len()..]);
        } else if len > 0 && matches!(line[0], b' ' | b'\t') || header_name(line).is_some() {
            good_len = len + line.len();
        } else if len == 0 || good_len < len {
            break;
        }
        len += line.len();
    }
    raw.split_at(good_len)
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

/// In UTF-8, unless the charset is not known and the bytes are not plain ASCII.
fn from_charset<'a>(charset: &str, bytes: &'a [u8]) -> Option<Cow<'a, [u8]>> {
    let charset = charset.to_ascii_lowercase();
    match Encoding::named(&charset) {
        // Much that is called ASCII is UTF-8.
        _ if charset.contains("ascii") && str::from_utf8(bytes).is_ok() => Some(bytes.into()),
        _ if charset.ends_with("utf-7") => Some(from_utf7(bytes).into()),
        Some(encoding) => {
            let (encoding, bom) = encoding.resolve(bytes, false);
            Some(encoding.decode(&bytes[bom..]).into_owned().into_bytes().into())
        }
        None if bytes.is_ascii() && !bytes.contains(&0x1B) && !charset.starts_with("hz") => {
            Some(bytes.into())
        }
        None => None,
    }
}

/// The first charset that was needed and is not known.
pub type Unknown = Option<String>;

/// In UTF-8, or else as it is.
pub fn in_utf8<'a>(charset: &str, bytes: &'a [u8], unknown: &mut Unknown) -> Cow<'a, [u8]> {
    from_charset(charset, bytes).unwrap_or_else(|| {
        unknown.get_or_insert_with(|| charset.into());
        bytes.into()
    })
}

/// The charset and the bytes of the RFC 2047 word that starts `text`, and its length.
fn encoded_word(text: &[u8]) -> Option<(&str, Vec<u8>, usize)> {
    let mut fields =
        text[..text.len().min(MAX_WORD)].strip_prefix(b"=?")?.splitn(4, |&byte| byte == b'?');
    let (charset, kind, code) = (fields.next()?, fields.next()?, fields.next()?);
    fields.next()?.strip_prefix(b"=")?;
    let bytes = match kind {
        b"B" | b"b" => from_base64(code),
        b"Q" | b"q" => from_quoted_printable(&Vec::from_iter(
            code.iter().map(|&byte| if byte == b'_' { b' ' } else { byte }),
        )),
        _ => return None,
    };
    // A language may follow the charset.
    Some((str::from_utf8(charset).ok()?.split('*').next()?, bytes, charset.len() + code.len() + 7))
}

/// A header with its encoded words decoded. A character may lie across two of them.
pub fn decoded(mut rest: &[u8], unknown: &mut Unknown) -> Vec<u8> {
    let mut text = Vec::new();
    while let Some(at) = memmem::find(rest, b"=?") {
        let Some((charset, mut bytes, len)) = encoded_word(&rest[at..]) else {
            text.extend(rest.split_off(..at + 2).unwrap_or_default());
            continue;
        };
        text.extend(&rest[..at]);
        rest = &rest[at + len..];
        while let Some((next, more, len)) = encoded_word(rest.trim_ascii_start()) {
            rest = rest.trim_ascii_start();
            // Each word in ISO 2022 ends its own shifts, and two in a row are an error.
            if next != charset || bytes.contains(&0x1B) {
                break;
            }
            bytes.extend(more);
            rest = &rest[len..];
        }
        text.extend(&*in_utf8(charset, &bytes, unknown));
    }
    text.extend(rest);
    text.iter_mut().filter(|byte| matches!(byte, b'\r' | b'\n')).for_each(|byte| *byte = b' ');
    text
}
