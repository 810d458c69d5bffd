//! The parts of one message.
//!
//! `mail-parser` reads the headers and knows the charsets. The walk is ours, since the crate's
//! has no limit on depth, and takes any attachment that is called text for UTF-8.

use std::borrow::Cow;
use std::io;

use mail_parser::decoders::charsets::map::charset_decoder;
use mail_parser::parsers::MessageStream;
use mail_parser::{Header, MessageParser, MessagePart, MimeHeaders};

use super::transfer::{from_base64, from_quoted_printable, unflow, without_end};
use crate::bytes::Bytes;
use crate::decode::has_odd_controls;
use crate::formats::format::{Content, Flow, Format, GO_ON, Parts, go_on};
use crate::trouble::{self, shield};

/// Parts within parts are read this deep.
const MAX_DEPTH: usize = 64;

const MAX_PARTS: usize = 1_000_000;

/// Headers past this many bytes are taken for the body.
const MAX_HEADER_BYTES: usize = 16 << 20;

struct Attachment<'a> {
    name: String,
    content: Content,
    bytes: Cow<'a, [u8]>,
}

struct Reading<'a> {
    parser: MessageParser,
    /// The format of a message within this one.
    message: &'static dyn Format,
    /// The headers and the bodies.
    text: Vec<u8>,
    attachments: Vec<Attachment<'a>>,
    part_count: usize,
}

/// Gives a message's text, which starts with its `envelope` line, and then its attachments.
pub fn give(
    envelope: &[u8],
    raw: &[u8],
    message: &'static dyn Format,
    parts: &mut dyn Parts,
) -> Flow {
    let parser = MessageParser::new().with_mime_headers().default_header_ignore();
    let mut reading =
        Reading { parser, message, text: envelope.into(), attachments: Vec::new(), part_count: 0 };
    if let Err(error) = shield("mail", || reading.add(raw, 0, false)) {
        go_on!(parts.fail(None, error));
        return parts.part(None, Content::Unopened, Bytes::Slice(raw, None));
    }
    go_on!(parts.part(None, Content::Extracted, Bytes::Slice(&reading.text, None)));
    for Attachment { name, content, bytes } in reading.attachments {
        go_on!(parts.part(Some(name.as_bytes()), content, Bytes::Slice(&bytes, None)));
    }
    GO_ON
}

impl<'a> Reading<'a> {
    fn add(&mut self, raw: &'a [u8], depth: usize, is_in_digest: bool) -> io::Result<()> {
        self.part_count += 1;
        if depth > MAX_DEPTH || self.part_count > MAX_PARTS {
            return Err(trouble::refused(
                "the message has parts more than 64 deep, or more than a million",
            ));
        }
        let (head, body) = raw.split_at(headers_len(raw));
        let mut part = MessagePart::default();
        MessageStream::new(head).parse_headers(&self.parser, &mut part.headers);
        if depth == 0 {
            part.headers.iter().for_each(|header| self.add_header(header, head));
            self.text.push(b'\n');
        }
        let kind = part.content_type();
        let attribute = |name: &str| kind.and_then(|kind| kind.attribute(name));
        let (major, minor) = match kind {
            Some(kind) => (kind.ctype(), kind.subtype().unwrap_or_default()),
            None if is_in_digest => ("message", "rfc822"),
            None => ("text", "plain"),
        };
        if let ("multipart", Some(boundary)) = (major, attribute("boundary")) {
            return self.add_parts(body, boundary.as_bytes(), depth, minor == "digest");
        }
        let mut bytes =
            match part.content_transfer_encoding().map(str::to_ascii_lowercase).as_deref() {
                Some("base64") => from_base64(body).into(),
                Some("quoted-printable") => from_quoted_printable(body).into(),
                _ => Cow::Borrowed(body),
            };
        let is_attached = part.content_disposition().is_some_and(|place| place.is_attachment());
        let name = part.attachment_name();
        let is_message = major == "message" && matches!(minor, "rfc822" | "global");
        let is_text = matches!(major, "text" | "message" | "multipart") && !is_message;
        let is_body = is_text && !is_attached && name.is_none();
        if let Some(decode) = attribute("charset").and_then(|name| charset_decoder(name.as_bytes()))
            && is_text
            && (is_body || !has_odd_controls(&bytes))
        {
            bytes = decode(&bytes).into_bytes().into();
        }
        if is_body {
            if attribute("format").is_some_and(|format| format.eq_ignore_ascii_case("flowed")) {
                let drops_space =
                    attribute("delsp").is_some_and(|yes| yes.eq_ignore_ascii_case("yes"));
                bytes = unflow(&bytes, drops_space).into();
            }
            self.add_text(&bytes);
        } else {
            let name = name
                .map_or_else(|| format!("attachment {}", self.attachments.len() + 1), String::from);
            let content = if is_message { Content::Known(self.message) } else { Content::Unknown };
            self.attachments.push(Attachment { name, content, bytes });
        }
        Ok(())
    }

    /// Adds a header as one line, with its encoded words decoded.
    fn add_header(&mut self, header: &Header<'_>, head: &[u8]) {
        let part = |from: u32, to: u32| head.get(from as usize..to as usize).unwrap_or_default();
        let raw = part(header.offset_start, header.offset_end);
        self.text.extend(part(header.offset_field, header.offset_start));
        self.text.push(b' ');
        let start = self.text.len();
        if memchr::memmem::find(raw, b"=?").is_some() {
            let value =
                MessageStream::new(&[raw, b"\n"].concat()).parse_unstructured().into_owned();
            self.text.extend(value.as_text().map_or(raw, str::as_bytes));
        } else {
            let lines: Vec<_> =
                raw.trim_ascii().split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii).collect();
            self.text.extend(lines.join(&b' '));
        }
        self.text[start..]
            .iter_mut()
            .filter(|byte| matches!(byte, b'\r' | b'\n'))
            .for_each(|byte| *byte = b' ');
        self.text.push(b'\n');
    }

    fn add_text(&mut self, text: &[u8]) {
        for line in text.split_inclusive(|&byte| byte == b'\n') {
            self.text.extend(without_end(line));
            self.text.push(b'\n');
        }
    }

    /// What stands before the first boundary, or after the last, is text too.
    fn add_parts(
        &mut self,
        body: &'a [u8],
        boundary: &[u8],
        depth: usize,
        is_digest: bool,
    ) -> io::Result<()> {
        let (mut start, mut end, mut is_part) = (0, 0, false);
        for line in body.split_inclusive(|&byte| byte == b'\n').chain([&[][..]]) {
            let rest = line.strip_prefix(b"--").and_then(|rest| rest.strip_prefix(boundary));
            let rest = rest.map(<[u8]>::trim_ascii).filter(|rest| matches!(*rest, b"" | b"--"));
            if rest.is_some() || line.is_empty() {
                match without_end(&body[start..end]) {
                    raw if is_part => self.add(raw, depth + 1, is_digest)?,
                    text => self.add_text(text.trim_ascii()),
                }
                (start, is_part) = (end + line.len(), rest == Some(b""));
            }
            end += line.len();
        }
        Ok(())
    }
}

/// Up to an empty line, and with it; or up to the first line that is no header.
fn headers_len(raw: &[u8]) -> usize {
    let mut len = 0;
    for line in raw.split_inclusive(|&byte| byte == b'\n') {
        let is_header = len > 0 && matches!(line[0], b' ' | b'\t') || header_name(line).is_some();
        if without_end(line).is_empty() {
            return len + line.len();
        } else if !is_header || len > MAX_HEADER_BYTES || !line.ends_with(b"\n") {
            break;
        }
        len += line.len();
    }
    len
}

pub fn header_name(line: &[u8]) -> Option<&[u8]> {
    let len = line.iter().position(|&byte| !byte.is_ascii_graphic() || byte == b':')?;
    (len > 0 && line[len] == b':').then(|| &line[..len])
}
