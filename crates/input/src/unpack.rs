//! The core of the crate: turns an input's bytes into texts. `read.rs` and `whole.rs` call it.
//!
//! It finds the format of the bytes and opens it. The format hands each part back through
//! [`Parts`], and the part is treated in the same way. Bytes in no format are decoded and given to
//! the visitor. The rules that all formats share are here: the limits on nesting, the budget, the
//! member globs, and whether an error is only a warning.

use std::ops::ControlFlow;
use std::path::Path;
use std::{fmt, io};

use kwsearch_advice::Advice;

use crate::budget::Budget;
use crate::bytes::Bytes;
use crate::decode::{self, Decoding, Encoding, Recoder};
use crate::errors::{self, PartError, Severity};
use crate::formats::{self, Content, Context, Family, FileFormat, Flow, Parts, stub};
use crate::head::Peeked;
use crate::name::Name;
use crate::origin::Origin;
use crate::region::Region;
use crate::settings::{Containers, Settings};
use crate::source::InputSource;
use crate::spool::with_region;
use crate::text::{Text, Visitor};
use crate::visible;
use crate::walk::Choice;
use crate::warning::{Warning, WarningKind};

/// The most formats that may be nested in one another.
const MAX_LAYERS: usize = 32;

/// The most compressions that may be nested with no container between them.
const MAX_COMPRESSIONS: usize = 4;

/// Gives `visitor` the texts in `bytes`, which came from `path`. Up to `threads` threads unpack them.
pub fn unpack(
    settings: &Settings,
    path: &Path,
    bytes: Bytes<'_>,
    source: InputSource<'_>,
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
            needs_true_text: settings.containers == Containers::Refuse || visitor.needs_true_text(),
            budget: &Budget::new(&source),
        },
        path,
        members: Vec::new(),
        nesting: Nesting::default(),
        refusal: None,
        origin: visitor.wants_origin().then(Origin::default),
        source,
        visitor,
    };
    let _ = unpacker.open(Content::Unknown, bytes)?;
    unpacker.refusal.map_or(Ok(()), Err)
}

/// The error for an archive, a document or mail under [`Containers::Refuse`].
#[derive(Debug)]
struct ContainerRefused;

impl fmt::Display for ContainerRefused {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            "an archive, document or message cannot be rewritten; unpack or export it first",
        )
    }
}

impl std::error::Error for ContainerRefused {}

/// Whether an input failed only because it is an archive, a document or mail.
pub fn is_container(error: &io::Error) -> bool {
    error.get_ref().is_some_and(|cause| cause.is::<ContainerRefused>())
}

/// The state of unpacking one input.
struct Unpacker<'a> {
    settings: &'a Settings,
    context: Context<'a>,
    path: &'a Path,
    /// The names of the members that enclose the current bytes, outermost first.
    members: Vec<Vec<u8>>,
    nesting: Nesting,
    /// The error of the first part that exceeded a limit. It is returned once the rest has been
    /// read.
    refusal: Option<io::Error>,
    /// What has been undone so far, if the visitor wants to know.
    origin: Option<Origin>,
    source: InputSource<'a>,
    visitor: &'a mut dyn Visitor,
}

/// How deep within formats some bytes lie.
#[derive(Clone, Copy, Default)]
struct Nesting {
    /// The number of formats around them, of any family.
    layers: usize,
    /// The compressions since the last container.
    compressions: usize,
    is_in_container: bool,
    /// Whether other threads decompress them while they are read.
    is_decoded_ahead: bool,
}

impl Parts for Unpacker<'_> {
    fn part(&mut self, member: Option<&[u8]>, content: Content, bytes: Bytes<'_>) -> Flow {
        let budget = self.context.budget;
        // A file that is compressed just once is not charged, so it has no limit, as with any tool
        // that reads such files. Only containers and nesting can multiply its size further.
        let is_charged = self.nesting.is_in_container || self.nesting.compressions > 1;
        let bytes = if is_charged { budget.charge(bytes)? } else { bytes };
        let member = match member {
            // A compression has no other part to go on with, so its error is not made a warning
            // here.
            None if self.nesting.compressions > 0 => return self.open(content, bytes),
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
        let (severity, cause, advice) = match PartError::of(&error) {
            Some(PartError { severity: Severity::WholeInput, .. }) => return Err(error),
            Some(known) => (known.severity, known.cause.clone(), known.advice.clone()),
            None if error.kind() != io::ErrorKind::OutOfMemory => return Err(error),
            None => (Severity::Refused, error.to_string(), "it was not searched in full".into()),
        };
        self.context.budget.spend_member(self.name_len() + member.map_or(0, <[u8]>::len))?;
        if !self.settings.member_globs.may_matter(&members) {
            return Ok(ControlFlow::Continue(()));
        }
        if severity == Severity::Refused && self.refusal.is_none() {
            self.refusal =
                Some(io::Error::other(visible::within(name.members(), &error.to_string())));
        } else {
            self.visitor.warning(crate::warning(WarningKind::Unread, cause, advice).in_text(name));
        }
        Ok(ControlFlow::Continue(()))
    }
}

impl Unpacker<'_> {
    /// What the member globs say of the current member.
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
        let mut name =
            self.members.last().map_or(self.path.as_os_str().as_encoded_bytes(), Vec::as_slice);
        for _ in 0..self.nesting.compressions {
            name = &name[..memchr::memrchr(b'.', name).unwrap_or(0)];
        }
        name
    }

    fn peek<'b>(&self, bytes: Bytes<'b>) -> Peeked<'b> {
        let settings = self.settings;
        let is_of_use = |head: &[u8]| {
            head.contains(&settings.terminator) || settings.format_of(head, b"").is_some()
        };
        // Within a container, always wait for the whole head. A member's format and encoding must
        // not depend on how fast its bytes arrive.
        Peeked::new(bytes, self.source.live.filter(|_| !self.nesting.is_in_container), is_of_use)
    }

    /// Opens `bytes` if they are in a format, and otherwise gives them to the visitor as a text.
    fn open(&mut self, content: Content, bytes: Bytes<'_>) -> Flow {
        self.nesting.is_decoded_ahead |= matches!(content, Content::Decoding);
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

    /// Checks the limits on nesting, and has `format` give its parts.
    fn enter(&mut self, format: &dyn FileFormat, bytes: Bytes<'_>) -> Flow {
        let outside = self.nesting;
        let layers = outside.layers + 1;
        let inside = if format.family() == Family::Compression {
            Nesting { layers, compressions: outside.compressions + 1, ..outside }
        } else if self.settings.containers == Containers::Refuse {
            return Err(io::Error::other(ContainerRefused));
        } else {
            self.visitor.container();
            Nesting { layers, compressions: 0, is_in_container: true, ..outside }
        };
        if inside.compressions > MAX_COMPRESSIONS {
            let cause = format!("it is compressed more than {MAX_COMPRESSIONS} times over");
            return Err(errors::refused(cause));
        } else if layers > MAX_LAYERS {
            return Err(errors::refused(format!("formats are nested more than {MAX_LAYERS} deep")));
        }
        self.nesting = inside;
        let outcome = format.open(bytes, self.context, self);
        self.nesting = outside;
        outcome
    }

    /// Handles bytes that start in no format. They may still end in an archive, as a
    /// self-extracting program does. A stream that is not worth spooling is searched as it is, and
    /// watched for signs of such an archive so that there can be a warning.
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
        let mut tail = stub::TailWatcher::default();
        let is_binary = input.head().contains(&0);
        let flow =
            self.text(input.map_rest(|head, rest| tail.watch(head, rest)), Content::Unopened)?;
        if let Some(error) = tail.missed_archive(is_binary) {
            let _ = self.fail(None, error)?;
        }
        Ok(flow)
    }

    /// Returns the bytes that the next step of decoding must read. If the origin is wanted, they
    /// pass through a [`Recoder`], which can later undo that step. Without an `encoding`, the step
    /// is the change from CR to LF.
    fn record<'b>(&mut self, encoding: Option<Encoding>, input: Peeked<'b>) -> Bytes<'b> {
        let Some(origin) = &mut self.origin else { return input.into_bytes() };
        let (recoder, source) = Recoder::new(encoding, input.into_bytes().into_stream());
        origin.recoders.insert(0, recoder);
        Bytes::stream(source)
    }

    /// Decodes bytes that are in no format, warns of what may hide a match in them, and gives them
    /// to the visitor.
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
            self.warn(crate::warning(WarningKind::Mail, cause, Advice::ReadMail));
        }
        if matches!(content, Content::PartlyDecoded) {
            self.warn(decode::code_page_warning());
        }
        // Where NUL ends lines, it is no sign of a wide encoding.
        let guesses_wide = self.settings.guesses_wide && terminator != 0;
        let mut had_bom = false;
        let mut is_presumed_utf8 = false;
        if let Decoding::Detect(named) = decoding
            && may_be_encoded
            && !is_verbatim(input.head())
        {
            let (encoding, bom) = named.resolve(input.head(), guesses_wide);
            let is_misread = encoding.misreads_utf8(input.head());
            if is_misread {
                let cause =
                    "it seems to be UTF-8, so matches with letters beyond ASCII may be missed";
                self.warn(crate::warning(
                    WarningKind::Encoding,
                    cause,
                    Advice::SearchWithoutEncoding,
                ));
            }
            if let Some(origin) = &mut self.origin {
                origin.bom = input.head()[..bom].into();
                origin.is_misread = is_misread;
            }
            input.skip(bom);
            if encoding.is_transcoded() {
                let source = self.record(Some(encoding), input);
                input = self.peek(Bytes::Stream(encoding.transcode(source)));
            } else {
                had_bom = bom > 0;
                is_presumed_utf8 = named == Encoding::AUTO;
            }
            if terminator == b'\n' && mends_cr_lines && decode::lone_crs(input.head()) > 0 {
                let source = self.record(None, input).into_stream();
                input = self.peek(Bytes::stream(decode::CrToLf::new(source)));
            } else if terminator == b'\n' && decode::has_cr_lines(input.head()) {
                let cause = "its lines end in CR alone, so it was searched as one line";
                self.warn(crate::warning(WarningKind::LineEnds, cause, Advice::ReadCrLines));
            }
        }
        let early_nul = memchr::memchr(0, input.head());
        if early_nul.is_some()
            && is_presumed_utf8
            && guesses_wide
            && decode::could_be_utf16(input.head())
        {
            let cause = "it may be UTF-16, but was searched as it is";
            self.warn(crate::warning(WarningKind::Encoding, cause, Advice::NameUtf16));
        }
        self.visitor.text(Text {
            name: Name::new(self.path, &self.members),
            starts_as_json: early_nul.is_none() && decode::starts_as_json(input.head()),
            bytes: input.into_bytes(),
            source: self.source,
            is_decoded_ahead: self.nesting.is_decoded_ahead,
            early_nul,
            is_sheet: matches!(content, Content::Sheet),
            had_bom,
            is_presumed_utf8,
            origin: self.origin.take().unwrap_or_default(),
        })
    }
}
