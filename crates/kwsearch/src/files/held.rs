//! Holds the events of inputs that were searched ahead of their turn.

use std::ops::{ControlFlow, Range};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use kwsearch_input::Name;
use kwsearch_records::Layout;

use super::event::{Begin, Event, Report};
use super::shared::Outlet;
use crate::found::Match;
use crate::lines::Line;
use crate::occurrences::Occurrence;
use crate::searcher::Searcher;

/// What any batch may hold, and the step in which it borrows more.
const SHARE_BYTES: usize = 4 << 20;
const SPARE_SHARES_PER_THREAD: usize = 6;
/// Keeps a [`Place`] within 32 bits.
const MAX_SPARE_SHARES: usize = 256;

/// Memory that batches borrow. An input that finds none is searched again when its turn comes,
/// which is slow if it is compressed.
pub(super) struct SpareShares(AtomicUsize);

impl SpareShares {
    pub fn new(threads: usize) -> Self {
        Self(AtomicUsize::new(MAX_SPARE_SHARES.min(threads * SPARE_SHARES_PER_THREAD)))
    }
}

pub(super) struct Held<'a> {
    bytes: Vec<u8>,
    events: Vec<Kept>,
    spare: &'a SpareShares,
    borrowed: usize,
    /// What the events hold elsewhere.
    boxed_bytes: usize,
}

impl Drop for Held<'_> {
    fn drop(&mut self) {
        self.spare.0.fetch_add(self.borrowed, Relaxed);
    }
}

/// An event with its bytes replaced by their place in [`Held::bytes`].
enum Kept {
    Begin {
        members: Vec<Vec<u8>>,
        size: Option<u64>,
        offset: u64,
    },
    Line {
        bytes: Place,
        offset: u64,
        number: Option<u64>,
        is_selected: bool,
    },
    /// Those of the next line, which it does not show by itself.
    Matches(Vec<Match>),
    /// That of the records that follow.
    Layout(Arc<Layout>),
    /// The line that the next occurrences are in.
    Surroundings {
        bytes: Place,
        offset: u64,
        number: Option<u64>,
    },
    Occurrence {
        bytes: Place,
        keyword: usize,
        start: u64,
    },
    Formatted(Place),
    Rewritten(Place),
    Member(Box<Report>),
}

type Place = Range<u32>;

/// How much was held at some time.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    bytes: usize,
    events: usize,
    boxed_bytes: usize,
}

impl<'a> Held<'a> {
    pub fn new(spare: &'a SpareShares) -> Self {
        Self { bytes: Vec::new(), events: Vec::new(), spare, borrowed: 0, boxed_bytes: 0 }
    }

    pub fn mark(&self) -> Mark {
        Mark { bytes: self.bytes.len(), events: self.events.len(), boxed_bytes: self.boxed_bytes }
    }

    pub fn rewind(&mut self, mark: Mark) {
        self.bytes.truncate(mark.bytes);
        self.events.truncate(mark.events);
        self.boxed_bytes = mark.boxed_bytes;
    }

    /// An outlet for one input, which breaks once too much is held.
    pub fn outlet(&mut self) -> impl FnMut(Event<'_>) -> ControlFlow<()> {
        let (mut line_offset, mut last_layout) = (None, None);
        move |event| {
            let kept = match event {
                Event::Begin(begin) => {
                    line_offset = None;
                    Kept::Begin {
                        members: begin.name.members().map(Vec::from).collect(),
                        size: begin.size,
                        offset: begin.offset,
                    }
                }
                Event::Line(_, line @ &Line { bytes, offset, number, is_selected, layout, .. }) => {
                    if line.searcher.matcher.wraps() > 0 {
                        let matches = Vec::from_iter(line.matches());
                        self.boxed_bytes += size_of_val(&matches[..]);
                        self.events.push(Kept::Matches(matches));
                    }
                    // A layout that is held stays alive, so no other can have its address.
                    if let Some(layout) = layout
                        && last_layout.replace(Arc::as_ptr(layout)) != Some(Arc::as_ptr(layout))
                    {
                        self.events.push(Kept::Layout(layout.clone()));
                    }
                    Kept::Line { bytes: self.keep(bytes)?, offset, number, is_selected }
                }
                Event::Occurrence(_, found) => {
                    let (offset, line) = found.surroundings;
                    if line_offset.replace(offset) != Some(offset) {
                        let bytes = self.keep(line)?;
                        self.events.push(Kept::Surroundings {
                            bytes,
                            offset,
                            number: found.line_number,
                        });
                    }
                    Kept::Occurrence {
                        bytes: self.keep(found.bytes)?,
                        keyword: found.keyword,
                        start: found.start,
                    }
                }
                Event::Formatted(_, bytes) => Kept::Formatted(self.keep(bytes)?),
                Event::Rewritten(bytes) => Kept::Rewritten(self.keep(bytes)?),
                Event::Member(report) => {
                    // Its `Begin` has the names too.
                    let names: usize =
                        report.members.iter().map(|name| 2 * (name.len() + 64)).sum();
                    self.boxed_bytes += size_of::<Report>()
                        + report.path.as_os_str().len()
                        + names
                        + size_of_val(&report.keyword_counts[..]);
                    self.keep(&[])?;
                    Kept::Member(Box::new(report.clone()))
                }
                _ => return ControlFlow::Continue(()),
            };
            self.events.push(kept);
            ControlFlow::Continue(())
        }
    }

    #[inline]
    fn keep(&mut self, bytes: &[u8]) -> ControlFlow<(), Place> {
        let start = self.bytes.len();
        let total = start + bytes.len() + size_of_val(&self.events[..]) + self.boxed_bytes;
        let extra_shares = total / SHARE_BYTES;
        if extra_shares > self.borrowed {
            let lacking = extra_shares - self.borrowed;
            let take = |spare: usize| spare.checked_sub(lacking);
            if self.spare.0.fetch_update(Relaxed, Relaxed, take).is_err() {
                return ControlFlow::Break(());
            }
            self.borrowed = extra_shares;
        }
        self.bytes.extend_from_slice(bytes);
        ControlFlow::Continue(start as u32..self.bytes.len() as u32)
    }

    /// Gives the events of the input at `path`, which were held between two marks.
    pub fn replay(
        &self,
        between: Range<Mark>,
        path: &Path,
        searcher: &Searcher,
        outlet: &mut Outlet<'_>,
    ) -> ControlFlow<()> {
        let at = |place: &Place| &self.bytes[place.start as usize..place.end as usize];
        let mut name = Name::new(path, &[]);
        let (mut surroundings, mut line_number, mut layout) = ((0, &[][..]), None, None);
        let mut matches = None;
        for kept in &self.events[between.start.events..between.end.events] {
            match *kept {
                Kept::Begin { ref members, size, offset } => {
                    name = Name::new(path, members);
                    outlet(Event::Begin(&Begin { name, size, offset, guard: None }))?;
                }
                Kept::Line { ref bytes, offset, number, is_selected } => {
                    outlet(Event::Line(
                        name,
                        &Line {
                            searcher,
                            bytes: at(bytes),
                            offset,
                            number,
                            is_selected,
                            matches: matches.take(),
                            layout,
                        },
                    ))?;
                }
                Kept::Matches(ref next) => matches = Some((&next[..], 0)),
                Kept::Layout(ref next) => layout = Some(next),
                Kept::Surroundings { ref bytes, offset, number } => {
                    (surroundings, line_number) = ((offset, at(bytes)), number)
                }
                Kept::Occurrence { ref bytes, keyword, start } => {
                    let found =
                        Occurrence { keyword, start, bytes: at(bytes), line_number, surroundings };
                    outlet(Event::Occurrence(name, &found))?;
                }
                Kept::Member(ref report) => outlet(Event::Member(report))?,
                Kept::Formatted(ref bytes) => outlet(Event::Formatted(name, at(bytes)))?,
                Kept::Rewritten(ref bytes) => outlet(Event::Rewritten(at(bytes)))?,
            }
        }
        ControlFlow::Continue(())
    }
}
