//! A naive matcher that serves as the specification, written as plainly as possible.

use kwsearch::{Boundary, CaseFolding, MatchKind};

/// Start, end and keyword.
pub type Found = (usize, usize, usize);

#[derive(Clone, Copy, Debug)]
pub struct Rules {
    pub kind: MatchKind,
    pub folding: CaseFolding,
    pub boundary: Boundary,
    pub crlf: bool,
}

/// Simple case folding of the letters that the tests use.
fn fold(c: char) -> char {
    match c {
        '\u{212A}' => 'k',
        'ſ' => 's',
        'ς' | 'Σ' => 'σ',
        'É' => 'é',
        'ẞ' => 'ß',
        '𐐀' => '𐐨',
        _ => c.to_ascii_lowercase(),
    }
}

fn char_at(text: &[u8], at: usize) -> Option<char> {
    (1..=4).find_map(|len| str::from_utf8(text.get(at..at + len)?).ok()?.chars().next())
}

fn char_before(text: &[u8], at: usize) -> Option<char> {
    (1..=at.min(4)).find_map(|len| char_at(text, at - len).filter(|c| c.len_utf8() == len))
}

impl Rules {
    fn end_of(&self, keyword: &[u8], text: &[u8], start: usize) -> Option<usize> {
        if let (CaseFolding::Unicode, Ok(keyword)) = (self.folding, str::from_utf8(keyword)) {
            return keyword.chars().try_fold(start, |at, wanted| {
                char_at(text, at).filter(|&c| fold(c) == fold(wanted)).map(|c| at + c.len_utf8())
            });
        }
        let bytes = text.get(start..start + keyword.len())?;
        let is_equal = match self.folding {
            CaseFolding::None => bytes == keyword,
            _ => bytes.eq_ignore_ascii_case(keyword),
        };
        is_equal.then_some(start + keyword.len())
    }

    pub fn edges_fit(&self, text: &[u8], start: usize, end: usize) -> bool {
        let is_word = |c: char| c.is_alphanumeric() || c == '_' || c == '\u{301}';
        let after = &text[end..];
        match self.boundary {
            Boundary::Word => {
                let splits_char = start == end
                    && (1..=start.min(3)).any(|back| {
                        char_at(text, start - back).is_some_and(|c| c.len_utf8() > back)
                    });
                !splits_char
                    && !char_before(text, start).is_some_and(is_word)
                    && !char_at(text, end).is_some_and(is_word)
            }
            Boundary::Line => {
                let after = after.strip_prefix(b"\r").filter(|_| self.crlf).unwrap_or(after);
                (start == 0 || text[start - 1] == b'\n')
                    && matches!(after.first(), None | Some(b'\n'))
            }
            _ => true,
        }
    }

    /// Every occurrence of every keyword that is not empty, sorted.
    pub fn occurrences(&self, keywords: &[Vec<u8>], text: &[u8]) -> Vec<Found> {
        let mut all = Vec::new();
        for start in 0..text.len() {
            for (index, keyword) in
                keywords.iter().enumerate().filter(|(_, keyword)| !keyword.is_empty())
            {
                let end = self
                    .end_of(keyword, text, start)
                    .filter(|&end| self.edges_fit(text, start, end));
                all.extend(end.map(|end| (start, end, index)));
            }
        }
        all.sort();
        all
    }

    pub fn matches(&self, keywords: &[Vec<u8>], text: &[u8]) -> Vec<Found> {
        self.choose(self.occurrences(keywords, text))
    }

    /// Applies the match rule to sorted occurrences.
    pub fn choose(&self, mut all: Vec<Found>) -> Vec<Found> {
        all.dedup_by_key(|&mut (start, end, _)| (start, end));
        match self.kind {
            MatchKind::LeftmostLongest => {
                all.sort_by_key(|&(start, end, _)| (start, usize::MAX - end))
            }
            MatchKind::LeftmostFirst => all.sort_by_key(|&(start, _, keyword)| (start, keyword)),
            _ => return all,
        }
        let mut done = 0;
        all.retain(|&(start, end, _)| {
            let is_free = start >= done;
            done = if is_free { end } else { done };
            is_free
        });
        all
    }
}
