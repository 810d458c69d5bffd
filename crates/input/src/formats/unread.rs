//! Recognises formats that hold text but that no build reads, such as RAR and Parquet. A file in
//! one gets a warning, and then its raw bytes are searched.

use super::format::{Content, Context, FileFormat, Flow, Parts, try_flow};
use crate::bytes::Bytes;
use crate::decode::has_odd_controls;
use crate::errors;
use crate::head::Peeked;

const UNPACK: &str = "unpack it first";
const EXPORT: &str = "export its text first";
const DECRYPT: &str = "decrypt it first";

/// A format that is recognised, and not read.
struct UnreadFormat {
    magic: &'static [u8],
    /// Completes the sentence "it is …".
    description: &'static str,
    advice: &'static str,
}

const fn row(
    magic: &'static [u8],
    description: &'static str,
    advice: &'static str,
) -> UnreadFormat {
    UnreadFormat { magic, description, advice }
}

const ROWS: &[UnreadFormat] = &[
    row(b"Rar!\x1A\x07", "a RAR archive", UNPACK),
    row(b"070701", "a cpio archive", UNPACK),
    row(b"070702", "a cpio archive", UNPACK),
    row(b"070707", "a cpio archive", UNPACK),
    row(b"\xC7\x71", "a cpio archive", UNPACK),
    row(b"MSCF\0\0\0\0", "a cabinet archive", UNPACK),
    row(b"!<arch>\ndebian-binary", "a Debian package", UNPACK),
    row(b"\xED\xAB\xEE\xDB", "an RPM package", UNPACK),
    row(b"xar!\0", "a xar archive", UNPACK),
    row(b"hsqs", "a SquashFS image", UNPACK),
    row(b"MSWIM\0", "a Windows image", UNPACK),
    row(b"LZIP\x01", "lzip data", UNPACK),
    row(b"\x89LZO\0", "lzop data", UNPACK),
    row(b"\xFF\x06\0\0sNaPpY", "Snappy data", UNPACK),
    row(
        b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1",
        "an old or encrypted Office file",
        "save it as docx, xlsx or pptx, with no password",
    ),
    row(b"!BDN", "an Outlook mailbox", EXPORT),
    row(b"ITSF\x03", "a compiled help file", EXPORT),
    row(b"AT&TFORM", "a DjVu document", EXPORT),
    row(b"PAR1", "a Parquet table", EXPORT),
    row(b"PARE", "an encrypted Parquet table", EXPORT),
    row(b"Obj\x01", "an Avro table", EXPORT),
    row(b"Salted__", "encrypted by OpenSSL", DECRYPT),
    row(b"age-encryption.org/v1\n", "encrypted by age", DECRYPT),
];

/// OpenPGP has no magic number, so [`is_openpgp`] recognises it.
const OPENPGP: UnreadFormat = row(b"", "encrypted by OpenPGP", DECRYPT);

pub struct Unread;

#[inline]
fn row_of(head: &[u8]) -> Option<&'static UnreadFormat> {
    // Every small file comes here. Checking the first byte spares most of them a pass over the
    // table.
    const FIRST_BYTES: [u8; ROWS.len()] = {
        let (mut bytes, mut index) = ([0; ROWS.len()], 0);
        while index < ROWS.len() {
            bytes[index] = ROWS[index].magic[0];
            index += 1;
        }
        bytes
    };
    let rows = if FIRST_BYTES.contains(head.first()?) { ROWS } else { &[] };
    let marked = rows.iter().find(|row| head.starts_with(row.magic));
    marked.or(is_openpgp(head).then_some(&OPENPGP))
}

/// Whether a head starts with the packet of a session key, and goes on with another or with the
/// encrypted data, as in RFC 9580.
#[inline]
fn is_openpgp(head: &[u8]) -> bool {
    let (start, len) = match *head {
        [0x84 | 0x8C, len, 3..=6, ..] | [0xC1 | 0xC3, len @ ..192, 3..=6, ..] => {
            (2, usize::from(len))
        }
        [0x85, high, low, 3..=6, ..] => (3, usize::from(u16::from_be_bytes([high, low]))),
        [0xC1, high @ 192..224, low, 3..=6, ..] => {
            (3, usize::from(u16::from_be_bytes([high - 192, low])) + 192)
        }
        _ => return false,
    };
    len >= 4
        && matches!(
            head.get(start + len),
            Some(0x84 | 0x85 | 0x8C | 0xC1 | 0xC3 | 0xC9 | 0xD2 | 0xD4)
        )
}

/// Rules out chance matches for cpio, whose magic numbers are short or all digits, by checking more
/// of its header. It is true for every other format.
fn is_likely(head: &[u8]) -> bool {
    match head {
        [b'0', ..] => head.iter().take(14).all(u8::is_ascii_hexdigit),
        [0xC7, ..] => match head.get(20..) {
            Some(&[len @ 2..=255, 0, ..]) => {
                head.get(26..).and_then(|name| memchr::memchr(0, name))
                    == Some(usize::from(len) - 1)
            }
            _ => false,
        },
        _ => true,
    }
}

impl FileFormat for Unread {
    fn recognises(&self, head: &[u8], _: &[u8]) -> bool {
        row_of(head).is_some() && has_odd_controls(head) && is_likely(head)
    }

    fn open(&self, bytes: Bytes<'_>, _: Context<'_>, parts: &mut dyn Parts) -> Flow {
        let input = Peeked::new(bytes, None, |_| false);
        if let Some(UnreadFormat { description, advice, .. }) = row_of(input.head()) {
            let cause = format!("it is {description}, so only its raw bytes were searched");
            try_flow!(parts.fail(None, errors::unread(cause, *advice)));
        }
        parts.part(None, Content::Unopened, input.into_bytes())
    }
}
