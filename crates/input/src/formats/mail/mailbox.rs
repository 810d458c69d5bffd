//! A mailbox in the mbox format of RFC 4155: messages in a row, each after a line that starts with
//! `From `.
//!
//! A line of text can start alike. Most programs put a `>` before it, but not all do, so a separator
//! must also show its date, or be followed by the headers of a message.

use std::io::{BufRead, Read};

use super::headers::{self, header_name};
use super::message::{GIT_DATE, Message, SEPARATOR, is_message, past_blank_lines, past_envelope};
use crate::budget::MAX_HELD;
use crate::bytes::Bytes;
use crate::formats::format::{Content, Context, Family, Flow, Format, Parts, go_on};
use crate::head::HEAD;

pub struct Mailbox;

impl Format for Mailbox {
    fn recognises(&self, head: &[u8], _: &[u8]) -> bool {
        let head = past_blank_lines(head);
        head.starts_with(SEPARATOR) && {
            let rest = past_envelope(head);
            let first = head.split(|&byte| byte == b'\n').next().unwrap_or_default();
            header_name(rest).is_some() && has_date(first) || is_message(rest)
        }
    }

    fn open(&self, bytes: Bytes<'_>, _: Context<'_>, parts: &mut dyn Parts) -> Flow {
        let (mut lines, mut message, mut number) =
            (bytes.into_buffered(64 << 10), Vec::new(), 0u64);
        let mut give = |message: &[u8]| {
            number += 1;
            let (name, bytes) = (format!("message {number}"), Bytes::Slice(message, None));
            parts.part(Some(name.as_bytes()), Content::Known(&Message), bytes)
        };
        // Where a line without a date starts, which is a separator if headers follow it.
        let mut candidate = None;
        // Whether more than separators has come of this message, and whether git wrote it.
        let (mut has_begun, mut is_patch) = (false, false);
        let mut multipart = Multipart::None;
        let ending = loop {
            let mut start = message.len();
            let room = (MAX_HELD + 1 - start) as u64;
            let read = lines.by_ref().take(room).read_until(b'\n', &mut message);
            let is_last = !matches!(read, Ok(1..));
            let line = &message[start..];
            let ends_headers = line.trim_ascii().is_empty() || line.starts_with(SEPARATOR);
            if let Some(at) = candidate.take_if(|at| ends_headers || start - *at > HEAD)
                && starts_message(past_envelope(&message[at..]))
            {
                go_on!(give(&message[..at]));
                message.drain(..at);
                (start, is_patch, multipart) = (start - at, false, Multipart::None);
            }
            if is_last {
                break read;
            }
            let line =
                if has_begun { &message[start..] } else { past_blank_lines(&message[start..]) };
            let quotes = line.iter().take_while(|&&byte| byte == b'>').count();
            if !line[quotes..].starts_with(SEPARATOR) {
                has_begun |= !line.is_empty();
                multipart.follow(line);
            } else if quotes > 0 {
                if !is_patch {
                    message.remove(start);
                }
            } else if has_date(line) {
                is_patch = line.trim_ascii_end().ends_with(GIT_DATE.as_bytes());
                multipart = Multipart::InHeaders;
                if std::mem::take(&mut has_begun) {
                    go_on!(give(&message[..start]));
                    message.drain(..start);
                }
            } else if has_begun && !matches!(multipart, Multipart::Open(_)) && may_separate(line) {
                candidate = Some(start);
            }
            if message.len() > MAX_HELD {
                // It is refused. What is left of it passes for another.
                go_on!(give(&std::mem::take(&mut message)));
                candidate = None;
            }
        };
        ending.and(give(&message))
    }

    fn family(&self) -> Family {
        Family::Mail
    }
}

/// How far a message is from the end of its parts. Where separators have dates, a line without one
/// is text until then, whatever follows it. To end the message there would hide its later parts.
enum Multipart {
    /// It has no parts, they have ended, or its separator had no date.
    None,
    InHeaders,
    Announced,
    /// This line will end them.
    Open(Vec<u8>),
}

impl Multipart {
    fn follow(&mut self, line: &[u8]) {
        let line = line.trim_ascii_end();
        *self = match self {
            Self::InHeaders if line.is_empty() => Self::None,
            Self::InHeaders
                if line.to_ascii_lowercase().starts_with(b"content-type: multipart/") =>
            {
                Self::Announced
            }
            Self::Announced if line.starts_with(b"--") => Self::Open([line, b"--"].concat()),
            Self::Open(end) if end == line => Self::None,
            _ => return,
        };
    }
}

/// Whether a line without a whole date is still more like a separator than like prose.
fn may_separate(line: &[u8]) -> bool {
    has_time(line)
        || words(line).count() <= 2
        || words(line).nth(1).is_some_and(|word| word.contains(&b'@'))
}

/// After such a line, one header that says how the body is encoded is proof enough.
fn starts_message(text: &[u8]) -> bool {
    let is_encoding = |name: &[u8]| name.eq_ignore_ascii_case(b"content-transfer-encoding");
    let lines = headers::split(text).0.split(|&byte| byte == b'\n');
    is_message(text)
        || header_name(text).is_some() && lines.filter_map(header_name).any(is_encoding)
}

fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(|byte| byte.is_ascii_whitespace() || *byte == b',').filter(|word| !word.is_empty())
}

fn has_time(line: &[u8]) -> bool {
    let is_time = |part: &[u8]| matches!(part, [b'0'..=b'9', b':', b'0'..=b'5', b'0'..=b'9']);
    line.windows(4).any(is_time)
}

/// Whether a line has a date as separators give it, such as `Sat Jan  3 01:05:34 2026`: a weekday,
/// and then a month, a day, a time and a year in any order.
fn has_date(line: &[u8]) -> bool {
    const WEEKDAYS: &str = "Mon Tue Wed Thu Fri Sat Sun";
    const MONTHS: &str = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec";
    let is_one_of = |names: &str, word: &[u8]| {
        names.split(' ').any(|name| word.eq_ignore_ascii_case(name.as_bytes()))
    };
    let date = Vec::from_iter(words(line).skip_while(|word| !is_one_of(WEEKDAYS, word)).take(7));
    let is_number = |word: &&&[u8]| word.iter().all(u8::is_ascii_digit);
    date.iter().any(|word| is_one_of(MONTHS, word))
        && date.iter().any(|word| has_time(word))
        && date.iter().filter(is_number).count() >= 2
}
