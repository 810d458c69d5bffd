//! The ordinary decoder of every compression. It reads streams that follow one another, as `cat
//! a.gz b.gz` makes them, and skips any zeros between or after them.

use std::io::{self, BufRead, Read};

use crate::bytes::Bytes;

/// A source of compressed bytes.
pub type CompressedInput<'a> = Box<dyn BufRead + 'a>;

/// A decoder of one stream, which reads no byte past its end.
pub trait StreamDecoder<'a>: Read + 'a {
    /// Gives back the source, at the first byte after the stream.
    fn into_rest(self: Box<Self>) -> CompressedInput<'a>;
}

/// Makes a decoder for the stream that starts a source. The number is the most threads that it may
/// use.
pub type NewDecoder =
    for<'a> fn(CompressedInput<'a>, usize) -> io::Result<Box<dyn StreamDecoder<'a> + 'a>>;

/// Reads the texts of consecutive streams as one.
pub struct ConcatenatedStreams<'a> {
    begin: NewDecoder,
    threads: usize,
    /// The decoder of the current stream, which owns the source.
    decoder: Option<Box<dyn StreamDecoder<'a> + 'a>>,
    /// The source, while no stream is being decoded. If a decoder could not be made, neither field
    /// is set.
    between: Option<CompressedInput<'a>>,
    /// Whether zeros are skipped as padding. They are not before the first stream, which may itself
    /// start with a zero.
    may_be_padded: bool,
}

impl<'a> ConcatenatedStreams<'a> {
    pub fn new(bytes: Bytes<'a>, begin: NewDecoder, threads: usize) -> Self {
        Self {
            begin,
            threads,
            decoder: None,
            between: Some(bytes.into_buffered(64 << 10)),
            may_be_padded: false,
        }
    }

    /// Says whether other streams came before these.
    pub fn continuing(self, yes: bool) -> Self {
        Self { may_be_padded: yes, ..self }
    }

    /// Reads on from `first`, which is the decoder of the first stream.
    pub fn after(
        first: Box<dyn StreamDecoder<'a> + 'a>,
        begin: NewDecoder,
        threads: usize,
    ) -> Self {
        Self { begin, threads, decoder: Some(first), between: None, may_be_padded: false }
    }
}

impl Read for ConcatenatedStreams<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if let Some(decoder) = &mut self.decoder {
                match decoder.read(buffer)? {
                    0 if !buffer.is_empty() => {
                        self.between = self.decoder.take().map(StreamDecoder::into_rest);
                        self.may_be_padded = true;
                    }
                    count => return Ok(count),
                }
            }
            let Some(rest) = &mut self.between else { return Ok(0) };
            let ahead = rest.fill_buf()?;
            // Tapes, disk images and `dd` fill the last block with zeros.
            match ahead.iter().take_while(|&&byte| byte == 0 && self.may_be_padded).count() {
                _ if ahead.is_empty() => return Ok(0),
                0 => {
                    let begin = |rest| (self.begin)(rest, self.threads);
                    self.decoder = self.between.take().map(begin).transpose()?
                }
                zeros => rest.consume(zeros),
            }
        }
    }
}
