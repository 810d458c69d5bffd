//! The way back from a text to its file, for a rewrite that changes nothing but its matches.

use std::io::{self, Write};

use crate::decode::Recoder;
use crate::formats::{Format, Packer};

/// All that was undone to get a text.
#[derive(Default)]
pub struct Origin {
    pub(crate) compressions: Vec<(&'static dyn Format, Vec<u8>)>,
    /// The byte order mark that was taken off.
    pub bom: Vec<u8>,
    /// Whether it was read in a code page, though it seems to be UTF-8.
    pub is_misread: bool,
    /// What turns the text's bytes back into the file's, in the order to be applied.
    pub recoders: Vec<Recoder>,
}

impl Origin {
    /// Whether the file is compressed.
    pub fn is_compressed(&self) -> bool {
        !self.compressions.is_empty()
    }

    /// A writer that compresses as the file was compressed.
    pub fn pack<'a>(&self, output: impl Write + 'a) -> io::Result<Packer<'a>> {
        let mut compressions = self.compressions.iter();
        compressions
            .try_fold(Packer::plain(output), |inner, (format, head)| format.pack(head, inner))
    }
}
