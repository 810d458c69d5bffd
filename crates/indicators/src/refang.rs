//! Undoes what keeps an indicator from being clicked.

use std::borrow::Cow;

const HIDDEN: [(&str, &str); 7] =
    [(".", "."), ("dot", "."), (":", ":"), ("@", "@"), ("at", "@"), ("://", "://"), ("/", "/")];

const SCHEMES: [(&str, &str); 4] =
    [("hxxp:", "http:"), ("hxxps:", "https:"), ("fxp:", "ftp:"), ("fxps:", "ftps:")];

/// An entry as a text would have it.
#[inline]
pub fn refang(entry: &[u8]) -> Cow<'_, [u8]> {
    let has_bracket = entry.iter().fold(false, |any, &byte| any | is_opener(byte));
    let mut text = if has_bracket { without_brackets(entry).into() } else { Cow::from(entry) };
    if matches!(*text, [_, b'x' | b'X', ..])
        && let Some((hidden, scheme)) =
            SCHEMES.iter().find(|scheme| strip(&text, scheme.0).is_some())
    {
        text.to_mut()[..hidden.len()].copy_from_slice(scheme.as_bytes());
    }
    text
}

#[inline]
fn is_opener(byte: u8) -> bool {
    (byte == b'[') | (byte == b'(') | (byte == b'{')
}

fn without_brackets(mut rest: &[u8]) -> Vec<u8> {
    let mut text = Vec::with_capacity(rest.len());
    while let [first, inside @ ..] = rest {
        let closer = match first {
            b'[' => "]",
            b'(' => ")",
            _ => "}",
        };
        let mut known = HIDDEN.iter().filter(|_| is_opener(*first));
        let shown = known
            .find_map(|pair| Some((pair.1.as_bytes(), strip(strip(inside, pair.0)?, closer)?)));
        let (shown, after) = shown.unwrap_or((&rest[..1], inside));
        text.extend(shown);
        rest = after;
    }
    text
}

fn strip<'a>(text: &'a [u8], start: &str) -> Option<&'a [u8]> {
    let (head, rest) = text.split_at_checked(start.len())?;
    head.eq_ignore_ascii_case(start.as_bytes()).then_some(rest)
}
