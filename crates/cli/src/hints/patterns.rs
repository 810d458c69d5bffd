//! Guesses why a keyword was not found.

use bstr::ByteSlice;
use kwsearch::files::{Warning, WarningKind};

/// A hint at `-E` for the first of `unfound` that reads as a pattern.
pub fn at_patterns<'a>(mut unfound: impl Iterator<Item = &'a [u8]>) -> Option<Warning> {
    const SHOWN: usize = 60;
    let keyword = unfound.find(|keyword| looks_like_pattern(keyword))?;
    let shown: String =
        keyword.chars().take(SHOWN).chain(keyword.chars().nth(SHOWN).map(|_| '…')).collect();
    let cause = format!("'{shown}' was searched for as plain text, and not found");
    Some(Warning::new(WarningKind::Usage, cause, "if it is a pattern, add -E"))
}

/// Code, paths and prose have these symbols too, so only the shapes that they seldom have count.
fn looks_like_pattern(keyword: &[u8]) -> bool {
    // This runs on every keyword of a list, and without branches it is vectorised.
    let is_symbol =
        |byte: u8| b"|*+\\[^$".iter().fold(false, |any, &symbol| any | (byte == symbol));
    if !keyword.iter().fold(false, |any, &byte| any | is_symbol(byte)) {
        return false;
    }
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || !byte.is_ascii();
    let is_shape = |at: usize| match &keyword[at..] {
        [before, b'|', after, ..] => !b" |".contains(before) && !b" |=".contains(after),
        [_, b'.', b'*' | b'+', _, ..] => true,
        [b'\\', b'd' | b'w' | b's' | b'S', b'+' | b'*' | b'{', ..] => true,
        [before, b'\\', b'.', after, ..] => is_word(before) && is_word(after),
        _ => false,
    };
    let has_range =
        ["[0-9", "[a-z", "[A-Z", "[a-f"].iter().any(|range| keyword.contains_str(range));
    let is_anchored = matches!(keyword, [b'^', first, ..] if is_word(first))
        || matches!(keyword, [.., last, b'$'] if last.is_ascii_lowercase())
        || keyword.starts_with(br"\b") && keyword.ends_with(br"\b");
    has_range || is_anchored || (0..keyword.len()).any(is_shape)
}

#[test]
fn only_patterns_look_like_patterns() {
    for pattern in
        ["a|b", "(é|è)x", "err.*42", r"id\d+", "[0-9]{3}", "^start", "end$", r"\bweb\b", r"a\.com"]
    {
        assert!(looks_like_pattern(pattern.as_bytes()), "{pattern}");
    }
    for plain in [
        "C++",
        "a || b",
        "x |= y",
        "ls | wc",
        "*.txt",
        "*.*",
        r"C:\data\bin",
        "a[0]",
        "$HOME",
        "US$",
        "f(x)",
        "^",
        "java.util.*",
    ] {
        assert!(!looks_like_pattern(plain.as_bytes()), "{plain}");
    }
}
