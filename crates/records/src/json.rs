//! JSON Lines.

use std::borrow::Cow;
use std::ops::Range;

use crate::table::Column;
use crate::text::{BOM, line_end};
use crate::view::{Stop, View};

const MAX_DEPTH: usize = 256;

const INVALID: Stop = Stop::Fault("it is not one JSON value");

pub(crate) fn split(paths: &[Column], data: &[u8], is_end: bool, view: &mut View) {
    let roots = paths.iter().enumerate().map(|(field, path)| (field, path.name().as_bytes()));
    let mut paths = Vec::from_iter(roots);
    let count = paths.len();
    view.fill(data, |view, start| {
        let end = line_end(data, start).or(is_end.then_some(data.len())).ok_or(Stop::Unfinished)?;
        let at = start + if data[start..].starts_with(BOM) { BOM.len() } else { 0 };
        paths.truncate(count);
        let mut parser = Parser { line: &data[..end], at, paths: &mut paths, view };
        if parser.peek().is_some() {
            parser.value(0, false, 0)?;
        }
        if parser.peek().is_some() { Err(INVALID) } else { Ok(end) }
    });
}

struct Parser<'a, 'p> {
    line: &'a [u8],
    at: usize,
    /// For each object that is open, the wanted fields within it and the rest of their paths.
    paths: &'a mut Vec<(usize, &'p [u8])>,
    view: &'a mut View,
}

impl<'a> Parser<'a, '_> {
    /// The next byte that is not white space.
    #[inline]
    fn peek(&mut self) -> Option<u8> {
        while let Some(b' ' | b'\t' | b'\r' | b'\n') = self.line.get(self.at) {
            self.at += 1;
        }
        self.line.get(self.at).copied()
    }

    #[inline]
    fn take(&mut self, byte: u8) -> bool {
        let is_next = self.peek() == Some(byte);
        self.at += usize::from(is_next);
        is_next
    }

    /// The paths from `first_path` on lead into the value. All within a wanted one is wanted.
    fn value(&mut self, first_path: usize, is_wanted: bool, depth: usize) -> Result<(), Stop> {
        let closer = match self.peek() {
            Some(b'{') => b'}',
            Some(b'[') => b']',
            Some(b'"') => return self.string(is_wanted).map(drop),
            _ => return self.word(is_wanted),
        };
        if depth == MAX_DEPTH {
            return Err(Stop::Fault("its JSON is more than 256 levels deep"));
        }
        self.at += 1;
        if self.take(closer) {
            return Ok(());
        }
        loop {
            match closer {
                b'}' => self.member(first_path, is_wanted, depth + 1)?,
                _ => self.value(first_path, is_wanted, depth + 1)?,
            }
            if !self.take(b',') {
                return if self.take(closer) { Ok(()) } else { Err(INVALID) };
            }
        }
    }

    fn member(&mut self, first_path: usize, mut is_wanted: bool, depth: usize) -> Result<(), Stop> {
        if self.peek() != Some(b'"') {
            return Err(INVALID);
        }
        let (key, end) = (self.string(false)?, self.paths.len());
        for index in first_path..end {
            let (field, path) = self.paths[index];
            // A key may have dots of its own.
            match path.strip_prefix(&*key) {
                Some([]) => (is_wanted, self.view.seen) = (true, self.view.seen | View::bit(field)),
                Some([b'.', rest @ ..]) => self.paths.push((field, rest)),
                _ => {}
            }
        }
        if !self.take(b':') {
            return Err(INVALID);
        }
        self.value(end, is_wanted, depth)?;
        self.paths.truncate(end);
        Ok(())
    }

    /// Adds a string to the view if it is wanted, and else returns it.
    fn string(&mut self, is_wanted: bool) -> Result<Cow<'a, [u8]>, Stop> {
        let (line, start, mut text) = (self.line, self.at, Vec::new());
        self.at += 1;
        loop {
            let len = memchr::memchr2(b'"', b'\\', &line[self.at..]).ok_or(INVALID)?;
            let plain = self.at..self.at + len;
            self.at = plain.end + 1;
            if is_wanted {
                self.view.push(line, plain.clone());
            } else if line[plain.end] == b'"' && text.is_empty() {
                return Ok(line[plain].into());
            } else {
                text.extend(&line[plain.clone()]);
            }
            if line[plain.end] == b'"' {
                break;
            }
            let mut buffer = [0; 4];
            let meaning = self.escape().ok_or(INVALID)?.encode_utf8(&mut buffer).as_bytes();
            match is_wanted {
                true => self.view.push_escape(meaning, plain.end..self.at),
                false => text.extend(meaning),
            }
        }
        if is_wanted {
            self.view.end_field(start..self.at, true);
        }
        Ok(text.into())
    }

    /// What follows a backslash. Half a surrogate pair stands for U+FFFD.
    fn escape(&mut self) -> Option<char> {
        let letter = *self.line.get(self.at)?;
        self.at += 1;
        if letter != b'u' {
            let index = b"\"\\/bfnrt".iter().position(|&known| known == letter)?;
            return Some(b"\"\\/\x08\x0C\n\r\t"[index].into());
        }
        let first = self.unit(self.at..self.at + 4)?;
        self.at += 4;
        let second = self
            .unit(self.at + 2..self.at + 6)
            .filter(|_| self.line[self.at..].starts_with(b"\\u"));
        let meaning = char::decode_utf16([first].into_iter().chain(second)).next()?;
        let meaning = meaning.unwrap_or(char::REPLACEMENT_CHARACTER);
        self.at += 6 * (meaning.len_utf16() - 1);
        Some(meaning)
    }

    fn unit(&self, digits: Range<usize>) -> Option<u16> {
        let mut digits = self.line.get(digits)?.iter().map(|&byte| char::from(byte).to_digit(16));
        digits.try_fold(0, |unit, digit| Some(unit << 4 | digit? as u16))
    }

    fn word(&mut self, is_wanted: bool) -> Result<(), Stop> {
        let is_part = |byte: &&u8| byte.is_ascii_alphanumeric() || b"+-.".contains(byte);
        let word = self.at..self.at + self.line[self.at..].iter().take_while(is_part).count();
        self.at = word.end;
        match &self.line[word.clone()] {
            b"null" => return Ok(()),
            // Python writes these.
            b"NaN" | b"Infinity" | b"-Infinity" => {}
            text if is_bare_value(text) => {}
            _ => return Err(INVALID),
        }
        if is_wanted {
            self.view.push(self.line, word.clone());
            self.view.end_field(word, false);
        }
        Ok(())
    }
}

/// Whether a text is a number, `true` or `false`.
pub(crate) fn is_bare_value(text: &[u8]) -> bool {
    fn past_digits(text: &[u8]) -> Option<&[u8]> {
        let count = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
        (count > 0).then(|| &text[count..])
    }
    let number = || {
        let whole = text.strip_prefix(b"-").unwrap_or(text);
        let rest = whole.strip_prefix(b"0").or_else(|| past_digits(whole))?;
        match rest.strip_prefix(b".").map_or(Some(rest), past_digits)? {
            [b'e' | b'E', b'+' | b'-', rest @ ..] | [b'e' | b'E', rest @ ..] => past_digits(rest),
            rest => Some(rest),
        }
    };
    matches!(text, b"true" | b"false") || number().is_some_and(<[u8]>::is_empty)
}
