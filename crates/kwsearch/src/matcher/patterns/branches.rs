//! Long alternations, which are lists in disguise and are searched as lists.

use regex_syntax::hir::{Hir, HirKind};

/// An alternation with more branches than this is long.
pub const LONG: usize = 64;

/// The words of a long alternation that holds nothing else, such as `(a\.com|b\.org|…)`.
///
/// A syntax tree takes a hundred bytes for each letter, so this common case does without one.
pub fn plain_words(pattern: &[u8], terminator: u8) -> Option<Vec<Vec<u8>>> {
    memchr::memchr_iter(b'|', pattern).nth(LONG - 1)?;
    str::from_utf8(pattern).ok()?;
    let mut rest = pattern;
    while let [b'(', b'?', b':', inner @ .., b')'] | [b'(', inner @ .., b')'] = rest {
        rest = inner;
    }
    let (mut words, mut word) = (Vec::new(), Vec::new());
    let mut bytes = rest.iter().copied();
    while let Some(byte) = bytes.next() {
        match byte {
            b'|' => words.push(word.split_off(0)),
            b'\\' => word.push(bytes.next().filter(|&next| is_escapable(next))?),
            _ if is_special(byte) => return None,
            _ => word.push(byte),
        }
    }
    words.push(word);
    let is_keyword = |word: &Vec<u8>| !word.is_empty() && !word.contains(&terminator);
    (words.len() > LONG && words.iter().all(is_keyword)).then_some(words)
}

/// Whether a byte means something else than itself, outside a class.
#[inline]
pub fn is_special(byte: u8) -> bool {
    matches!(byte, b'\\' | b'.' | b'+' | b'*' | b'?' | b'('..=b')' | b'['..=b'^' | b'{'..=b'}' | b'$')
}

fn is_escapable(byte: u8) -> bool {
    byte.is_ascii() && regex_syntax::is_escapeable_character(byte.into())
}

/// The branches of `hir`, through any groups. What is no alternation is its own one branch.
pub fn branches(hir: &Hir) -> Vec<&Hir> {
    match hir.kind() {
        HirKind::Capture(capture) => branches(&capture.sub),
        HirKind::Alternation(all) => all.iter().flat_map(branches).collect(),
        _ => vec![hir],
    }
}

/// The number of branches in all of a pattern's alternations.
pub fn branch_count(hir: &Hir) -> usize {
    let own = if let HirKind::Alternation(all) = hir.kind() { all.len() } else { 0 };
    own + hir.kind().subs().iter().map(branch_count).sum::<usize>()
}
