//! Searches one input: opens it the cheapest safe way, decodes it, and hands it to the mode.

mod modes;

use std::cell::{Cell, RefCell};
use std::fs::{File, Metadata};
use std::io::{self, Read, Seek};
use std::ops::ControlFlow;
use std::path::Path;
use std::rc::Rc;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use bstr::ByteSlice;
use kwsearch::{Boundary, Input, Tally};
use kwsearch_decode::{Bytes, Decoding, Encoding, Setting, Warning, WarningKind};

use crate::args::{BinaryFiles, Config, Mode};
use crate::output::Output;
use crate::platform::Opener;
use crate::query::Query;
use crate::source::{Live, Mapping};
use crate::stats::Stats;
use crate::{platform, progress};

/// A file up to this size is read in one call. For more, a map costs less than the copy.
const SMALL_FILE: u64 = 512 << 10;

/// What all searches of a run share.
pub struct Engine<'a> {
    pub config: &'a Config,
    pub query: &'a Query,
    pub replacements: Vec<&'a [u8]>,
    /// The file that standard output goes to, if reading it could feed the search its own output.
    output_file: Option<Metadata>,
    /// Whether the answer depends on where lines end.
    heeds_lines: bool,
    spare_tallies: Mutex<Vec<Tally>>,
    pub is_cancelled: AtomicBool,
}

/// What one search found, besides what it printed.
#[derive(Default)]
pub struct Report {
    pub is_selected: bool,
    /// Where a NUL ended the printing.
    pub binary_offset: Option<u64>,
    pub warnings: Vec<Warning>,
    pub error: Option<io::Error>,
    pub counts: Vec<(usize, u64)>,
    pub stats: Stats,
    /// The size of the file, if it has one.
    pub size: Option<u64>,
    /// The bytes read, before any decoding.
    pub raw_bytes: u64,
}

/// One input's search, on the thread that does it.
pub struct Job<'a> {
    pub engine: &'a Engine<'a>,
    pub name: &'a [u8],
    pub out: &'a RefCell<Output>,
    /// Told of each keyword's first occurrence, when they are counted.
    pub on_first: &'a mut dyn FnMut(usize) -> ControlFlow<()>,
}

impl<'a> Engine<'a> {
    pub fn new(config: &'a Config, query: &'a Query) -> Self {
        let list = &query.list;
        let replaced = if config.mode == Mode::Replace { list.len() } else { 0 };
        let echoes_input = match config.mode {
            Mode::Lines => config.selection.max_lines > 1,
            Mode::Replace | Mode::Redact(_) | Mode::Tally { per_file: true, .. } => true,
            _ => false,
        };
        Self {
            config,
            query,
            replacements: (0..replaced)
                .map(|keyword| list.value(keyword).unwrap_or_default())
                .collect(),
            output_file: platform::stdout_file().filter(|_| echoes_input),
            heeds_lines: matches!(config.mode, Mode::Lines | Mode::CountLines)
                || config.boundary == Boundary::Line
                || config.patterns
                || !query.selects_by_matches(config),
            spare_tallies: Mutex::default(),
            is_cancelled: AtomicBool::new(false),
        }
    }
}

/// Opens a file that was found to be regular. `None` if it no longer is.
pub fn open_regular(opener: &mut Opener, path: &Path) -> io::Result<Option<(File, Metadata)>> {
    let file = opener.open(path)?;
    let metadata = file.metadata()?;
    Ok(metadata.is_file().then_some((file, metadata)))
}

thread_local! {
    static SMALL_FILE_BUFFER: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

impl Job<'_> {
    pub fn search(mut self, file: File, metadata: &Metadata) -> Report {
        let mut report =
            Report { size: metadata.is_file().then_some(metadata.len()), ..Report::default() };
        report.error = self.read_and_search(file, metadata, &mut report).err();
        report
    }

    fn read_and_search(
        &mut self,
        mut file: File,
        metadata: &Metadata,
        report: &mut Report,
    ) -> io::Result<()> {
        let (engine, out) = (self.engine, self.out);
        if engine
            .output_file
            .as_ref()
            .is_some_and(|output| platform::is_same_file(output, metadata))
        {
            return Err(io::Error::other(
                "input file is also the output; write the output somewhere else",
            ));
        }
        if !metadata.is_file() {
            let flush = || out.borrow_mut().flush_for_pause();
            let live = Live::new(&file, &flush);
            return self.decode_and_search(
                Bytes::Stream(Box::new(&live)),
                Some(&live),
                None,
                report,
            );
        }
        if metadata.len() <= SMALL_FILE {
            return SMALL_FILE_BUFFER.with_borrow_mut(|buffer| {
                // Asking for one byte more shows whether the size was true. Under /proc it is not.
                let size = metadata.len() as usize;
                buffer.resize(buffer.len().max(size + 1), 0);
                let count = file.read(&mut buffer[..=size])?;
                let start = &buffer[..count];
                let bytes = if count == size {
                    Bytes::Slice(start)
                } else {
                    Bytes::Stream(Box::new(start.chain(&file)))
                };
                self.decode_and_search(bytes, None, None, report)
            });
        }
        // Only one map is guarded at a time, and standard input may be part-way through its file.
        if engine.config.may_map
            && !out.borrow().is_held()
            && file.stream_position().is_ok_and(|at| at == 0)
        {
            file = match Mapping::new(file).map(Rc::new) {
                Ok(mapping) => {
                    out.borrow_mut().guard(mapping.clone());
                    let outcome = self.decode_and_search(
                        Bytes::Slice(mapping.bytes()),
                        None,
                        Some(&mapping),
                        report,
                    );
                    let trusted = out.borrow_mut().unguard();
                    if trusted.is_err() {
                        *report = Report { raw_bytes: report.raw_bytes, ..Report::default() };
                    }
                    return trusted.and(outcome);
                }
                Err(file) => file,
            };
        }
        self.decode_and_search(Bytes::Stream(Box::new(&file)), None, None, report)
    }

    fn decode_and_search<'b>(
        &mut self,
        bytes: Bytes<'b>,
        live: Option<&'b Live<'b>>,
        mapping: Option<&Mapping>,
        report: &mut Report,
    ) -> io::Result<()> {
        let (engine, config, out) = (self.engine, self.engine.config, self.out);
        let (raw_bytes, text_bytes, code_page) = (Cell::new(0), Cell::new(0), Cell::new(None));
        let late_error = Cell::new(None);
        let advance = |count: usize| {
            raw_bytes.set(raw_bytes.get() + count as u64);
            progress::advance(count as u64);
            mapping.inspect(|mapping| mapping.advance(count));
        };
        let bytes = match bytes {
            Bytes::Stream(stream) => Bytes::Stream(Box::new(Counted(stream, &advance))),
            Bytes::Slice(slice) => Bytes::Slice(slice),
        };
        let wait = live.map(|live| move |patience| live.wait(patience));
        let wait = wait.as_ref().map(|wait| wait as _);
        let setting = Setting {
            decoding: config.decoding,
            terminator: config.layout.terminator,
            mends_cr_lines: config.mends_cr_lines,
            wait,
        };
        let mut text =
            kwsearch_decode::decode(bytes, &setting, |slice| Box::new(Counted(slice, &advance)))?;
        if text.early_nul.is_some() && config.binary == BinaryFiles::WithoutMatch {
            text.bytes = Bytes::Slice(&[]);
        }
        let watches_encoding = engine.query.is_beyond_ascii
            && config.decoding == Decoding::Detect(Encoding::Auto)
            && text.early_nul.is_none();
        // A count covers what could be read, and the error comes after it.
        if let (Mode::CountLines | Mode::CountMatches, Bytes::Stream(stream)) =
            (&config.mode, &mut text.bytes)
        {
            *stream =
                Box::new(UpToError(std::mem::replace(stream, Box::new(io::empty())), &late_error));
        }
        let (input, is_counted) = match text.bytes {
            Bytes::Slice(slice) => (Input::bytes(slice), false),
            Bytes::Stream(stream) => (
                Input::reader(stream).read_ahead_while(|| live.is_none_or(Live::may_read_ahead)),
                true,
            ),
        };
        let input = if out.borrow().is_held() { input.sequential() } else { input };
        let input = input.inspect(|stretch| {
            mapping.map_or(Ok(()), Mapping::check_faults)?;
            advance(if is_counted { 0 } else { stretch.len() });
            text_bytes.set(text_bytes.get() + stretch.len() as u64);
            if watches_encoding && code_page.get().is_none() {
                code_page.set(kwsearch_decode::looks_like_code_page(stretch));
            }
            let mut out = out.borrow_mut();
            out.flush_if_stale();
            // The error is never shown: whoever stopped the run has their own reason.
            if out.halt.is_some() || engine.is_cancelled.load(Relaxed) {
                Err(io::ErrorKind::Other.into())
            } else {
                Ok(())
            }
        });
        let head = modes::Head { early_nul: text.early_nul, had_bom: text.had_bom };
        let outcome = self.run_mode(input, head, &text_bytes, report);
        report.raw_bytes = raw_bytes.get();
        let mut warn = |kind, cause, advice| {
            report
                .warnings
                .push(Warning::new(kind, cause, advice).in_file(self.name.to_path_lossy()));
        };
        if code_page.get() == Some(true) {
            let cause = "it is not UTF-8, so matches with letters beyond ASCII may be missed";
            warn(
                WarningKind::Encoding,
                cause,
                "name its code page with --encoding, such as --encoding windows-1252",
            );
        }
        if text.could_be_utf16 && engine.query.is_beyond_ascii {
            let cause = "it may be UTF-16, but was searched as it is";
            warn(WarningKind::Encoding, cause, "if so, add --encoding utf-16le or utf-16be");
        }
        if text.has_cr_lines && engine.heeds_lines {
            let cause = "its lines end in CR alone, so it was searched as one line";
            warn(WarningKind::LineEnds, cause, "add --cr-lines");
        }
        late_error.take().map_or(outcome, Err)
    }
}

/// Reports the length of each read.
struct Counted<'a, R>(R, &'a dyn Fn(usize));

impl<R: Read> Read for Counted<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1(count))
    }
}

/// Ends a stream at its first error, which it sets aside.
struct UpToError<'a, R>(R, &'a Cell<Option<io::Error>>);

impl<R: Read> Read for UpToError<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.read(buffer) {
            Err(error) if error.kind() != io::ErrorKind::Interrupted => {
                self.1.set(Some(error));
                Ok(0)
            }
            result => result,
        }
    }
}
