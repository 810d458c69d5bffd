//! Tells how a text is laid out, and splits it accordingly.

use std::ops::Range;

use kwsearch_scan::CpuLevel;

use crate::csv::Csv;
use crate::fasta::{self, Fasta};
use crate::rows::{Quotes, named_separator};
use crate::table::{Column, Extent, Table, has_cr_rows, tagged_lines};
use crate::text::{BOM, line_end, line_start};
use crate::view::{FIELD_END, View};
use crate::{fastq, json};

/// A record's end is guessed from so many bytes before it.
const NEARBY: usize = 16 << 10;

const CR_ROWS: &str = "its rows end in CR alone, so they cannot be told apart; add --cr-lines";

/// What is searched of each record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Wanted {
    /// Cells of a table, or values in JSON Lines.
    Fields {
        /// Their headings, numbers or paths.
        columns: Vec<Column>,
        /// Whether a table has a header, even if no column is named.
        has_header: bool,
        /// A table's separator, if it is known.
        separator: Option<u8>,
        /// Whether the blanks at the ends of a cell are no part of it.
        trims: bool,
    },
    /// The sequences of FASTA or FASTQ.
    Sequences,
    /// Their names.
    Names,
}

/// A table's header.
#[derive(Debug)]
pub struct Header {
    /// With its line end.
    pub bytes: Vec<u8>,
    /// Where it starts in the text.
    pub offset: u64,
    /// Its line, from 1. That of a log's later header is counted from the header itself.
    pub line: u64,
    /// The wanted columns that it does not have, by their indexes. Only a log's header can lack any.
    pub lacking: Vec<usize>,
}

impl Header {
    /// That of `table`, which was found in a `text` that starts at `offset`.
    fn of(table: &Table<'_>, text: &[u8], offset: u64) -> Option<Self> {
        let span = table.header.clone()?;
        Some(Self {
            offset: offset + span.start as u64,
            line: 1 + bytecount::count(&text[..span.start], b'\n') as u64,
            bytes: text[span].into(),
            lacking: (0..table.places.len()).filter(|&at| table.places[at].is_empty()).collect(),
        })
    }

    fn end(&self) -> u64 {
        self.offset + self.bytes.len() as u64
    }
}

/// How one text is laid out, or the part of a log from one header to the next.
#[derive(Debug)]
pub struct Layout {
    pub(crate) kind: Kind,
    pub(crate) wants_names: bool,
    cpu: CpuLevel,
    /// The offset of the first record.
    pub body: u64,
    /// The row that names the columns.
    pub header: Option<Header>,
}

#[derive(Debug)]
pub(crate) enum Kind {
    Csv(Csv),
    Json(Vec<Column>),
    Fasta,
    Fastq,
}

/// A part of a text that starts at a record's start, or where [`Layout::cut_sequence`] said.
pub struct Stretch<'a> {
    /// The bytes that can be seen.
    pub data: &'a [u8],
    /// The offset of the first of them in the text.
    pub offset: u64,
    /// Those to split.
    pub own: Range<usize>,
    /// Whether the text ends with them.
    pub is_end: bool,
    /// If a sequence may be split in parts, the bases that each must see beyond its own.
    pub reach: Option<usize>,
}

impl Layout {
    /// `None` if that takes more than `head`. The cells of a sheet are never quoted.
    pub fn find(
        wanted: &Wanted,
        head: &[u8],
        extent: Extent,
        is_sheet: bool,
        cpu: CpuLevel,
    ) -> Result<Option<Self>, String> {
        let head =
            if extent == Extent::Whole { head } else { &head[..line_start(head, head.len())] };
        let rest = head.strip_prefix(BOM).unwrap_or(head);
        let mut body = head.len() - rest.len();
        let first = head.len() - rest.trim_ascii_start().len();
        let mut header = None;
        let kind = match (wanted, head.get(first)) {
            (_, None) if extent != Extent::Whole => return Ok(None),
            (_, None) => {
                body = head.len();
                Kind::Fastq
            }
            (Wanted::Fields { columns, separator: None, .. }, _)
                if is_json(&head[first..]) && !is_sheet =>
            {
                Kind::Json(columns.clone())
            }
            (Wanted::Fields { columns, has_header, separator, trims }, _) => {
                let dialect = match is_sheet {
                    true => (Some(&b"\t"[..]), Quotes::Never),
                    false => (separator.as_ref().map(std::slice::from_ref), Quotes::Padded),
                };
                let Some(table) = Table::find(rest, extent, columns, *has_header, dialect)? else {
                    return Ok(None);
                };
                match has_cr_rows(rest, extent, table.dialect) {
                    Some(true) => return Err(CR_ROWS.into()),
                    Some(false) => {}
                    None => return Ok(None),
                }
                header = Header::of(&table, rest, body as u64);
                let past_separator = named_separator(rest).and_then(|_| line_end(head, body));
                let past_header = header.as_ref().map(|header| header.end() as usize);
                body = past_header.or(past_separator).unwrap_or(body);
                Kind::Csv(Csv::new(&table, *trims))
            }
            (_, Some(mark @ (b'>' | b'@'))) => {
                body = first;
                if *mark == b'>' { Kind::Fasta } else { Kind::Fastq }
            }
            _ => return Err("it is neither FASTA nor FASTQ, which start with > or @".into()),
        };
        let wants_names = *wanted == Wanted::Names;
        Ok(Some(Self { kind, wants_names, cpu, body: body as u64, header }))
    }

    /// For a log whose columns can change: where in some whole `lines` the next header starts that
    /// differs from the current one. The lines start at `offset` in the text.
    pub fn next_header(&self, lines: &[u8], offset: u64) -> Option<usize> {
        let (Kind::Csv(Csv { has_directives: true, .. }), Some(header)) =
            (&self.kind, &self.header)
        else {
            return None;
        };
        tagged_lines(lines).find(|&at| {
            let line = &lines[at..line_end(lines, at).unwrap_or(lines.len())];
            offset + at as u64 >= self.body
                && line.trim_ascii_end() != header.bytes.trim_ascii_end()
        })
    }

    /// The layout of a log from the [next header](Self::next_header) on, which starts `lines`.
    pub fn under_header(&self, wanted: &Wanted, lines: &[u8], offset: u64) -> Option<Self> {
        let (Kind::Csv(csv), Wanted::Fields { columns, .. }) = (&self.kind, wanted) else {
            return None;
        };
        let line = &lines[..line_end(lines, 0).unwrap_or(lines.len())];
        let table = Table::under_tag(line, columns, csv.dialect())?;
        let header = Header::of(&table, line, offset);
        let kind = Kind::Csv(Csv::new(&table, csv.trims));
        Some(Self { kind, body: offset + line.len() as u64, header, ..*self })
    }

    /// Whether some cell in a view has blanks at an end.
    pub fn has_padding(&self, view: &View) -> bool {
        let text = &view.text;
        let is_edge = |at: usize| text.get(at).is_none_or(|&byte| byte == FIELD_END);
        let is_padding = |at: usize| match text[..=at] {
            [.., b' '] => is_edge(at.wrapping_sub(1)) || is_edge(at + 1),
            [.., 0xC2, _] => is_edge(at.wrapping_sub(2)) || is_edge(at + 1),
            _ => false,
        };
        matches!(self.kind, Kind::Csv(_)) && memchr::memchr2_iter(b' ', 0xA0, text).any(is_padding)
    }

    /// Whether its records are sequences that can be searched in parts.
    pub fn has_long_sequences(&self) -> bool {
        matches!(self.kind, Kind::Fasta) && !self.wants_names
    }

    /// Where a record is likely to end, at `line_end` or not long before. `rest` starts a record.
    pub fn probable_end(&self, rest: &[u8], line_end: usize) -> Option<usize> {
        let start = line_end.saturating_sub(NEARBY);
        let found = match &self.kind {
            Kind::Csv(csv) => csv.probable_end(&rest[start..line_end]),
            Kind::Json(_) => None,
            Kind::Fasta => fasta::last_start(&rest[start..rest.len().min(line_end + 1)]),
            Kind::Fastq => fastq::probable_end(&rest[start..line_end]),
        };
        found.map(|end| start + end)
    }

    /// The length of the next stretch of [long sequences](Self::has_long_sequences), which is about
    /// `size`, if it can be told before more bytes come.
    pub fn cut_sequence(
        &self,
        rest: &[u8],
        size: usize,
        reach: usize,
        at_end: bool,
    ) -> Option<usize> {
        self.probable_end(rest, size.min(rest.len()))
            .or_else(|| fasta::cut(rest, size, reach, at_end))
    }

    /// The records of a stretch. Only a view that `is_mapped` can lead back to the data.
    pub fn split(&self, stretch: &Stretch<'_>, is_mapped: bool) -> View {
        let view = self.split_once(stretch, is_mapped, false);
        let has_nul = bytecount::count(&view.text, FIELD_END) != view.field_count;
        if has_nul { self.split_once(stretch, is_mapped, true) } else { view }
    }

    fn split_once(&self, stretch: &Stretch<'_>, is_mapped: bool, has_nul: bool) -> View {
        let Stretch { data, offset, ref own, is_end, reach } = *stretch;
        let mut view = View::new(own, is_mapped, has_nul);
        let body = own.end.min(self.body.saturating_sub(offset) as usize);
        while view.ends().0 < body {
            view.skip(line_end(&data[..body], view.ends().0).unwrap_or(body));
        }
        let (lines, wants_names) = (&data[..own.end], self.wants_names);
        match &self.kind {
            Kind::Csv(csv) => csv.split(lines, is_end, self.cpu, &mut view),
            Kind::Json(paths) => json::split(paths, lines, is_end, &mut view),
            Kind::Fasta => Fasta { wants_names, reach: reach.filter(|_| !wants_names) }
                .split(data, own.end, is_end, self.cpu, &mut view),
            Kind::Fastq => fastq::split(wants_names, lines, is_end, self.cpu, &mut view),
        }
        view
    }
}

/// A table may start with a GUID in braces.
fn is_json(text: &[u8]) -> bool {
    let rest = text.strip_prefix(b"[").unwrap_or(text).trim_ascii_start();
    rest.strip_prefix(b"{").is_some_and(|rest| {
        matches!(
            rest.iter().find(|byte| !b" \t".contains(byte)),
            None | Some(b'"' | b'}' | b'\r' | b'\n')
        )
    })
}
