//! A stack of encoders, each of which must be told when its input ends.

use std::io::{self, BufWriter, Write};

const BUFFER: usize = 64 << 10;

/// A writer whose output is whole only once it is [finished](Self::finish).
pub struct Packer<'a>(BufWriter<Box<dyn Encoder + 'a>>);

trait Encoder: Write {
    fn finish(self: Box<Self>) -> io::Result<()>;
}

struct Finishing<W, F>(W, F);

impl<'a> Packer<'a> {
    pub(crate) fn plain(output: impl Write + 'a) -> Self {
        Self::boxed(output, |mut output| output.flush())
    }

    /// Takes an encoder, and the function that ends it and gives back what it wrote to.
    pub(super) fn new<W: Write + 'a>(encoder: W, end: fn(W) -> io::Result<Self>) -> Self {
        Self::boxed(encoder, move |encoder| end(encoder)?.finish())
    }

    /// Writes what `encode` makes of each `size` bytes, and then `ending`.
    pub(super) fn in_blocks(
        output: Self,
        size: usize,
        ending: &'static [u8],
        encode: fn(&[u8]) -> io::Result<Vec<u8>>,
    ) -> Self {
        Self::boxed(Blocks { output, size, encode, text: Vec::new() }, move |mut blocks| {
            blocks.flush()?;
            blocks.output.write_all(ending)?;
            blocks.output.finish()
        })
    }

    fn boxed<W: Write + 'a>(output: W, end: impl FnOnce(W) -> io::Result<()> + 'a) -> Self {
        Self(BufWriter::with_capacity(BUFFER, Box::new(Finishing(output, end))))
    }

    /// Writes all that is left.
    pub fn finish(self) -> io::Result<()> {
        self.0.into_inner()?.finish()
    }
}

impl Write for Packer<'_> {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl<W: Write, F> Write for Finishing<W, F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl<W: Write, F: FnOnce(W) -> io::Result<()>> Encoder for Finishing<W, F> {
    fn finish(self: Box<Self>) -> io::Result<()> {
        self.1(self.0)
    }
}

struct Blocks<'a> {
    output: Packer<'a>,
    size: usize,
    encode: fn(&[u8]) -> io::Result<Vec<u8>>,
    /// The text of the block that is being filled.
    text: Vec<u8>,
}

impl Write for Blocks<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.text.len() == self.size {
            self.flush()?;
        }
        self.text.write(&bytes[..bytes.len().min(self.size - self.text.len())])
    }

    fn flush(&mut self) -> io::Result<()> {
        if !self.text.is_empty() {
            self.output.write_all(&(self.encode)(&self.text)?)?;
            self.text.clear();
        }
        Ok(())
    }
}

pub(super) fn cannot_pack() -> io::Error {
    io::Error::other("its compression can be read but not written; decompress it first")
}
