//! Changes fields so that their records stay valid.

use std::borrow::Cow;
use std::io;
use std::ops::Range;

use crate::json::is_bare_value;
use crate::layout::{Kind, Layout};
use crate::view::{Field, View};

/// Some data within a field, and the text that is to take its place.
pub type Edit<'a> = (Range<usize>, Cow<'a, [u8]>);

impl Layout {
    /// Gives `put` the changes that make the edits, in order.
    /// In a sequence, each base of an edit is masked: by its text if that is one letter, else by `N`.
    pub fn rewrite(
        &self,
        view: &View,
        data: &[u8],
        mut edits: &[Edit<'_>],
        put: &mut impl FnMut(Range<usize>, &[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        if matches!(self.kind, Kind::Fasta | Kind::Fastq) && !self.wants_names {
            for (range, mask) in edits {
                let mask = if let [letter @ (b'A'..=b'Z' | b'a'..=b'z' | b'-')] = **mask {
                    letter
                } else {
                    b'N'
                };
                let hide = |&byte: &u8| if byte.is_ascii_whitespace() { byte } else { mask };
                put(range.clone(), &Vec::from_iter(data[range.clone()].iter().map(hide)))?;
            }
            return Ok(());
        }
        let fields = view.map.as_ref().map_or(&[][..], |map| &map.fields);
        while let Some((first, _)) = edits.first() {
            let field = &fields[fields.partition_point(|field| field.data.end <= first.start)];
            let count = edits.iter().take_while(|edit| edit.0.start < field.data.end).count();
            let edits = edits.split_off(..count).unwrap_or_default();
            let changes = self.changes(field, data, edits).map_err(io::Error::other)?;
            for shift in [0].into_iter().chain(field.echo.map(|echo| echo - field.data.start)) {
                changes
                    .iter()
                    .try_for_each(|(at, new)| put(at.start + shift..at.end + shift, new))?;
            }
        }
        Ok(())
    }

    /// The edits of one field, escaped, and with the quotes that it comes to need.
    fn changes<'e>(
        &self,
        field: &Field,
        data: &[u8],
        edits: &[Edit<'e>],
    ) -> Result<Vec<Edit<'e>>, &'static str> {
        let Range { start, end } = field.data;
        let adds_quotes = !field.is_quoted && self.needs_quotes(field, data, edits)?;
        if !field.is_quoted && !adds_quotes {
            return Ok(edits.into());
        }
        let mut changes = Vec::with_capacity(edits.len());
        if adds_quotes {
            changes.push((start..start, b"\"".into()));
        }
        let mut done = start;
        for edit in edits.iter().map(Some).chain([None]) {
            let kept = done..edit.map_or(end, |edit| edit.0.start);
            // Only a quote needs escaping in what was valid without quotes.
            let quotes = kept.filter(|&at| adds_quotes && data[at] == b'"');
            changes.extend(quotes.map(|at| (at..at, b"\"".into())));
            if let Some((range, new)) = edit {
                changes.push((range.clone(), self.escape(new)?.into()));
                done = range.end;
            }
        }
        changes.extend(adds_quotes.then(|| (end..end, b"\"".into())));
        Ok(changes)
    }

    fn needs_quotes(
        &self,
        field: &Field,
        data: &[u8],
        edits: &[Edit<'_>],
    ) -> Result<bool, &'static str> {
        let (mut text, mut done) = (Vec::<u8>::new(), field.data.start);
        for (range, new) in edits {
            text.extend(&data[std::mem::replace(&mut done, range.end)..range.start]);
            text.extend(new.iter());
        }
        text.extend(&data[done..field.data.end]);
        let has_any = |bytes: &[u8]| text.iter().any(|byte| bytes.contains(byte));
        Ok(match &self.kind {
            Kind::Csv(csv) => {
                let is_alone = data[..field.data.start].last().is_none_or(|&byte| byte == b'\n')
                    && data.get(field.data.end) != Some(&csv.separator);
                has_any(&[csv.separator, b'\r', b'\n'])
                    || text.trim_ascii_start().starts_with(b"\"")
                    || edits.iter().any(|edit| edit.1.contains(&b'"'))
                    || csv.has_blanks() && has_any(b"\t")
                    || text.is_empty() && (is_alone || csv.has_blanks())
            }
            Kind::Json(_) => !is_bare_value(&text),
            _ if has_any(b"\r\n") => return Err("a sequence's name cannot hold a line end"),
            _ => false,
        })
    }

    /// A text as it is written between quotes.
    fn escape(&self, text: &[u8]) -> Result<Vec<u8>, &'static str> {
        let mut out = Vec::with_capacity(text.len());
        let is_json = matches!(self.kind, Kind::Json(_));
        if is_json && str::from_utf8(text).is_err() {
            return Err("JSON cannot hold a value that is not UTF-8");
        }
        for &byte in text {
            match byte {
                b'"' if !is_json => out.extend(b"\"\""),
                b'"' | b'\\' if is_json => out.extend([b'\\', byte]),
                b'\n' if is_json => out.extend(b"\\n"),
                ..b' ' if is_json => out.extend(format!("\\u{byte:04x}").bytes()),
                _ => out.push(byte),
            }
        }
        Ok(out)
    }
}
