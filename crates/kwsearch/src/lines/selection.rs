//! What was selected in one chunk.

use std::ops::Range;

use crate::found::Match;

/// What a line, or the pieces of it seen so far, holds.
#[derive(Default)]
pub(super) struct Evidence {
    pub has_match: bool,
    pub is_excluded: bool,
    /// The distinct keywords found, if every one is required or they are to be listed.
    pub keywords: Vec<usize>,
}

impl Evidence {
    pub fn add(&mut self, other: Self) {
        self.has_match |= other.has_match;
        self.is_excluded |= other.is_excluded;
        self.keywords.extend(other.keywords);
        self.keywords.sort();
        self.keywords.dedup();
    }
}

/// A chunk's piece of a long line or sequence.
pub(super) struct Piece {
    pub range: Range<usize>,
    pub ends_line: bool,
    pub evidence: Evidence,
}

/// Selected lines that follow one another.
pub(super) struct Group {
    pub range: Range<usize>,
    /// How many whole lines of the chunk come before, if lines are counted.
    pub lines_before: u64,
}

#[derive(Default)]
pub(super) struct Selection {
    /// The pieces before and after the whole lines.
    pub first_piece: Option<Piece>,
    pub last_piece: Option<Piece>,
    /// The selected whole lines: their groups when searching, their number when counting.
    pub groups: Vec<Group>,
    pub count: u64,
    /// The keywords in each of them, if those are to be listed.
    pub keywords: Vec<Vec<usize>>,
    /// The matches in the groups, if they are wanted and not too many.
    pub matches: Option<Vec<Match>>,
    /// The chunk's whole lines, if lines are counted.
    pub lines: u64,
}

impl Selection {
    #[inline]
    pub fn add(&mut self, lines: Range<usize>) {
        match self.groups.last_mut().filter(|last| last.range.end == lines.start) {
            Some(last) => last.range.end = lines.end,
            None => self.groups.push(Group { range: lines, lines_before: 0 }),
        }
    }

    /// Counts the lines before each group, and all that are `whole`.
    pub fn number(
        &mut self,
        whole: Range<usize>,
        is_last: bool,
        count: impl Fn(Range<usize>) -> u64,
    ) {
        let mut counted = whole.start;
        for group in &mut self.groups {
            self.lines +=
                count(std::mem::replace(&mut counted, group.range.start)..group.range.start);
            group.lines_before = self.lines;
        }
        // After the last chunk's last group, only context needs numbers, and it counts on from there.
        if !is_last {
            self.lines += count(counted..whole.end);
        }
    }
}
