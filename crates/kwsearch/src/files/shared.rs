//! What the threads of a search share, and what each input leaves.

use std::io;
use std::ops::{ControlFlow, Range};
use std::sync::atomic::AtomicBool;
use std::sync::{Mutex, MutexGuard, PoisonError};

use kwsearch_input::{Containers, Decoding, Reader, Settings, Warning};
use kwsearch_pipeline::thread_count;

use super::escapes::EscapeRisks;
use super::event::{Event, Report};
use super::formatted::Format;
use super::question::Question;
use super::rewriting::Plan;
use super::settings::{Binary, Files};
use crate::error::Error;
use crate::kinds::Encoded;
use crate::searcher::Searcher;
use crate::tally::Tally;

/// Takes events. A break ends the input.
pub(super) type Outlet<'a> = dyn FnMut(Event<'_>) -> ControlFlow<()> + 'a;

/// What the searches of all inputs share.
pub(super) struct Shared<'a> {
    pub files: &'a Files,
    pub question: Question<'a>,
    pub format: Option<&'a Format<'a>>,
    /// Set if files are written, or a diff.
    pub plan: Option<Plan>,
    /// What a NUL does to the printing of lines.
    pub binary: Binary,
    /// Whether a text in a code page could hide matches.
    pub is_beyond_ascii: bool,
    /// Set if the escapes in a text of JSON could make the answer wrong.
    pub escapes: Option<EscapeRisks<'a>>,
    spare_tallies: Mutex<Vec<Tally>>,
    pub is_cancelled: AtomicBool,
}

/// All that the search of one input leaves.
#[derive(Default)]
pub(super) struct Outcome {
    pub report: Report,
    pub warnings: Vec<Warning>,
    pub error: Option<io::Error>,
    /// What was wrong with the records of its texts.
    pub faults: Vec<Error>,
    pub raw_bytes: u64,
    /// The selected lines so far, where their number is limited.
    pub lines_taken: u64,
    /// Whether the outlet broke.
    pub is_stopped: bool,
}

impl<'a> Shared<'a> {
    pub fn new(
        files: &'a Files,
        question: Question<'a>,
        format: Option<&'a Format<'a>>,
        plan: Option<Plan>,
    ) -> Self {
        let has_records = question.searcher().is_some_and(|all| all.matcher.records.is_some());
        Self {
            // Selected records are a data set, and to cut that short would lose rows.
            binary: if has_records { Binary::Text } else { files.binary },
            files,
            question,
            format,
            plan,
            is_beyond_ascii: question.searcher().is_some_and(|all| all.matcher.is_beyond_ascii()),
            escapes: EscapeRisks::of(question).filter(|_| files.decoding != Decoding::Raw),
            spare_tallies: Mutex::default(),
            is_cancelled: AtomicBool::new(false),
        }
    }

    pub fn reader(&self) -> Reader<'a> {
        let Files { decoding, cr_lines, refuses_stdout, ref progress, .. } = *self.files;
        let matcher = self.question.searcher().map(|searcher| &searcher.matcher);
        let terminator = matcher.map_or(b'\n', |matcher| matcher.lines().terminator);
        let containers = match self.question {
            // One that was taken for text would be damaged, or copied with its secrets.
            _ if self.plan.is_some() => Containers::Refuse,
            _ if !self.files.unpacks || self.files.binary == Binary::Skip => Containers::Shut,
            Question::Rewrite(_) => Containers::Refuse,
            _ => Containers::Open,
        };
        let settings = Settings {
            decoding,
            terminator,
            // A guess would hide the UTF-16 at other offsets, and the plain text, that lie among it.
            guesses_wide: matcher.is_none_or(|matcher| {
                matcher.records.is_some() || !matcher.options.encoded.contains(Encoded::WIDE)
            }),
            mends_cr_lines: cr_lines,
            containers,
            reads_mail: self.files.reads_mail,
            only_cells: matcher.is_some_and(|matcher| matcher.records.is_some()),
            member_globs: self.files.member_globs.clone(),
            ..Settings::default()
        };
        Reader::new(settings, progress.as_deref(), refuses_stdout)
    }

    /// Whether the range of bytes that is searched leaves the start to another search.
    pub fn is_later_part(&self) -> bool {
        self.files.part.as_ref().is_some_and(|part| part.start > 0)
    }

    /// The range to search and the byte that ends a line, if there is one and lines stand alone.
    pub fn part_of_lines(&self) -> Option<(Range<u64>, u8)> {
        let part = self.files.part.clone()?;
        let matcher = &self.question.searcher()?.matcher;
        let has_wraps =
            self.question.line_search().map_or(matcher.wraps() > 0, |it| it.has_wraps());
        let is_bound = matcher.records.is_some() || matcher.spans_lines() || has_wraps;
        let can_cut = !is_bound && !matches!(self.question, Question::Rewrite(_));
        can_cut.then_some((part, matcher.lines().terminator))
    }

    pub fn threads(&self) -> usize {
        self.question.searcher().map_or(1, |all| thread_count(all.matcher.options.threads))
    }

    pub fn tally(&self, searcher: &Searcher) -> Tally {
        let spare = self.spare_tallies().pop();
        spare.unwrap_or_else(|| searcher.tally())
    }

    /// Tallies are as large as the list, so they are used again.
    pub fn spare_tallies(&self) -> MutexGuard<'_, Vec<Tally>> {
        self.spare_tallies.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
