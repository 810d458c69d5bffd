//! The bytes to search, and the loop that feeds their chunks through the pipeline.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use kwsearch_pipeline::{pipeline, thread_count};

use crate::chunk::{Chunk, Cuts, Ending, ReadCutter, cut_slice};
use crate::error::Error;
use crate::pace::Pace;
use crate::sink::Sink;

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
    inspector: Option<Inspector<'a>>,
}

type Inspector<'a> = Box<dyn FnMut(&[u8]) -> io::Result<()> + 'a>;

enum Source<'a> {
    Bytes(&'a [u8]),
    Reader { reader: Box<dyn Read + 'a>, is_ready: Box<dyn FnMut() -> bool + 'a> },
}

impl<'a> Input<'a> {
    fn new(source: Source<'a>) -> Self {
        Self { source, path: None, is_sequential: false, is_made_ahead: false, inspector: None }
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

    /// Runs `work` on each chunk, in parallel, and `consume` on `sink` and the results, in order.
    pub(crate) fn process<R: Send, S: Sink>(
        self,
        cuts: Cuts,
        sink: &mut S,
        work: impl Fn(&Chunk<'a>) -> R + Sync,
        mut consume: impl FnMut(&mut S, &Chunk<'a>, R) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let Self { source, path, is_sequential, is_made_ahead, mut inspector } = self;
        let mut deliver = |sink: &mut S, (chunk, result): (Chunk<'a>, R)| {
            let stretch = chunk.own_bytes();
            let inspected = inspector.as_mut().map_or(Ok(()), |inspector| inspector(stretch));
            match inspected.and_then(|()| sink.pass(stretch)) {
                Ok(()) => consume(sink, &chunk, result).map_break(Ok),
                failed => ControlFlow::Break(failed),
            }
        };
        let work = |chunk: Chunk<'a>| {
            let result = work(&chunk);
            (chunk, result)
        };
        let threads = if is_sequential { 1 } else { cuts.threads };
        let pace = Pace::new(is_made_ahead);
        let outcome = match source {
            Source::Bytes(bytes) => {
                let mut chunks = cut_slice(bytes, cuts);
                drive(threads, pace, sink, |_| chunks.next(), work, &mut deliver)
            }
            Source::Reader { mut reader, mut is_ready } => {
                let mut cutter = ReadCutter::new(cuts);
                let next = |idle: Option<&mut S>| {
                    next_chunk(&mut cutter, &mut reader, &mut is_ready, idle)
                };
                match drive(threads, pace, sink, next, work, &mut deliver) {
                    ControlFlow::Continue(()) => {
                        ControlFlow::Break(cutter.error.map_or(Ok(()), Err))
                    }
                    stopped => stopped,
                }
            }
        };
        outcome.break_value().unwrap_or(Ok(())).map_err(|error| Error::read(error, path))
    }
}

/// Reads up to the next chunk. Without an `idle` sink to tell, gives up rather than risk waiting.
fn next_chunk(
    cutter: &mut ReadCutter,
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
