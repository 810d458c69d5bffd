//! Changes fields so that their records stay valid.

use std::ops::Range;

use crate::json::is_bare_value;
use crate::layout::{Kind, Layout};
use crate::view::{Field, View};

/// Some data within a field, and the text that is to take its place.
pub type Edit<'a> = (Range<usize>, &'a [u8]);

impl Layout {
    /// Appends the data from `done` up to the last edit, with the edits made, and moves `done` on.
    /// In a sequence, each base of an edit is masked: by its text if that is one letter, else by `N`.
    pub fn rewrite(
        &self,
        view: &View,
        data: &[u8],
        mut edits: &[Edit<'_>],
        done: &mut usize,
        out: &mut Vec<u8>,
    ) -> Result<(), &'static str> {
        let mut put = |range: Range<usize>, text: &[u8]| {
            out.extend(&data[std::mem::replace(done, range.end)..range.start]);
            out.extend(text);
        };
        if matches!(self.kind, Kind::Fasta | Kind::Fastq) && !self.wants_names {
            for (range, mask) in edits {
                let mask = if let [letter @ (b'A'..=b'Z' | b'a'..=b'z' | b'-')] = **mask {
                    letter
                } else {
                    b'N'
                };
                let hide = |&byte: &u8| if byte.is_ascii_whitespace() { byte } else { mask };
                put(range.clone(), &Vec::from_iter(data[range.clone()].iter().map(hide)));
            }
            return Ok(());
        }
        let fields = view.map.as_ref().map_or(&[][..], |map| &map.fields);
        while let Some((first, _)) = edits.first() {
            let field = &fields[fields.partition_point(|field| field.data.end <= first.start)];
            let count = edits.iter().take_while(|edit| edit.0.start < field.data.end).count();
            let text = self.edited(field, data, edits.split_off(..count).unwrap_or_default())?;
            put(field.data.clone(), &text);
            field.echo.inspect(|&echo| put(echo..echo + field.data.len(), &text));
        }
        Ok(())
    }

    fn edited(
        &self,
        field: &Field,
        data: &[u8],
        edits: &[Edit<'_>],
    ) -> Result<Vec<u8>, &'static str> {
        let (mut text, mut done) = (Vec::new(), field.data.start);
        for (range, new) in edits {
            text.extend(&data[std::mem::replace(&mut done, range.end)..range.start]);
            if field.is_quoted { self.escape(new, &mut text)? } else { text.extend(*new) }
        }
        text.extend(&data[done..field.data.end]);
        let has_any = |bytes: &[u8]| text.iter().any(|byte| bytes.contains(byte));
        let needs_quotes = match &self.kind {
            _ if field.is_quoted => false,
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
        };
        if !needs_quotes {
            return Ok(text);
        }
        let mut quoted = vec![b'"'];
        self.escape(&text, &mut quoted)?;
        quoted.push(b'"');
        Ok(quoted)
    }

    /// Appends a text as it is written between quotes.
    fn escape(&self, text: &[u8], out: &mut Vec<u8>) -> Result<(), &'static str> {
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
        Ok(())
    }
}
