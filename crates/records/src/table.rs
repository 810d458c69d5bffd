//! Finds a table's header and the columns that were asked for.

use std::fmt;
use std::ops::Range;

use crate::rows::{BLANKS, Dialect, Quotes, Rows, named_separator};
use crate::separator::{SAMPLE_BYTES, best_dialect};
use crate::text::{BOM, line_end, unpadded};

/// A header is looked for in so many rows.
const MAX_TITLE_ROWS: usize = 100;

/// An error lists so many headings.
const MAX_LISTED: usize = 50;

/// What starts the header of a log from Zeek, and of one in the format of W3C.
const TAGS: [&[u8]; 2] = [b"#fields", b"#Fields:"];

/// A column, by its heading or by its number from 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column(String);

impl Column {
    /// Digits alone are a number.
    pub fn new(name: impl Into<String>) -> Self {
        Self(name.into())
    }

    /// As it was given.
    pub fn name(&self) -> &str {
        &self.0
    }

    /// Whether it is not a number.
    pub fn is_heading(&self) -> bool {
        self.number().is_none()
    }

    fn number(&self) -> Option<usize> {
        self.0.parse().ok().filter(|_| !self.0.starts_with('+'))
    }

    /// Its places in a header. Those that are spelled exactly so come first.
    fn places(&self, header: &Rows<'_>) -> Vec<usize> {
        if let Some(number) = self.number() {
            return Vec::from_iter(number.checked_sub(1));
        }
        let (tags, name) = (usize::from(is_tagged(header)), heading(self.0.as_bytes()));
        let text = |place: usize| &*header.cells[place].text;
        let mut places = Vec::from_iter(header.filled().filter(|&at| heading(text(at)) == name));
        places.sort_by_key(|&place| text(place) != self.0.as_bytes());
        places.into_iter().filter_map(|place| place.checked_sub(tags)).collect()
    }
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "'{}'", self.0.escape_debug())
    }
}

/// Whether a header starts with one of the [`TAGS`], which is no column.
fn is_tagged(header: &Rows<'_>) -> bool {
    header.cells.first().is_some_and(|cell| TAGS.contains(&&*cell.text))
}

/// In lower case, with single blanks, and without the marks of a header that is a comment.
fn heading(cell: &[u8]) -> String {
    let text = String::from_utf8_lossy(&cell[unpadded(cell)]).to_lowercase();
    let bare = text.trim_start_matches(['#', ' ']).trim_matches('"');
    Vec::from_iter(if bare.is_empty() { &text } else { bare }.split_whitespace()).join(" ")
}

/// How much of a text a head is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// More can be had.
    Start,
    /// More may be a while.
    SoFar,
    /// All that there is.
    Whole,
}

/// How a table is laid out.
#[derive(Debug)]
pub struct Table<'a> {
    /// How it is written.
    pub dialect: Dialect<'a>,
    /// Where its header lies. All before that is a title.
    pub header: Option<Range<usize>>,
    /// The cells in that header.
    pub width: Option<usize>,
    /// The places of each column that was asked for, from zero: one, or more if a heading repeats.
    pub places: Vec<Vec<usize>>,
    /// Whether it is a log in which lines that start with `#` are no rows.
    pub has_directives: bool,
}

impl<'a> Table<'a> {
    /// `None` if that takes more than `head`, which is whole lines. A name implies a header.
    pub fn find(
        head: &'a [u8],
        extent: Extent,
        columns: &[Column],
        has_header: bool,
        (separator, quotes): (Option<&'a [u8]>, Quotes),
    ) -> Result<Option<Self>, String> {
        if columns.iter().any(|column| column.number() == Some(0)) {
            return Err("there is no column 0; they count from 1".into());
        }
        // A table of one column is split at the first of these, which its cells are least likely to hold.
        let usual: [&[u8]; 4] = [b"\t", b",", b";", b"|"];
        let has_line = |start: &[u8]| {
            head.split(|&byte| byte == b'\n').take(10).any(|line| line.starts_with(start))
        };
        let (is_zeek, is_w3c) = (has_line(b"#fields\t"), has_line(b"#Fields: "));
        let (separator, quotes) =
            (separator.or(is_w3c.then_some(BLANKS)), if is_zeek { Quotes::Never } else { quotes });
        let separators = separator.or(named_separator(head)).map_or(usual.into(), |one| vec![one]);
        let dialects =
            Vec::from_iter(separators.into_iter().map(|separator| Dialect { separator, quotes }));
        if columns.iter().any(Column::is_heading) {
            return Self::by_names(head, extent, columns, &dialects);
        }
        let (dialect, width) = best_dialect(head, &dialects);
        let mut rows = Rows::new(head, dialect);
        let has_row =
            if has_header { pass_title(&mut rows, width) } else { rows.advance().is_some() };
        let is_sampled = match extent {
            Extent::Start => has_row && head.len() > rows.span.end + 2 * SAMPLE_BYTES,
            Extent::SoFar => has_row && !rows.has_open_quote,
            Extent::Whole => true,
        };
        let header = (has_header && has_row).then(|| rows.span.clone());
        let places = columns.iter().map(|column| column.places(&rows)).collect();
        Ok(is_sampled.then_some(Self {
            dialect,
            width: header.is_some().then_some(rows.cells.len()),
            header,
            places,
            has_directives: is_zeek || is_w3c,
        }))
    }

    /// The table under a header that starts `text`, if that is a log's. It may lack some columns.
    pub fn under_tag(text: &[u8], columns: &[Column], dialect: Dialect<'a>) -> Option<Self> {
        let line = &text[..line_end(text, 0).unwrap_or(text.len())];
        let rest = after_tag(line)?;
        let names = match rest.strip_prefix(b":") {
            Some(names) => names.strip_prefix(dialect.separator).unwrap_or(names),
            None => rest.strip_prefix(dialect.separator)?,
        };
        let usual = [TAGS[0], dialect.separator, names].concat();
        let mut rows = Rows::new(&usual, dialect);
        rows.advance()?;
        Some(Self { header: Some(0..line.len()), ..Self::under(&rows, columns, dialect) })
    }

    fn under(header: &Rows<'_>, columns: &[Column], dialect: Dialect<'a>) -> Self {
        Self {
            dialect,
            has_directives: is_tagged(header),
            width: Some(header.cells.len()),
            header: Some(header.span.clone()),
            places: columns.iter().map(|column| column.places(header)).collect(),
        }
    }

    fn by_names(
        head: &'a [u8],
        extent: Extent,
        columns: &[Column],
        dialects: &[Dialect<'a>],
    ) -> Result<Option<Self>, String> {
        let found =
            dialects.iter().filter_map(|&dialect| Self::with_header(head, columns, dialect));
        if let Some((_, table)) = found.min_by_key(|found| found.0) {
            return Ok(Some(table));
        }
        let (dialect, width) = best_dialect(head, dialects);
        let mut rows = Rows::new(head, dialect);
        let count = std::iter::from_fn(|| rows.advance()).take(MAX_TITLE_ROWS + 1).count();
        if extent != Extent::Whole && count <= MAX_TITLE_ROWS {
            return Ok(None);
        }
        let mut rows = Rows::new(head, dialect);
        if !pass_title(&mut rows, width) {
            if count > MAX_TITLE_ROWS {
                return Err(format!(
                    "its first {MAX_TITLE_ROWS} rows have no header; remove its title"
                ));
            }
            return Ok(Some(Self {
                dialect,
                header: None,
                width: None,
                has_directives: false,
                places: vec![Vec::new(); columns.len()],
            }));
        }
        let lacking = columns.iter().find(|column| column.places(&rows).is_empty());
        let shown = rows.filled().take(MAX_LISTED).map(|place| {
            let text = String::from_utf8_lossy(rows.cells[place].text.trim_ascii());
            Column::new(String::from_iter(text.chars().take(60))).to_string()
        });
        let more = rows.filled().nth(MAX_LISTED).map(|_| "…".into());
        let listed = Vec::from_iter(shown.chain(more)).join(", ");
        Err(format!(
            "there is no column {}; its columns are {listed}",
            lacking.unwrap_or(&columns[0])
        ))
    }

    /// The table under the first row that has every name, after a rank: the earlier and the wider
    /// that row, the lower.
    fn with_header(
        head: &'a [u8],
        columns: &[Column],
        dialect: Dialect<'a>,
    ) -> Option<((usize, isize), Self)> {
        let (mut rows, mut widest) = (Rows::new(head, dialect), 0);
        // A log's first header is no title, even if only a later one has every name.
        let mut first_tagged = None;
        for _ in 0..MAX_TITLE_ROWS {
            let end_before = rows.span.end;
            rows.advance().filter(|_| !rows.has_open_quote)?;
            if rows.span.start > end_before {
                widest = 0;
            }
            // A title is narrower than the header, or set apart. Else this is a row of values.
            let width = rows.filled().count();
            if widest < width.max(2) || is_tagged(&rows) {
                let table = Self::under(&rows, columns, dialect);
                if !table.places.iter().any(Vec::is_empty) {
                    let rank = (rows.span.start, -(rows.cells.len() as isize));
                    return Some((
                        rank,
                        first_tagged.filter(|_| table.has_directives).unwrap_or(table),
                    ));
                } else if table.has_directives {
                    first_tagged.get_or_insert(table);
                }
            }
            widest = if rows.is_comment() { widest } else { widest.max(width) };
        }
        None
    }
}

/// Moves to the first row that is no title, in a table of so many columns, if there is one.
fn pass_title(rows: &mut Rows<'_>, width: usize) -> bool {
    let is_title = |rows: &Rows<'_>| {
        width > 1 && rows.filled().eq([0])
            || rows.is_comment() && rows.cells.len() != width && !is_tagged(rows)
    };
    (0..MAX_TITLE_ROWS).any(|_| rows.advance().is_some() && !is_title(rows))
}

/// The start of each line in `lines` that may be the header of a log.
pub fn tagged_lines(lines: &[u8]) -> impl Iterator<Item = usize> {
    // `#fields` and `#Fields:` both have these letters, two bytes after their start.
    let starts = memchr::memmem::find_iter(lines, b"ields").filter_map(|at| at.checked_sub(2));
    starts.filter_map(|tag| {
        // Logs that were joined each have their BOM.
        let before = lines[..tag].strip_suffix(BOM).unwrap_or(&lines[..tag]);
        let starts_line = before.last().is_none_or(|&byte| byte == b'\n');
        (starts_line && after_tag(&lines[tag..]).is_some()).then_some(before.len())
    })
}

/// What follows the word of a tag, in either case, if that starts `line`.
fn after_tag(line: &[u8]) -> Option<&[u8]> {
    let (word, rest) = line.strip_prefix(BOM).unwrap_or(line).split_at_checked(TAGS[0].len())?;
    word.eq_ignore_ascii_case(TAGS[0]).then_some(rest)
}

/// Whether the first rows end in CR alone, as old Macs save them. `None` if that takes more text.
pub(crate) fn has_cr_rows(text: &[u8], extent: Extent, dialect: Dialect<'_>) -> Option<bool> {
    let mut rows = Rows::new(text, dialect);
    let mut next_ends_in_cr = || {
        rows.advance()?;
        let (row, rest) = (&text[rows.span.clone()], &text[rows.span.end..]);
        // Some programs end a line in CR CR LF.
        let has_lf =
            row.ends_with(b"\n") || rest.iter().find(|&&byte| byte != b'\r') == Some(&b'\n');
        Some(!has_lf)
    };
    if next_ends_in_cr() != Some(true) {
        return Some(false);
    }
    let has_two = next_ends_in_cr() == Some(true);
    (extent == Extent::Whole || !rows.has_open_quote).then_some(has_two)
}
