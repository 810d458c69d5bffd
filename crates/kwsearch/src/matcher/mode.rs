//! The [`Mode`] that a caller passes to `Matcher::visit`, to say which matches it wants.

use crate::matcher::found::Match;

/// Which matches a search wants from each start. The first three are the public match rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    LeftmostLongest,
    LeftmostFirst,
    Overlapping,
    /// The longest match at every start. Together they cover every byte that any match does.
    Covering,
    /// At least one match in each selected line. Only the line that it lies in can be relied on.
    Any,
    /// The longest keyword at every start, without a check of the boundaries.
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
