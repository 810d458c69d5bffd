//! JSON Lines in ripgrep's format.

use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use kwsearch::files::{Name, Report};
use kwsearch::{Line, Query};
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use crate::output::Output;
use crate::stats::Stats;

/// `{"text": …}` for UTF-8, and otherwise `{"bytes": …}` in base64.
#[derive(Clone, Copy)]
pub struct Data<'a>(pub &'a [u8]);

impl Serialize for Data<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(1))?;
        match str::from_utf8(self.0) {
            Ok(text) => map.serialize_entry("text", text)?,
            Err(_) => map.serialize_entry("bytes", &BASE64_STANDARD.encode(self.0))?,
        }
        map.end()
    }
}

/// The fields that say where a text is.
#[derive(Serialize)]
pub struct Place<'a> {
    path: Data<'a>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    member: Vec<Data<'a>>,
}

impl<'a> From<Name<'a>> for Place<'a> {
    fn from(name: Name<'a>) -> Self {
        let path = Data(name.path().as_os_str().as_encoded_bytes());
        Self { path, member: name.members().map(Data).collect() }
    }
}

#[derive(Serialize)]
#[serde(tag = "type", content = "data", rename_all = "lowercase")]
enum Message<'a> {
    Begin(&'a Place<'a>),
    End {
        #[serde(flatten)]
        place: Place<'a>,
        binary_offset: Option<u64>,
        stats: StatsData,
    },
    Summary {
        elapsed_total: Elapsed,
        stats: StatsData,
    },
}

#[derive(Serialize)]
struct StatsData {
    elapsed: Elapsed,
    searches: u64,
    searches_with_match: u64,
    bytes_searched: u64,
    bytes_printed: u64,
    matched_lines: u64,
    matches: u64,
}

impl From<&Stats> for StatsData {
    fn from(stats: &Stats) -> Self {
        let &Stats {
            elapsed,
            searches,
            searches_with_match,
            bytes_searched,
            bytes_printed,
            matched_lines,
            matches,
        } = stats;
        Self {
            elapsed: elapsed.into(),
            searches,
            searches_with_match,
            bytes_searched,
            bytes_printed,
            matched_lines,
            matches,
        }
    }
}

#[derive(Serialize)]
struct Elapsed {
    secs: u64,
    nanos: u32,
    human: String,
}

impl From<Duration> for Elapsed {
    fn from(time: Duration) -> Self {
        Self {
            secs: time.as_secs(),
            nanos: time.subsec_nanos(),
            human: format!("{:.6}s", time.as_secs_f64()),
        }
    }
}

pub fn write(out: &mut Output, value: &impl Serialize) {
    // Only the output can fail, and it keeps the reason.
    let _ = serde_json::to_writer(&mut *out, value);
    out.push(b"\n");
    out.end_record();
}

/// Writes what [`Data`] does, but quickly if the text is ASCII without odd control characters.
#[inline]
fn push_data(out: &mut Output, mut text: &[u8]) {
    let is_usual = |byte: u8| matches!(byte, b' '..0x80 | b'\t' | b'\n' | b'\r');
    if !text.iter().fold(true, |all, &byte| all & is_usual(byte)) {
        return drop(serde_json::to_writer(out, &Data(text)));
    }
    out.push(br#"{"text":""#);
    loop {
        let (plain, rest) = text.split_at(unescaped_len(text));
        out.push(plain);
        let Some((&byte, rest)) = rest.split_first() else { return out.push(br#""}"#) };
        let letter = match byte {
            b'\t' => b't',
            b'\n' => b'n',
            b'\r' => b'r',
            _ => byte,
        };
        out.push(&[b'\\', letter]);
        text = rest;
    }
}

/// How many leading bytes of ASCII need no escape.
#[inline]
fn unescaped_len(text: &[u8]) -> usize {
    let each = |byte: u8| u64::from_ne_bytes([byte; 8]);
    let (words, rest) = text.as_chunks();
    for (index, &word) in words.iter().enumerate() {
        // A byte that is too small for its subtraction sets its top bit.
        let word = u64::from_le_bytes(word);
        let is_equal = |byte: u8| (word ^ each(byte)).wrapping_sub(each(1));
        let escaped =
            (word.wrapping_sub(each(b' ')) | is_equal(b'"') | is_equal(b'\\')) & each(0x80);
        if escaped != 0 {
            return index * 8 + escaped.trailing_zeros() as usize / 8;
        }
    }
    words.len() * 8 + rest.iter().take_while(|byte| !matches!(byte, ..b' ' | b'"' | b'\\')).count()
}

/// Puts each text's lines between its `begin` and its `end`.
pub struct Printer<'a> {
    query: &'a Query,
    has_begun: bool,
    /// The current text's [`Place`], as JSON without its closing brace.
    place: Vec<u8>,
}

impl<'a> Printer<'a> {
    pub fn new(query: &'a Query) -> Self {
        Self { query, has_begun: false, place: Vec::new() }
    }

    fn begin(&mut self, out: &mut Output, name: Name<'_>) {
        if !self.has_begun {
            self.resume_text(name);
            write(out, &Message::Begin(&name.into()));
        }
    }

    /// Readies it for lines from the midst of a text, which go to [`Self::formatted`].
    pub fn resume_text(&mut self, name: Name<'_>) {
        self.has_begun = true;
        self.place = serde_json::to_vec(&Place::from(name)).unwrap_or_default();
        self.place.pop();
    }

    pub fn formatted(&mut self, out: &mut Output, name: Name<'_>, lines: &[u8]) {
        self.begin(out, name);
        out.push_records(lines);
    }

    pub fn line(&mut self, out: &mut Output, name: Name<'_>, line: &Line<'_>) {
        self.begin(out, name);
        // There may be millions of these, and serde is much slower.
        out.push(match line.is_selected() {
            true => br#"{"type":"match","data":"#,
            false => br#"{"type":"context","data":"#,
        });
        out.push(&self.place);
        out.push(br#","lines":"#);
        push_data(out, line.bytes());
        out.push(br#","line_number":"#);
        match line.number() {
            Some(number) => out.push_number(number),
            None => out.push(b"null"),
        }
        out.push(br#","absolute_offset":"#);
        out.push_number(line.offset());
        out.push(br#","submatches":["#);
        let (list, mut opening) = (self.query.list(), &br#"{"match":"#[..]);
        for found in line.matches() {
            let text = &line.text()[found.range()];
            for entry in self.query.entries_of_match(found.keyword(), text) {
                out.push(std::mem::replace(&mut opening, br#",{"match":"#));
                push_data(out, text);
                out.push(br#","start":"#);
                out.push_number(found.start() as u64);
                out.push(br#","end":"#);
                out.push_number(found.end() as u64);
                out.push(br#","keyword":"#);
                push_data(out, list.keyword(entry));
                if let Some(label) = list.label(entry) {
                    out.push(br#","label":"#);
                    push_data(out, label);
                }
                if let Some(edits) = found.edits() {
                    out.push(br#","edits":"#);
                    out.push_number(edits.into());
                }
                out.push(b"}");
            }
        }
        out.push(b"]}}\n");
        out.end_record();
    }

    pub fn end(&mut self, out: &mut Output, report: &Report, stats: &Stats) {
        if report.is_selected() {
            self.begin(out, report.name());
        }
        if std::mem::take(&mut self.has_begun) {
            let binary_offset = report.binary_offset();
            write(
                out,
                &Message::End { place: report.name().into(), binary_offset, stats: stats.into() },
            );
        }
    }

    /// Forgets an input whose last results were not printed.
    pub fn abandon(&mut self) {
        self.has_begun = false;
    }
}

pub fn summary(out: &mut Output, stats: &Stats, total: Duration) {
    write(out, &Message::Summary { elapsed_total: total.into(), stats: stats.into() });
}
