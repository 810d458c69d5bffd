//! Replaces and masks matches in one pass.

use std::borrow::Cow;
use std::io::{self, Write};
use std::ops::{ControlFlow, Range};

use kwsearch_records::Edit;

use crate::chunk::{Chunk, Ending};
use crate::error::{Error, ErrorKind};
use crate::found::Match;
use crate::input::Input;
use crate::matcher::Mode;
use crate::occurrences::{ChunkMatches, each_match};
use crate::searcher::Searcher;
use crate::sink::Sink;

/// The next part of a text that is being rewritten. The old parts add up to the text.
#[derive(Clone, Copy)]
pub(crate) enum Piece<'a> {
    Kept(&'a [u8]),
    Changed {
        #[cfg_attr(not(feature = "files"), allow(dead_code))]
        old: &'a [u8],
        new: &'a [u8],
    },
    /// The input pauses or ends.
    Pause,
}

impl Searcher {
    /// Replaces each match with its keyword's entry in `replacements`. Replaced text is not searched.
    ///
    /// A searcher for overlapping matches replaces the leftmost-longest ones.
    ///
    /// ```
    /// let searcher = kwsearch::Searcher::new(["cat", "dog", "cats"])?;
    /// assert_eq!(searcher.replace("cat dog cats", &["dog", "cat", "pets"])?, b"dog cat pets");
    /// # Ok::<(), kwsearch::Error>(())
    /// ```
    pub fn replace<R: AsRef<[u8]>>(
        &self,
        text: &(impl AsRef<[u8]> + ?Sized),
        replacements: &[R],
    ) -> Result<Vec<u8>, Error> {
        self.check_replacements(replacements.len())?;
        Ok(self.rewrite_slice(text.as_ref(), self.replacing_mode(), |keyword| {
            replacements[keyword].as_ref()
        }))
    }

    /// The matches that [`replace`](Self::replace) replaces, for callers that make their own replacements.
    pub fn find_replaced(&self, text: &(impl AsRef<[u8]> + ?Sized)) -> Vec<Match> {
        self.matcher.collect(text.as_ref(), self.replacing_mode())
    }

    /// As [`replace`](Self::replace), from an input to a writer, on every core. Returns the number
    /// of replacements.
    ///
    /// `output` gets many small writes, and is flushed whenever the input pauses or ends. If reading
    /// fails, the last bytes read are withheld where they could be the start of a match.
    pub fn replace_to<R: AsRef<[u8]>>(
        &self,
        input: Input<'_>,
        replacements: &[R],
        output: impl Write,
    ) -> Result<u64, Error> {
        let mode = self.mode_for_values(replacements.len())?;
        let value = |keyword: usize, _: &[u8]| replacements[keyword].as_ref().into();
        self.rewrite(input, mode, value, &mut (), write_to(output))
    }

    /// Hides every occurrence of every keyword. Occurrences that overlap share one `mask`.
    ///
    /// ```
    /// let searcher = kwsearch::Searcher::new(["abc1", "c123"])?;
    /// assert_eq!(searcher.redact("xabc123y", "***"), b"x***y");
    /// # Ok::<(), kwsearch::Error>(())
    /// ```
    pub fn redact(
        &self,
        text: &(impl AsRef<[u8]> + ?Sized),
        mask: &(impl AsRef<[u8]> + ?Sized),
    ) -> Vec<u8> {
        self.rewrite_slice(text.as_ref(), Mode::Covering, |_| mask.as_ref())
    }

    /// As [`redact`](Self::redact), in the manner of [`replace_to`](Self::replace_to). Returns the
    /// number of masks written.
    pub fn redact_to(
        &self,
        input: Input<'_>,
        mask: &(impl AsRef<[u8]> + ?Sized),
        output: impl Write,
    ) -> Result<u64, Error> {
        self.rewrite(input, Mode::Covering, |_, _| mask.as_ref().into(), &mut (), write_to(output))
    }

    /// The mode in which an input's matches are replaced, if they can be with `count` values.
    pub(crate) fn mode_for_values(&self, count: usize) -> Result<Mode, Error> {
        self.check_replacements(count)?;
        if self.matcher.options.dna {
            let message = "bases can be masked (--redact), but not replaced (--replace)";
            return Err(Error::new(ErrorKind::Options, None, message.into()));
        }
        Ok(self.replacing_mode())
    }

    fn replacing_mode(&self) -> Mode {
        match self.matcher.mode() {
            Mode::Overlapping => Mode::LeftmostLongest,
            mode => mode,
        }
    }

    fn check_replacements(&self, count: usize) -> Result<(), Error> {
        if count == self.keyword_count() {
            return Ok(());
        }
        let message =
            format!("{count} replacements were given for {} keywords", self.keyword_count());
        Err(Error::new(ErrorKind::ReplacementCount, None, message))
    }

    fn rewrite_slice<'r>(
        &self,
        text: &[u8],
        mode: Mode,
        replacement: impl Fn(usize) -> &'r [u8],
    ) -> Vec<u8> {
        let mut output = Vec::with_capacity(text.len());
        let mut done = 0;
        self.matcher.visit(text, 0..text.len(), mode, |found| {
            if let Some(kept) = advance(text, &mut done, &found) {
                output.extend_from_slice(kept);
                output.extend_from_slice(replacement(found.keyword()));
            }
            mode.resume(&found)
        });
        output.extend_from_slice(&text[done..]);
        output
    }

    /// Gives `put` the input's pieces, and returns the number of replacements. `value` gets a match's
    /// keyword and text.
    pub(crate) fn rewrite<'r, S: Sink>(
        &self,
        input: Input<'_>,
        mode: Mode,
        value: impl Fn(usize, &[u8]) -> Cow<'r, [u8]>,
        sink: &mut S,
        mut put: impl FnMut(&mut S, Piece<'_>) -> io::Result<()>,
    ) -> Result<u64, Error> {
        let (mut count, mut covered, mut failure) = (0, 0, None);
        let mut rewrite_chunk = |sink: &mut S, chunk: &Chunk<'_>, matches: ChunkMatches<'_>| {
            let (data, end) = (chunk.data(), self.safe_end(chunk));
            let mut done = chunk.position_from(covered);
            let within = done..end;
            let mut change = |range: Range<usize>, new: &[u8]| {
                put(
                    sink,
                    Piece::Kept(&data[std::mem::replace(&mut done, range.end)..range.start]),
                )?;
                put(sink, Piece::Changed { old: &data[range], new })
            };
            let value = |found: &Match| value(found.keyword(), &data[found.range()]);
            if let Some((layout, view)) = chunk.layout.as_ref().zip(chunk.view()) {
                let mut edits = Vec::<Edit<'r>>::new();
                count += each_edit(matches, within, |range, found, overlaps| {
                    match edits.last_mut().filter(|_| overlaps) {
                        Some(last) => last.0.end = range.end,
                        None => edits.push((range, value(found))),
                    }
                    Ok(())
                })?;
                layout.rewrite(view, data, &edits, &mut change)?;
            } else {
                count += each_edit(matches, within, |range, found, overlaps| {
                    if overlaps { change(range, b"") } else { change(range, &value(found)) }
                })?;
            }
            covered = chunk.offset_of(done);
            put(sink, Piece::Kept(data.get(done..end).unwrap_or_default()))?;
            if chunk.ending == Ending::More { Ok(()) } else { put(sink, Piece::Pause) }
        };
        let read = each_match(
            &self.matcher,
            (input, self.matcher.cuts()),
            mode,
            sink,
            |_| (),
            |sink, chunk, (), matches| {
                failure = rewrite_chunk(sink, chunk, matches).err();
                if failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            },
        );
        failure.map_or(read, |error| Err(Error::write(error))).map(|()| count)
    }

    /// Where a chunk's output ends: before any bytes that a failed read left undecided.
    fn safe_end(&self, chunk: &Chunk<'_>) -> usize {
        let own = chunk.own();
        if !chunk.is_broken {
            return own.end;
        }
        if let Some(view) = chunk.view() {
            let last = view.records.len().saturating_sub(1);
            return if chunk.is_last() { view.starts_of(last).0 } else { own.end };
        }
        let data = chunk.data();
        let reach =
            if self.matcher.needs_whole_lines() { usize::MAX } else { self.matcher.reach() };
        let mut undecided = data.len().saturating_sub(reach);
        if !self.matcher.spans_lines() {
            undecided = self.matcher.options.splitter().start(data, undecided, data.len());
            undecided =
                self.matcher.options.splitter().back(data, 0, undecided, self.matcher.wraps());
        }
        undecided.clamp(own.start, own.end)
    }
}

/// Gives `edit` each stretch that changes from the start of `within` on, with its match and whether
/// that overlaps the one before. Returns the number of those that do not.
#[inline]
fn each_edit(
    matches: ChunkMatches<'_>,
    within: Range<usize>,
    mut edit: impl FnMut(Range<usize>, &Match, bool) -> io::Result<()>,
) -> io::Result<u64> {
    let (mut done, mut count, mut edited) = (within.start, 0, Ok(()));
    let _ = matches.try_for_each(|found| {
        let overlaps = found.start() < done;
        if found.start() < within.end && (!overlaps || found.end() > done) {
            count += u64::from(!overlaps);
            edited = edit(done.max(found.start())..found.end(), &found, overlaps);
            done = found.end();
        }
        if edited.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    edited.map(|()| count)
}

fn write_to(mut output: impl Write) -> impl FnMut(&mut (), Piece<'_>) -> io::Result<()> {
    move |(), piece| match piece {
        Piece::Kept(bytes) | Piece::Changed { new: bytes, .. } => output.write_all(bytes),
        Piece::Pause => output.flush(),
    }
}

/// Moves `done` past a match. Returns the text before it, unless it overlaps the match before.
#[inline]
fn advance<'t>(text: &'t [u8], done: &mut usize, found: &Match) -> Option<&'t [u8]> {
    let kept = text.get(*done..found.start());
    *done = found.end().max(*done);
    kept
}
