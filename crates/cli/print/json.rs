//! JSON Lines in ripgrep's format.

use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use kwsearch::files::Report;
use kwsearch::{Line, List};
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

#[derive(Serialize)]
#[serde(tag = "type", content = "data", rename_all = "lowercase")]
enum Message<'a> {
    Begin { path: Data<'a> },
    Match(LineData<'a>),
    Context(LineData<'a>),
    End { path: Data<'a>, binary_offset: Option<u64>, stats: StatsData },
    Summary { elapsed_total: Elapsed, stats: StatsData },
}

#[derive(Serialize)]
struct LineData<'a> {
    path: Data<'a>,
    lines: Data<'a>,
    line_number: Option<u64>,
    absolute_offset: u64,
    submatches: Submatches<'a>,
}

/// Found as they are written, so that a long line needs no list of them.
struct Submatches<'a>(&'a Line<'a>, &'a List);

impl Serialize for Submatches<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(line, list) = self;
        serializer.collect_seq(line.matches().map(|found| Submatch {
            text: Data(&line.text()[found.range()]),
            start: found.start(),
            end: found.end(),
            keyword: Data(list.keyword(found.keyword())),
            label: list.label(found.keyword()).map(Data),
        }))
    }
}

#[derive(Serialize)]
struct Submatch<'a> {
    #[serde(rename = "match")]
    text: Data<'a>,
    start: usize,
    end: usize,
    keyword: Data<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    label: Option<Data<'a>>,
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

/// Puts each input's lines between its `begin` and its `end`.
pub struct Printer<'a> {
    list: &'a List,
    has_begun: bool,
}

impl<'a> Printer<'a> {
    pub fn new(list: &'a List) -> Self {
        Self { list, has_begun: false }
    }

    fn begin(&mut self, out: &mut Output, path: &[u8]) {
        if !std::mem::replace(&mut self.has_begun, true) {
            write(out, &Message::Begin { path: Data(path) });
        }
    }

    pub fn line(&mut self, out: &mut Output, path: &[u8], line: &Line<'_>) {
        self.begin(out, path);
        let data = LineData {
            path: Data(path),
            lines: Data(line.bytes()),
            line_number: line.number(),
            absolute_offset: line.offset(),
            submatches: Submatches(line, self.list),
        };
        write(out, &if line.is_selected() { Message::Match(data) } else { Message::Context(data) });
    }

    pub fn end(&mut self, out: &mut Output, path: &[u8], report: &Report, stats: &Stats) {
        if report.is_selected() {
            self.begin(out, path);
        }
        if std::mem::take(&mut self.has_begun) {
            let binary_offset = report.binary_offset();
            write(out, &Message::End { path: Data(path), binary_offset, stats: stats.into() });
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
