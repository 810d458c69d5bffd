//! What a search wants of the matcher.

use crate::matcher::found::Match;

/// Which matches a search wants from each start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    LeftmostLongest,
    LeftmostFirst,
    Overlapping,
    /// The longest match at every start, which covers every byte that any match does.
    Covering,
    /// At least one hit in each selected line. Only its line can be relied on.
    Any,
    /// The longest keyword at every start, whatever lies around it.
    Hits,
}

impl Mode {
    /// The first start that is still wanted after `found`.
    #[inline(always)]
    pub fn resume(self, found: &Match) -> usize {
        match self {
            Self::LeftmostLongest | Self::LeftmostFirst | Self::Any => found.end(),
            Self::Covering | Self::Hits => found.start() + 1,
            Self::Overlapping => found.start(),
        }
    }
}
