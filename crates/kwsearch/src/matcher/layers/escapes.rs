//! Parses the escapes of URLs, JSON and HTML, for `encoded.rs` and `json_escapes.rs`.
//!
//! Each parser of an escape takes a text that starts with one, and returns its length and what it
//! stands for, or `None` if it is not valid.

use std::ops::Range;

use html_escape::NAMED_ENTITIES;
use smallvec::SmallVec;

/// The most characters that are read of an HTML entity's name or number.
const MAX_ENTITY: usize = 32;

/// The characters 0x80 to 0x9F of Windows-1252, which HTML also uses for entities with those
/// numbers.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ";

/// The UTF-8 that an escape stands for.
pub(crate) type Unescaped = SmallVec<[u8; 8]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum EscapeKind {
    Url,
    /// As in a URL, with `+` for a space.
    Form,
    Json,
    Html,
}

impl EscapeKind {
    /// The first escape in a part of `text`, and what it stands for.
    #[inline]
    pub fn next(self, text: &[u8], within: Range<usize>) -> Option<(Range<usize>, Unescaped)> {
        let [first, second] = match self {
            Self::Url => *b"%%",
            Self::Form => *b"%+",
            Self::Json => *b"\\\\",
            Self::Html => *b"&&",
        };
        memchr::memchr2_iter(first, second, &text[within.clone()]).find_map(|at| {
            let start = within.start + at;
            let (len, unescaped) = match &text[start..within.end] {
                [b'+', ..] => (1, of_char(' ')),
                escape @ [b'%', b'u', ..] => parse_utf16(escape, b"%u")?,
                escape @ [b'%', ..] => parse_bytes(escape, b"%")?,
                escape @ [b'\\', ..] => parse_backslash(escape)?,
                escape => parse_entity(escape)?,
            };
            Some((start..start + len, unescaped))
        })
    }
}

#[inline]
fn of_char(c: char) -> Unescaped {
    let mut bytes = [0; 8];
    let len = c.encode_utf8(&mut bytes).len();
    Unescaped::from_buf_and_len(bytes, len)
}

/// Parses `prefix` and then exactly `digits` hex digits.
fn parse_hex(text: &[u8], prefix: &[u8], digits: usize) -> Option<u32> {
    let digits = text.strip_prefix(prefix)?.get(..digits)?;
    digits.iter().try_fold(0, |number, &digit| Some(number << 4 | char::from(digit).to_digit(16)?))
}

/// Parses one character that is escaped byte by byte, as in `%C3%A9`. If the bytes are not UTF-8,
/// the first alone is read as Latin-1.
fn parse_bytes(text: &[u8], prefix: &[u8]) -> Option<(usize, Unescaped)> {
    let (step, first) = (prefix.len() + 2, parse_hex(text, prefix, 2)? as u8);
    let byte = |index: usize| Some(parse_hex(text.get(index * step..)?, prefix, 2)? as u8);
    let all = (0..first.leading_ones().max(1) as usize).map(byte).collect::<Option<Unescaped>>();
    Some(match all.filter(|all| str::from_utf8(all).is_ok()) {
        Some(all) => (all.len() * step, all),
        None => (step, of_char(first.into())),
    })
}

/// Parses one escaped code unit of UTF-16, or two if they are a surrogate pair.
#[inline]
fn parse_utf16(text: &[u8], prefix: &[u8]) -> Option<(usize, Unescaped)> {
    let first = parse_hex(text, prefix, 4)?;
    let c = char::from_u32(first).or_else(|| {
        let second = parse_hex(&text[6..], prefix, 4)?;
        char::decode_utf16([first as u16, second as u16]).next()?.ok()
    })?;
    Some((6 * c.len_utf16(), of_char(c)))
}

/// The length and meaning of the escape that starts `text`: one of JSON's, or the `\x`, `\U` or `\'`
/// of JavaScript and Python.
#[inline]
pub(crate) fn parse_backslash(text: &[u8]) -> Option<(usize, Unescaped)> {
    match *text.get(1)? {
        b'u' => parse_utf16(text, b"\\u"),
        b'x' => parse_bytes(text, b"\\x"),
        b'U' => Some((10, of_char(char::from_u32(parse_hex(text, b"\\U", 8)?)?))),
        letter => {
            let index = b"\"'\\/bfnrt".iter().position(|&known| known == letter)?;
            Some((2, of_char(b"\"'\\/\x08\x0C\n\r\t"[index].into())))
        }
    }
}

/// Parses an HTML entity. A named one must end in a semicolon, but a numeric one need not.
fn parse_entity(text: &[u8]) -> Option<(usize, Unescaped)> {
    let (start, radix) = match text {
        [_, b'#', b'x' | b'X', ..] => (3, 16),
        [_, b'#', ..] => (2, 10),
        _ => (1, 36),
    };
    let end = start
        + text[start..]
            .iter()
            .take(MAX_ENTITY)
            .take_while(|&&byte| char::from(byte).is_digit(radix))
            .count();
    let (name, is_closed) = (&text[start..end], text.get(end) == Some(&b';'));
    if start == 1 {
        if !is_closed {
            return None;
        }
        let index = NAMED_ENTITIES.binary_search_by_key(&name, |named| named.0).ok()?;
        return Some((end + 1, NAMED_ENTITIES[index].1.as_bytes().into()));
    }
    let c = match u32::from_str_radix(str::from_utf8(name).ok()?, radix).ok()? {
        number @ 0x80..0xA0 => WINDOWS_1252.chars().nth(number as usize - 0x80),
        number => char::from_u32(number),
    };
    Some((end + usize::from(is_closed), of_char(c?)))
}
