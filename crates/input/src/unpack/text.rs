//! The last step of unpacking: decodes bytes that are in no format, warns of whatever may hide a
//! match in them, and gives them to the visitor.

use kwsearch_advice::Advice;

use super::Unpacker;
use crate::bytes::Bytes;
use crate::decode::{self, Decoding, Encoding, MixedEncodingCheck, Recoder};
use crate::errors;
use crate::formats::{self, CONTINUE, Content, Family, Flow, try_flow};
use crate::head::Peeked;
use crate::name::Name;
use crate::settings::{Containers, Settings};
use crate::text::Text;
use crate::walk::Choice;
use crate::warning::{Warning, WarningKind};

impl Unpacker<'_> {
    fn warn(&mut self, warning: Warning) {
        self.visitor.warning(warning.in_text(Name::new(self.path, &self.members)));
    }

    /// Warns if bytes that no format has opened are known to hide text all the same.
    fn warn_of_hidden_text(&mut self, head: &[u8]) -> Flow {
        let settings = self.settings;
        if !settings.heeds(Family::Container) {
            return CONTINUE;
        }
        if !settings.reads_mail && formats::is_encoded_mail(head) {
            let cause = "it is mail, whose encoded parts were searched as they are";
            self.warn(crate::warning(WarningKind::Mail, cause, Advice::ReadMail));
        } else if settings.containers == Containers::Refuse {
            if formats::is_rtf(head) {
                let cause = "it is RTF, whose escapes and formatting may hide a keyword";
                self.warn(crate::warning(
                    WarningKind::Escapes,
                    cause,
                    "search the result to be sure",
                ));
            }
        } else if !self.state.has_failed
            && let Some(error) = formats::unread_data(head)
        {
            return self.fail(error);
        }
        CONTINUE
    }

    /// Whether the current bytes lie in `.git`, whose objects only git can read.
    fn is_in_git(&self) -> bool {
        let mut folders = self.members.iter().flat_map(|name| name.split(|&byte| byte == b'/'));
        self.path.iter().any(|part| part == ".git") || folders.any(|part| part == b".git")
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

    pub(super) fn text(&mut self, input: Peeked<'_>, content: Content<'_>) -> Flow {
        let first_nul = memchr::memchr(0, input.head());
        self.text_with_nul(input, first_nul, content)
    }

    /// The same, for a caller that has found the first NUL in the head. With many small files, each
    /// pass over the head takes about a hundredth of the search.
    pub(super) fn text_with_nul(
        &mut self,
        mut input: Peeked<'_>,
        mut early_nul: Option<usize>,
        content: Content<'_>,
    ) -> Flow {
        let may_be_encoded = matches!(content, Content::Unopened);
        if self.choice() != Choice::Picked {
            return CONTINUE;
        }
        let Settings { decoding, terminator, mends_cr_lines, is_verbatim, .. } = *self.settings;
        let is_shut = may_be_encoded && self.settings.leaves_shut(input.head(), self.name());
        if is_shut {
            self.visitor.shortfall("it was left shut, so only its raw bytes were searched");
        } else if may_be_encoded {
            try_flow!(self.warn_of_hidden_text(input.head()));
        }
        if matches!(content, Content::PartlyDecoded) {
            self.warn(decode::code_page_warning());
        }
        // Where NUL ends lines, it is no sign of a wide encoding.
        let guesses_wide = self.settings.guesses_wide && terminator != 0;
        let mut had_bom = false;
        let mut is_presumed_utf8 = false;
        let mut mixed_encoding = None;
        if let Decoding::Detect(named) = decoding
            && may_be_encoded
            && !is_verbatim(input.head())
        {
            let may_be_wide =
                guesses_wide && (early_nul.is_some() || !decode::starts_narrow(input.head()));
            let (encoding, bom) = named.resolve(input.head(), may_be_wide);
            let is_misread = encoding.misreads_utf8(input.head());
            if is_misread {
                let finding = "it seems to be UTF-8";
                self.warn(decode::misread_warning(finding, Advice::SearchWithoutEncoding));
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
            // A user who names UTF-8, or no decoding at all, has accepted any invalid bytes.
            if !is_misread && (encoding.is_transcoded() || is_presumed_utf8 || had_bom) {
                mixed_encoding = MixedEncodingCheck::of(encoding);
            }
            if encoding.is_transcoded() || bom > 0 {
                early_nul = memchr::memchr(0, input.head());
            }
            if terminator == b'\n' && mends_cr_lines && decode::lone_crs(input.head()) > 0 {
                let source = self.record(None, input).into_stream();
                input = self.peek(Bytes::stream(decode::CrToLf::new(source)));
                early_nul = memchr::memchr(0, input.head());
            } else if terminator == b'\n' && decode::has_cr_lines(input.head()) {
                let cause = "its lines end in CR alone, so it was searched as one line";
                self.warn(crate::warning(WarningKind::LineEnds, cause, Advice::ReadCrLines));
            }
        }
        if early_nul.is_some()
            && is_presumed_utf8
            && guesses_wide
            && decode::could_be_utf16(input.head())
        {
            let cause = "it may be UTF-16, but was searched as it is";
            self.warn(crate::warning(WarningKind::Encoding, cause, Advice::NameUtf16));
        }
        let must_be_text = self.settings.extras.unknown
            && may_be_encoded
            && !self.state.has_failed
            && !self.is_in_git();
        let is_unknown = must_be_text && decode::is_binary(input.head(), terminator);
        if is_unknown {
            let cause = "it is a picture or other binary data in an unknown format, so only its raw bytes were searched";
            try_flow!(self.fail(errors::unread(cause, Advice::Convert)));
        }
        self.visitor.text(Text {
            name: Name::new(self.path, &self.members),
            starts_as_json: early_nul.is_none() && decode::starts_as_json(input.head()),
            bytes: input.into_bytes(),
            source: self.source,
            is_decoded_ahead: self.nesting.is_decoded_ahead,
            early_nul,
            is_fallback: is_shut || may_be_encoded && self.state.has_failed,
            must_stay_text: must_be_text && !is_unknown && terminator != 0,
            is_sheet: matches!(content, Content::Sheet),
            had_bom,
            is_presumed_utf8,
            mixed_encoding: mixed_encoding.filter(|_| must_be_text && !is_unknown),
            origin: self.origin.take().unwrap_or_default(),
        })
    }
}
