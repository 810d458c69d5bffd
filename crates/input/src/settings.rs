//! How bytes become texts.

use crate::decode::Decoding;
use crate::formats::{self, Family, Format};
use crate::walk::MemberGlobs;

/// What is done with archives and documents.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Containers {
    /// They are bytes like any others.
    #[default]
    Shut,
    /// Their members and texts are read.
    Open,
    /// They are an error, because what is read will be written back.
    Refuse,
}

/// How bytes become texts.
#[derive(Clone)]
pub struct Settings {
    /// Whether to decode.
    pub decoding: Decoding,
    /// The byte that ends a line.
    pub terminator: u8,
    /// Whether a text without a BOM may be taken for UTF-16 or UTF-32.
    pub guesses_wide: bool,
    /// Whether a text whose lines end in CR alone gets LFs in their place.
    pub mends_cr_lines: bool,
    /// The formats that are known.
    pub formats: &'static [&'static dyn Format],
    /// Whether archives and documents are opened.
    pub containers: Containers,
    /// Whether mail counts among them.
    pub reads_mail: bool,
    /// Whether a workbook gives only the cells of its sheets.
    pub only_cells: bool,
    /// Which of their members give texts.
    pub member_globs: MemberGlobs,
    /// Tells from its head a text that must not be decoded, whatever the encoding.
    pub is_verbatim: fn(&[u8]) -> bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            decoding: Decoding::default(),
            terminator: b'\n',
            guesses_wide: true,
            mends_cr_lines: false,
            formats: formats::ALL,
            containers: Containers::Shut,
            reads_mail: false,
            only_cells: false,
            member_globs: MemberGlobs::default(),
            is_verbatim: |_| false,
        }
    }
}

impl Settings {
    pub(crate) fn heeds(&self, family: Family) -> bool {
        self.decoding != Decoding::Raw
            && match family {
                Family::Compression => true,
                Family::Container => self.containers != Containers::Shut,
                Family::Mail => self.containers != Containers::Shut && self.reads_mail,
            }
    }

    /// The format of the bytes called `name` that start with `head`, unless they are a text already.
    #[inline]
    pub(crate) fn format_of(&self, head: &[u8], name: &[u8]) -> Option<&'static dyn Format> {
        let mut formats = self.formats.iter().copied();
        formats.find(|format| self.heeds(format.family()) && format.recognises(head, name))
    }
}
