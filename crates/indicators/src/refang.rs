//! Restores indicators that were *defanged*: written as `hxxp://evil[.]com`, say, so that nobody
//! can click them. Every entry passes through here before it is classified.

use std::borrow::Cow;

/// What may stand between brackets in a defanged entry, each with the text that it stands for.
const BRACKETED: [(&str, &str); 7] =
    [(".", "."), ("dot", "."), (":", ":"), ("@", "@"), ("at", "@"), ("://", "://"), ("/", "/")];

/// Each defanged URL scheme with the real one, which has the same length.
const SCHEMES: [(&str, &str); 4] =
    [("hxxp:", "http:"), ("hxxps:", "https:"), ("fxp:", "ftp:"), ("fxps:", "ftps:")];

/// Undoes the defanging of an entry, which gives the spelling that a searched text would have.
#[inline]
pub fn refang(entry: &[u8]) -> Cow<'_, [u8]> {
    // `fold` has no early exit, which lets the compiler vectorise the loop.
    let has_bracket = entry.iter().fold(false, |any, &byte| any | is_opener(byte));
    let mut text = if has_bracket { without_brackets(entry).into() } else { Cow::from(entry) };
    if matches!(*text, [_, b'x' | b'X', ..])
        && let Some((defanged, scheme)) =
            SCHEMES.iter().find(|scheme| strip_prefix_caseless(&text, scheme.0).is_some())
    {
        text.to_mut()[..defanged.len()].copy_from_slice(scheme.as_bytes());
    }
    text
}

#[inline]
fn is_opener(byte: u8) -> bool {
    (byte == b'[') | (byte == b'(') | (byte == b'{')
}

/// Replaces each of [`BRACKETED`] that stands in square, round or curly brackets. Other brackets stay.
fn without_brackets(mut rest: &[u8]) -> Vec<u8> {
    let mut text = Vec::with_capacity(rest.len());
    while let [first, inside @ ..] = rest {
        let closer = match first {
            b'[' => "]",
            b'(' => ")",
            _ => "}",
        };
        let mut restored = &rest[..1];
        rest = inside;
        if is_opener(*first) {
            for (defanged, real) in BRACKETED {
                if let Some(after) = strip_prefix_caseless(inside, defanged)
                    .and_then(|after| strip_prefix_caseless(after, closer))
                {
                    restored = real.as_bytes();
                    rest = after;
                    break;
                }
            }
        }
        text.extend(restored);
    }
    text
}

fn strip_prefix_caseless<'a>(text: &'a [u8], start: &str) -> Option<&'a [u8]> {
    let (head, rest) = text.split_at_checked(start.len())?;
    head.eq_ignore_ascii_case(start.as_bytes()).then_some(rest)
}
