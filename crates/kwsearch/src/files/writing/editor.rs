//! Turns the segments of a rewritten text back into the bytes of its file.
//!
//! `file.rs` gives an [`Editor`] to the search of one input, which sends it each kept or changed
//! segment. The editor restores the file's encoding and compression, and writes to an
//! [`EditorOutput`].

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
    output: EditorOutput<'a>,
    /// Whether a NUL makes the text binary.
    nul_means_binary: bool,
    /// Whether a NUL near the start has already shown the text to be binary.
    has_early_nul: bool,
    /// The steps that turn the text's bytes back into the file's, in order.
    recoders: Vec<Recoder>,
    /// Checks whether a text that is only presumed to be UTF-8 is really in a code page.
    code_page: Option<CodePageCheck>,
    /// Whether the text was decoded from a named code page, though it seems to be UTF-8.
    is_misread: bool,
    /// Whether a replacement has put in UTF-8 text beyond ASCII.
    has_added_non_ascii: bool,
    stop: Option<EditorStop>,
}

/// Where an editor sends the new bytes.
pub(super) enum EditorOutput<'a> {
    /// Writes nothing, and stops at the first change. With `must_be_text`, it also stops at a NUL,
    /// because a binary file is then left out even if it has no change.
    Probe {
        must_be_text: bool,
    },
    /// A file, before the text has begun. It then becomes `Packed`.
    File(&'a File),
    /// A writer to the file that compresses as the original was compressed, if it was.
    Packed(Packer<'a>),
    Diff(&'a mut Diff),
}

/// Why an editor stopped before the end of the text.
pub(super) enum EditorStop {
    /// The probe found a change.
    Change,
    Binary,
    /// A diff was asked for, but no diff can patch a compressed file.
    Compressed,
    Failure(io::Error),
}

impl From<io::Error> for EditorStop {
    fn from(error: io::Error) -> Self {
        Self::Failure(error)
    }
}

impl<'a> Editor<'a> {
    pub(super) fn new(output: EditorOutput<'a>, nul_means_binary: bool) -> Self {
        Self {
            output,
            nul_means_binary,
            has_early_nul: false,
            recoders: Vec::new(),
            code_page: None,
            is_misread: false,
            has_added_non_ascii: false,
            stop: None,
        }
    }

    pub(super) fn take_stop(&mut self) -> Option<EditorStop> {
        self.stop.take()
    }

    /// Completes the output, once the whole text has been read.
    pub(super) fn finish(self) -> io::Result<()> {
        // If the file's encoding is in doubt, new text beyond ASCII might be in the wrong one.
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
        if let EditorOutput::Packed(packer) = self.output { packer.finish() } else { Ok(()) }
    }

    /// If `step` failed, keeps the reason for [`Self::take_stop`] and returns a blank error, whose
    /// only purpose is to end the search.
    #[inline]
    fn record_stop(&mut self, step: Result<(), EditorStop>) -> io::Result<()> {
        step.map_err(|stop| {
            self.stop = Some(stop);
            io::ErrorKind::Other.into()
        })
    }

    /// Prepares to encode and compress as `origin` says, and writes the byte order mark.
    fn open(&mut self, origin: Origin) -> Result<(), EditorStop> {
        match self.output {
            EditorOutput::Probe { must_be_text: true } if self.has_early_nul => {
                return Err(EditorStop::Binary);
            }
            EditorOutput::Diff(_) if origin.is_compressed() => return Err(EditorStop::Compressed),
            EditorOutput::File(file) => self.output = EditorOutput::Packed(origin.pack(file)?),
            _ => {}
        }
        self.recoders = origin.recoders;
        Ok(self.output.keep(&origin.bom)?)
    }

    /// Fails if `text` shows the file to be binary.
    fn check_text(&self, text: &[u8]) -> Result<(), EditorStop> {
        if self.nul_means_binary && memchr(0, text).is_some() {
            Err(EditorStop::Binary)
        } else {
            Ok(())
        }
    }

    /// Passes on unchanged text, as the bytes that it had in the file.
    fn keep(&mut self, text: &[u8]) -> Result<(), EditorStop> {
        if let EditorOutput::Probe { must_be_text } = self.output {
            return if must_be_text { self.check_text(text) } else { Ok(()) };
        }
        self.check_text(text)?;
        if let Some(check) = &mut self.code_page {
            check.pass(text);
        }
        let mut bytes = Cow::from(text);
        for recoder in &mut self.recoders {
            bytes = recoder.source(&bytes)?.into();
        }
        Ok(self.output.keep(&bytes)?)
    }

    /// Writes `new` in the file's encoding, in place of `old`.
    fn change(&mut self, old: &[u8], new: &[u8]) -> Result<(), EditorStop> {
        if let EditorOutput::Probe { .. } = self.output {
            return Err(if self.has_early_nul { EditorStop::Binary } else { EditorStop::Change });
        }
        self.check_text(old)?;
        self.has_added_non_ascii |= !new.is_ascii() && str::from_utf8(new).is_ok();
        let (mut old, mut new) = (Cow::from(old), Cow::from(new));
        for recoder in &mut self.recoders {
            let recoded = recoder.change(&old, &new)?;
            (old, new) = (recoded.0.into(), recoded.1.into());
        }
        match &mut self.output {
            EditorOutput::Diff(diff) => diff.change(&old, &new)?,
            output => output.keep(&new)?,
        }
        Ok(())
    }
}

impl TextWriter for Editor<'_> {
    fn wants_origin(&self) -> bool {
        !matches!(self.output, EditorOutput::Probe { .. })
    }

    fn begin(&mut self, origin: Origin, has_nul: bool, is_presumed_utf8: bool) -> io::Result<()> {
        self.has_early_nul = has_nul && self.nul_means_binary;
        self.code_page = (is_presumed_utf8 && origin.bom.is_empty()).then(CodePageCheck::default);
        self.is_misread = origin.is_misread;
        let result = self.open(origin);
        self.record_stop(result)
    }

    #[inline]
    fn write(&mut self, segment: Segment<'_>) -> io::Result<()> {
        let result = match segment {
            Segment::Changed { old, new } if old != new => self.change(old, new),
            Segment::Changed { old: text, .. } | Segment::Kept(text) => self.keep(text),
            Segment::Pause => Ok(()),
        };
        self.record_stop(result)
    }
}

impl EditorOutput<'_> {
    fn keep(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::Packed(packer) => packer.write_all(bytes),
            Self::Diff(diff) => diff.keep(bytes),
            Self::Probe { .. } | Self::File(_) => Ok(()),
        }
    }
}
