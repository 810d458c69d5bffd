//! Unicode simple case folding, letter by letter.

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

/// The letters that equal one under simple case folding, itself included, in order.
pub fn cases_of(letter: char) -> Vec<char> {
    // `k` and `s` have a third case, beyond ASCII.
    if letter.is_ascii() && !"kKsS".contains(letter) {
        let mut cases = vec![letter.to_ascii_uppercase(), letter.to_ascii_lowercase()];
        cases.dedup();
        return cases;
    }
    let mut class = ClassUnicode::new([ClassUnicodeRange::new(letter, letter)]);
    class.case_fold_simple();
    class.iter().flat_map(|range| range.start()..=range.end()).collect()
}
