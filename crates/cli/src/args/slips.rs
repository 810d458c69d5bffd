//! Hints at words on the command line that were probably not meant as keywords.

use std::ffi::OsStr;
use std::path::Path;

use bstr::ByteSlice;

use super::argv::Typed;

/// A hint for each word that follows `--fuzzy` or `--redact` and looks like its value.
///
/// The word may well be a keyword, so there is a hint only if the search has others. It has
/// `flagged_keywords` from flags such as `-e` and `-f`.
pub fn at_values(typed: &[Typed], flagged_keywords: usize) -> Vec<String> {
    let is_slip = |pair: &&[Typed]| is_value_of(&pair[0].text, &pair[1].text);
    let slips = Vec::from_iter(typed.windows(2).filter(is_slip));
    let words = typed.iter().filter(|arg| arg.is_word).count();
    if flagged_keywords + words == slips.iter().filter(|pair| pair[1].is_word).count() {
        return Vec::new();
    }
    let hint = |pair: &[Typed]| {
        let (flag, value) = (pair[0].text.display(), &pair[1].text);
        let (shown, quoted) = (value.display(), shell_quoted(value));
        format!("'{shown}' is not taken as the value of {flag}; for that, write {flag}={quoted}")
    };
    slips.into_iter().map(hint).collect()
}

fn is_value_of(flag: &OsStr, word: &OsStr) -> bool {
    match (flag.as_encoded_bytes(), word.as_encoded_bytes()) {
        (b"--fuzzy", [b'0'..=b'3']) => true,
        (b"--redact", [b'[', name @ .., b']']) => {
            let is_of_word = |c: char| c.is_alphanumeric() || "_- ".contains(c);
            !name.is_empty() && name.chars().all(is_of_word)
        }
        (b"--redact", [first, rest @ ..]) => {
            b"Xx*#_-".contains(first) && rest.iter().all(|byte| byte == first)
        }
        _ => false,
    }
}

/// The words, but for the first, that name a file or a folder.
fn paths_among_words(typed: &[Typed]) -> impl Iterator<Item = (usize, &OsStr)> {
    let words = typed.iter().enumerate().filter(|(_, arg)| arg.is_word).skip(1);
    words.map(|(place, arg)| (place, &*arg.text)).filter(|(_, word)| Path::new(word).exists())
}

/// For a command with no `--` that takes a path as a keyword: a hint with the two commands that may
/// have been meant, ready to paste.
pub fn at_paths(typed: &[Typed]) -> Option<String> {
    let (places, paths): (Vec<usize>, Vec<&OsStr>) = paths_among_words(typed).unzip();
    let first = shell_quoted(paths.first()?);
    let joined =
        |args: &mut dyn Iterator<Item = &OsStr>| Vec::from_iter(args.map(shell_quoted)).join(" ");
    let all = || typed.iter().map(|arg| &*arg.text);
    let others = all().enumerate().filter(|(place, _)| places.binary_search(place).is_err());
    Some(format!(
        "{first} was taken as a keyword. To search in it:\n    {} -- {}\nTo search for it:\n    {} --",
        joined(&mut others.map(|(_, arg)| arg)),
        joined(&mut paths.iter().copied()),
        joined(&mut all()),
    ))
}

/// An argument as a shell must be given it. Nothing in the result can steer a terminal.
fn shell_quoted(arg: &OsStr) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "-_./:=,+@%".contains(c);
    match arg.to_str() {
        Some(text) if !text.is_empty() && text.chars().all(is_plain) => text.into(),
        Some(text) if !text.contains(char::is_control) => {
            format!("'{}'", text.replace('\'', r"'\''"))
        }
        _ => format!("$'{}'", arg.as_encoded_bytes().escape_ascii()),
    }
}
