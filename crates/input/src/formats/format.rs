//! What a format must do.

use std::io;
use std::ops::ControlFlow;

use crate::bytes::Bytes;
use crate::warning::Warning;

/// A kind of file that holds other bytes.
pub trait Format: Sync {
    /// Whether bytes that start with `head`, of up to 8 KiB, are in this format. Every file is
    /// shown to this, so it must turn others down quickly.
    fn recognises(&self, head: &[u8]) -> bool;

    /// Gives `parts` what `bytes` hold, in order, until it breaks.
    fn open(&self, bytes: Bytes<'_>, parts: &mut dyn Parts) -> io::Result<ControlFlow<()>>;
}

/// Takes what a format holds. Each part may be in a format again.
pub trait Parts {
    /// Takes a member with its name, or with none, all the content.
    fn part(&mut self, member: Option<&[u8]>, bytes: Bytes<'_>) -> io::Result<ControlFlow<()>>;

    /// Takes a warning about what is being opened, and adds its name.
    fn warn(&mut self, warning: Warning);
}
