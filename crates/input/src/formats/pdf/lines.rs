//! Makes words and lines of glyphs, taken in the order that they are drawn.

use super::font::as_read;
use super::glyph::{Placed, WORD_GAP, accented, as_mark, is_right_to_left, read_backwards};
use super::hyphens::{self, HYPHENS};

/// The distance, in ems, that parts two ideographs, and the most between letters that are spaced out.
const IDEOGRAPH_GAP: f64 = 0.6;
const SPACED_GAP: f64 = 0.45;

/// No line has so many glyphs, so no more are kept waiting.
const MAX_WAITING: usize = 10_000;

#[derive(Default)]
pub struct Lines {
    text: String,
    /// The last glyph, and where its text starts.
    last: Option<(Placed, usize)>,
    /// An accent that may belong to the next glyph.
    accent: Option<(String, Placed)>,
    /// Glyphs that are read from right to left, until all have come.
    backward: Vec<(String, Placed)>,
    /// The bytes of their text.
    backward_len: usize,
    /// The gaps between the last letters, each of which stood alone: its blank's place, and its width.
    gaps: Vec<(usize, f64)>,
    /// Whether the last glyph touched the one before.
    is_in_word: bool,
    /// Where the text has a hyphen that ended a line.
    hyphens: Vec<usize>,
}

fn is_ideograph(c: char) -> bool {
    matches!(c, '\u{2E80}'..='\u{9FFF}' | '\u{F900}'..='\u{FAFF}' | '\u{FF00}'..='\u{FFEF}' | '\u{20000}'..)
}

impl Lines {
    pub fn len(&self) -> usize {
        self.text.len() + self.backward_len
    }

    pub fn add(&mut self, text: &str, glyph: Placed) {
        let is_backward = text.starts_with(is_right_to_left);
        if let Some(&(_, last)) = self.backward.last() {
            let goes_on = is_backward || !text.contains(char::is_alphanumeric);
            if !goes_on || !glyph.is_on_line_of(last) || self.backward.len() == MAX_WAITING {
                self.place_waiting();
            }
        }
        if is_backward || !self.backward.is_empty() {
            self.backward_len += text.len();
            return self.backward.push((text.into(), glyph));
        }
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

    fn place_waiting(&mut self) {
        let mut backward = std::mem::take(&mut self.backward);
        self.backward_len = 0;
        let last = backward.iter().rposition(|(text, _)| text.starts_with(is_right_to_left));
        let after = backward.split_off(last.map_or(0, |last| last + 1));
        for (text, glyph) in
            self.accent.take().into_iter().chain(read_backwards(backward)).chain(after)
        {
            self.place(&text, glyph);
        }
    }

    fn place(&mut self, text: &str, glyph: Placed) {
        if let Some((last, last_start)) = self.last {
            let (before, gap) = (&self.text[last_start..], glyph.gap_after(last));
            let has_ideographs = text.starts_with(is_ideograph) && before.ends_with(is_ideograph);
            let has_letters =
                text.starts_with(char::is_alphabetic) && before.ends_with(char::is_alphabetic);
            let is_in_place = (glyph.start - last.start).hypot() < 0.06 * glyph.em;
            if before == text && is_in_place && last.start != last.end {
                // Drawn twice, to look bold.
                return;
            } else if !glyph.is_on_line_of(last) {
                self.end_line(text);
            } else if gap > if has_ideographs { IDEOGRAPH_GAP } else { WORD_GAP } || gap < -1.0 {
                if has_letters && !self.is_in_word && gap > 0.0 && self.gaps.len() < MAX_WAITING {
                    self.gaps.push((self.text.len(), gap));
                }
                self.push(" ");
                self.is_in_word = false;
            } else if has_letters {
                // The last gap came before a word, and not within one.
                self.gaps.pop_if(|&mut (at, _)| at + 1 == last_start);
                self.close_gaps();
                self.is_in_word = true;
            } else {
                self.is_in_word = false;
            }
        }
        self.last = Some((glyph, self.text.len()));
        self.push(text);
    }

    fn push(&mut self, text: &str) {
        if text != " " || !self.text.is_empty() && !self.text.ends_with([' ', '\n']) {
            self.text.push_str(text);
        }
    }

    /// Letters that stand evenly apart are a word that is spaced out.
    fn close_gaps(&mut self) {
        let least = self.gaps.iter().map(|gap| gap.1).fold(f64::INFINITY, f64::min);
        if self.gaps.len() >= 3 && least < SPACED_GAP {
            for &(at, _) in self.gaps.iter().rev().filter(|gap| gap.1 < least + WORD_GAP) {
                self.text.remove(at);
            }
        }
        self.gaps.clear();
    }

    /// Ends a line, unless a hyphen joins its last word to the `next`.
    fn end_line(&mut self, next: &str) {
        self.close_gaps();
        self.is_in_word = false;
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
        self.place_waiting();
        self.end_line("");
        self.last = None;
    }

    /// Adds lines that were not drawn, unless the text has shown them since it was `len` long.
    pub fn add_lines(&mut self, text: &str, len: usize) {
        self.part();
        let words = |text: &str| Vec::from_iter(text.split_whitespace()).join(" ");
        if self.len() > len
            && words(self.text.get(len..).unwrap_or_default()).contains(&words(&as_read(text)))
        {
            return;
        }
        for line in text.split(['\r', '\n']).filter(|line| !line.trim().is_empty()) {
            self.text.extend([&as_read(line), "\n"]);
        }
    }

    pub fn finish(mut self) -> String {
        self.part();
        hyphens::mend(&self.text, &self.hyphens)
    }
}
