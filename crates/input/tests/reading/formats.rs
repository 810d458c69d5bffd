//! A format needs only its two functions and a row in the table.

use std::io::Read;
use std::ops::ControlFlow;

use kwsearch_input::formats::{self, Content, Context, FileFormat, Flow, Parts};
use kwsearch_input::{Bytes, Containers, Settings, unread};

use crate::texts_of;

/// `BOX`, then members: a one-letter name, a length and the bytes. An empty member is locked.
struct Boxes;

impl FileFormat for Boxes {
    fn recognises(&self, head: &[u8], _: &[u8]) -> bool {
        head.starts_with(b"BOX")
    }

    fn open(&self, bytes: Bytes<'_>, _: Context<'_>, parts: &mut dyn Parts) -> Flow {
        let (mut stream, mut header) = (bytes.into_stream(), [0; 2]);
        stream.read_exact(&mut [0; 3])?;
        while stream.read_exact(&mut header).is_ok() {
            let member = Bytes::stream(stream.by_ref().take(header[1].into()));
            let flow = match header[1] {
                0 => parts.fail(None, unread("a member is locked", "unlock it"))?,
                _ => parts.part(Some(&header[..1]), Content::Unknown, member)?,
            };
            if flow.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }
}

fn boxed(members: &[(u8, &[u8])]) -> Vec<u8> {
    let member = |&(name, bytes): &(u8, &[u8])| [&[name, bytes.len() as u8], bytes].concat();
    b"BOX".iter().copied().chain(members.iter().flat_map(member)).collect()
}

#[test]
fn one_input_gives_many_named_texts_with_warnings_beside_them() {
    let inner = boxed(&[(b'\n', b"\xFF\xFEw\0"), (b'l', b""), (b'c', b"x\ry\r")]);
    let packed = zstd::encode_all(&inner[..], 1).unwrap();
    let outer = boxed(&[(b'a', b"one"), (b'b', &packed), (b'd', b"stop"), (b'e', b"never")]);
    let table = Vec::from_iter(formats::ALL.iter().copied().chain([&Boxes as &dyn FileFormat]));
    let read = texts_of(
        &outer[..],
        &Settings { formats: table.leak(), containers: Containers::Open, ..Settings::default() },
    );

    let texts = [
        ("file{a}", "one"),
        (r"file{b}{\x0A}", "w"),
        ("file{b}{c}", "x\ry\r"),
        ("file{d}", "stop"),
    ];
    assert_eq!(read.texts, texts.map(|(name, text)| (name.to_owned(), Vec::from(text))));
    assert_eq!(read.warnings[0], "file{b}: a member is locked; unlock it");
    assert!(
        read.warnings[1].starts_with("file{b}{c}: its lines end in CR") && read.warnings.len() == 2
    );
}
