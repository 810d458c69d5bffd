//! Makes a reader of a decoder that is given buffers.
//!
//! The crates' own readers drop what was decoded in the call that fails, so the text before the
//! damage would depend on the size of a buffer.

use std::io::{self, BufRead, Read};

use super::streams::{Decoder, Packed};

/// The most bytes that a decoder gets at once. Some count in 32 bits.
const MAX_STEP: usize = 1 << 30;

/// What one call of a decoder did.
pub struct Step {
    pub read: usize,
    pub written: usize,
    /// Whether the stream has ended.
    pub outcome: io::Result<bool>,
}

impl Step {
    /// For a decoder that keeps `totals` of the bytes that it has read and written.
    pub fn counted<D>(
        decoder: &mut D,
        totals: fn(&D) -> (u64, u64),
        call: impl FnOnce(&mut D) -> io::Result<bool>,
    ) -> Self {
        let (before, outcome) = (totals(decoder), call(decoder));
        let (read, written) = totals(decoder);
        Self { read: (read - before.0) as usize, written: (written - before.1) as usize, outcome }
    }
}

/// Decodes one stream. Its `step` gets packed bytes, perhaps none, and room for text.
pub fn drive<'a>(
    bytes: Packed<'a>,
    step: impl FnMut(&[u8], &mut [u8]) -> Step + 'a,
) -> Box<dyn Decoder<'a> + 'a> {
    Box::new(Driven { bytes, step, ending: None, is_hungry: true })
}

struct Driven<'a, F> {
    bytes: Packed<'a>,
    step: F,
    ending: Option<io::Result<()>>,
    /// Whether the decoder has given all that it can, so that it is right to wait for more bytes.
    is_hungry: bool,
}

impl<F: FnMut(&[u8], &mut [u8]) -> Step> Read for Driven<'_, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let room = buffer.len().min(MAX_STEP);
        while self.ending.is_none() && room > 0 {
            let packed = if self.is_hungry { self.bytes.fill_buf()? } else { &[] };
            let packed = &packed[..packed.len().min(MAX_STEP)];
            let Step { read, written, outcome } = (self.step)(packed, &mut buffer[..room]);
            self.ending = match outcome {
                Ok(false) if read > 0 || written > 0 || !self.is_hungry => None,
                Ok(false) if packed.is_empty() => Some(Err(io::ErrorKind::UnexpectedEof.into())),
                Ok(false) => Some(Err(io::Error::other("the decoder is stuck"))),
                outcome => Some(outcome.map(drop)),
            };
            self.is_hungry = written < room || read < packed.len();
            self.bytes.consume(read);
            if written > 0 {
                return Ok(written);
            }
        }
        self.ending.as_mut().map_or(Ok(()), |ending| std::mem::replace(ending, Ok(()))).map(|()| 0)
    }
}

impl<'a, F: FnMut(&[u8], &mut [u8]) -> Step + 'a> Decoder<'a> for Driven<'a, F> {
    fn into_rest(self: Box<Self>) -> Packed<'a> {
        self.bytes
    }
}
