//! The output of this crate: a decoded [`Text`], and the [`Visitor`] that takes each one. The
//! search, the rewrite and the list reader each have a visitor.

use std::io;
use std::ops::ControlFlow;

use crate::bytes::Bytes;
use crate::decode::MixedEncodingCheck;
use crate::name::Name;
use crate::origin::Origin;
use crate::source::InputSource;
use crate::warning::Warning;

/// One text of an input, decoded.
pub struct Text<'a> {
    /// Where it came from.
    pub name: Name<'a>,
    /// The text. Bytes that were in memory and needed no decoding are still a slice.
    pub bytes: Bytes<'a>,
    /// The input that it is read from.
    pub source: InputSource<'a>,
    /// Whether other threads decompress it while it is read.
    pub is_decoded_ahead: bool,
    /// The offset of the first NUL in its head, which is a sign of binary data.
    pub early_nul: Option<usize>,
    /// Whether it is only the raw bytes of something that could not be read.
    pub is_fallback: bool,
    /// Whether a NUL after its head must be reported, as the start of data that nothing understood.
    pub must_stay_text: bool,
    /// Whether it is a sheet of a workbook, with a line for each row and tabs between cells.
    pub is_sheet: bool,
    /// Whether a UTF-8 byte order mark was taken off.
    pub had_bom: bool,
    /// Whether it is taken for UTF-8 only because nothing said otherwise.
    pub is_presumed_utf8: bool,
    /// Set if any part of it that is in another encoding must be reported.
    pub mixed_encoding: Option<MixedEncodingCheck>,
    /// Whether it starts as JSON or JSON Lines does.
    pub starts_as_json: bool,
    /// How to write it back to its file. This is empty unless the visitor
    /// [wants](Visitor::wants_origin) it.
    pub origin: Origin,
}

/// What a member is to the file or member around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MemberKind {
    /// A document of its own: a file in an archive, a message or an attachment.
    Document,
    /// The next part of its text, such as a page.
    Part,
    /// A part that stands apart from its text: its name, its metadata or its markup.
    Aside,
}

/// Takes the texts of an input, in order.
pub trait Visitor {
    /// Takes a text, which need not be read to its end. A break or an error ends the input.
    fn text(&mut self, text: Text<'_>) -> io::Result<ControlFlow<()>>;

    /// Is called when an archive, a document or a mail message is entered, before its texts.
    fn container(&mut self) {}

    /// Is called before a member's texts and warnings. `is_content` is false if the member is only
    /// about its container, as a name is.
    fn begin_member(&mut self, _kind: MemberKind, _is_content: bool) {}

    /// Is called once for each [`begin_member`](Self::begin_member), whatever happened in between.
    /// A break ends the input.
    fn end_member(&mut self, _name: Name<'_>) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// Takes a reason why the current member or file was not read whole, where no warning gives it.
    fn shortfall(&mut self, _cause: &str) {}

    /// Whether the text will be written back, so that [`Text::origin`] must be filled in.
    fn wants_origin(&self) -> bool {
        false
    }

    /// Whether a file in a format that this build leaves out must be an error. Otherwise it gets a
    /// warning, and its raw bytes are given as the text.
    fn needs_true_text(&self) -> bool {
        self.wants_origin()
    }

    /// Takes a warning about the next text, or about a part that gives none.
    fn warning(&mut self, warning: Warning);
}
