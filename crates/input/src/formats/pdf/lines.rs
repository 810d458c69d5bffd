//! Makes words and lines of glyphs, taken in the order that they are drawn.

use hayro_font::kurbo::{Point, Vec2};
use unicode_normalization::char::compose;

/// Distances, in ems, that part two words, two ideographs and two lines.
const WORD_GAP: f64 = 0.12;
const IDEOGRAPH_GAP: f64 = 0.6;
const LINE_GAP: f64 = 0.55;

const HYPHENS: [char; 3] = ['-', '\u{AD}', '\u{2010}'];

/// Where a glyph stands on the page.
#[derive(Clone, Copy)]
pub struct Placed {
    pub start: Point,
    pub end: Point,
    pub direction: Vec2,
    pub em: f64,
}

#[derive(Default)]
pub struct Lines {
    text: String,
    /// The last glyph, and where its text starts.
    last: Option<(Placed, usize)>,
    /// An accent that may belong to the next glyph.
    accent: Option<(String, Placed)>,
    /// Where the text has a hyphen that ended a line.
    hyphens: Vec<usize>,
    /// Where the glyphs start that were drawn in the order that they are seen, and are read the
    /// other way round.
    reversed_from: Option<usize>,
}

/// The combining form of an accent that TeX draws as a glyph of its own.
fn as_mark(text: &str) -> Option<char> {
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

fn is_ideograph(c: char) -> bool {
    matches!(c, '\u{2E80}'..='\u{9FFF}' | '\u{F900}'..='\u{FAFF}' | '\u{FF00}'..='\u{FFEF}' | '\u{20000}'..)
}

fn is_right_to_left(c: char) -> bool {
    matches!(c, '\u{590}'..='\u{8FF}') && !c.is_numeric()
}

impl Lines {
    pub fn len(&self) -> usize {
        self.text.len()
    }

    pub fn add(&mut self, text: &str, glyph: Placed) {
        if let Some((accent, place)) = self.accent.take() {
            match accented((text, glyph), (&accent, place)) {
                Some(letter) => return self.place(letter.encode_utf8(&mut [0; 4]), glyph),
                None => self.place(&accent, place),
            }
        }
        if as_mark(text).is_none() {
            self.place(text, glyph);
        } else if let Some((base, start)) = self.last
            && let Some(letter) = accented((&self.text[start..], base), (text, glyph))
        {
            self.text.replace_range(start.., letter.encode_utf8(&mut [0; 4]));
        } else {
            self.accent = Some((text.into(), glyph));
        }
    }

    fn place(&mut self, text: &str, glyph: Placed) {
        let Some((last, last_start)) = self.last else { return self.push(text, glyph) };
        let em = last.em.max(glyph.em);
        let (from_start, from_end) = (glyph.start - last.start, glyph.start - last.end);
        let gap = from_end.dot(last.direction) / em;
        let is_on_line = from_end.cross(last.direction).abs() <= LINE_GAP * em
            && glyph.direction.dot(last.direction) > 0.9;
        let before = &self.text[last_start..];
        if is_on_line && before == text && from_start.hypot() < 0.06 * em && last.start != last.end
        {
            // Drawn twice, to look bold.
            return;
        }
        let is_backward =
            text.starts_with(is_right_to_left) && from_start.dot(last.direction) < 0.0;
        let gap = if is_backward { (last.start - glyph.end).dot(last.direction) / em } else { gap };
        let has_ideographs = text.starts_with(is_ideograph) && before.ends_with(is_ideograph);
        if !is_on_line {
            self.end_line(text);
        } else if gap > if has_ideographs { IDEOGRAPH_GAP } else { WORD_GAP } || gap < -1.0 {
            self.push(" ", glyph);
        }
        if is_on_line && is_backward {
            self.reversed_from = None;
        } else if text.starts_with(is_right_to_left) {
            self.reversed_from.get_or_insert(self.text.len());
        } else if text.contains(char::is_alphanumeric) {
            self.end_reversal();
        }
        self.push(text, glyph);
    }

    fn push(&mut self, text: &str, glyph: Placed) {
        self.last = Some((glyph, self.text.len()));
        if self.reversed_from.is_some() {
            self.text.extend(text.chars().rev());
        } else if text != " " || !self.text.is_empty() && !self.text.ends_with([' ', '\n']) {
            self.text.push_str(text);
        }
    }

    fn end_reversal(&mut self) {
        if let Some(start) = self.reversed_from.take() {
            let end = start + self.text[start..].trim_end().len();
            let reversed: String = self.text[start..end].chars().rev().collect();
            self.text.replace_range(start..end, &reversed);
        }
    }

    /// Ends a line, unless a hyphen joins its last word to the `next`.
    fn end_line(&mut self, next: &str) {
        self.end_reversal();
        self.text.truncate(self.text.trim_end_matches(' ').len());
        let Some(stem) = self.text.strip_suffix(HYPHENS) else {
            return self
                .text
                .extend((!self.text.is_empty() && !self.text.ends_with('\n')).then_some('\n'));
        };
        if !stem.ends_with(char::is_alphanumeric) || !next.starts_with(char::is_alphanumeric) {
            return self.text.push('\n');
        }
        self.hyphens.push(stem.len());
    }

    /// Ends the current line, whatever comes next.
    pub fn part(&mut self) {
        if let Some((accent, place)) = self.accent.take() {
            self.place(&accent, place);
        }
        self.end_line("");
        self.last = None;
    }

    /// Adds lines that were not drawn.
    pub fn add_lines(&mut self, text: &str) {
        self.part();
        for line in text.split(['\r', '\n']).filter(|line| !line.trim().is_empty()) {
            self.text.extend([line, "\n"]);
        }
    }

    pub fn finish(mut self) -> String {
        self.part();
        let (mut text, mut done) = (String::with_capacity(self.text.len()), 0);
        for at in self.hyphens {
            let Some((before, after)) = self.text.split_at_checked(at) else { continue };
            if let Some(rest) = after.strip_prefix(HYPHENS).filter(|_| at >= done)
                && (after.starts_with('\u{AD}') || is_broken_word(before, rest))
            {
                text.push_str(&before[done..]);
                done = self.text.len() - rest.len();
            }
        }
        text + &self.text[done..]
    }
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

/// The letter that a glyph makes with an accent that is drawn on it.
fn accented((base, below): (&str, Placed), (accent, above): (&str, Placed)) -> Option<char> {
    let (middle, along) = (above.start.midpoint(above.end), below.direction);
    let is_over = (middle - below.start).dot(along) > 0.0
        && (below.end - middle).dot(along) > 0.0
        && (middle - below.start).cross(along).abs() < LINE_GAP * below.em;
    let letter = base.parse().ok().filter(|_| is_over)?;
    compose(if letter == 'ı' { 'i' } else { letter }, as_mark(accent)?)
}
