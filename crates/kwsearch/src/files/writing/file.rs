//! Rewrites one file.

use std::fs::{File, Metadata};
use std::io::{self, BufRead, BufReader, Read};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;

use kwsearch_advice::{Advice, Setting};
use kwsearch_input::{
    Opened, Opener, Reader, WarningKind, is_container, name_count, version_of, visible,
};

use super::access;
use super::atomic::{NewFile, check_writable};
use super::copies::Copies;
use super::diff::Diff;
use super::editor::{Editor, Halt, Output};
use super::plan::{Action, RewritePlan, left_alone};
use crate::error::Error;
use crate::files::context::SearchContext;
use crate::files::event::{Event, EventSink};
use crate::files::input::{Delivery, OpenInput, search_input};
use crate::files::outcome::InputOutcome;
use crate::files::settings::Binary;
use crate::files::text::TextWriter;

pub(in crate::files) fn rewrite_file(
    context: &SearchContext<'_>,
    plan: &RewritePlan,
    reader: &mut Reader<'_>,
    input: OpenInput,
    events: &mut EventSink<'_>,
) -> InputOutcome {
    let OpenInput { path, opened, delivery } = input;
    let before = opened.metadata().clone();
    let outcome = InputOutcome::default();
    let mut job = Job { context, reader, events, delivery, path, before, outcome };
    let done = match plan.spares(&job.path, &job.before) {
        Some(warning) => {
            job.outcome.warnings.extend(warning);
            Err(Stop::Told)
        }
        None => job.run(plan, opened),
    };
    let Job { path, mut outcome, .. } = job;
    if done.is_err() {
        outcome.report.is_selected = matches!(done, Err(Stop::Unshown));
        outcome.report.matches = 0;
    }
    if let Err(Stop::Failure(error)) = done {
        let (culprit, verdict) = match &plan.action {
            Action::Copy(copies) => (copies.target(&path), "not written"),
            _ => (path.clone(), "not rewritten"),
        };
        let error = io::Error::new(error.kind(), format!("{verdict}: {}", visible::cause(&error)));
        outcome.faults.push(Error::write_to(error, &culprit));
    }
    outcome.close(path);
    outcome
}

struct Job<'a, 'r, 'o> {
    context: &'a SearchContext<'a>,
    reader: &'a mut Reader<'r>,
    events: &'a mut EventSink<'o>,
    delivery: Delivery,
    path: PathBuf,
    /// The file as it was first opened.
    before: Metadata,
    /// That of the last reading.
    outcome: InputOutcome,
}

/// Why nothing is written.
enum Stop {
    /// The outcome says.
    Told,
    /// It says too that the file would change.
    Unshown,
    Failure(io::Error),
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        Self::Failure(error)
    }
}

impl Job<'_, '_, '_> {
    fn run(&mut self, plan: &RewritePlan, opened: Opened) -> Result<(), Stop> {
        let must_be_text = matches!(plan.action, Action::Copy(_));
        let has_change = self.read(opened, Output::Probe { must_be_text })?;
        (self.outcome.report.is_selected, self.outcome.report.matches) = (false, 0);
        match &plan.action {
            Action::Copy(copies) => self.copy(copies, has_change),
            _ if !has_change => Ok(()),
            Action::Replace => self.replace().map(|folder| plan.note_changed(folder)),
            Action::Diff => self.diff(),
        }
    }

    /// Returns the folder in which the file was replaced.
    fn replace(&mut self) -> Result<PathBuf, Stop> {
        self.check_alone()?;
        let new = NewFile::replacing(&self.path, &self.before)?;
        self.read_again(Output::File(new.file()))?;
        // This follows the last write, which would clear a set-id bit.
        access::copy_all(&self.path, &self.before, new.file())?;
        new.file().sync_all()?;
        self.check_unchanged()?;
        Ok(new.replace()?)
    }

    /// A crash can cost only the copy, so this does not wait for the disk.
    fn copy(&mut self, copies: &Copies, has_change: bool) -> Result<(), Stop> {
        let is_guarded = copies.prepare(&self.path)?;
        let new = NewFile::new(copies.target(&self.path), true)?;
        if has_change {
            self.read_again(Output::File(new.file()))?;
        } else {
            io::copy(&mut File::open(&self.path)?, &mut new.file())?;
        }
        if !is_guarded {
            access::keep_private(&self.before, new.file())?;
        } else if access::copy_all(&self.path, &self.before, new.file()).is_err() {
            access::copy_sharing(&self.path, &self.before, new.file())?;
        }
        self.check_unchanged()?;
        Ok(new.add()?)
    }

    fn diff(&mut self) -> Result<(), Stop> {
        self.check_alone().and(check_writable(&self.path, &self.before))?;
        let mut diff = Diff::new(&self.path)?;
        self.read_again(Output::Diff(&mut diff))?;
        self.check_unchanged()?;
        let (mut text, mut piece) = (BufReader::new(diff.finish()?), Vec::new());
        while text.by_ref().take(64 << 10).read_to_end(&mut piece)? > 0 {
            // A character that was cut in two could not be shown.
            text.read_until(b'\n', &mut piece)?;
            if (self.events)(Event::Rewritten(&piece)).is_break() {
                self.outcome.is_stopped = true;
                return Err(Stop::Told);
            }
            piece.clear();
        }
        Ok(())
    }

    fn check_alone(&self) -> io::Result<()> {
        match name_count(&self.before) {
            ..2 => Ok(()),
            count => Err(io::Error::other(format!(
                "it has {count} hard links, which a rewrite would split ({} would not)",
                Setting::OutputFolder
            ))),
        }
    }

    /// Fails if the input or a saved list has changed, so that what was made of them is in doubt.
    fn check_unchanged(&self) -> io::Result<()> {
        #[cfg(feature = "lists")]
        if let Some(searcher) = self.context.profile.searcher {
            searcher.check_saved_lists().map_err(io::Error::other)?;
        }
        let is_same = version_of(&self.before) == version_of(&self.path.metadata()?);
        if is_same { Ok(()) } else { Err(changed()) }
    }

    fn read_again(&mut self, output: Output<'_>) -> Result<(), Stop> {
        if let Some(progress) = &self.context.files.progress {
            progress.fetch_sub(self.outcome.raw_bytes, Relaxed);
        }
        let opened = Opened::regular(&mut Opener::default(), &self.path)?.ok_or_else(changed)?;
        self.read(opened, output).map(drop)
    }

    /// Says whether a probe found a change.
    fn read(&mut self, opened: Opened, output: Output<'_>) -> Result<bool, Stop> {
        let binary = self.context.files.binary;
        let mut editor = Editor::new(output, binary != Binary::Text);
        let has_begun = editor.wants_origin();
        let events = &mut |event: Event<'_>| match event {
            Event::Begin(_) if has_begun => ControlFlow::Continue(()),
            _ => (self.events)(event),
        };
        let input = OpenInput { path: self.path.clone(), opened, delivery: self.delivery };
        self.outcome =
            search_input(self.context, self.reader, input, events, None, Some(&mut editor));

        let (halt, outcome) = (editor.take_halt(), &mut self.outcome);
        let is_container = outcome.read_error.take_if(|error| is_container(error)).is_some();
        outcome.read_error.take_if(|_| halt.is_some());
        let has_warning = |kind| outcome.warnings.iter().any(|warning| warning.kind() == kind);
        let is_sound = outcome.read_error.is_none() && !outcome.is_stopped;
        match halt {
            _ if !outcome.faults.is_empty() => {
                return Err(io::Error::other("not all of it could be searched").into());
            }
            _ if !is_sound || has_warning(WarningKind::Unread) => {}
            _ if has_warning(WarningKind::Mail) && self.context.files.unpacks => {
                outcome.warnings.clear();
                let cause = "it is mail with encoded parts, so it was left out";
                self.warn(cause, Advice::RewriteWithoutUnpacking);
            }
            _ if is_container => {
                let cause = "it is an archive, a document or mail, so it was left out";
                self.warn(cause, "unpack or export it first");
            }
            Some(Halt::Binary) if binary == Binary::Skip => {}
            Some(Halt::Binary) => {
                self.warn("it is binary, so it was left out", Advice::RewriteBinary)
            }
            Some(Halt::Compressed) => {
                self.warn("it would change, but no diff can patch it", "decompress it to see how");
                return Err(Stop::Unshown);
            }
            Some(Halt::Failure(error)) => return Err(error.into()),
            Some(Halt::Change) => return Ok(true),
            None => return Ok(editor.finish().map(|()| false)?),
        }
        Err(Stop::Told)
    }

    fn warn(&mut self, cause: &str, advice: impl Into<Advice>) {
        self.outcome.warnings.push(left_alone(&self.path, cause, advice));
    }
}

fn changed() -> io::Error {
    io::Error::other("the input changed while it was read; run again once nothing writes to it")
}
