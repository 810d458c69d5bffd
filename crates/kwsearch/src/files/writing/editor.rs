//! Takes the pieces of one rewritten text back to the bytes of its file.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Write};

use kwsearch_advice::Advice;
use kwsearch_input::formats::Packer;
use kwsearch_input::{CodePageCheck, Origin, Recoder};
use memchr::memchr;

use super::diff::Diff;
use crate::answers::rewrite::Segment;
use crate::files::text::TextWriter;

pub(super) struct Editor<'a> {
    output: Output<'a>,
    /// Whether a NUL makes the text binary.
    heeds_nul: bool,
    has_early_nul: bool,
    recoders: Vec<Recoder>,
    /// For a text that is only presumed to be UTF-8.
    code_page: Option<CodePageCheck>,
    is_misread: bool,
    has_added_non_ascii: bool,
    halt: Option<Halt>,
}

pub(super) enum Output<'a> {
    /// Only looks for the first change, and for a NUL if it `must_be_text` even with none.
    Probe {
        must_be_text: bool,
    },
    File(&'a File),
    /// The file, once it is known how to compress it.
    Packed(Packer<'a>),
    Diff(&'a mut Diff),
}

/// Why an editor took no more.
pub(super) enum Halt {
    /// The probe found what it looked for.
    Change,
    Binary,
    /// No diff can patch a compressed file.
    Compressed,
    Failure(io::Error),
}

impl From<io::Error> for Halt {
    fn from(error: io::Error) -> Self {
        Self::Failure(error)
    }
}

impl<'a> Editor<'a> {
    pub(super) fn new(output: Output<'a>, heeds_nul: bool) -> Self {
        Self {
            output,
            heeds_nul,
            has_early_nul: false,
            recoders: Vec::new(),
            code_page: None,
            is_misread: false,
            has_added_non_ascii: false,
            halt: None,
        }
    }

    pub(super) fn take_halt(&mut self) -> Option<Halt> {
        self.halt.take()
    }

    /// Ends a text that was read to its end.
    pub(super) fn finish(self) -> io::Result<()> {
        // New text beyond ASCII would be written in the wrong encoding, if that is in doubt.
        if self.has_added_non_ascii {
            let refuse = |doubt: &str, advice: Advice| {
                Err(io::Error::other(format!("a value is not ASCII, and {doubt}; {advice}")))
            };
            if self.code_page.and_then(|check| check.warning()).is_some() {
                return refuse("it is not UTF-8", Advice::NameCodePageToRewrite);
            } else if self.is_misread {
                return refuse("it seems to be UTF-8", Advice::RewriteWithoutEncoding);
            }
        }
        if let Output::Packed(packer) = self.output { packer.finish() } else { Ok(()) }
    }

    /// The error only ends the search.
    #[inline]
    fn note(&mut self, step: Result<(), Halt>) -> io::Result<()> {
        step.map_err(|halt| {
            self.halt = Some(halt);
            io::ErrorKind::Other.into()
        })
    }

    fn open(&mut self, origin: Origin) -> Result<(), Halt> {
        match self.output {
            Output::Probe { must_be_text: true } if self.has_early_nul => return Err(Halt::Binary),
            Output::Diff(_) if origin.is_compressed() => return Err(Halt::Compressed),
            Output::File(file) => self.output = Output::Packed(origin.pack(file)?),
            _ => {}
        }
        self.recoders = origin.recoders;
        Ok(self.output.keep(&origin.bom)?)
    }

    fn check_text(&self, text: &[u8]) -> Result<(), Halt> {
        if self.heeds_nul && memchr(0, text).is_some() { Err(Halt::Binary) } else { Ok(()) }
    }

    fn keep(&mut self, text: &[u8]) -> Result<(), Halt> {
        if let Output::Probe { must_be_text } = self.output {
            return if must_be_text { self.check_text(text) } else { Ok(()) };
        }
        self.check_text(text)?;
        self.code_page.iter_mut().for_each(|check| check.pass(text));
        let mut bytes = Cow::from(text);
        for recoder in &mut self.recoders {
            bytes = recoder.source(&bytes)?.into();
        }
        Ok(self.output.keep(&bytes)?)
    }

    fn change(&mut self, old: &[u8], new: &[u8]) -> Result<(), Halt> {
        if let Output::Probe { .. } = self.output {
            return Err(if self.has_early_nul { Halt::Binary } else { Halt::Change });
        }
        self.check_text(old)?;
        self.has_added_non_ascii |= !new.is_ascii() && str::from_utf8(new).is_ok();
        let (mut old, mut new) = (Cow::from(old), Cow::from(new));
        for recoder in &mut self.recoders {
            let recoded = recoder.change(&old, &new)?;
            (old, new) = (recoded.0.into(), recoded.1.into());
        }
        Ok(match &mut self.output {
            Output::Diff(diff) => diff.change(&old, &new),
            output => output.keep(&new),
        }?)
    }
}

impl TextWriter for Editor<'_> {
    fn wants_origin(&self) -> bool {
        !matches!(self.output, Output::Probe { .. })
    }

    fn begin(&mut self, origin: Origin, has_nul: bool, is_presumed_utf8: bool) -> io::Result<()> {
        self.has_early_nul = has_nul && self.heeds_nul;
        self.code_page = (is_presumed_utf8 && origin.bom.is_empty()).then(CodePageCheck::default);
        self.is_misread = origin.is_misread;
        let begun = self.open(origin);
        self.note(begun)
    }

    #[inline]
    fn write(&mut self, segment: Segment<'_>) -> io::Result<()> {
        let put = match segment {
            Segment::Changed { old, new } if old != new => self.change(old, new),
            Segment::Changed { old: text, .. } | Segment::Kept(text) => self.keep(text),
            Segment::Pause => Ok(()),
        };
        self.note(put)
    }
}

impl Output<'_> {
    fn keep(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::Packed(packer) => packer.write_all(bytes),
            Self::Diff(diff) => diff.keep(bytes),
            Self::Probe { .. } | Self::File(_) => Ok(()),
        }
    }
}
