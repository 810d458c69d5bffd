//! Compressed streams that follow one another, perhaps with zeros between or after them.

use std::io::{self, BufRead, Read};

use crate::bytes::Bytes;

pub type Packed<'a> = Box<dyn BufRead + 'a>;

/// A decoder of one stream, which reads no byte past its end.
pub trait Decoder<'a>: Read + 'a {
    fn into_rest(self: Box<Self>) -> Packed<'a>;
}

/// Makes a decoder, which may use so many threads.
pub type Begin = for<'a> fn(Packed<'a>, usize) -> io::Result<Box<dyn Decoder<'a> + 'a>>;

pub struct Streams<'a> {
    begin: Begin,
    threads: usize,
    /// One of the two is there, unless a decoder could not be made.
    decoder: Option<Box<dyn Decoder<'a> + 'a>>,
    between: Option<Packed<'a>>,
    /// The first stream may itself start with a zero.
    may_be_padded: bool,
}

impl<'a> Streams<'a> {
    pub fn new(bytes: Bytes<'a>, begin: Begin, threads: usize) -> Self {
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

    /// The streams that start with that of `first`.
    pub fn after(first: Box<dyn Decoder<'a> + 'a>, begin: Begin, threads: usize) -> Self {
        Self { begin, threads, decoder: Some(first), between: None, may_be_padded: false }
    }
}

impl Read for Streams<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if let Some(decoder) = &mut self.decoder {
                match decoder.read(buffer)? {
                    0 if !buffer.is_empty() => {
                        self.between = self.decoder.take().map(Decoder::into_rest);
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
