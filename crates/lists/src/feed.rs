//! The lines of threat feeds and block lists.

use std::ops::Range;

use bstr::ByteSlice;
use kwsearch_indicators::{Edges, Indicator, refang};

use crate::text::without_comment;

/// The addresses that a hosts file sends blocked names to, and those of its first lines.
const SINKS: [&str; 6] = ["0.0.0.0", "127.0.0.1", "::", "::1", "255.255.255.255", "fe80::1%lo0"];

/// The names that every hosts file has.
const OWN_NAMES: [&str; 5] =
    ["localhost", "localhost.localdomain", "local", "broadcasthost", "0.0.0.0"];

/// What a line holds. Its parts are given by their places in it.
pub enum Line {
    /// A comment.
    Nothing,
    /// The names on a line of a hosts file.
    Names(Vec<Range<usize>>),
    Indicator {
        entry: Range<usize>,
        label: Option<Range<usize>>,
    },
    /// One that looks like an indicator, and why it is none.
    Invalid(Range<usize>, &'static str),
    Plain(Range<usize>),
}

/// `line` has no padding.
#[inline]
pub fn parse(line: &[u8]) -> Line {
    let line = without_comment(line);
    if matches!(line, [] | [b';' | b'!', ..] | [b'/', b'/', ..]) || line.starts_with(b"[Adblock") {
        return Line::Nothing;
    }
    let len = first_len(line);
    if len < line.len()
        && let Some(names) = hosts(line, len)
    {
        return Line::Names(names);
    }
    let entry = unquoted(line, 0..len);
    match Indicator::of(&refang(&line[entry.clone()])) {
        Indicator::Invalid(cause) => Line::Invalid(entry, cause),
        Indicator::Plain if is_oddly_defanged(line) => {
            Line::Invalid(0..line.len(), "its backslashes or brackets are not undone")
        }
        Indicator::Plain => Line::Plain(0..line.len()),
        _ => {
            let start = len + line[len..].iter().take_while(|&&byte| is_gap(byte)).count();
            Line::Indicator {
                entry,
                label: (start < line.len()).then(|| unquoted(line, start..line.len())),
            }
        }
    }
}

fn is_oddly_defanged(entry: &[u8]) -> bool {
    let fanged = refang(entry);
    let bare = || Vec::from_iter(entry.iter().copied().filter(|byte| !b"\\[]".contains(byte)));
    ["\\.", "[.", ".]"].iter().any(|mark| fanged.contains_str(mark))
        && Indicator::of(&bare()) != Indicator::Plain
}

/// Why an entry that looks like an indicator is none.
pub fn fault_of(entry: &[u8]) -> Option<&'static str> {
    if let Indicator::Invalid(cause) = Indicator::of(&refang(entry)) { Some(cause) } else { None }
}

#[inline]
fn is_gap(byte: u8) -> bool {
    (byte == b' ') | (byte == b'\t') | (byte == b',') | (byte == b';')
}

/// The length of a line's first word, or of a range that has blanks around its dash.
#[inline]
pub fn first_len(line: &[u8]) -> usize {
    if !line.iter().fold(false, |any, &byte| any | is_gap(byte)) {
        return line.len();
    }
    let word_end =
        |start: usize| start + line[start..].iter().take_while(|&&byte| !is_gap(byte)).count();
    let len = word_end(0);
    let range = line[len..].starts_with(b" - ").then(|| word_end(len + 3));
    let is_range = |&end: &usize| {
        let is_address =
            |part: &[u8]| matches!(Indicator::of(&refang(part)), Indicator::Addresses(_));
        is_address(&line[..len]) && is_address(&line[len + 3..end])
    };
    range.filter(is_range).unwrap_or(len)
}

fn unquoted(line: &[u8], part: Range<usize>) -> Range<usize> {
    match &line[part.clone()] {
        [b'"', inner @ .., b'"'] if !inner.contains(&b'"') => part.start + 1..part.end - 1,
        _ => part,
    }
}

fn hosts(line: &[u8], len: usize) -> Option<Vec<Range<usize>>> {
    let is_multicast = line[..len].starts_with(b"ff0") && line[..len].contains_str("::");
    let is_sink = SINKS.iter().any(|sink| sink.as_bytes() == &line[..len]);
    if !(is_sink || is_multicast && line.contains_str("ip6-")) || line.find_byteset(",;").is_some()
    {
        return None;
    }
    let (mut names, mut start) = (Vec::new(), len);
    for name in line[len..].split(|&byte| is_gap(byte)) {
        if !name.is_empty()
            && !name.starts_with(b"ip6-")
            && !OWN_NAMES.iter().any(|own| own.as_bytes() == name)
        {
            names.push(start..start + name.len());
        }
        start += name.len() + 1;
    }
    Some(names)
}

/// Whether a plain keyword has an indicator within it, which was surely meant to match alone.
pub fn hides_indicator(entry: &[u8]) -> bool {
    let is_indicator = |word: &[u8]| Indicator::of(&refang(word)) != Indicator::Plain;
    let words = || entry.split(|byte| b" \t,;|\"'=^#".contains(byte));
    let is_marked = |word: &[u8]| {
        word.split(|&byte| byte == b':').any(|part| is_indicator(part) && !entry.contains(&b'@'))
    };
    !is_indicator(entry)
        && (entry.contains_str(" [.] ")
            || words().any(|word| is_indicator(word) || is_marked(word)))
}

/// Whether a label starts with an address or a digest, and so may be the end of a range, a mask or
/// another entry. The names of threats and of sources often look like domains.
pub fn starts_with_indicator(label: &[u8]) -> bool {
    label.first().is_some_and(u8::is_ascii_hexdigit)
        && matches!(
            Indicator::of(&refang(&label[..first_len(label)])),
            Indicator::Addresses(_) | Indicator::Word { edges: Edges::Digest, .. }
        )
}
