//! Undoes the encodings that make mail fit for transport: base64, quoted-printable, UTF-7 and
//! flowed text. Real mail is often malformed, so these decoders keep whatever they cannot decode.

use mail_parser::decoders::base64::base64_decode;

use crate::formats::signatures::mail::without_end;

/// Whether a byte is a digit or the padding of base64.
fn is_code(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || b"+/=".contains(byte)
}

/// The bytes of an encoded word, whose padding may be missing.
pub fn from_base64_word(word: &[u8]) -> Vec<u8> {
    let code = Vec::from_iter(word.iter().copied().filter(is_code).chain([b'=']));
    base64_decode(&code).unwrap_or_default()
}

/// Decodes a body in base64. Lines that are not base64, such as a mailing list's footer, are kept
/// as they are.
///
/// A short line could be either base64 or a plain word. It is decoded, and also added to `doubtful`
/// as it is written, so that both readings are searched.
pub fn from_base64(body: &[u8], doubtful: &mut Vec<u8>) -> Vec<u8> {
    /// A line with this many base64 digits and nothing else is surely no plain word.
    const LONG: usize = 32;
    let (mut bytes, mut code) = (Vec::new(), Vec::new());
    // Whether base64 is expected next. It is at the start, and after a line of base64 with no
    // padding.
    let mut expects_base64 = true;
    for line in body.split_inclusive(|&byte| byte == b'\n') {
        let text = line.trim_ascii();
        let digits = text.iter().filter(|byte| is_code(byte)).count();
        let is_clean = digits == text.len();
        // Servers that break a long line leave a `!` or a blank in it.
        let has_stray_marks = expects_base64
            && (digits + 1 == text.len() && line.len() > 16
                || digits % 4 == 0
                    && text.iter().all(|byte| is_code(byte) || b" !".contains(byte)));
        if text.is_empty() {
            expects_base64 &= code.is_empty();
            continue;
        } else if is_clean && (expects_base64 || digits >= LONG) {
            expects_base64 = !text.ends_with(b"=");
        } else if has_stray_marks || is_clean && digits % 4 == 0 && !code.is_empty() {
            expects_base64 &= !text.ends_with(b"=");
            doubtful.extend(line);
        } else {
            expects_base64 = false;
            bytes.extend(from_base64_word(&std::mem::take(&mut code)));
            bytes.extend(line);
            continue;
        }
        code.extend(text.iter().filter(|byte| is_code(byte)));
    }
    bytes.extend(from_base64_word(&code));
    bytes
}

/// Decodes quoted-printable. An `=` that starts no escape stands for itself, as RFC 2045 advises,
/// whereas `mail-parser` gives up on it.
pub fn from_quoted_printable(mut body: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(body.len());
    while let Some(at) = memchr::memchr(b'=', body) {
        bytes.extend(&body[..at]);
        body = &body[at + 1..];
        let digit = |at: usize| body.get(at).and_then(|&byte| char::from(byte).to_digit(16));
        let blanks = body.iter().take_while(|byte| b" \t\r".contains(byte)).count();
        match (digit(0).zip(digit(1)), body.get(blanks)) {
            (Some((high, low)), _) => {
                bytes.push((high * 16 + low) as u8);
                body = &body[2..];
            }
            (_, Some(b'\n') | None) => body = body.get(blanks + 1..).unwrap_or_default(),
            _ => bytes.push(b'='),
        }
    }
    bytes.extend(body);
    bytes
}

/// Converts RFC 2152's UTF-7 to UTF-8. The decoder in `mail-parser` loses `+-`, and the character
/// that ends an encoded sequence.
pub fn from_utf7(mut text: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(text.len());
    while let Some(at) = memchr::memchr(b'+', text) {
        let is_code = |byte: &&u8| byte.is_ascii_alphanumeric() || b"+/".contains(byte);
        let (code, rest) =
            text[at + 1..].split_at(text[at + 1..].iter().take_while(is_code).count());
        let wide = base64_decode(&[code, b"="].concat()).unwrap_or_default();
        let units = Vec::from_iter(wide.as_chunks().0.iter().copied().map(u16::from_be_bytes));
        bytes.extend(&text[..at + usize::from(code.is_empty())]);
        bytes.extend(String::from_utf16_lossy(&units).bytes());
        text = rest.strip_prefix(b"-").unwrap_or(rest);
    }
    bytes.extend(text);
    bytes
}

/// Joins the lines of each paragraph in RFC 3676's flowed text, where every line but the last ends
/// in a blank. With `drops_space`, that blank is not part of the text.
pub fn unflow(text: &[u8], drops_space: bool) -> Vec<u8> {
    let (mut joined, mut open_quotes) = (Vec::with_capacity(text.len()), None);
    for line in text.split_inclusive(|&byte| byte == b'\n').map(without_end) {
        let quotes = line.iter().take_while(|&&byte| byte == b'>').count();
        match open_quotes {
            Some(open) if open == quotes => {
                joined.extend(line[quotes..].strip_prefix(b" ").unwrap_or(&line[quotes..]))
            }
            Some(_) => joined.extend([b"\n", line].concat()),
            None => joined.extend(line),
        }
        open_quotes =
            (line.len() > quotes + 1 && line.ends_with(b" ") && line != b"-- ").then_some(quotes);
        match open_quotes {
            Some(_) => joined.truncate(joined.len() - usize::from(drops_space)),
            None => joined.push(b'\n'),
        }
    }
    joined
}
