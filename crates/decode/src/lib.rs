//! From a file's bytes to its text: the one place that lists, tables and texts are decoded.
//! This crate's API is not stable.

#![forbid(unsafe_code)]

mod archive;
mod encoding;
mod members;
mod names;
mod sniff;
pub mod visible;
mod warning;
mod wide;

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::time::{Duration, Instant};

use archive::Archive;
pub use encoding::Encoding;
pub use sniff::looks_like_code_page;
pub use warning::{Warning, WarningKind};

/// The first bytes of an input, which say what it is.
const HEAD: usize = 8 << 10;

/// How long a live input may keep its first line waiting for the rest of its head.
const HEAD_PATIENCE: Duration = Duration::from_millis(50);

/// Archives within archives are opened this deep.
const MAX_LAYERS: usize = 4;

/// The byte order mark in UTF-8.
pub const UTF8_BOM: &[u8] = b"\xEF\xBB\xBF";

/// Whether to decode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decoding {
    /// Take the bytes as they are.
    Raw,
    /// Decompress, and decode by BOM or else as the encoding says.
    Detect(Encoding),
}

/// Bytes before or after decoding.
pub enum Bytes<'a> {
    /// All in memory.
    Slice(&'a [u8]),
    /// To be read.
    Stream(Box<dyn Read + 'a>),
}

impl<'a> Bytes<'a> {
    /// The bytes as a stream.
    pub fn into_stream(self) -> Box<dyn Read + 'a> {
        match self {
            Self::Slice(slice) => Box::new(slice),
            Self::Stream(stream) => stream,
        }
    }
}

/// A decoded input.
pub struct Text<'a> {
    /// The text. A plain slice stays a slice.
    pub bytes: Bytes<'a>,
    /// The offset of a NUL in the text's head.
    pub early_nul: Option<usize>,
    /// Whether a UTF-8 byte order mark was taken off.
    pub had_bom: bool,
    /// Whether its lines end in CR alone, and were left so.
    pub has_cr_lines: bool,
    /// Whether it was left as it is, but may be a short text in UTF-16.
    pub could_be_utf16: bool,
}

/// What [`decode`] needs to know besides the bytes.
pub struct Setting<'a> {
    /// Whether to decode.
    pub decoding: Decoding,
    /// The byte that ends a line.
    pub terminator: u8,
    /// Whether a text whose lines end in CR alone gets LFs in their place.
    pub mends_cr_lines: bool,
    /// For input that may pause: waits up to a given time, and says whether more came.
    pub wait: Option<&'a dyn Fn(Duration) -> bool>,
}

/// Opens any archives, and decodes to UTF-8 as a stream.
///
/// `as_stream` turns a slice into a stream, if it has to be decoded.
pub fn decode<'a>(
    bytes: Bytes<'a>,
    setting: &Setting<'_>,
    as_stream: impl Fn(&'a [u8]) -> Box<dyn Read + 'a>,
) -> io::Result<Text<'a>> {
    let mut input = Peeked::new(bytes, setting);
    let (mut had_bom, mut has_cr_lines, mut may_be_wide) = (false, false, false);
    if let Decoding::Detect(encoding) = setting.decoding {
        let mut layers = 0;
        while let Some(archive) = Archive::detect(input.head()) {
            layers += 1;
            if layers > MAX_LAYERS {
                return Err(io::Error::other(format!(
                    "compressed more than {MAX_LAYERS} times over; unpack it first"
                )));
            }
            input =
                Peeked::new(Bytes::Stream(archive.open(input.into_stream(&as_stream))), setting);
        }
        // Where NUL ends lines, it is no sign of a wide encoding.
        let (encoding, bom) = encoding.resolve(input.head(), setting.terminator != 0);
        input.skip(bom);
        if encoding.is_transcoded() {
            input = Peeked::new(
                Bytes::Stream(encoding.transcode(input.into_stream(&as_stream))),
                setting,
            );
        } else {
            had_bom = bom > 0;
            may_be_wide = encoding == Encoding::Auto && setting.terminator != 0;
        }
        has_cr_lines = setting.terminator == b'\n' && sniff::has_cr_lines(input.head());
        if has_cr_lines && setting.mends_cr_lines {
            let source = input.into_stream(&as_stream);
            let mended = encoding::CrToLf { source, follows_cr: false };
            (input, has_cr_lines) = (Peeked::new(Bytes::Stream(Box::new(mended)), setting), false);
        }
    }
    let early_nul = memchr::memchr(0, input.head());
    let could_be_utf16 = may_be_wide && early_nul.is_some() && wide::could_be_utf16(input.head());
    Ok(Text { early_nul, had_bom, has_cr_lines, could_be_utf16, bytes: input.into_bytes() })
}

/// [`decode`] for a reader that never pauses, with lines that end in `\n`.
pub fn decode_reader<'a>(
    reader: impl Read + 'a,
    decoding: Decoding,
) -> io::Result<Box<dyn Read + 'a>> {
    let setting = Setting { decoding, terminator: b'\n', mends_cr_lines: false, wait: None };
    Ok(decode(Bytes::Stream(Box::new(reader)), &setting, |slice| Box::new(slice))?
        .bytes
        .into_stream())
}

/// Looks at a file's head, and leaves it at its start.
pub fn is_compressed(mut file: &File) -> io::Result<bool> {
    let mut head = Vec::with_capacity(HEAD);
    file.take(HEAD as u64).read_to_end(&mut head)?;
    file.rewind()?;
    Ok(Archive::detect(&head).is_some())
}

/// Bytes whose head can be looked at.
enum Peeked<'a> {
    Slice(&'a [u8]),
    Stream { head: Vec<u8>, rest: Box<dyn Read + 'a> },
}

impl<'a> Peeked<'a> {
    fn new(bytes: Bytes<'a>, setting: &Setting<'_>) -> Self {
        let mut rest = match bytes {
            Bytes::Slice(slice) => return Self::Slice(slice),
            Bytes::Stream(stream) => stream,
        };
        // Room for a whole head after a BOM.
        let mut head = vec![0; HEAD + UTF8_BOM.len()];
        let mut len = 0;
        let mut deadline = None;
        while len < head.len() {
            if let Some(wait) = setting.wait
                && (head[..len].contains(&setting.terminator)
                    || Archive::detect(&head[..len]).is_some())
            {
                let deadline = *deadline.get_or_insert_with(|| Instant::now() + HEAD_PATIENCE);
                if !wait(deadline.saturating_duration_since(Instant::now())) {
                    break;
                }
            }
            match rest.read(&mut head[len..]) {
                Ok(count @ 1..) => len += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                ending => {
                    rest = Box::new(Ended(ending.err()));
                    break;
                }
            }
        }
        head.truncate(len);
        Self::Stream { head, rest }
    }

    fn head(&self) -> &[u8] {
        let head: &[u8] = match self {
            Self::Slice(slice) => slice,
            Self::Stream { head, .. } => head,
        };
        &head[..head.len().min(HEAD)]
    }

    fn skip(&mut self, count: usize) {
        match self {
            Self::Slice(slice) => *slice = &slice[count..],
            Self::Stream { head, .. } => drop(head.drain(..count)),
        }
    }

    fn into_bytes(self) -> Bytes<'a> {
        match self {
            Self::Slice(slice) => Bytes::Slice(slice),
            Self::Stream { head, rest } => Bytes::Stream(Box::new(Cursor::new(head).chain(rest))),
        }
    }

    fn into_stream(self, as_stream: impl Fn(&'a [u8]) -> Box<dyn Read + 'a>) -> Box<dyn Read + 'a> {
        match self.into_bytes() {
            Bytes::Slice(slice) => as_stream(slice),
            Bytes::Stream(stream) => stream,
        }
    }
}

/// Stands in for a stream that ended, or failed, while its head was read.
struct Ended(Option<io::Error>);

impl Read for Ended {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(0), Err)
    }
}
