//! Compressed data gives the same text and the same error, whether it is split or read as a stream.

use std::io::{self, Read};
use std::ops::ControlFlow;

use kwsearch_input::{Bytes, InputSource, Settings, Text, Visitor, Warning, unpack};

struct Gathered(Vec<u8>);

impl Visitor for Gathered {
    fn text(&mut self, text: Text<'_>) -> io::Result<ControlFlow<()>> {
        text.bytes.into_stream().read_to_end(&mut self.0).map(|_| ControlFlow::Continue(()))
    }

    fn warning(&mut self, _: Warning) {}
}

fn decode(bytes: Bytes<'_>, threads: usize) -> (Vec<u8>, Option<String>) {
    let mut text = Gathered(Vec::new());
    let outcome = unpack(
        &Settings::default(),
        "".as_ref(),
        bytes,
        InputSource::default(),
        threads,
        &mut text,
    );
    (text.0, outcome.err().map(|error| error.to_string()))
}

fn all_of(mut encoder: impl Read) -> Vec<u8> {
    let mut packed = Vec::new();
    encoder.read_to_end(&mut packed).unwrap();
    packed
}

fn gzip(text: &[u8]) -> Vec<u8> {
    all_of(flate2::read::GzEncoder::new(text, flate2::Compression::new(2)))
}

fn bgzf(text: &[u8]) -> Vec<u8> {
    let builder = flate2::GzBuilder::new().extra(*b"BC\x02\0\0\0");
    let mut packed = all_of(builder.read(text, flate2::Compression::fast()));
    let len = packed.len() as u16 - 1;
    packed[16..18].copy_from_slice(&len.to_le_bytes());
    packed
}

fn bzip2(text: &[u8]) -> Vec<u8> {
    all_of(bzip2::read::BzEncoder::new(text, bzip2::Compression::fast()))
}

fn zstd(text: &[u8]) -> Vec<u8> {
    let mut encoder = zstd::stream::read::Encoder::new(text, 1).unwrap();
    encoder.include_checksum(true).unwrap();
    all_of(encoder)
}

fn xz_in_blocks(text: &[u8]) -> Vec<u8> {
    let mut builder = liblzma::stream::MtStreamBuilder::new();
    let stream = builder
        .threads(2)
        .preset(0)
        .block_size(100_000)
        .check(liblzma::stream::Check::Crc32)
        .encoder()
        .unwrap();
    all_of(liblzma::read::XzEncoder::new_stream(text, stream))
}

#[test]
fn pieces_give_what_a_stream_gives() {
    let mut rng = fastrand::Rng::with_seed(1);
    let long = Vec::from_iter(
        (0..150_000).flat_map(|line| format!("line {line} {}\n", rng.u32(..)).into_bytes()),
    );
    let (short, (start, end)) = (&long[..600_000], long.split_at(1_500_000));
    let each = |text: &[u8], len, pack: fn(&[u8]) -> Vec<u8>| {
        Vec::from_iter(text.chunks(len).flat_map(pack))
    };
    // Stored blocks that hold another stream's blocks, which look like the next ones.
    let misleading = [start, &gzip(&long), end].concat();
    for (name, text, packed) in [
        ("gzip", &long[..], gzip(&long)),
        ("two gzips", &long, [gzip(start), vec![0; 9], gzip(end)].concat()),
        ("gzip in gzip", &misleading, gzip(&misleading)),
        ("bgzf, then gzip", &long, [each(start, 60_000, bgzf), bgzf(b""), gzip(end)].concat()),
        ("zstd", short, zstd(short)),
        ("zstd frames", start, each(start, 250_000, zstd)),
        ("bzip2", short, bzip2(short)),
        ("bzip2 streams", short, [each(short, 250_000, bzip2), bzip2(b"")].concat()),
        ("xz", start, xz_in_blocks(start)),
    ] {
        assert!(packed.len() > 128 << 10, "{name} is too short to be split");
        for round in 0..5 {
            let mut packed = packed.clone();
            let at = if round < 3 {
                rng.usize(100..packed.len())
            } else {
                packed.len() - rng.usize(1..9)
            };
            match round {
                0 => {}
                1 | 3 => packed.truncate(at),
                _ => packed[at] ^= 1 << rng.u8(..8),
            }
            let expected = decode(Bytes::stream(&packed[..]), 1);
            assert!(round > 0 || expected == (text.to_vec(), None), "{name}");
            for threads in [1, 3] {
                let found = decode(Bytes::Slice(&packed, None), threads);
                let lens = (found.0.len(), expected.0.len());
                assert!(
                    found == expected,
                    "{name}, round {round}, {threads}: {lens:?} {:?} {:?}",
                    found.1,
                    expected.1
                );
            }
        }
    }
}
