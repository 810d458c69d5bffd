//! Writes gzip like the file that was read.

use std::io::{self, Write};

use flate2::bufread::GzDecoder;
use flate2::{Compression, GzBuilder};

use super::bgzf_len;
use crate::formats::Packer;

/// The text of a BGZF block, which must fit in 64 KiB even if it does not shrink.
const BLOCK: usize = 0xFF00;

/// The empty block that ends a BGZF file. Readers compare it byte for byte.
const LAST_BLOCK: &[u8] =
    b"\x1F\x8B\x08\x04\0\0\0\0\0\xFF\x06\0BC\x02\0\x1B\0\x03\0\0\0\0\0\0\0\0\0";

pub fn pack<'a>(head: &[u8], output: Packer<'a>) -> io::Result<Packer<'a>> {
    if bgzf_len(head).is_some() {
        return Ok(Packer::new(Blocks { output, text: Vec::new() }, Blocks::finish));
    }
    let mut builder = GzBuilder::new();
    if let Some(header) = GzDecoder::new(head).header() {
        builder = builder.mtime(header.mtime()).operating_system(header.operating_system());
        builder = header.filename().into_iter().fold(builder, GzBuilder::filename);
        builder = header.comment().into_iter().fold(builder, GzBuilder::comment);
    }
    let level = if head.get(8) == Some(&2) { Compression::best() } else { Compression::default() };
    Ok(Packer::new(builder.write(output, level), |encoder| encoder.finish()))
}

struct Blocks<'a> {
    output: Packer<'a>,
    text: Vec<u8>,
}

impl<'a> Blocks<'a> {
    fn write_block(&mut self) -> io::Result<()> {
        if self.text.is_empty() {
            return Ok(());
        }
        let mut encoder =
            GzBuilder::new().extra(*b"BC\x02\0\0\0").write(Vec::new(), Compression::default());
        encoder.write_all(&self.text)?;
        self.text.clear();
        let mut block = encoder.finish()?;
        let last = u16::try_from(block.len() - 1).map_err(io::Error::other)?;
        block[16..18].copy_from_slice(&last.to_le_bytes());
        self.output.write_all(&block)
    }

    fn finish(mut self) -> io::Result<Packer<'a>> {
        self.write_block()?;
        self.output.write_all(LAST_BLOCK)?;
        Ok(self.output)
    }
}

impl Write for Blocks<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.text.len() == BLOCK {
            self.write_block()?;
        }
        self.text.write(&bytes[..bytes.len().min(BLOCK - self.text.len())])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.write_block()
    }
}
