//! Follows a decoded text, and gives back the very bytes that each piece of it came from.
//!
//! Encoding the text again would not do: invalid bytes were lost, and some characters have two codes.

use std::cell::RefCell;
use std::io::{self, Read};
use std::rc::Rc;

use super::encoding::Encoding;
use crate::visible;

const READ_SIZE: u64 = 64 << 10;

/// No encoding has a longer character.
const MAX_CHAR: usize = 4;

/// Undoes one step of decoding. It must be shown the whole text, piece by piece and in order.
pub struct Recoder {
    /// Without one, the step is that of [`CrToLf`](super::CrToLf).
    encoding: Option<Encoding>,
    tape: Rc<RefCell<Tape>>,
    /// The start of a character that the last piece cut off.
    partial: Vec<u8>,
}

/// What was read for the decoder, and not yet asked back.
#[derive(Default)]
struct Tape {
    bytes: Vec<u8>,
    taken: usize,
    given: usize,
}

impl Recoder {
    /// Returns it with the reader that the step must read in place of `source`.
    pub(crate) fn new<'a>(
        encoding: Option<Encoding>,
        source: Box<dyn Read + 'a>,
    ) -> (Self, impl Read + 'a) {
        let tape = Rc::<RefCell<Tape>>::default();
        let recorder = Recorder { source, tape: tape.clone(), has_ended: false };
        (Self { encoding, tape, partial: Vec::new() }, recorder)
    }

    /// The bytes that the next piece of the text came from.
    pub fn source(&mut self, text: &[u8]) -> io::Result<Vec<u8>> {
        let tape = &mut *self.tape.borrow_mut();
        let source = &tape.bytes[tape.taken..];
        let len = match self.encoding {
            None => {
                text.iter().fold(0, |at, _| at + 1 + usize::from(source[at..].starts_with(b"\r\n")))
            }
            Some(encoding) if encoding.has_state() => {
                return Err(io::Error::other("ISO-2022-JP cannot be rewritten; convert it first"));
            }
            Some(encoding) => {
                self.partial.extend(text);
                let whole = self.partial.utf8_chunks().next().map_or("", |chunk| chunk.valid());
                let len = source_len(encoding, whole, source).ok_or_else(cuts_a_character)?;
                self.partial.drain(..whole.len());
                len
            }
        };
        tape.taken += len;
        Ok(source[..len].into())
    }

    /// The source of the next piece, `old`, and the bytes that put `new` in its place.
    pub fn change(&mut self, old: &[u8], new: &[u8]) -> io::Result<(Vec<u8>, Vec<u8>)> {
        let starts_whole = self.partial.is_empty();
        let old = self.source(old)?;
        if !starts_whole || !self.partial.is_empty() {
            return Err(cuts_a_character());
        }
        let Some(encoding) = self.encoding else {
            return Ok((
                old,
                new.iter().map(|&byte| if byte == b'\n' { b'\r' } else { byte }).collect(),
            ));
        };
        let encoded = str::from_utf8(new).ok().and_then(|new| encoding.encode(new));
        let lack = || format!("its encoding cannot hold '{}'", visible::quote(new));
        Ok((old, encoded.ok_or_else(|| io::Error::other(lack()))?))
    }
}

fn cuts_a_character() -> io::Error {
    io::Error::other("a match starts or ends within a character of its encoding")
}

/// How much of `source` decoded to `text`.
fn source_len(encoding: Encoding, mut text: &str, source: &[u8]) -> Option<usize> {
    const INVALID: &str = "\u{FFFD}";
    if let Some(again) = encoding.encode(text).filter(|again| source.starts_with(again)) {
        return Some(again.len());
    }
    let (unit, mut len) = (encoding.unit_len(), 0);
    while !text.is_empty() {
        let rest = &source[len..];
        let lens = (1..=MAX_CHAR / unit).map(|units| rest.len().min(units * unit));
        let mut readings = lens.map(|len| (len, encoding.decode(&rest[..len])));
        // The start of a character reads as invalid too.
        let (count, read) = match text.starts_with(INVALID) {
            true => readings.rfind(|reading| reading.1 == INVALID)?,
            false => readings.find(|reading| !reading.1.contains(INVALID) && reading.0 > 0)?,
        };
        (text, len) = (text.strip_prefix(&*read)?, len + count);
    }
    Some(len)
}

struct Recorder<'a> {
    source: Box<dyn Read + 'a>,
    tape: Rc<RefCell<Tape>>,
    has_ended: bool,
}

impl Read for Recorder<'_> {
    /// Stays a byte behind the tape, which thus shows whether a LF follows a CR.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let tape = &mut *self.tape.borrow_mut();
        if tape.taken > tape.bytes.len() / 2 {
            let done = tape.taken.min(tape.given);
            tape.bytes.drain(..done);
            (tape.taken, tape.given) = (tape.taken - done, tape.given - done);
        }
        while tape.bytes.len() < tape.given + 2 && !self.has_ended {
            self.has_ended =
                self.source.by_ref().take(READ_SIZE).read_to_end(&mut tape.bytes)? == 0;
        }
        let end = tape.bytes.len() - usize::from(!self.has_ended);
        (&tape.bytes[tape.given..end]).read(buffer).inspect(|count| tape.given += count)
    }
}

#[test]
fn the_pieces_of_any_text_give_back_its_bytes() {
    use crate::bytes::Bytes;

    let mut rng = fastrand::Rng::with_seed(1);
    let names =
        ["utf-16le", "utf-16be", "utf-32be", "cp1252", "cp850", "shift_jis", "euc-jp", "euc-kr"];
    for name in names.into_iter().cycle().take(4000) {
        let encoding = Encoding::named(name).unwrap();
        let mark = encoding.encode(" \n").unwrap();
        let unit = encoding.unit_len();
        let noise = |rng: &mut fastrand::Rng| {
            let byte = |_| [0, 0, 0xD8, 0xDC, b'a', rng.u8(0x80..), rng.u8(0x80..)][rng.usize(..7)];
            Vec::from_iter((0..unit * 6).map(byte))
        };
        let (before, after) = (noise(&mut rng), noise(&mut rng));
        let after = &after[..rng.usize(..after.len())];
        let source = [&before, &mark, after].concat();
        let (mut recoder, recorder) = Recoder::new(Some(encoding), Box::new(&source[..]));
        let mut text = Vec::new();
        encoding.transcode(Bytes::stream(recorder)).read_to_end(&mut text).unwrap();
        let at = memchr::memmem::find(&text, b" \n").unwrap();
        let mut source_of = |text: &[u8], recoder: &mut Recoder| {
            let pieces = text.chunks(rng.usize(1..9));
            Vec::from_iter(pieces.flat_map(|piece| recoder.source(piece).unwrap()))
        };
        assert_eq!(source_of(&text[..at], &mut recoder), before, "{name}");
        assert_eq!(recoder.change(b" \n", b" \n").unwrap(), (mark.clone(), mark));
        assert_eq!(source_of(&text[at + 2..], &mut recoder), after, "{name}");
    }
}
