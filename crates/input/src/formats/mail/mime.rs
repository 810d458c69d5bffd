//! The parts of one message.
//!
//! `mail-parser` reads the headers that say what a part is. The walk is ours, since the crate's
//! has no limit on depth, and takes any attachment that is called text for UTF-8.

use std::borrow::Cow;
use std::io;

use mail_parser::parsers::MessageStream;
use mail_parser::{MessageParser, MessagePart, MimeHeaders};

use super::headers::{self, Unknown, header_name};
use super::name::file_name;
use super::transfer::{from_base64, from_quoted_printable, unflow, without_end};
use crate::bytes::Bytes;
use crate::decode::has_odd_controls;
use crate::formats::format::{Content, Flow, Format, GO_ON, Parts, go_on};
use crate::trouble::{self, shield};

/// Parts within parts are read this deep.
const MAX_DEPTH: usize = 64;

const MAX_PARTS: usize = 1_000_000;

/// The most that a part's `Content-Type` and its kin may take. The crate is slow on more.
const MAX_TELLING_BYTES: usize = 8 << 10;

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
    /// The first reason why a part was not decoded.
    unread: Option<io::Error>,
    unknown_charset: Unknown,
}

/// Gives a message's text, which starts with its `envelope` line, and then its attachments.
pub fn give(
    envelope: &[u8],
    raw: &[u8],
    message: &'static dyn Format,
    parts: &mut dyn Parts,
) -> Flow {
    let parser = MessageParser::new().with_mime_headers().default_header_ignore();
    let mut reading = Reading {
        parser,
        message,
        text: envelope.into(),
        attachments: Vec::new(),
        part_count: 0,
        unread: None,
        unknown_charset: None,
    };
    if let Err(error) = shield("mail", || reading.add(raw, 0, false)) {
        go_on!(parts.fail(None, error));
        return parts.part(None, Content::Unopened, Bytes::Slice(raw, None));
    }
    if let Some(charset) = reading.unknown_charset.take() {
        let cause = format!("its charset, {charset}, is not known");
        reading.note(trouble::unread(cause, "convert it first"));
    }
    go_on!(reading.unread.map_or(GO_ON, |error| parts.fail(None, error)));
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
        let (head, body) = headers::split(raw);
        let (telling, mut part) = (self.add_headers(head, depth), MessagePart::default());
        MessageStream::new(&telling).parse_headers(&self.parser, &mut part.headers);
        let kind = part.content_type();
        let attribute = |name: &str| kind.and_then(|kind| kind.attribute(name));
        let (major, minor) = match kind {
            Some(kind) => (kind.ctype(), kind.subtype().unwrap_or_default()),
            None if is_in_digest => ("message", "rfc822"),
            None => ("text", "plain"),
        };
        if attribute("smime-type").is_some_and(|kind| kind.contains("signed")) {
            self.note(trouble::unread(
                "a part is wrapped in its signature, so it was not decoded",
                "unwrap it with openssl cms -verify",
            ));
        } else if minor == "encrypted" || minor.ends_with("pkcs7-mime") {
            self.note(trouble::encrypted());
        }
        if let ("multipart", Some(boundary)) = (major, attribute("boundary")) {
            return self.add_parts(body, boundary.as_bytes(), depth, minor == "digest");
        }
        let mut bytes =
            self.undo_transfer(part.content_transfer_encoding().unwrap_or_default(), body);
        let is_attached = part.content_disposition().is_some_and(|place| place.is_attachment());
        let name = file_name(&telling, &mut self.unknown_charset);
        let is_message = major == "message" && matches!(minor, "rfc822" | "global");
        let is_text = matches!(major, "text" | "message" | "multipart") && !is_message;
        let is_body = is_text && !is_attached && name.is_none();
        // Some programs call any attachment text. ISO 2022 has control characters of its own.
        let fits =
            |charset: &&str| is_body || charset.contains("2022") || !has_odd_controls(&bytes);
        if let Some(charset) = attribute("charset").filter(|_| is_text).filter(fits)
            && let Cow::Owned(text) = headers::in_utf8(charset, &bytes, &mut self.unknown_charset)
        {
            bytes = text.into();
        }
        if is_body {
            if attribute("format").is_some_and(|format| format.eq_ignore_ascii_case("flowed")) {
                let drops_space =
                    attribute("delsp").is_some_and(|yes| yes.eq_ignore_ascii_case("yes"));
                bytes = unflow(&bytes, drops_space).into();
            }
            self.note_inline_codes(&bytes);
            self.add_text(&bytes);
        } else {
            self.add_text(name.as_deref().unwrap_or_default().as_bytes());
            let name = name.unwrap_or_else(|| format!("attachment {}", self.attachments.len() + 1));
            let content = if is_message { Content::Known(self.message) } else { Content::Unknown };
            self.attachments.push(Attachment { name, content, bytes });
        }
        Ok(())
    }

    /// Adds the headers to the text, but for a part's technical ones, and returns those that say
    /// what the body is.
    fn add_headers(&mut self, head: &[u8], depth: usize) -> Vec<u8> {
        let mut telling = Vec::new();
        for header in headers::unfolded(head) {
            let name = header_name(&header).unwrap_or_default().to_ascii_lowercase();
            let is_telling = matches!(
                &name[..],
                b"content-type" | b"content-disposition" | b"content-transfer-encoding"
            );
            if is_telling && telling.len() + header.len() <= MAX_TELLING_BYTES {
                telling.extend(
                    name.iter().chain(header[name.len()..].trim_ascii_start()).chain(b"\n"),
                );
            } else if is_telling {
                self.note(trouble::damaged("mail", "its Content- headers take more than 8 KiB"));
            }
            if depth == 0 || !is_telling && !matches!(&name[..], b"mime-version" | b"content-id") {
                let decoded = headers::decoded(&header, &mut self.unknown_charset);
                self.add_text(&decoded);
            }
        }
        self.text.extend((depth == 0).then_some(b'\n'));
        telling
    }

    fn note(&mut self, error: io::Error) {
        self.unread.get_or_insert(error);
    }

    fn note_inline_codes(&mut self, body: &[u8]) {
        for line in body.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_start) {
            if line.starts_with(b"-----BEGIN PGP MESSAGE") {
                self.note(trouble::encrypted());
            } else if let Some([b'0'..=b'7', b'0'..=b'7', b'0'..=b'7', b' ', ..]) =
                line.strip_prefix(b"begin ")
            {
                self.note(unread_part("uuencode"));
            }
        }
    }

    fn undo_transfer(&mut self, name: &str, body: &'a [u8]) -> Cow<'a, [u8]> {
        let name = name.to_ascii_lowercase();
        match name.split([' ', ';', '"', '(']).find(|word| !word.is_empty()).unwrap_or_default() {
            "base64" => return from_base64(body).into(),
            "quoted-printable" => return from_quoted_printable(body).into(),
            name if name.contains("uu") || name.starts_with("x-") => self.note(unread_part(name)),
            _ => {}
        }
        body.into()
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

fn unread_part(encoding: &str) -> io::Error {
    trouble::unread(
        format!("a part is in {encoding}, which is not read"),
        "save its attachments first",
    )
}
