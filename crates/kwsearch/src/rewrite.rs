//! Replaces and masks matches in one pass.

use std::io::{self, Write};
use std::ops::{ControlFlow, Range};

use kwsearch_records::Edit;

use crate::chunk::{Chunk, ChunkRecords, Ending};
use crate::error::{Error, ErrorKind};
use crate::found::Match;
use crate::input::Input;
use crate::matcher::Mode;
use crate::occurrences::{ChunkMatches, each_match};
use crate::searcher::Searcher;
use crate::sink::Sink;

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
        self.replace_into(input, replacements, &mut Plain(output))
    }

    pub(crate) fn replace_into<R: AsRef<[u8]>>(
        &self,
        input: Input<'_>,
        replacements: &[R],
        output: &mut (impl Write + Sink),
    ) -> Result<u64, Error> {
        self.check_replacements(replacements.len())?;
        if self.matcher.options.dna {
            let message = "bases can be masked (--redact), but not replaced (--replace)";
            return Err(Error::new(ErrorKind::Options, None, message.into()));
        }
        self.rewrite(input, self.replacing_mode(), |keyword| replacements[keyword].as_ref(), output)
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
        self.redact_into(input, mask.as_ref(), &mut Plain(output))
    }

    pub(crate) fn redact_into(
        &self,
        input: Input<'_>,
        mask: &[u8],
        output: &mut (impl Write + Sink),
    ) -> Result<u64, Error> {
        self.rewrite(input, Mode::Covering, |_| mask, output)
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

    fn rewrite<'r>(
        &self,
        input: Input<'_>,
        mode: Mode,
        replacement: impl Fn(usize) -> &'r [u8],
        output: &mut (impl Write + Sink),
    ) -> Result<u64, Error> {
        let (mut count, mut covered) = (0, 0);
        let mut written = Ok(());
        let read = each_match(
            &self.matcher,
            (input, self.matcher.cuts()),
            mode,
            output,
            |_| (),
            |output, chunk, (), matches| {
                let (data, end) = (chunk.data(), self.safe_end(chunk));
                let mut done = chunk.position_from(covered);
                let mut check = |result: io::Result<()>| {
                    written = result;
                    if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
                };
                if let Some(records) = &chunk.records {
                    let edits = edits(matches, done..end, &replacement, &mut count);
                    check(
                        rewrite_records(records, data, &edits, &mut done)
                            .and_then(|new| output.write_all(&new)),
                    )?;
                } else {
                    matches.try_for_each(|found| {
                        if found.start() < end
                            && let Some(kept) = advance(data, &mut done, &found)
                        {
                            count += 1;
                            check(
                                output
                                    .write_all(kept)
                                    .and_then(|()| output.write_all(replacement(found.keyword()))),
                            )?;
                        }
                        ControlFlow::Continue(())
                    })?;
                }
                covered = chunk.offset_of(done);
                check(output.write_all(data.get(done..end).unwrap_or_default()))?;
                check(if chunk.ending == Ending::More { Ok(()) } else { output.flush() })
            },
        );
        written.map_err(Error::write)?;
        read.map(|()| count)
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

/// What is to be changed from the start of `within` on. Matches that overlap are one edit.
fn edits<'r>(
    matches: ChunkMatches<'_>,
    within: Range<usize>,
    replacement: impl Fn(usize) -> &'r [u8],
    count: &mut u64,
) -> Vec<Edit<'r>> {
    let (mut edits, mut done) = (Vec::<Edit<'r>>::new(), within.start);
    let _ = matches.try_for_each(|found| {
        if found.start() < within.end && found.end() > done {
            *count += u64::from(found.start() >= done);
            match edits.last_mut().filter(|_| found.start() < done) {
                Some(last) => last.0.end = found.end(),
                None => {
                    edits.push((done.max(found.start())..found.end(), replacement(found.keyword())))
                }
            }
            done = found.end();
        }
        ControlFlow::Continue(())
    });
    edits
}

fn rewrite_records(
    records: &ChunkRecords,
    data: &[u8],
    edits: &[Edit<'_>],
    done: &mut usize,
) -> io::Result<Vec<u8>> {
    let mut new = Vec::new();
    records.layout.rewrite(&records.view, data, edits, done, &mut new).map_err(io::Error::other)?;
    Ok(new)
}

/// A writer as a sink.
struct Plain<W>(W);

impl<W> Sink for Plain<W> {}

impl<W: Write> Write for Plain<W> {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Moves `done` past a match. Returns the text before it, unless it overlaps the match before.
#[inline]
fn advance<'t>(text: &'t [u8], done: &mut usize, found: &Match) -> Option<&'t [u8]> {
    let kept = text.get(*done..found.start());
    *done = found.end().max(*done);
    kept
}
