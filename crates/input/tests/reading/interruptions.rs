//! Live pipes deliver bytes in any pieces and interrupt reads. Each decoder must carry on.

use std::io::{self, Read, Write};

use kwsearch_input::Settings;

use crate::texts_of;

struct Stuttering<'a>(&'a [u8], bool);

impl Read for Stuttering<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1 = !self.1;
        if self.1 { Err(io::ErrorKind::Interrupted.into()) } else { self.0.read(&mut buffer[..1]) }
    }
}

#[test]
fn every_decoder_survives_single_bytes_and_interruptions() {
    let text: String = (0..20_000u64).map(|n| format!("é𐐀 {}\n", n * n * 7919)).collect();
    let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let wider: Vec<u8> = text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
    let plain = text.as_bytes();
    let options = liblzma::stream::LzmaOptions::new_preset(0).unwrap();
    let lzma = liblzma::stream::Stream::new_lzma_encoder(&options).unwrap();
    let mut lz4 = lz4_flex::frame::FrameEncoder::new(Vec::new());
    lz4.write_all(plain).unwrap();
    let encoders: [Box<dyn Read>; 8] = [
        Box::new(liblzma::read::XzEncoder::new_stream(plain, lzma)),
        Box::new(io::Cursor::new(lz4.finish().unwrap())),
        Box::new(flate2::read::GzEncoder::new(&wide[..], flate2::Compression::fast())),
        Box::new(zstd::stream::read::Encoder::new(plain, 1).unwrap()),
        Box::new(liblzma::read::XzEncoder::new(plain, 0)),
        Box::new(bzip2::read::BzEncoder::new(plain, bzip2::Compression::fast())),
        Box::new(&wide[..]),
        Box::new(&wider[..]),
    ];
    for (index, mut encoder) in encoders.into_iter().enumerate() {
        let mut member = Vec::new();
        encoder.read_to_end(&mut member).unwrap();
        let read = texts_of(Stuttering(&member.repeat(2), false), &Settings::default());
        assert!(read.texts[0].1 == text.repeat(2).as_bytes(), "encoder {index}");
    }
}
