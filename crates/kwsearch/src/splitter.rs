//! Finds where lines begin and end. The matchers, the chunks and the answers all use it.

/// Splits a text into lines at a terminator. A line includes its terminator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Splitter {
    pub terminator: u8,
}

impl Splitter {
    /// For the lines of a text of records, which always end in a newline.
    pub const NEWLINES: Self = Self { terminator: b'\n' };

    pub fn new(terminator: u8) -> Self {
        Self { terminator }
    }

    /// The position after the first line that ends in `text`.
    #[inline]
    pub fn first_end(self, text: &[u8]) -> Option<usize> {
        memchr::memchr(self.terminator, text).map(|at| at + 1)
    }

    /// The position after the last line that ends in `text`.
    #[inline]
    pub fn last_end(self, text: &[u8]) -> Option<usize> {
        memchr::memrchr(self.terminator, text).map(|at| at + 1)
    }

    /// The position after the line that holds `at`, or the end of `text`.
    #[inline]
    pub fn end(self, text: &[u8], at: usize) -> usize {
        self.first_end(&text[at..]).map_or(text.len(), |len| at + len)
    }

    /// The start of the line that holds `at`, or `floor` if that is later.
    #[inline]
    pub fn start(self, text: &[u8], floor: usize, at: usize) -> usize {
        floor + self.last_end(&text[floor..at]).unwrap_or(0)
    }

    /// Whether `at` lies within a line, past its first byte.
    #[inline]
    pub fn is_within(self, text: &[u8], at: usize) -> bool {
        text[..at].last().is_some_and(|&byte| byte != self.terminator)
    }

    /// The number of lines that end in `text`.
    #[inline]
    pub fn count(self, text: &[u8]) -> u64 {
        bytecount::count(text, self.terminator) as u64
    }

    /// The part of a line that is searched: all but its terminator.
    #[inline]
    pub fn content(self, line: &[u8]) -> &[u8] {
        line.strip_suffix(&[self.terminator]).unwrap_or(line)
    }

    /// The start of the line that is `count` lines before the one that starts at `at`, or `floor`.
    pub fn back(self, text: &[u8], floor: usize, at: usize, count: usize) -> usize {
        let mut ends = memchr::memrchr_iter(self.terminator, &text[floor..at]);
        ends.nth(count).map_or(floor, |end| floor + end + 1)
    }

    /// The position `count` whole lines after `at`, if the text has them.
    pub fn forth(self, text: &[u8], at: usize, count: usize) -> Option<usize> {
        let mut ends = memchr::memchr_iter(self.terminator, &text[at..]);
        count.checked_sub(1).map_or(Some(at), |last| Some(at + ends.nth(last)? + 1))
    }
}
