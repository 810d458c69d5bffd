//! The encodings that make a body fit for transport.

use mail_parser::decoders::base64::base64_decode;

pub fn without_end(line: &[u8]) -> &[u8] {
    let line = line.strip_suffix(b"\n").unwrap_or(line);
    line.strip_suffix(b"\r").unwrap_or(line)
}

fn is_code(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || b"+/=".contains(byte)
}

/// The bytes of an encoded word, whose padding may be missing.
pub fn from_base64_word(word: &[u8]) -> Vec<u8> {
    let code = Vec::from_iter(word.iter().copied().filter(is_code).chain([b'=']));
    base64_decode(&code).unwrap_or_default()
}

/// Decodes a body. Lines that are not base64, such as a list's footer, are kept as they are.
///
/// A short word could be either. It is decoded, and added to `doubtful` as it is written.
pub fn from_base64(body: &[u8], doubtful: &mut Vec<u8>) -> Vec<u8> {
    /// No word of a footer is this long.
    const LONG: usize = 32;
    let (mut bytes, mut code) = (Vec::new(), Vec::new());
    // Whether more code is due: at the start, and after a line of it with no padding.
    let mut is_due = true;
    for line in body.split_inclusive(|&byte| byte == b'\n') {
        let text = line.trim_ascii();
        let digits = text.iter().filter(|byte| is_code(byte)).count();
        let is_clean = digits == text.len();
        // Servers that break a long line leave a `!` or a blank in it.
        let is_marred = is_due
            && (digits + 1 == text.len() && line.len() > 16
                || digits % 4 == 0
                    && text.iter().all(|byte| is_code(byte) || b" !".contains(byte)));
        if text.is_empty() {
            is_due &= code.is_empty();
            continue;
        } else if is_clean && (is_due || digits >= LONG) {
            is_due = !text.ends_with(b"=");
        } else if is_marred || is_clean && digits % 4 == 0 && !code.is_empty() {
            is_due &= !text.ends_with(b"=");
            doubtful.extend(line);
        } else {
            is_due = false;
            bytes.extend(from_base64_word(&std::mem::take(&mut code)));
            bytes.extend(line);
            continue;
        }
        code.extend(text.iter().filter(|byte| is_code(byte)));
    }
    bytes.extend(from_base64_word(&code));
    bytes
}

/// An `=` that starts no escape stands for itself, as RFC 2045 advises. The crate gives up on it.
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

/// From RFC 2152's UTF-7 to UTF-8. The crate loses `+-`, and the character that ends a code.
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

/// Joins the lines of a paragraph in RFC 3676's flowed text, where a blank ends each but the last.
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
