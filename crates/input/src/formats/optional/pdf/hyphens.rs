//! Removes the hyphens that only broke a word at the end of a line, so that the word can be found.
//! `lines.rs` calls this last, when the text on both sides is known.

pub const HYPHENS: [char; 3] = ['-', '\u{AD}', '\u{2010}'];

/// The text without those of the hyphens at `places` that only broke a word.
pub fn join_broken_words(whole: &str, places: &[usize]) -> String {
    let (mut text, mut done) = (String::with_capacity(whole.len()), 0);
    for &at in places {
        let Some((before, after)) = whole.split_at_checked(at) else { continue };
        if let Some(rest) = after.strip_prefix(HYPHENS).filter(|_| at >= done)
            && (after.starts_with('\u{AD}') || is_broken_word(before, rest))
        {
            text.push_str(&before[done..]);
            done = whole.len() - rest.len();
        }
    }
    text + &whole[done..]
}

/// Whether a hyphen between two texts is only there because a line ended. In a double name, an
/// address or a number, it belongs to the text.
fn is_broken_word(before: &str, after: &str) -> bool {
    let is_in_word = |c: &char| !c.is_whitespace();
    let stem = before.chars().rev().take(64).take_while(is_in_word);
    let ending: String = after.chars().take(64).take_while(is_in_word).collect();
    let ending = ending.trim_end_matches(|c: char| !c.is_alphabetic());
    let is_double_name =
        before.ends_with(char::is_lowercase) && after.starts_with(char::is_uppercase);
    !is_double_name
        && after.starts_with(char::is_alphabetic)
        && !stem.chain(ending.chars()).any(|c| c.is_numeric() || "@/._".contains(c))
}
