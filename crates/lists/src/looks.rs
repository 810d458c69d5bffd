//! Tells a line that is unlikely to be meant as a plain keyword.

use bstr::ByteSlice;
use kwsearch_indicators::{Indicator, refang};

use crate::feed;
use crate::oddity::Oddity;

/// What a line that is no plain keyword seems to be. A hashtag, a phrase and an address are plain.
#[inline]
pub fn oddity_of(line: &[u8]) -> Option<Oddity> {
    let is_telling =
        |byte: u8| b"#[({/-|* \t".iter().fold(false, |any, &telling| any | (byte == telling));
    if !line.iter().fold(false, |any, &byte| any | is_telling(byte)) {
        None
    } else if is_of_feed(line) {
        Some(Oddity::Indicator)
    } else {
        let is_comment =
            matches!(line, [b'#'] | [b'#', b' ' | b'\t' | b'#', ..]) || line.contains_str(" # ");
        is_comment.then_some(Oddity::Comment)
    }
}

fn is_of_feed(line: &[u8]) -> bool {
    let first = &line[..feed::first_len(line)];
    let fanged = refang(first);
    match Indicator::of(&fanged) {
        Indicator::Plain | Indicator::Invalid(_) => false,
        Indicator::Word { text, .. } => text.len() + 1 < first.len() || *fanged != *first,
        Indicator::Addresses(span) => {
            span.is_range() || *fanged != *first || first.len() < line.len()
        }
    }
}

/// The commas or semicolons in a line, unless they punctuate a phrase or a number.
pub fn separators_in(line: &[u8]) -> usize {
    let mut parts = line.split(|&byte| byte == b',').skip(1);
    let is_number = !line.contains(&b';')
        && parts.all(|part| {
            matches!(part, [b'0'..=b'9', b'0'..=b'9', b'0'..=b'9'] | [_, _, _, b'.', ..])
        });
    let count = line.windows(2).filter(|pair| b",;".contains(&pair[0]) && pair[1] != b' ').count();
    if is_number { 0 } else { count }
}
