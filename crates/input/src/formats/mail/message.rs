//! One message, as in an eml file: telling it from other text, and opening it.

use std::io::Read;

use super::headers::{self, header_name};
use super::mime;
use crate::budget::{MAX_HELD, check_size};
use crate::bytes::Bytes;
use crate::decode::UTF8_BOM;
use crate::formats::format::{Content, Context, Family, Flow, Format, Parts, go_on};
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

/// git writes patches as mail, with this date in the separator. It escapes no line.
pub const GIT_DATE: &str = " Mon Sep 17 00:00:00 2001";

/// Starts each message in a mailbox.
pub const SEPARATOR: &[u8] = b"From ";

pub fn is_message(head: &[u8]) -> bool {
    if !head.first().is_some_and(u8::is_ascii_alphabetic) || header_name(head).is_none() {
        return false;
    }
    let (headers, _) = headers::split(head);
    // Signatures, the marks of servers or a list of recipients can fill a head.
    let is_all_headers = headers.len() > HEAD - 1000;
    let weight = |line: &[u8]| {
        let name = header_name(line)?.to_ascii_lowercase();
        let starts_with =
            |starts: &[&str]| starts.iter().any(|start| name.starts_with(start.as_bytes()));
        let is_mime = name == b"mime-version";
        let is_telling = TELLING_HEADERS.iter().any(|known| name == known.as_bytes())
            || name == b"content-type"
                && line.to_ascii_lowercase().windows(10).any(|it| it == b"multipart/")
            || is_all_headers && starts_with(&["arc-", "dkim-", "x-"]);
        let fills_head =
            is_all_headers && matches!(&name[..], b"to" | b"cc") && line.contains(&b'@');
        Some(if is_mime || fills_head { 2 } else { usize::from(is_telling) })
    };
    headers.split_inclusive(|&byte| byte == b'\n').filter_map(weight).sum::<usize>() >= 2
}

/// What follows a BOM and any lines of white space.
#[inline]
pub fn past_blank_lines(head: &[u8]) -> &[u8] {
    let head = head.strip_prefix(UTF8_BOM).unwrap_or(head);
    let blanks = &head[..head.len() - head.trim_ascii_start().len()];
    &head[blanks.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1)..]
}

/// What follows the lines before a message's headers: the length that Apple Mail writes, or the
/// separators of mailboxes, which pile up as a message is exported from one to another.
pub fn past_envelope(head: &[u8]) -> &[u8] {
    let mut rest = past_blank_lines(head);
    if let Some((_, message)) = stated_length(rest) {
        return message;
    }
    while rest.strip_prefix(b">").unwrap_or(rest).starts_with(SEPARATOR)
        && let Some(end) = memchr::memchr(b'\n', rest)
        && header_name(rest).is_none()
    {
        rest = &rest[end + 1..];
    }
    rest
}

/// The length of the message in a file of Apple Mail, and what follows that line.
fn stated_length(head: &[u8]) -> Option<(usize, &[u8])> {
    let digits = head.iter().take(12).take_while(|byte| byte.is_ascii_digit()).count();
    let len = str::from_utf8(&head[..digits]).ok()?.parse().ok()?;
    let blanks = head[digits..].iter().take(12).take_while(|&&byte| byte == b' ').count();
    Some((len, head[digits + blanks..].strip_prefix(b"\n")?))
}

/// Whether a head is that of mail whose text may be hidden by an encoding.
#[inline]
pub fn is_encoded_mail(head: &[u8]) -> bool {
    if !is_message(past_envelope(head)) {
        return false;
    }
    let lower = head.to_ascii_lowercase();
    let has = |text: &&str| memchr::memmem::find(&lower, text.as_bytes()).is_some();
    // Patches are mail too, but are meant to be read as they are.
    let is_patch = has(&&*GIT_DATE.to_ascii_lowercase())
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
            && (head.starts_with(SEPARATOR)
                || ["mime-version:", "received:", "message-id:", "dkim-signature:", "arc-seal:"]
                    .iter()
                    .any(has));
    encodes_body || may_encode && !is_patch
}

pub struct Message;

impl Format for Message {
    fn recognises(&self, head: &[u8], _: &[u8]) -> bool {
        is_message(past_envelope(head))
    }

    fn open(&self, bytes: Bytes<'_>, context: Context<'_>, parts: &mut dyn Parts) -> Flow {
        let mut raw = Vec::new();
        let mut stream = bytes.into_stream();
        let read = stream.by_ref().take(MAX_HELD as u64 + 1).read_to_end(&mut raw);
        if let Err(error) = check_size("the message", raw.len() as u64, MAX_HELD) {
            go_on!(parts.fail(None, error));
            return parts.part(None, Content::Unopened, Bytes::stream(raw.chain(stream)));
        }
        let raw = raw.strip_prefix(UTF8_BOM).unwrap_or(&raw);
        let (before, rest) = raw.split_at(raw.len() - past_envelope(raw).len());
        // Apple Mail puts a property list after the message.
        let stated = stated_length(raw).and_then(|(len, _)| rest.split_at_checked(len));
        let (message, after) =
            stated.filter(|(_, after)| after.starts_with(b"<?xml")).unwrap_or((rest, &[]));
        read.and(mime::give([before, message, after], &Self, context, parts))
    }

    fn family(&self) -> Family {
        Family::Mail
    }
}
