//! Mail: one message (eml), or many in a row (mbox).

mod headers;
mod mime;
mod name;
mod transfer;

use std::io::{BufRead, Read};

use self::headers::header_name;
use super::format::{Content, Context, Family, Flow, Format, Parts, go_on};
use crate::budget::{MAX_HELD, check_size};
use crate::bytes::Bytes;
use crate::decode::UTF8_BOM;
use crate::head::HEAD;

/// A message has at least two of these, or says that it is MIME.
const TELLING_HEADERS: &[&str] = &[
    "from",
    "to",
    "cc",
    "subject",
    "received",
    "return-path",
    "delivered-to",
    "message-id",
    "content-transfer-encoding",
];

/// Starts each message in a mailbox.
const SEPARATOR: &[u8] = b"From ";

fn is_message(head: &[u8]) -> bool {
    let head = head.strip_prefix(UTF8_BOM).unwrap_or(head);
    if !head.first().is_some_and(u8::is_ascii_alphabetic) || header_name(head).is_none() {
        return false;
    }
    let (headers, _) = headers::split(head);
    let names = headers.split_inclusive(|&byte| byte == b'\n').filter_map(header_name);
    // Signatures and the marks of servers can fill a head.
    let is_all_headers = headers.len() > HEAD - 1000;
    let weight = |name: &[u8]| {
        let name = name.to_ascii_lowercase();
        let is_mark = is_all_headers
            && ["arc-", "dkim-", "x-"].iter().any(|start| name.starts_with(start.as_bytes()));
        usize::from(is_mark || TELLING_HEADERS.iter().any(|known| name == known.as_bytes()))
            + 2 * usize::from(name == b"mime-version")
    };
    names.map(weight).sum::<usize>() >= 2
}

/// What follows the line before a message's headers: a mailbox's, or the length that Apple Mail writes.
fn past_envelope(head: &[u8]) -> &[u8] {
    let digits = head.iter().take(12).take_while(|byte| byte.is_ascii_digit()).count();
    let past_length = || {
        let blanks = head[digits..].iter().take(12).take_while(|&&byte| byte == b' ').count();
        head[digits + blanks..].strip_prefix(b"\n").filter(|_| digits > 0)
    };
    past_separator(head).or_else(past_length).unwrap_or(head)
}

/// What follows the first line of a mailbox.
fn past_separator(head: &[u8]) -> Option<&[u8]> {
    let rest = head.strip_prefix(SEPARATOR)?;
    Some(&rest[memchr::memchr(b'\n', rest)? + 1..])
}

/// Whether a head is that of mail whose text may be hidden by an encoding.
#[inline]
pub fn is_encoded_mail(head: &[u8]) -> bool {
    if !is_message(past_envelope(head)) {
        return false;
    }
    let lower = head.to_ascii_lowercase();
    let has = |text: &&str| memchr::memmem::find(&lower, text.as_bytes()).is_some();
    // git writes patches as mail, with this date. They are meant to be read as they are.
    let is_patch = has(&" mon sep 17 00:00:00 2001")
        || has(&"subject: [patch") && !head.starts_with(SEPARATOR);
    let follows = |label: &str, values: &[&str]| {
        memchr::memmem::find_iter(&lower, label).any(|at| {
            let rest = lower[at + label.len()..].trim_ascii_start();
            let rest = rest.strip_prefix(b"\"").unwrap_or(rest);
            values.iter().any(|value| rest.starts_with(value.as_bytes()))
        })
    };
    let encodes_body = follows("encoding:", &["base64", "quoted-printable", "x-uu", "uu"])
        || follows("charset=", &["iso-2022", "utf-7", "unicode-1-1-utf-7", "hz-"]);
    let may_encode = ["?b?", "?q?", "multipart/"].iter().any(has)
        || head.len() == HEAD
            && ["mime-version:", "received:", "message-id:", "dkim-signature:", "arc-seal:"]
                .iter()
                .any(has);
    encodes_body || may_encode && !is_patch
}

pub struct Message;

impl Format for Message {
    fn recognises(&self, head: &[u8], _: &[u8]) -> bool {
        is_message(past_envelope(head))
    }

    fn open(&self, bytes: Bytes<'_>, _: Context<'_>, parts: &mut dyn Parts) -> Flow {
        let mut raw = Vec::new();
        let mut stream = bytes.into_stream();
        let read = stream.by_ref().take(MAX_HELD as u64 + 1).read_to_end(&mut raw);
        if let Err(error) = check_size("the message", raw.len() as u64, MAX_HELD) {
            go_on!(parts.fail(None, error));
            return parts.part(None, Content::Unopened, Bytes::stream(raw.chain(stream)));
        }
        let raw = raw.strip_prefix(UTF8_BOM).unwrap_or(&raw);
        let (envelope, raw) = raw.split_at(raw.len() - past_envelope(raw).len());
        read.and(mime::give(envelope, raw, &Self, parts))
    }

    fn family(&self) -> Family {
        Family::Mail
    }
}

pub struct Mailbox;

impl Format for Mailbox {
    fn recognises(&self, head: &[u8], _: &[u8]) -> bool {
        past_separator(head).is_some_and(|rest| {
            header_name(rest).is_some() && is_separator(head) || is_message(rest)
        })
    }

    fn open(&self, bytes: Bytes<'_>, _: Context<'_>, parts: &mut dyn Parts) -> Flow {
        let (mut lines, mut message, mut number) =
            (bytes.into_buffered(64 << 10), Vec::new(), 0u64);
        let mut give = |message: &[u8]| {
            number += 1;
            let (name, bytes) = (format!("message {number}"), Bytes::Slice(message, None));
            parts.part(Some(name.as_bytes()), Content::Known(&Message), bytes)
        };
        let ending = loop {
            let start = message.len();
            let room = (MAX_HELD + 1 - start) as u64;
            match lines.by_ref().take(room).read_until(b'\n', &mut message) {
                Ok(1..) => {}
                ending => break ending,
            }
            let line = &message[start..];
            if start > 0 && is_separator(line) {
                go_on!(give(&message[..start]));
                message.drain(..start);
            } else if message.len() > MAX_HELD {
                // It is refused. What is left of it passes for another.
                go_on!(give(&std::mem::take(&mut message)));
            } else if line.starts_with(b">")
                && line[line.iter().take_while(|&&byte| byte == b'>').count()..]
                    .starts_with(SEPARATOR)
            {
                message.remove(start);
            }
        };
        ending.and(give(&message))
    }

    fn family(&self) -> Family {
        Family::Mail
    }
}

/// Not every program escapes a line of text that starts alike, but that rarely has a time of day.
fn is_separator(text: &[u8]) -> bool {
    let is_time = |part: &[u8]| {
        matches!(part, [b' ', b'0'..=b'2', b'0'..=b'9', b':', b'0'..=b'5', b'0'..=b'9'])
    };
    let line =
        text.strip_prefix(SEPARATOR).and_then(|rest| rest.split(|&byte| byte == b'\n').next());
    line.is_some_and(|line| line.windows(6).any(is_time))
}
