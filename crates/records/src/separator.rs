//! Tells the separator of a table of any width from its first rows.

use crate::rows::{Dialect, Rows};

/// The rows that start within so many bytes are the sample.
pub const SAMPLE_BYTES: usize = 8 << 10;

/// The dialect in which most rows have the same number of cells, and that number.
pub fn best_dialect<'a>(text: &[u8], dialects: &[Dialect<'a>]) -> (Dialect<'a>, usize) {
    let trials = dialects.iter().rev().map(|&dialect| (fit(text, dialect), dialect));
    let ((.., width), dialect) = trials.max_by_key(|trial| trial.0).expect("there is a dialect");
    (dialect, width)
}

/// The rows of the usual width, how surely the separator is one, and that width.
fn fit(text: &[u8], dialect: Dialect<'_>) -> (usize, u8, usize) {
    let (mut rows, mut widths, mut is_punctuation) = (Rows::new(text, dialect), Vec::new(), true);
    rows.skips_comments = true;
    let mut first = None;
    while rows.advance().is_some()
        && rows.span.start - *first.get_or_insert(rows.span.start) < SAMPLE_BYTES
    {
        widths.extend((!rows.has_open_quote).then_some(rows.cells.len()));
        is_punctuation &= rows.cells.windows(2).all(|pair| {
            let is_digit = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_digit);
            let (before, after) = (pair[0].text.last(), pair[1].text.first());
            after == Some(&b' ') || is_digit(before) && is_digit(after)
        });
    }
    widths.sort_unstable();
    let usual = widths.chunk_by(|a, b| a == b).filter(|same| same[0] > 1);
    // Tabs are rare within cells. A comma may be part of a number or of a name.
    let sureness = match dialect.separator {
        b"\t" => 3,
        b"|" => 0,
        b"," if is_punctuation => 1,
        _ => 2,
    };
    let usual = usual.max_by_key(|same| same.len()).filter(|same| 2 * same.len() >= widths.len());
    usual.map_or((0, u8::from(dialect.separator == b"\t"), 1), |same| {
        (same.len(), sureness, same[0])
    })
}
