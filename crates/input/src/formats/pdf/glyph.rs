//! Glyphs on a page, and those that make a letter or a phrase together.

use hayro_font::kurbo::{Point, Vec2};
use unicode_normalization::char::compose;

/// Distances, in ems, that part two words and two lines.
pub const WORD_GAP: f64 = 0.12;
const LINE_GAP: f64 = 0.55;

/// Where a glyph stands on the page.
#[derive(Clone, Copy)]
pub struct Placed {
    pub start: Point,
    pub end: Point,
    pub direction: Vec2,
    pub em: f64,
}

impl Placed {
    pub fn is_on_line_of(self, last: Self) -> bool {
        (self.start - last.end).cross(last.direction).abs() <= LINE_GAP * last.em.max(self.em)
            && self.direction.dot(last.direction) > 0.9
    }

    /// In ems.
    pub fn gap_after(self, last: Self) -> f64 {
        (self.start - last.end).dot(last.direction) / last.em.max(self.em)
    }
}

/// The combining form of an accent that TeX draws as a glyph of its own.
pub fn as_mark(text: &str) -> Option<char> {
    const MARKS: [(&str, char); 15] = [
        ("`", '\u{300}'),
        ("´", '\u{301}'),
        ("ˆ", '\u{302}'),
        ("^", '\u{302}'),
        ("˜", '\u{303}'),
        ("~", '\u{303}'),
        ("¯", '\u{304}'),
        ("˘", '\u{306}'),
        ("˙", '\u{307}'),
        ("¨", '\u{308}'),
        ("˚", '\u{30A}'),
        ("˝", '\u{30B}'),
        ("ˇ", '\u{30C}'),
        ("¸", '\u{327}'),
        ("˛", '\u{328}'),
    ];
    MARKS.iter().find(|pair| pair.0 == text).map(|pair| pair.1)
}

/// The letter that a glyph makes with an accent that is drawn on it.
pub fn accented((base, below): (&str, Placed), (accent, above): (&str, Placed)) -> Option<char> {
    let (middle, along) = (above.start.midpoint(above.end), below.direction);
    let is_over = (middle - below.start).dot(along) > 0.0
        && (below.end - middle).dot(along) > 0.0
        && (middle - below.start).cross(along).abs() < LINE_GAP * below.em;
    let letter = base.parse().ok().filter(|_| is_over)?;
    compose(if letter == 'ı' { 'i' } else { letter }, as_mark(accent)?)
}

pub fn is_right_to_left(c: char) -> bool {
    matches!(c, '\u{590}'..='\u{8FF}') && !c.is_numeric()
}

/// The text and the place of glyphs that are read from right to left, in whatever order they were drawn.
pub fn read_backwards(mut glyphs: Vec<(String, Placed)>) -> Option<(String, Placed)> {
    let direction = glyphs.first()?.1.direction;
    let along = |glyph: &Placed| glyph.start.midpoint(glyph.end).to_vec2().dot(direction);
    glyphs.sort_by(|a, b| along(&b.1).total_cmp(&along(&a.1)));
    glyphs.into_iter().reduce(|(mut text, right), (more, left)| {
        if right.gap_after(left) > WORD_GAP && !text.ends_with(' ') && more != " " {
            text.push(' ');
        }
        let start = if left.start == left.end { right.start } else { left.start };
        (text + &more, Placed { start, ..right })
    })
}
