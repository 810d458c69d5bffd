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
    } else if let Some(oddity) = feed_syntax(line) {
        Some(oddity)
    } else {
        let is_comment =
            matches!(line, [b'#'] | [b'#', b' ' | b'\t' | b'#', ..]) || line.contains_str(" # ");
        is_comment.then_some(Oddity::Comment)
    }
}

/// Says whether a line is in the syntax of a block list, so that it would not be found as it is
/// written: surely, or possibly. Ordinary keywords such as `1.0.0.1 beta` have some of those forms.
fn feed_syntax(line: &[u8]) -> Option<Oddity> {
    let first = &line[..feed::first_len(line)];
    let fanged = refang(first);
    let is_defanged = *fanged != *first;
    let is_plainly_defanged =
        is_defanged && (first.contains_str("[.]") || first.contains_str("://"));
    let (is_possible, is_sure) = match Indicator::of(&fanged) {
        Indicator::Plain | Indicator::Invalid(_) => return None,
        Indicator::Word { text, .. } => {
            let has_marks = text.len() + 1 < fanged.len();
            // The rules of ad blockers and of dnsmasq, as against a wildcard.
            let is_rule = has_marks && !matches!(first, [b'*' | b'.', ..]);
            (has_marks && !has_file_ending(text) || is_defanged, is_rule)
        }
        // Names in code, such as `Face::Add`, can be addresses of IPv6 too.
        Indicator::Addresses(_) if !first.iter().any(u8::is_ascii_digit) => return None,
        Indicator::Addresses(span) => {
            let is_hosts_line = matches!(feed::parse(line), feed::Line::Names(_));
            let is_possible = span.is_range() || is_defanged || first.len() < line.len();
            (is_possible, is_hosts_line || span.is_range() && first.contains(&b'/'))
        }
    };
    if is_sure || is_plainly_defanged {
        Some(Oddity::Indicator)
    } else {
        is_possible.then_some(Oddity::PossibleIndicator)
    }
}

/// Whether a name ends as files often do and no domain does, so that `*.` before it makes a glob.
fn has_file_ending(name: &[u8]) -> bool {
    const ENDINGS: &str = "bak bz2 conf css csv dll exe gz html js json jsx lock log map php ts tsx txt xml xz yaml yml zst";
    ENDINGS.split(' ').any(|ending| name.rsplit_str(".").next() == Some(ending.as_bytes()))
}

/// Whether most of some keywords start with an indicator, as the lines of a block list do.
pub fn are_mostly_indicators<'a>(keywords: impl Iterator<Item = &'a [u8]>) -> bool {
    let (mut indicators, mut others) = (0, 0);
    for keyword in keywords {
        match feed::parse(keyword) {
            feed::Line::Nothing => {}
            feed::Line::Names(_) | feed::Line::Indicator { .. } => indicators += 1,
            feed::Line::Invalid(..) | feed::Line::Plain(_) => others += 1,
        }
    }
    indicators > others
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
