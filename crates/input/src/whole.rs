//! Reads a list into memory.

use std::fs::File;
use std::io::{self, Read};
use std::ops::ControlFlow;
use std::path::Path;

use crate::bytes::Bytes;
use crate::platform;
use crate::source::Source;
use crate::text::{Text, Visitor};
use crate::unpack::Settings;
use crate::warning::Warning;

/// The most bytes in a file of paths or globs.
const MAX_NAMES_BYTES: usize = 1 << 30;

/// How messages name a file, where `-` is standard input.
pub fn shown_path(path: &Path) -> &Path {
    if path.as_os_str() == "-" { Path::new("(standard input)") } else { path }
}

/// Appends the text of a file, or of standard input for `-`, to `bytes`.
///
/// Fails with [`io::ErrorKind::FileTooLarge`] rather than let them pass `limit`.
pub fn read_whole(
    path: &Path,
    settings: &Settings,
    bytes: &mut Vec<u8>,
    limit: usize,
) -> io::Result<()> {
    let file = if path.as_os_str() == "-" { platform::stdin() } else { File::open(path) }?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    if size > (limit - bytes.len()) as u64 {
        return Err(io::ErrorKind::FileTooLarge.into());
    }
    bytes.try_reserve_exact(size as usize + 1)?;
    settings.unpack(path, Bytes::stream(file), Source::default(), &mut Appender { bytes, limit })
}

struct Appender<'a> {
    bytes: &'a mut Vec<u8>,
    limit: usize,
}

impl Visitor for Appender<'_> {
    fn text(&mut self, text: Text<'_>) -> io::Result<ControlFlow<()>> {
        let room = (self.limit - self.bytes.len()) as u64;
        text.bytes.into_stream().take(room + 1).read_to_end(self.bytes)?;
        if self.bytes.len() > self.limit {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        Ok(ControlFlow::Continue(()))
    }

    /// These are about searching a text. Whoever reads a list judges its lines.
    fn warning(&mut self, _: Warning) {}
}

/// The paths or globs in a file: one a line or, if it has a NUL, one before each NUL.
pub fn read_names(path: &Path) -> io::Result<Vec<Vec<u8>>> {
    let mut bytes = Vec::new();
    let settings = Settings { terminator: 0, ..Settings::default() };
    read_whole(path, &settings, &mut bytes, MAX_NAMES_BYTES).map_err(|error| {
        match error.kind() {
            io::ErrorKind::FileTooLarge => {
                io::Error::other("it holds more than 1 GiB of names; split it")
            }
            _ => error,
        }
    })?;
    let end = if bytes.contains(&0) { 0 } else { b'\n' };
    let names = bytes.split(|&byte| byte == end);
    let names = names.map(|name| name.strip_suffix(b"\r").filter(|_| end != 0).unwrap_or(name));
    Ok(names.filter(|name| !name.is_empty()).map(Vec::from).collect())
}
