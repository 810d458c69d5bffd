//! From an input's bytes to its texts: opens each format in turn, then decodes what is left.

use std::ops::ControlFlow;
use std::path::Path;
use std::{fmt, io};

use crate::budget::Budget;
use crate::bytes::Bytes;
use crate::decode::{self, Decoding, Encoding, Recoder};
use crate::formats::{self, Content, Context, Family, Flow, Format, Parts, stub};
use crate::head::Peeked;
use crate::name::Name;
use crate::origin::Origin;
use crate::region::Region;
use crate::settings::{Containers, Settings};
use crate::source::Source;
use crate::spool::with_region;
use crate::text::{Text, Visitor};
use crate::trouble::{self, Severity, Trouble};
use crate::visible;
use crate::walk::Choice;
use crate::warning::{Warning, WarningKind};

/// Formats within formats are opened this deep.
const MAX_LAYERS: usize = 32;

/// Of those, so many compressions may follow one another directly.
const MAX_COMPRESSIONS: usize = 4;

/// Gives `visitor` the texts in `bytes`, which came from `path`. Up to `threads` threads unpack them.
pub fn unpack(
    settings: &Settings,
    path: &Path,
    bytes: Bytes<'_>,
    source: Source<'_>,
    threads: usize,
    visitor: &mut dyn Visitor,
) -> io::Result<()> {
    let encoding = match settings.decoding {
        Decoding::Detect(encoding) => encoding,
        Decoding::Raw => Encoding::AUTO,
    };
    let mut unpacker = Unpacker {
        settings,
        context: Context {
            threads,
            encoding,
            only_cells: settings.only_cells,
            budget: &Budget::new(&source),
        },
        path,
        members: Vec::new(),
        place: Place::default(),
        refusal: None,
        origin: visitor.wants_origin().then(Origin::default),
        source,
        visitor,
    };
    let _ = unpacker.open(Content::Unknown, bytes)?;
    unpacker.refusal.map_or(Ok(()), Err)
}

/// What [`Containers::Refuse`] makes of one.
#[derive(Debug)]
struct Container;

impl fmt::Display for Container {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            "an archive, document or message cannot be rewritten; unpack or export it first",
        )
    }
}

impl std::error::Error for Container {}

/// Whether an input failed only because it is an archive, a document or mail.
pub fn is_container(error: &io::Error) -> bool {
    error.get_ref().is_some_and(|cause| cause.is::<Container>())
}

struct Unpacker<'a> {
    settings: &'a Settings,
    context: Context<'a>,
    path: &'a Path,
    members: Vec<Vec<u8>>,
    place: Place,
    /// The first part that passed a limit.
    refusal: Option<io::Error>,
    /// What has been undone so far, if the visitor wants to know.
    origin: Option<Origin>,
    source: Source<'a>,
    visitor: &'a mut dyn Visitor,
}

/// How deep within formats some bytes lie.
#[derive(Clone, Copy, Default)]
struct Place {
    layers: usize,
    /// The compressions since the last container.
    compressions: usize,
    is_in_container: bool,
    is_decoded_ahead: bool,
}

impl Parts for Unpacker<'_> {
    fn part(&mut self, member: Option<&[u8]>, content: Content, bytes: Bytes<'_>) -> Flow {
        let budget = self.context.budget;
        // A file that is compressed once has no limit, as for any tool that reads such files.
        let is_multiplied = self.place.is_in_container || self.place.compressions > 1;
        let bytes = if is_multiplied { budget.charge(bytes)? } else { bytes };
        let member = match member {
            // A compression has no other part to go on with.
            None if self.place.compressions > 0 => return self.open(content, bytes),
            None => return self.open(content, bytes).or_else(|error| self.fail(None, error)),
            Some(member) => member,
        };
        budget.spend_member(self.name_len() + member.len())?;
        self.members.push(member.into());
        let outcome = match self.choice() {
            Choice::Excluded => Ok(ControlFlow::Continue(())),
            _ => self.open(content, bytes).or_else(|error| self.fail(None, error)),
        };
        self.members.pop();
        outcome
    }

    fn fail(&mut self, member: Option<&[u8]>, error: io::Error) -> Flow {
        let members: Vec<_> = self.members.iter().cloned().chain(member.map(Vec::from)).collect();
        let name = Name::new(self.path, &members);
        let (severity, cause, advice) = match Trouble::of(&error) {
            Some(Trouble { severity: Severity::Outer, .. }) => return Err(error),
            Some(trouble) => (trouble.severity, trouble.cause.clone(), trouble.advice),
            None if error.kind() != io::ErrorKind::OutOfMemory => return Err(error),
            None => (Severity::Refused, error.to_string(), "it was not searched in full"),
        };
        self.context.budget.spend_member(self.name_len() + member.map_or(0, <[u8]>::len))?;
        if !self.settings.member_globs.may_matter(&members) {
            return Ok(ControlFlow::Continue(()));
        }
        if severity == Severity::Refused && self.refusal.is_none() {
            self.refusal =
                Some(io::Error::other(visible::within(name.members(), &error.to_string())));
        } else {
            self.visitor.warning(Warning::new(WarningKind::Unread, cause, advice).in_text(name));
        }
        Ok(ControlFlow::Continue(()))
    }
}

impl Unpacker<'_> {
    fn choice(&self) -> Choice {
        self.settings.member_globs.judge(&self.members)
    }

    fn name_len(&self) -> usize {
        self.members.iter().map(Vec::len).sum()
    }

    fn warn(&mut self, warning: Warning) {
        self.visitor.warning(warning.in_text(Name::new(self.path, &self.members)));
    }

    /// The name of the current bytes, without the endings of the compressions that were undone.
    fn name(&self) -> &[u8] {
        let name =
            self.members.last().map_or(self.path.as_os_str().as_encoded_bytes(), Vec::as_slice);
        (0..self.place.compressions)
            .fold(name, |name, _| &name[..memchr::memrchr(b'.', name).unwrap_or(0)])
    }

    fn peek<'b>(&self, bytes: Bytes<'b>) -> Peeked<'b> {
        let settings = self.settings;
        let is_of_use = |head: &[u8]| {
            head.contains(&settings.terminator) || settings.format_of(head, b"").is_some()
        };
        // A member's kind must not depend on how its bytes arrive.
        Peeked::new(bytes, self.source.live.filter(|_| !self.place.is_in_container), is_of_use)
    }

    fn open(&mut self, content: Content, bytes: Bytes<'_>) -> Flow {
        self.place.is_decoded_ahead |= matches!(content, Content::Decoding);
        let input = self.peek(bytes);
        match content {
            Content::Unknown | Content::Decoding => {
                match self.settings.format_of(input.head(), self.name()) {
                    Some(format) => {
                        if let Some(origin) = &mut self.origin {
                            origin.compressions.push((format, input.head().into()));
                        }
                        self.enter(format, input.into_bytes())
                    }
                    None if self.settings.heeds(Family::Container) => self.look_past_stub(input),
                    None => self.text(input, Content::Unopened),
                }
            }
            Content::Known(format) => self.enter(format, input.into_bytes()),
            Content::Unopened => self.text(input, Content::Unopened),
            Content::Extracted | Content::PartlyDecoded | Content::Sheet => {
                self.text(input, content)
            }
        }
    }

    fn enter(&mut self, format: &dyn Format, bytes: Bytes<'_>) -> Flow {
        let outside = self.place;
        let layers = outside.layers + 1;
        let inside = if format.family() == Family::Compression {
            Place { layers, compressions: outside.compressions + 1, ..outside }
        } else if self.settings.containers == Containers::Refuse {
            return Err(io::Error::other(Container));
        } else {
            self.visitor.container();
            Place { layers, compressions: 0, is_in_container: true, ..outside }
        };
        if inside.compressions > MAX_COMPRESSIONS {
            let cause = format!("it is compressed more than {MAX_COMPRESSIONS} times over");
            return Err(trouble::refused(cause));
        } else if layers > MAX_LAYERS {
            return Err(trouble::refused(format!(
                "formats are nested more than {MAX_LAYERS} deep"
            )));
        }
        self.place = inside;
        let outcome = format.open(bytes, self.context, self);
        self.place = outside;
        outcome
    }

    /// Takes bytes that start in no format, and yet may end in an archive.
    fn look_past_stub(&mut self, input: Peeked<'_>) -> Flow {
        if let Some(whole) = input.region() {
            return match stub::archive_in(input.head(), whole)? {
                Some(format) => self.enter(format, input.into_bytes()),
                None => self.text(input, Content::Unopened),
            };
        } else if stub::is_worth_keeping(input.head()) {
            let budget = self.context.budget;
            let again = |whole: Region<'_>| self.look_past_stub(self.peek(whole.into()));
            return with_region(input.into_bytes(), budget, again);
        }
        let (mut tail, is_binary) = (stub::Tail::default(), input.head().contains(&0));
        let flow =
            self.text(input.map_rest(|head, rest| tail.watch(head, rest)), Content::Unopened)?;
        if let Some(trouble) = tail.trouble(is_binary) {
            let _ = self.fail(None, trouble)?;
        }
        Ok(flow)
    }

    /// The bytes for the next step of decoding, which the origin learns to undo.
    fn record<'b>(&mut self, encoding: Option<Encoding>, input: Peeked<'b>) -> Bytes<'b> {
        let Some(origin) = &mut self.origin else { return input.into_bytes() };
        let (recoder, source) = Recoder::new(encoding, input.into_bytes().into_stream());
        origin.recoders.insert(0, recoder);
        Bytes::stream(source)
    }

    fn text(&mut self, mut input: Peeked<'_>, content: Content) -> Flow {
        let may_be_encoded = matches!(content, Content::Unopened);
        if self.choice() != Choice::Picked {
            return Ok(ControlFlow::Continue(()));
        }
        let Settings { decoding, terminator, mends_cr_lines, is_verbatim, .. } = *self.settings;
        if may_be_encoded
            && !self.settings.reads_mail
            && self.settings.heeds(Family::Container)
            && formats::is_encoded_mail(input.head())
        {
            let cause = "it is mail, whose encoded parts were searched as they are";
            self.warn(Warning::new(WarningKind::Mail, cause, "add --mail"));
        }
        if matches!(content, Content::PartlyDecoded) {
            self.warn(decode::code_page_warning());
        }
        // Where NUL ends lines, it is no sign of a wide encoding.
        let guesses_wide = self.settings.guesses_wide && terminator != 0;
        let (mut had_bom, mut is_presumed_utf8) = (false, false);
        if let Decoding::Detect(named) = decoding
            && may_be_encoded
            && !is_verbatim(input.head())
        {
            let (encoding, bom) = named.resolve(input.head(), guesses_wide);
            let is_misread = encoding.misreads_utf8(input.head());
            if is_misread {
                let cause =
                    "it seems to be UTF-8, so matches with letters beyond ASCII may be missed";
                self.warn(Warning::new(
                    WarningKind::Encoding,
                    cause,
                    "search it without --encoding",
                ));
            }
            if let Some(origin) = &mut self.origin {
                (origin.bom, origin.is_misread) = (input.head()[..bom].into(), is_misread);
            }
            input.skip(bom);
            if encoding.is_transcoded() {
                let source = self.record(Some(encoding), input);
                input = self.peek(Bytes::Stream(encoding.transcode(source)));
            } else {
                (had_bom, is_presumed_utf8) = (bom > 0, named == Encoding::AUTO);
            }
            if terminator == b'\n' && mends_cr_lines && decode::lone_crs(input.head()) > 0 {
                let source = self.record(None, input).into_stream();
                input = self.peek(Bytes::stream(decode::CrToLf::new(source)));
            } else if terminator == b'\n' && decode::has_cr_lines(input.head()) {
                let cause = "its lines end in CR alone, so it was searched as one line";
                self.warn(Warning::new(WarningKind::LineEnds, cause, "add --cr-lines"));
            }
        }
        let early_nul = memchr::memchr(0, input.head());
        if early_nul.is_some()
            && is_presumed_utf8
            && guesses_wide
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
            starts_as_json: early_nul.is_none() && decode::starts_as_json(input.head()),
            bytes: input.into_bytes(),
            source,
            is_decoded_ahead: self.place.is_decoded_ahead,
            early_nul,
            is_sheet: matches!(content, Content::Sheet),
            had_bom,
            is_presumed_utf8,
            origin: self.origin.take().unwrap_or_default(),
        })
    }
}
