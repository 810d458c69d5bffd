//! What can be asked of files.

use super::rewriting::Rewrite;
use crate::lines::LineSearch;
use crate::occurrences::OccurrenceSearch;
use crate::options::Boundary;
use crate::searcher::Searcher;

/// What to find in each input. Results come as events, or in the input's [`Report`](super::Report).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Question<'a> {
    /// Nothing: each input gives only its end. It is opened only to list its
    /// [members](super::Files::by_member).
    Names,
    /// The selected lines and their context, as events.
    Lines(LineSearch<'a>),
    /// Each match, as an event. No line needs to fit in memory.
    Occurrences(OccurrenceSearch<'a>),
    /// Whether a line is selected.
    AnyLine(LineSearch<'a>),
    /// The number of selected lines.
    CountLines(LineSearch<'a>),
    /// The number of matches in the selected lines or, if the search is inverted, of those lines.
    CountMatches(LineSearch<'a>),
    /// The count of each keyword.
    Tally(&'a Searcher),
    /// The number of lines that hold each keyword. A keyword that has an entry in the slice is
    /// counted as that other one, so that a line counts once for a group.
    TallyLines(&'a Searcher, &'a [usize]),
    /// Which keywords occur. The search ends once all have, so the counts may be too low.
    Missing(&'a Searcher),
    /// Whether an input has every keyword.
    AllKeywords(&'a Searcher),
    /// The text with its matches replaced or masked.
    Rewrite(Rewrite<'a>),
}

impl<'a> Question<'a> {
    pub(super) fn line_search(self) -> Option<LineSearch<'a>> {
        match self {
            Self::Lines(search)
            | Self::AnyLine(search)
            | Self::CountLines(search)
            | Self::CountMatches(search) => Some(search),
            Self::Occurrences(search) => Some(search.searcher.lines()),
            _ => None,
        }
    }

    /// The same question, once `taken` lines of its limit are gone.
    pub(super) fn after(mut self, taken: u64) -> Self {
        if let Self::Lines(search)
        | Self::AnyLine(search)
        | Self::CountLines(search)
        | Self::CountMatches(search) = &mut self
            && search.max_lines != u64::MAX
        {
            search.max_lines = search.max_lines.saturating_sub(taken);
        }
        self
    }

    pub(super) fn searcher(self) -> Option<&'a Searcher> {
        match self {
            Self::Tally(searcher)
            | Self::TallyLines(searcher, _)
            | Self::Missing(searcher)
            | Self::AllKeywords(searcher) => Some(searcher),
            Self::Rewrite(rewrite) => Some(rewrite.searcher),
            _ => self.line_search().map(|search| search.searcher),
        }
    }

    /// Whether the answer depends on where lines end.
    pub(super) fn heeds_lines(self) -> bool {
        let options = self.searcher().map(|searcher| &searcher.matcher.options);
        matches!(
            self,
            Self::Lines(_) | Self::Occurrences(_) | Self::CountLines(_) | Self::TallyLines(..)
        ) || self.searcher().is_some_and(|searcher| searcher.matcher.records.is_some())
            || options.is_some_and(|options| options.boundary == Boundary::Line || options.patterns)
            || self.line_search().is_some_and(|search| !search.selects_by_matches())
    }
}
