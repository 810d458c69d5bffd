//! The bytes to search, and the loop that feeds their chunks through the pipeline.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use kwsearch_pipeline::{pipeline, thread_count};
use kwsearch_records::{Extent, Layout};

use crate::chunk::{Chunk, Cuts, Ending, ReadCutter, cut_slice};
use crate::error::{Error, ErrorKind};
use crate::mend::{Mender, Verdict};
use crate::pace::Pace;
use crate::sink::Sink;

/// The layout of records is told from at most so many bytes.
const MAX_HEAD: usize = 64 << 20;

/// Bytes to search: a slice, a file or a reader.
///
/// Large inputs are cut into chunks and searched on every core. Results still arrive in order, on
/// the calling thread, and memory does not grow with the input. If reading fails, the results up
/// to that point are delivered before the error is returned.
pub struct Input<'a> {
    source: Source<'a>,
    path: Option<PathBuf>,
    is_sequential: bool,
    is_made_ahead: bool,
    is_sheet: bool,
    is_one_field: bool,
    inspector: Option<Inspector<'a>>,
    upkeep: Option<Upkeep<'a>>,
}

type Inspector<'a> = Box<dyn FnMut(&[u8]) -> io::Result<()> + 'a>;
type Upkeep<'a> = &'a (dyn Fn(&Chunk<'_>) + Sync);

enum Source<'a> {
    Bytes(&'a [u8]),
    Reader { reader: Box<dyn Read + 'a>, is_ready: Box<dyn FnMut() -> bool + 'a> },
}

impl<'a> Input<'a> {
    fn new(source: Source<'a>) -> Self {
        Self {
            source,
            path: None,
            is_sequential: false,
            is_made_ahead: false,
            is_sheet: false,
            is_one_field: false,
            inspector: None,
            upkeep: None,
        }
    }

    /// Bytes in memory, searched in place. This is also the way to search a memory map.
    pub fn bytes(bytes: &'a (impl AsRef<[u8]> + ?Sized)) -> Self {
        Self::new(Source::Bytes(bytes.as_ref()))
    }

    /// A file's bytes as they are; the `files` feature decompresses and decodes. It is read, not
    /// mapped, so nothing that happens to it can harm the process.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let file = File::open(path).map_err(|error| Error::read(error, Some(path.into())))?;
        let is_regular = file.metadata().is_ok_and(|metadata| metadata.is_file());
        Ok(Self {
            path: Some(path.into()),
            ..Self::reader(file).read_ahead_while(move || is_regular)
        })
    }

    /// A reader that may block, such as a pipe or a socket.
    ///
    /// The results for each finished line are delivered before the next read. That leaves little
    /// to do in parallel; see [`read_ahead_while`](Self::read_ahead_while).
    pub fn reader(reader: impl Read + 'a) -> Self {
        Self::new(Source::Reader { reader: Box::new(reader), is_ready: Box::new(|| false) })
    }

    /// Lets a reader run ahead of the results whenever `is_ready` says that a read will not block.
    /// Pass `|| true` for one that never does.
    #[must_use]
    pub fn read_ahead_while(mut self, is_ready: impl FnMut() -> bool + 'a) -> Self {
        if let Source::Reader { is_ready: slot, .. } = &mut self.source {
            *slot = Box::new(is_ready);
        }
        self
    }

    /// Searches on the calling thread alone, for callers that run several searches at once.
    #[must_use]
    pub fn sequential(mut self) -> Self {
        self.is_sequential = true;
        self
    }

    /// Takes it as one field, as a slice is taken, and not as [records](crate::Records).
    #[must_use]
    pub fn one_field(mut self) -> Self {
        self.is_one_field = true;
        self
    }

    /// Shows `inspector` each stretch of input, before that stretch's results; say, for progress.
    /// An error from it ends the search, as a read error.
    #[must_use]
    pub fn inspect(mut self, inspector: impl FnMut(&[u8]) -> io::Result<()> + 'a) -> Self {
        self.inspector = Some(Box::new(inspector));
        self
    }

    /// Says whether other threads make a reader's bytes ahead of its reads.
    #[cfg(feature = "files")]
    pub(crate) fn made_ahead(self, yes: bool) -> Self {
        Self { is_made_ahead: yes, ..self }
    }

    /// Shows `upkeep` each chunk on the thread that is about to search it, to spare the calling one.
    #[cfg(feature = "files")]
    pub(crate) fn upkeep(self, upkeep: Upkeep<'a>) -> Self {
        Self { upkeep: Some(upkeep), ..self }
    }

    /// Says whether it is a sheet of a workbook, whose cells are never quoted.
    #[cfg(feature = "files")]
    pub(crate) fn sheet(self, yes: bool) -> Self {
        Self { is_sheet: yes, ..self }
    }

    /// Runs `work` on each chunk, in parallel, and `consume` on `sink` and the results, in order.
    pub(crate) fn process<R: Send, S: Sink>(
        self,
        cuts: Cuts<'_>,
        sink: &mut S,
        work: impl Fn(&Chunk<'a>) -> R + Sync,
        mut consume: impl FnMut(&mut S, &Chunk<'a>, R) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let cuts = Cuts { of_records: cuts.of_records.filter(|_| !self.is_one_field), ..cuts };
        let Self {
            mut source,
            path,
            is_sequential,
            is_made_ahead,
            is_sheet,
            mut inspector,
            upkeep,
            ..
        } = self;
        let mut cutter = ReadCutter::new(cuts);
        let layout = match source.layout(&mut cutter, &cuts, is_sheet, sink) {
            Ok(layout) => layout.map(Arc::new),
            Err(message) => {
                return Err(match cutter.error {
                    Some(error) => Error::read(error, path),
                    None => Error::in_text(ErrorKind::Layout, message, path),
                });
            }
        };
        cutter.layout.clone_from(&layout);
        let work = |mut chunk: Chunk<'a>| {
            upkeep.inspect(|upkeep| upkeep(&chunk));
            chunk.split(&cuts);
            let result = work(&chunk);
            (chunk, result)
        };
        let mut mender = Mender::default();
        let mut deliver = |sink: &mut S, searched: (Chunk<'a>, R)| {
            let (chunk, result) = match mender.judge(&searched.0) {
                Ok(Verdict::Deliver) => searched,
                Ok(Verdict::Redo(joined)) => work(joined),
                Ok(Verdict::Wait) => return ControlFlow::Continue(()),
                Err(error) => return ControlFlow::Break(Err(error)),
            };
            mender.pass(&chunk);
            let stretch = chunk.own_bytes();
            let inspected = inspector.as_mut().map_or(Ok(()), |inspector| inspector(stretch));
            match inspected.and_then(|()| sink.pass(stretch)) {
                Ok(()) => consume(sink, &chunk, result).map_break(Ok),
                failed => ControlFlow::Break(failed),
            }
        };
        let threads = if is_sequential { 1 } else { cuts.threads };
        let pace = Pace::new(is_made_ahead);
        let flow = match source {
            Source::Bytes(bytes) => {
                let mut chunks = cut_slice(bytes, cuts, layout);
                drive(threads, pace, sink, |_| chunks.next(), work, &mut deliver)
            }
            Source::Reader { mut reader, mut is_ready } => {
                let next = |idle: Option<&mut S>| {
                    next_chunk(&mut cutter, &mut reader, &mut is_ready, idle)
                };
                drive(threads, pace, sink, next, work, &mut deliver)
            }
        };
        let horizon = match (flow, cutter.error) {
            (ControlFlow::Break(Err(error)), _) | (ControlFlow::Continue(()), Some(error)) => {
                return Err(Error::read(error, path));
            }
            (ControlFlow::Break(Ok(())), _) => sink.horizon(),
            (ControlFlow::Continue(()), None) => {
                let wanted = cuts.of_records.and_then(|matcher| matcher.records.as_ref());
                for (cause, advice) in wanted.map(|all| mender.doubts(all)).unwrap_or_default() {
                    sink.doubt(cause, advice);
                }
                u64::MAX
            }
        };
        mender
            .complaint(horizon)
            .map_or(Ok(()), |message| Err(Error::in_text(ErrorKind::Record, message, path)))
    }
}

impl Source<'_> {
    /// The layout of its records, if it is to have any. What is read for that stays in `cutter`.
    fn layout(
        &mut self,
        cutter: &mut ReadCutter<'_>,
        cuts: &Cuts<'_>,
        is_sheet: bool,
        sink: &mut dyn Sink,
    ) -> Result<Option<Layout>, String> {
        let Some((matcher, Some(wanted))) =
            cuts.of_records.map(|matcher| (matcher, &matcher.records))
        else {
            return Ok(None);
        };
        let find = |head: &[u8], extent: Extent| {
            let extent = if head.len() > MAX_HEAD { Extent::Whole } else { extent };
            Layout::find(
                wanted,
                &head[..head.len().min(MAX_HEAD)],
                extent,
                is_sheet,
                matcher.options.scan.cpu,
            )
        };
        let (reader, is_ready) = match self {
            Self::Bytes(bytes) => return find(bytes, Extent::Whole),
            Self::Reader { reader, is_ready } => (reader, is_ready),
        };
        let mut has_new_line = false;
        loop {
            let known = cutter.head().0.len();
            cutter.read_once(reader);
            let (head, is_whole) = cutter.head();
            has_new_line |= head[known..].contains(&b'\n') || head.len() > MAX_HEAD;
            let extent = match is_whole {
                true => Extent::Whole,
                false if is_ready() => Extent::Start,
                false => Extent::SoFar,
            };
            if (has_new_line || is_whole)
                && let Some(layout) = find(head, extent)?
            {
                return Ok(Some(layout));
            }
            if extent == Extent::SoFar {
                has_new_line = false;
                sink.pause();
            }
        }
    }
}

/// Reads up to the next chunk. Without an `idle` sink to tell, gives up rather than risk waiting.
fn next_chunk(
    cutter: &mut ReadCutter<'_>,
    reader: &mut dyn Read,
    is_ready: &mut dyn FnMut() -> bool,
    mut idle: Option<&mut impl Sink>,
) -> Option<Chunk<'static>> {
    loop {
        if cutter.is_full()
            && let Some(chunk) = cutter.cut(false)
        {
            return Some(chunk);
        }
        if !is_ready() {
            let chunk = cutter.cut(true);
            match &mut idle {
                Some(sink) if chunk.is_none() => sink.pause(),
                _ => return chunk,
            }
        }
        cutter.read_once(reader);
    }
}

/// `next` gets the sink if all results so far were delivered. If not, it may return `None` to have
/// that done.
fn drive<'a, R: Send, S, B>(
    threads: usize,
    mut pace: Pace,
    sink: &mut S,
    mut next: impl FnMut(Option<&mut S>) -> Option<Chunk<'a>>,
    work: impl Fn(Chunk<'a>) -> R + Sync,
    deliver: &mut impl FnMut(&mut S, R) -> ControlFlow<B>,
) -> ControlFlow<B> {
    // Input that is one chunk, that trickles in, or that is quick to search never starts a thread.
    let mut chunk = loop {
        let Some(chunk) = next(Some(sink)) else { return ControlFlow::Continue(()) };
        let ending = chunk.ending;
        if ending == Ending::End || threads == 1 {
            deliver(sink, work(chunk))?;
        } else if (chunk.whole().is_some() || !pace.keeps_up(chunk.own().len()))
            && ending == Ending::More
        {
            break chunk;
        } else {
            let result = work(chunk);
            pace.searched();
            deliver(sink, result)?;
            pace.delivered();
        }
        if ending == Ending::End {
            return ControlFlow::Continue(());
        }
    };
    pipeline(thread_count(threads), work, |pipeline| {
        loop {
            let ending = chunk.ending;
            pipeline.submit(chunk);
            let mut following = None;
            if ending == Ending::More {
                std::iter::from_fn(|| pipeline.next_due())
                    .try_for_each(|result| deliver(sink, result))?;
                following = next(None);
            }
            if following.is_none() {
                std::iter::from_fn(|| pipeline.wait())
                    .try_for_each(|result| deliver(sink, result))?;
                following = (ending != Ending::End).then(|| next(Some(sink))).flatten();
            }
            let Some(following) = following else { return ControlFlow::Continue(()) };
            chunk = following;
        }
    })
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").field("path", &self.path).finish_non_exhaustive()
    }
}
