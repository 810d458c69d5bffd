//! The escapes of URLs, JSON and HTML.

use std::ops::Range;

use html_escape::NAMED_ENTITIES;
use smallvec::SmallVec;

/// No name or number of an entity is longer.
const MAX_ENTITY: usize = 32;

/// What the bytes from 0x80 on stand for in Windows-1252, and so in HTML.
const WINDOWS: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ";

pub(crate) type Meaning = SmallVec<[u8; 8]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Escapes {
    Url,
    /// As in a URL, with `+` for a space.
    Form,
    Json,
    Html,
}

impl Escapes {
    /// The first escape in a part of `text`, and what it stands for.
    #[inline]
    pub fn next(self, text: &[u8], within: Range<usize>) -> Option<(Range<usize>, Meaning)> {
        let [first, second] = match self {
            Self::Url => *b"%%",
            Self::Form => *b"%+",
            Self::Json => *b"\\\\",
            Self::Html => *b"&&",
        };
        memchr::memchr2_iter(first, second, &text[within.clone()]).find_map(|at| {
            let start = within.start + at;
            let (len, meaning) = match &text[start..within.end] {
                [b'+', ..] => (1, of_char(' ')),
                escape @ [b'%', b'u', ..] => utf16(escape, b"%u")?,
                escape @ [b'%', ..] => bytes(escape, b"%")?,
                escape @ [b'\\', ..] => backslash(escape)?,
                escape => entity(escape)?,
            };
            Some((start..start + len, meaning))
        })
    }
}

#[inline]
fn of_char(c: char) -> Meaning {
    let mut bytes = [0; 8];
    let len = c.encode_utf8(&mut bytes).len();
    Meaning::from_buf_and_len(bytes, len)
}

/// The number that so many hex digits after `mark` spell.
fn hex(text: &[u8], mark: &[u8], digits: usize) -> Option<u32> {
    let digits = text.strip_prefix(mark)?.get(..digits)?;
    digits.iter().try_fold(0, |number, &digit| Some(number << 4 | char::from(digit).to_digit(16)?))
}

/// One character, escaped byte by byte in UTF-8 or else in Latin-1.
fn bytes(text: &[u8], mark: &[u8]) -> Option<(usize, Meaning)> {
    let (step, first) = (mark.len() + 2, hex(text, mark, 2)? as u8);
    let byte = |index: usize| Some(hex(text.get(index * step..)?, mark, 2)? as u8);
    let all = (0..first.leading_ones().max(1) as usize).map(byte).collect::<Option<Meaning>>();
    Some(match all.filter(|all| str::from_utf8(all).is_ok()) {
        Some(all) => (all.len() * step, all),
        None => (step, of_char(first.into())),
    })
}

#[inline]
fn utf16(text: &[u8], mark: &[u8]) -> Option<(usize, Meaning)> {
    let first = hex(text, mark, 4)?;
    let c = char::from_u32(first).or_else(|| {
        let second = hex(&text[6..], mark, 4)?;
        char::decode_utf16([first as u16, second as u16]).next()?.ok()
    })?;
    Some((6 * c.len_utf16(), of_char(c)))
}

/// The length and meaning of the escape that starts `text`: one of JSON's, or the `\x`, `\U` or `\'`
/// of JavaScript and Python.
#[inline]
pub(crate) fn backslash(text: &[u8]) -> Option<(usize, Meaning)> {
    match *text.get(1)? {
        b'u' => utf16(text, b"\\u"),
        b'x' => bytes(text, b"\\x"),
        b'U' => Some((10, of_char(char::from_u32(hex(text, b"\\U", 8)?)?))),
        letter => {
            let index = b"\"'\\/bfnrt".iter().position(|&known| known == letter)?;
            Some((2, of_char(b"\"'\\/\x08\x0C\n\r\t"[index].into())))
        }
    }
}

/// A number needs no semicolon.
fn entity(text: &[u8]) -> Option<(usize, Meaning)> {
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
        let index = is_closed
            .then(|| NAMED_ENTITIES.binary_search_by_key(&name, |entity| entity.0).ok())??;
        return Some((end + 1, NAMED_ENTITIES[index].1.as_bytes().into()));
    }
    let c = match u32::from_str_radix(str::from_utf8(name).ok()?, radix).ok()? {
        number @ 0x80..0xA0 => WINDOWS.chars().nth(number as usize - 0x80),
        number => char::from_u32(number),
    };
    Some((end + usize::from(is_closed), of_char(c?)))
}
