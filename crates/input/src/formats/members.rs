//! Compressed streams that follow one another, perhaps with zeros between or after them.

use std::io::{self, BufRead, BufReader, Read};

pub type Packed<'a> = BufReader<Box<dyn Read + 'a>>;

/// A decoder of one stream, which reads no byte past its end.
pub trait Member<'a>: Read + 'a {
    fn into_rest(self: Box<Self>) -> Packed<'a>;
}

pub type Begin = for<'a> fn(Packed<'a>) -> io::Result<Box<dyn Member<'a> + 'a>>;

pub struct Members<'a> {
    begin: Begin,
    /// One of the two is there, unless a decoder could not be made.
    member: Option<Box<dyn Member<'a> + 'a>>,
    between: Option<Packed<'a>>,
}

impl<'a> Members<'a> {
    pub fn new(bytes: Box<dyn Read + 'a>, begin: Begin) -> Self {
        Self { begin, member: None, between: Some(BufReader::with_capacity(64 << 10, bytes)) }
    }
}

impl Read for Members<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if let Some(member) = &mut self.member {
                match member.read(buffer)? {
                    0 if !buffer.is_empty() => {
                        self.between = self.member.take().map(Member::into_rest)
                    }
                    count => return Ok(count),
                }
            }
            let Some(rest) = &mut self.between else { return Ok(0) };
            let ahead = rest.fill_buf()?;
            // Tapes, disk images and `dd` fill the last block with zeros.
            match ahead.iter().take_while(|&&byte| byte == 0).count() {
                _ if ahead.is_empty() => return Ok(0),
                0 => self.member = self.between.take().map(self.begin).transpose()?,
                zeros => rest.consume(zeros),
            }
        }
    }
}
