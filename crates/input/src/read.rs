//! Opens one input that the walk has listed, gets its bytes in the cheapest safe way, and hands
//! them to [`unpack`]. A small file is read in one call, a large one is mapped or read by offset,
//! and a pipe or a converter's output is streamed.

use std::borrow::Cow;
use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::bytes::Bytes;
use crate::convert::{Converter, MemberFile};
use crate::decode::Encoding;
use crate::head::HEAD_LEN;
use crate::identity::id_of_output;
use crate::platform::{self, FileId, Opener, Stream};
use crate::region::Region;
use crate::remote::Remote;
use crate::settings::{HeededFormats, Settings};
use crate::source::{Guard, InputSource, LiveInput, Meter};
use crate::text::Visitor;
use crate::unpack::{Subject, unpack_subject};

/// A file up to this size is read in one call. For a larger one, mapping costs less than copying.
pub(crate) const SMALL_FILE: u64 = 512 << 10;

const PAGE: usize = 4096;

/// An input that is open.
pub struct Opened {
    file: File,
    /// `None` for a pipe or a device.
    metadata: Option<Metadata>,
    is_stdin: bool,
}

impl Opened {
    fn new(file: File) -> io::Result<Self> {
        Ok(Self { metadata: platform::regular_metadata(&file)?, file, is_stdin: false })
    }

    /// Opens a file that was found to be regular. `None` if it no longer is.
    pub fn regular(opener: &mut Opener, path: &Path) -> io::Result<Option<Self>> {
        Ok(Some(Self::new(opener.open(path)?)?).filter(|opened| opened.metadata.is_some()))
    }

    /// Opens a FIFO or device, which may wait for its writer.
    pub fn special(path: &Path) -> io::Result<Self> {
        Self::new(File::open(path)?)
    }

    /// Standard input, from its current position.
    pub fn stdin() -> io::Result<Self> {
        let file = platform::file_of_stream(Stream::Input)?;
        // What cannot be examined can still be read as a stream.
        let metadata = platform::regular_metadata(&file).unwrap_or(None);
        Ok(Self { file, metadata, is_stdin: true })
    }

    /// The first bytes of a regular file.
    fn head(&self) -> io::Result<Cow<'_, [u8]>> {
        Region::in_file(&self.file, 0..self.size().unwrap_or(0), None).get(0, HEAD_LEN)
    }

    /// What a regular file was like when it was opened.
    pub fn metadata(&self) -> Option<&Metadata> {
        self.metadata.as_ref()
    }

    /// The id of a regular file.
    pub fn id(&self) -> Option<FileId> {
        FileId::of_open(&self.file, self.metadata()?)
    }

    /// The size of a regular file.
    pub fn size(&self) -> Option<u64> {
        self.metadata().map(Metadata::len)
    }
}

/// How reading an input went.
pub struct ReadResult {
    /// The bytes read, before any decoding.
    pub raw_bytes: u64,
    /// The error that ended the reading early, if one did.
    pub error: Option<io::Error>,
    /// Whether the file was mapped and shrank meanwhile, so that what was read cannot be trusted.
    pub file_shrank: bool,
}

/// How much unpacking a file needs, which decides how a search schedules it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    /// None: the file is in no format.
    Plain,
    /// Unpacking, which is one thread's work.
    Serial,
    /// Unpacking, which many threads can share.
    Parallel,
}

/// A reader's settings, and the formats that they open.
struct UnpackRules {
    settings: Settings,
    formats: HeededFormats,
}

impl UnpackRules {
    fn unpack(
        &self,
        subject: Subject<'_>,
        bytes: Option<Bytes<'_>>,
        source: InputSource<'_>,
        threads: usize,
        visitor: &mut dyn Visitor,
    ) -> io::Result<()> {
        unpack_subject(&self.settings, &self.formats, subject, bytes, source, threads, visitor)
    }
}

/// Reads inputs. Each thread has its own.
pub struct Reader<'a> {
    rules: UnpackRules,
    progress: Option<&'a AtomicU64>,
    /// The file that standard output goes to, if it must not be read.
    stdout_id: Option<FileId>,
    /// The buffer that small files are read into, which is kept from one to the next.
    buffer: Vec<u8>,
}

impl<'a> Reader<'a> {
    /// Makes a reader, which adds the bytes that it reads to `progress`. With `refuses_stdout`, it
    /// is an error to read the file that standard output goes to.
    pub fn new(settings: Settings, progress: Option<&'a AtomicU64>, refuses_stdout: bool) -> Self {
        let stdout_id = if refuses_stdout { id_of_output() } else { None };
        Self {
            rules: UnpackRules { formats: settings.heeded_formats(), settings },
            progress,
            stdout_id,
            buffer: Vec::new(),
        }
    }

    fn converter_for(&self, path: &Path) -> Option<&Converter> {
        self.rules.settings.converter.as_ref().filter(|converter| converter.takes_file(path))
    }

    /// How a regular file that was just opened would be unpacked.
    pub fn packing(&self, path: &Path, opened: &Opened) -> io::Result<Packing> {
        if self.converter_for(path).is_some() {
            return Ok(Packing::Serial);
        }
        let head = opened.head()?;
        Ok(match self.rules.formats.format_of(&head, path.as_os_str().as_encoded_bytes()) {
            None => Packing::Plain,
            Some(format) if format.is_parallel(&head) => Packing::Parallel,
            Some(_) => Packing::Serial,
        })
    }

    /// What a compressed file keeps before its data, such as gzip's copy of its name. A note that is
    /// not UTF-8 is given twice: as it is, and decoded from Latin-1, which is what gzip asks for.
    pub fn header_notes(&self, opened: &Opened) -> io::Result<Vec<Vec<u8>>> {
        let head = opened.head()?;
        let format = self.rules.formats.format_of(&head, b"");
        let mut notes = Vec::new();
        for note in format.into_iter().flat_map(|format| format.header_notes(&head)) {
            if str::from_utf8(note).is_err() {
                notes.push(Encoding::AUTO.or_western().decode(note).as_bytes().to_vec());
            }
            notes.push(note.to_vec());
        }
        Ok(notes)
    }

    /// Gives `visitor` the texts of an input, which up to `threads` threads unpack.
    pub fn read(
        &mut self,
        path: &Path,
        opened: Opened,
        may_map: bool,
        threads: usize,
        visitor: &mut dyn Visitor,
    ) -> ReadResult {
        let size = opened.size();
        if self.stdout_id.is_some() && self.stdout_id == opened.id() {
            let error =
                io::Error::other("input file is also the output; write the output somewhere else");
            return ReadResult { raw_bytes: 0, error: Some(error), file_shrank: false };
        }
        let Opened { file, is_stdin, .. } = opened;
        if let Some(converter) = self.converter_for(path).filter(|_| !is_stdin) {
            let error = self.read_converted(converter, path, path, file, threads, visitor).err();
            let raw_bytes = size.unwrap_or(0);
            if let Some(progress) = self.progress {
                progress.fetch_add(raw_bytes, Relaxed);
            }
            return ReadResult { raw_bytes, error, file_shrank: false };
        }
        let guard = if may_map && size > Some(SMALL_FILE) { Guard::map(&file, path) } else { None };
        let live = size.is_none().then(|| LiveInput::new(&file));
        let meter = Meter::new(self.progress, guard.as_ref());
        let bytes = match (&guard, &live) {
            (Some(guard), _) => Ok(Bytes::Slice(guard.bytes(), Some(&meter))),
            (_, Some(live)) => Ok(Bytes::metered(live, &meter)),
            _ => match size.unwrap_or(0) {
                size @ ..=SMALL_FILE => read_small(&file, size as usize, &mut self.buffer, &meter),
                size => rest_of(&file, size, &meter),
            },
        };
        let source =
            InputSource { live: live.as_ref(), meter: Some(&meter), guard: guard.as_ref(), size };
        let subject = Subject { path, is_stdin, is_converted: false };
        let unpacked = bytes
            .and_then(|bytes| self.rules.unpack(subject, Some(bytes), source, threads, visitor));
        let shrank = guard.as_ref().and_then(|guard| guard.check().err());
        ReadResult {
            raw_bytes: meter.total(),
            file_shrank: shrank.is_some(),
            error: shrank.or(unpacked.err()),
        }
    }

    /// As [`read`](Self::read), for a remote input that has the name `path`.
    pub fn read_remote(
        &self,
        path: &Path,
        remote: &Remote,
        threads: usize,
        visitor: &mut dyn Visitor,
    ) -> ReadResult {
        let meter = Meter::new(self.progress, None);
        let read = remote.open().and_then(|remote| {
            let bytes = Bytes::File(Region::in_remote(&remote, &meter));
            let unpacked = match self.converter_for(path) {
                // A converter takes the path of a file, so it gets a copy.
                Some(converter) => MemberFile::new(path.as_os_str().as_encoded_bytes(), bytes)
                    .and_then(|copy| {
                        let file = File::open(&copy.0)?;
                        self.read_converted(converter, path, &copy.0, file, threads, visitor)
                    }),
                None => {
                    let size = Some(remote.size);
                    let source =
                        InputSource { meter: Some(&meter), size, ..InputSource::default() };
                    let subject = Subject { path, is_stdin: false, is_converted: false };
                    self.rules.unpack(subject, Some(bytes), source, threads, visitor)
                }
            };
            remote.check().and(unpacked)
        });
        ReadResult { raw_bytes: meter.total(), error: read.err(), file_shrank: false }
    }

    /// Gives `visitor` the name of a folder, if names are searched.
    pub fn read_folder_name(&self, path: &Path, visitor: &mut dyn Visitor) -> ReadResult {
        let subject = Subject { path, is_stdin: false, is_converted: false };
        let given = self.rules.unpack(subject, None, InputSource::default(), 1, visitor);
        ReadResult { raw_bytes: 0, error: given.err(), file_shrank: false }
    }

    /// Reads what `converter` makes of the input named `path`, whose bytes are in `file` at `file_path`.
    /// If it fails, that explains any other error.
    fn read_converted(
        &self,
        converter: &Converter,
        path: &Path,
        file_path: &Path,
        file: File,
        threads: usize,
        visitor: &mut dyn Visitor,
    ) -> io::Result<()> {
        let conversion = converter.start(file_path, file)?;
        let live = LiveInput::new(&conversion.output);
        let meter = Meter::new(None, None);
        let bytes = Bytes::metered(conversion.watch(&live), &meter);
        let source =
            InputSource { live: Some(&live), meter: Some(&meter), guard: None, size: None };
        let subject = Subject { path, is_stdin: false, is_converted: true };
        let unpacked = self.rules.unpack(subject, Some(bytes), source, threads, visitor);
        conversion.finish().and(unpacked)
    }
}

/// The bytes of a file from its current position, since standard input may be part-way through its
/// file. The position is moved to the end, so that another process that shares it sees the file as
/// read.
fn rest_of<'a>(mut file: &'a File, size: u64, meter: &'a Meter<'a>) -> io::Result<Bytes<'a>> {
    let Ok(start) = file.stream_position() else { return Ok(Bytes::metered(file, meter)) };
    file.seek(SeekFrom::Start(size))?;
    platform::advise_sequential(file);
    Ok(Bytes::File(Region::in_file(file, start..size, Some(meter))))
}

/// Reads a file of `size` bytes into `buffer` in one call. If it turns out to have another size, it
/// is streamed.
fn read_small<'a>(
    mut file: &'a File,
    size: usize,
    buffer: &'a mut Vec<u8>,
    meter: &'a Meter<'a>,
) -> io::Result<Bytes<'a>> {
    buffer.resize(buffer.len().max(size + PAGE), 0);
    // Start at a page boundary. Some CPUs copy several times as slowly when source and destination
    // have slightly different offsets within a page.
    let aligned = buffer.as_ptr().addr().wrapping_neg() % PAGE;
    // Asking for one byte more shows whether the size was true. Under /proc it is not.
    let buffer = &mut buffer[aligned..][..=size];
    let count = file.read(buffer)?;
    let start = &buffer[..count];
    Ok(if count == size {
        Bytes::Slice(start, Some(meter))
    } else {
        Bytes::metered(start.chain(file), meter)
    })
}
