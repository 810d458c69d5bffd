//! From an input's bytes to its texts: opens each format in turn, then decodes what is left.

use std::io;
use std::ops::ControlFlow;
use std::path::Path;

use crate::bytes::Bytes;
use crate::decode::{self, Decoding, Encoding};
use crate::formats::{self, Format, Parts};
use crate::head::Peeked;
use crate::name::Name;
use crate::source::Source;
use crate::text::{Text, Visitor};
use crate::warning::{Warning, WarningKind};

/// Formats within formats are opened this deep.
const MAX_LAYERS: usize = 4;

/// How bytes become texts.
#[derive(Clone, Copy)]
pub struct Settings {
    /// Whether to decode.
    pub decoding: Decoding,
    /// The byte that ends a line.
    pub terminator: u8,
    /// Whether a text whose lines end in CR alone gets LFs in their place.
    pub mends_cr_lines: bool,
    /// The formats that are opened.
    pub formats: &'static [&'static dyn Format],
    /// Tells from its head a text that must not be decoded, whatever the encoding.
    pub is_verbatim: fn(&[u8]) -> bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            decoding: Decoding::default(),
            terminator: b'\n',
            mends_cr_lines: false,
            formats: formats::ALL,
            is_verbatim: |_| false,
        }
    }
}

impl Settings {
    /// Gives `visitor` the texts in `bytes`, which came from `path`.
    pub fn unpack(
        &self,
        path: &Path,
        bytes: Bytes<'_>,
        source: Source<'_>,
        visitor: &mut dyn Visitor,
    ) -> io::Result<()> {
        let mut unpacker =
            Unpacker { settings: self, path, members: Vec::new(), layers: 0, source, visitor };
        unpacker.part(None, bytes).map(drop)
    }

    /// The format of bytes that start with `head`, unless they are a text already.
    #[inline]
    pub(crate) fn format_of(&self, head: &[u8]) -> Option<&'static dyn Format> {
        let formats = if self.decoding == Decoding::Raw { &[] } else { self.formats };
        formats.iter().copied().find(|format| format.recognises(head))
    }
}

struct Unpacker<'a> {
    settings: &'a Settings,
    path: &'a Path,
    members: Vec<Vec<u8>>,
    layers: usize,
    source: Source<'a>,
    visitor: &'a mut dyn Visitor,
}

impl Parts for Unpacker<'_> {
    fn part(&mut self, member: Option<&[u8]>, bytes: Bytes<'_>) -> io::Result<ControlFlow<()>> {
        let depth = self.members.len();
        self.members.extend(member.map(Vec::from));
        let input = self.peek(bytes);
        let outcome = match self.settings.format_of(input.head()) {
            None => self.text(input),
            Some(_) if self.layers == MAX_LAYERS => Err(io::Error::other(format!(
                "compressed more than {MAX_LAYERS} times over; unpack it first"
            ))),
            Some(format) => {
                self.layers += 1;
                let outcome = format.open(input.into_bytes(), self);
                self.layers -= 1;
                outcome
            }
        };
        self.members.truncate(depth);
        outcome
    }

    fn warn(&mut self, warning: Warning) {
        self.visitor.warning(warning.in_text(Name::new(self.path, &self.members)));
    }
}

impl Unpacker<'_> {
    fn peek<'b>(&self, bytes: Bytes<'b>) -> Peeked<'b> {
        let settings = self.settings;
        let is_of_use =
            |head: &[u8]| head.contains(&settings.terminator) || settings.format_of(head).is_some();
        Peeked::new(bytes, self.source.live, is_of_use)
    }

    fn text(&mut self, mut input: Peeked<'_>) -> io::Result<ControlFlow<()>> {
        let Settings { decoding, terminator, mends_cr_lines, is_verbatim, .. } = *self.settings;
        let (mut had_bom, mut is_presumed_utf8) = (false, false);
        if let Decoding::Detect(named) = decoding
            && !is_verbatim(input.head())
        {
            // Where NUL ends lines, it is no sign of a wide encoding.
            let (encoding, bom) = named.resolve(input.head(), terminator != 0);
            input.skip(bom);
            if encoding.is_transcoded() {
                input = self.peek(Bytes::Stream(encoding.transcode(input.into_bytes())));
            } else {
                (had_bom, is_presumed_utf8) = (bom > 0, named == Encoding::AUTO);
            }
            if terminator == b'\n' && mends_cr_lines && decode::lone_crs(input.head()) > 0 {
                input =
                    self.peek(Bytes::stream(decode::CrToLf::new(input.into_bytes().into_stream())));
            } else if terminator == b'\n' && decode::has_cr_lines(input.head()) {
                let cause = "its lines end in CR alone, so it was searched as one line";
                self.warn(Warning::new(WarningKind::LineEnds, cause, "add --cr-lines"));
            }
        }
        let early_nul = memchr::memchr(0, input.head());
        if early_nul.is_some()
            && is_presumed_utf8
            && terminator != 0
            && decode::could_be_utf16(input.head())
        {
            let cause = "it may be UTF-16, but was searched as it is";
            self.warn(Warning::new(
                WarningKind::Encoding,
                cause,
                "if so, add --encoding utf-16le or utf-16be",
            ));
        }
        let (name, source) = (Name::new(self.path, &self.members), self.source);
        self.visitor.text(Text {
            name,
            bytes: input.into_bytes(),
            source,
            early_nul,
            had_bom,
            is_presumed_utf8,
        })
    }
}
