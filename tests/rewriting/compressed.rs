//! A compressed file that is rewritten must keep its kind of checksum and its header's fields.

use std::io::{Read, Write};

use flate2::GzBuilder;
use flate2::read::GzDecoder;
use liblzma::stream::{Check, Stream};
use lz4_flex::frame::{BlockMode, FrameDecoder, FrameEncoder, FrameInfo};

use crate::support::harness::{Folder, search};

fn rewritten(packed: impl AsRef<[u8]>) -> Vec<u8> {
    let outcome =
        Folder::new().file("t", packed).run("kwsearch --redact --in-place Roe -- t && cat t");
    assert_eq!((outcome.status, &*outcome.stderr), (Some(0), ""));
    outcome.stdout
}

fn read_all(mut reader: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).unwrap();
    bytes
}

fn lz4(info: FrameInfo, text: &str) -> Vec<u8> {
    let mut encoder = FrameEncoder::with_frame_info(info, Vec::new());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn xz_and_zstd_keep_their_checksums() {
    for check in [Check::None, Check::Crc32, Check::Crc64, Check::Sha256] {
        let stream = Stream::new_easy_encoder(0, check).unwrap();
        let old = read_all(liblzma::read::XzEncoder::new_stream(&b"Roe"[..], stream));
        let new = rewritten(&old);
        assert_eq!(
            (&new[..8], &*read_all(liblzma::read::XzDecoder::new(&new[..]))),
            (&old[..8], &b"***"[..])
        );
    }
    for has_checksum in [false, true] {
        let mut encoder = zstd::bulk::Compressor::new(1).unwrap();
        encoder.include_checksum(has_checksum).unwrap();
        let new = rewritten(encoder.compress(b"Roe").unwrap());
        assert_eq!(
            (new[4] & 4 != 0, &*zstd::decode_all(&new[..]).unwrap()),
            (has_checksum, &b"***"[..])
        );
    }
}

#[test]
fn lz4_keeps_its_checksums_and_its_kind_of_frame() {
    let text = String::from_iter((0..40_000).map(|line| format!("{line} Roe\n")));
    for kind in 0..8 {
        let mode = if kind & 4 == 0 { BlockMode::Independent } else { BlockMode::Linked };
        let old = lz4(
            FrameInfo::new()
                .content_checksum(kind & 1 != 0)
                .block_checksums(kind & 2 != 0)
                .block_mode(mode),
            &text,
        );
        let new = rewritten(&old);
        assert_eq!(new[..7], old[..7]);
        assert!(read_all(FrameDecoder::new(&new[..])) == text.replace("Roe", "***").as_bytes());
    }
    assert_eq!(
        rewritten(b"\x02\x21\x4C\x18\x04\0\0\0\x30Roe"),
        b"\x02\x21\x4C\x18\x04\0\0\0\x30***"
    );
}

#[test]
fn an_empty_block_does_not_end_an_lz4_frame() {
    let frame = lz4(FrameInfo::new().content_checksum(true), "the web\n");
    let (header, blocks) = frame.split_at(7);
    for empty in [&b"\0\0\0\x80"[..], b"\x01\0\0\0\0"] {
        search("web", [header, empty, blocks].concat()).prints("the web\n");
        search("web", [header, empty].concat()).refuses(&["cut off"]);
    }
    let mut damaged = frame.clone();
    *damaged.last_mut().unwrap() ^= 1;
    search("web", damaged).gives(2, "the web\n", &["a checksum is wrong"]);
}

#[test]
fn gzip_keeps_its_extra_field_but_for_an_index() {
    let gzip = |extra: &[u8], name: &str| {
        let builder = GzBuilder::new().extra(extra).filename(name).comment("note").mtime(7);
        read_all(builder.read(&b"Roe"[..], flate2::Compression::fast()))
    };
    for (old, kept) in [
        (&b"AB\x02\0hi"[..], &b"AB\x02\0hi"[..]),
        (b"RA\x01\0xAB\0\0", b"AB\0\0"),
        (b"odd", b"odd"),
    ] {
        let new = rewritten(gzip(old, "name"));
        let mut decoder = GzDecoder::new(&new[..]);
        assert_eq!(read_all(&mut decoder), b"***");
        let header = decoder.header().unwrap();
        assert_eq!(
            (header.extra(), header.filename(), header.comment(), header.mtime()),
            (Some(kept), Some(&b"name"[..]), Some(&b"note"[..]), 7)
        );
    }
    let folder = Folder::new().file("t", gzip(&[0; 9000], "name"));
    folder.run("kwsearch --redact --in-place Roe -- t").refuses(&["t: not rewritten", "header"]);
}
