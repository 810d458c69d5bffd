//! Compresses the output of a rewrite as its input was compressed. Each format's `pack` wraps one
//! more encoder around a [`Packer`], and finishing the outer one finishes them all in turn.

use std::io::{self, BufWriter, Write};

const BUFFER: usize = 64 << 10;

/// A writer whose output is whole only once it is [finished](Self::finish).
pub struct Packer<'a>(BufWriter<Box<dyn Encoder + 'a>>);

/// A writer that must be told when its input ends.
trait Encoder: Write {
    fn finish(self: Box<Self>) -> io::Result<()>;
}

/// Makes an [`Encoder`] of a writer and the function that ends it.
struct Finishing<W, F>(W, F);

impl<'a> Packer<'a> {
    /// The innermost writer, which does not compress.
    pub(crate) fn plain(output: impl Write + 'a) -> Self {
        Self::boxed(output, |mut output| output.flush())
    }

    /// Wraps an encoder. `end` must finish it, and return the packer that it was writing to.
    pub(super) fn new<W: Write + 'a>(encoder: W, end: fn(W) -> io::Result<Self>) -> Self {
        Self::boxed(encoder, move |encoder| end(encoder)?.finish())
    }

    /// For a format of independent blocks: compresses each `size` bytes with `encode`, and writes
    /// `ending` after the last block.
    pub(super) fn in_blocks(
        output: Self,
        size: usize,
        ending: &'static [u8],
        encode: fn(&[u8]) -> io::Result<Vec<u8>>,
    ) -> Self {
        Self::boxed(BlockEncoder { output, size, encode, text: Vec::new() }, move |mut blocks| {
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

struct BlockEncoder<'a> {
    output: Packer<'a>,
    size: usize,
    encode: fn(&[u8]) -> io::Result<Vec<u8>>,
    /// The text of the block that is being filled.
    text: Vec<u8>,
}

impl Write for BlockEncoder<'_> {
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
