//! Loads keywords from arguments, lists and tables.

mod lines;
mod rows;
mod table;

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use bstr::ByteSlice;
use kwsearch_decode::{Decoding, Warning, WarningKind, visible};

use crate::args::{Entry, ListOptions};
use crate::platform;

/// Keywords in the order given, duplicates included.
#[derive(Default)]
pub struct List {
    /// The decoded lists, joined. Keywords and values are slices of it.
    bytes: Vec<u8>,
    keywords: Vec<Span>,
    /// By keyword; keywords after the last table's have none.
    rows: Vec<Option<Row>>,
    /// Each list and table, with its part of `bytes`.
    files: Vec<(PathBuf, Range<usize>)>,
    oddities: Vec<Oddity>,
    pub warnings: Vec<Warning>,
}

#[derive(Clone, Copy)]
struct Span {
    start: u32,
    end: u32,
}

/// What a table says of a keyword.
#[derive(Clone, Copy)]
struct Row {
    value: Span,
    line: u32,
}

/// What may be wrong with a line. Each is warned of once.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Oddity {
    Padding,
    NotUtf8,
    Nul,
    OtherEncoding,
    Cells,
    Title,
    Separator,
}

impl Oddity {
    fn cause_and_advice(self) -> (&'static str, &'static str) {
        const NAME_ENCODING: &str = "name its encoding with --list-encoding";
        match self {
            Self::Padding => (
                "starts or ends with a space or tab, which is kept",
                "use --trim to strip such padding",
            ),
            Self::NotUtf8 => ("is not UTF-8, so it is used as bytes", NAME_ENCODING),
            Self::Nul => ("has a NUL byte, so it is used as bytes", NAME_ENCODING),
            Self::OtherEncoding => {
                ("starts a list in another encoding", "give each list its own -f")
            }
            Self::Cells => (
                "has quotes or separators, and -f takes each whole line as a keyword",
                "use --map to read a table",
            ),
            Self::Title => ("is the only row with no value", "if it is a title, remove it"),
            Self::Separator => (
                "is split at its comma, but every row has semicolons too",
                "choose with --map-separator",
            ),
        }
    }
}

/// Offsets into the lists are 32 bits.
const MAX_BYTES: usize = 4_000_000_000;

impl List {
    pub fn load(entries: &[Entry], options: &ListOptions) -> Result<Self> {
        let mut list = Self::default();
        for entry in entries {
            match entry {
                // As in grep, a newline in an argument separates keywords.
                Entry::Word(word) => word
                    .as_encoded_bytes()
                    .split_str("\n")
                    .try_for_each(|word| list.add_word(word, options))?,
                Entry::List(path) | Entry::Table(path) => {
                    let (file, range) = list.read(path, options)?;
                    let known = list.len();
                    if let Entry::List(_) = entry {
                        list.add_lines(&file, range.clone(), options);
                    } else {
                        let text = list.bytes.split_off(range.start);
                        list.add_table(&file, &text, options)?;
                    }
                    if list.len() == known {
                        let cause = "the list is empty, so there are no keywords from it";
                        let warning =
                            Warning::new(WarningKind::List, cause, "check how it was made");
                        list.warnings.push(warning.in_file(&file));
                    }
                    list.files.push((file, range.start..list.bytes.len()));
                }
            }
        }
        Ok(list)
    }

    pub fn len(&self) -> usize {
        self.keywords.len()
    }

    #[inline]
    pub fn keyword(&self, index: usize) -> &[u8] {
        self.slice(self.keywords[index])
    }

    pub fn keywords(&self) -> impl Iterator<Item = &[u8]> {
        self.keywords.iter().map(|&span| self.slice(span))
    }

    /// The value that a table gives a keyword.
    #[inline]
    pub fn value(&self, index: usize) -> Option<&[u8]> {
        Some(self.slice((*self.rows.get(index)?)?.value))
    }

    /// The file and line that a keyword came from.
    pub fn origin(&self, index: usize) -> Option<String> {
        let start = self.keywords[index].start as usize;
        let (name, range) = self.files.iter().find(|file| file.1.contains(&start))?;
        let line = match self.rows.get(index) {
            Some(Some(row)) => row.line as usize,
            _ => line_number(&self.bytes[range.clone()], start - range.start),
        };
        Some(format!("{}: line {line}", visible::name(name)))
    }

    /// Whether some keyword is not ASCII, and all are UTF-8.
    pub fn is_beyond_ascii(&self) -> bool {
        !self.bytes.is_ascii()
            && self.keywords().any(|keyword| !keyword.is_ascii())
            && self.bytes.is_utf8()
    }

    #[inline]
    fn slice(&self, span: Span) -> &[u8] {
        &self.bytes[span.start as usize..span.end as usize]
    }

    fn add_word(&mut self, word: &[u8], options: &ListOptions) -> Result<()> {
        if matches!(word, [_, .., b'\r']) && options.decoding != Decoding::Raw {
            let advice = "if it comes from a list, pass that with -f";
            let warning =
                Warning::new(WarningKind::List, "a keyword ends in a CR, which is kept", advice);
            self.warnings.extend((!self.warnings.contains(&warning)).then_some(warning));
        }
        self.store(word).map(|span| self.keywords.push(span))
    }

    fn store(&mut self, bytes: &[u8]) -> Result<Span> {
        let start = self.bytes.len();
        if bytes.len() > MAX_BYTES - start {
            return Err(too_large());
        }
        self.bytes.extend_from_slice(bytes);
        Ok(Span { start: start as u32, end: self.bytes.len() as u32 })
    }

    /// Appends a file's text to `bytes`, and returns its name and place there.
    fn read(&mut self, path: &Path, options: &ListOptions) -> Result<(PathBuf, Range<usize>)> {
        let is_stdin = path.as_os_str() == "-";
        let shown = if is_stdin { Path::new("(standard input)") } else { path };
        let name = visible::name(shown);
        let failed = |error: std::io::Error| {
            anyhow!("{name}: cannot read the list: {}", visible::cause(&error))
        };
        let file = if is_stdin { platform::stdin() } else { File::open(path) }.map_err(failed)?;
        let (start, size) =
            (self.bytes.len(), file.metadata().map_or(0, |metadata| metadata.len()));
        let room = (MAX_BYTES - start) as u64;
        if size > room {
            return Err(too_large().context(name));
        }
        self.bytes.try_reserve_exact(size as usize + 1).map_err(|error| failed(error.into()))?;

        let text = kwsearch_decode::decode_reader(file, options.decoding).map_err(failed)?;
        text.take(room + 1).read_to_end(&mut self.bytes).map_err(failed)?;
        if self.bytes.len() > MAX_BYTES {
            return Err(too_large().context(name));
        }
        if options.decoding != Decoding::Raw {
            self.check_encoding(shown, start)?;
        }
        Ok((shown.into(), start..self.bytes.len()))
    }

    fn check_encoding(&mut self, file: &Path, start: usize) -> Result<()> {
        let text = &self.bytes[start..];
        if text.starts_with(b"PK\x03\x04") || text.starts_with(b"\xD0\xCF\x11\xE0\xA1\xB1") {
            return Err(anyhow!(
                "{}: this is a workbook or a zip file, not a list; save it as text or CSV",
                visible::name(file)
            ));
        }
        // What the BOM of UTF-8, or of the other byte order, looks like when read as UTF-16.
        let foreign_boms = ["\n\u{FFFE}", "\n\u{BBEF}", "\n\u{EFBB}"];
        let foreign_bom = || foreign_boms.iter().find_map(|bom| text.find(bom));
        let (at, oddity) = match (str::from_utf8(text), memchr::memchr(0, text)) {
            (Err(error), _) => (error.valid_up_to(), Oddity::NotUtf8),
            (_, Some(at)) => (at, Oddity::Nul),
            _ if text.is_ascii() => return Ok(()),
            _ => match foreign_bom() {
                Some(at) => (at + 1, Oddity::OtherEncoding),
                None => return Ok(()),
            },
        };
        self.warn(oddity, file, line_number(text, at));
        Ok(())
    }

    fn warn(&mut self, oddity: Oddity, file: &Path, line: usize) {
        if !self.oddities.contains(&oddity) {
            self.oddities.push(oddity);
            let (cause, advice) = oddity.cause_and_advice();
            let warning = Warning::new(WarningKind::List, format!("line {line} {cause}"), advice);
            self.warnings.push(warning.in_file(file));
        }
    }
}

fn too_large() -> anyhow::Error {
    anyhow!("the lists hold more than {MAX_BYTES} bytes; split them and search once for each part")
}

/// The line of the byte at `at`, where lines end in LF, CRLF or CR.
fn line_number(text: &[u8], at: usize) -> usize {
    1 + count_line_ends(text, 0..at)
}

fn count_line_ends(text: &[u8], range: Range<usize>) -> usize {
    let ends = memchr::memchr2_iter(b'\n', b'\r', &text[range.clone()]);
    ends.filter(|at| !text[range.start + at..].starts_with(b"\r\n")).count()
}

/// The part of an entry without padding: tabs, and plain, no-break, zero-width and ideographic spaces.
#[inline]
fn unpadded(entry: &[u8]) -> Range<usize> {
    let mut rest = entry;
    while let [b' ' | b'\t', tail @ ..]
    | [0xC2, 0xA0, tail @ ..]
    | [0xE2, 0x80, 0x8B, tail @ ..]
    | [0xE3, 0x80, 0x80, tail @ ..] = rest
    {
        rest = tail;
    }
    let start = entry.len() - rest.len();
    while let [head @ .., b' ' | b'\t']
    | [head @ .., 0xC2, 0xA0]
    | [head @ .., 0xE2, 0x80, 0x8B]
    | [head @ .., 0xE3, 0x80, 0x80] = rest
    {
        rest = head;
    }
    start..start + rest.len()
}
