//! One member of a zip.

use std::io::{self, Read};

use libdeflater::Decompressor;
use rawzip::ZipFileHeaderRecord;

use super::methods::{self, DEFLATED, PPMD, STORED};
use crate::budget::PACKED_COST;
use crate::bytes::Bytes;
use crate::decode::Encoding;
use crate::region::Region;
use crate::trouble::{self, Explained, shield};

/// The fixed part of the header before a member's data.
pub const HEADER_LEN: usize = 30;

const UNICODE_NAME_FIELD: u16 = 0x7075;

pub struct Entry {
    /// In UTF-8.
    pub name: Vec<u8>,
    /// That of its header.
    pub offset: u64,
    pub packed_size: u64,
    pub method: u16,
    pub is_encrypted: bool,
    /// Its size and its CRC-32, which a damaged zip may not give.
    pub stated: Option<(u64, u32)>,
}

/// Names are UTF-8 whether or not they say so, or else in a code page, by default that of DOS.
pub fn decode_name(name: &[u8], encoding: Encoding) -> Vec<u8> {
    let is_wide = encoding.is_wide() || !encoding.is_transcoded();
    match Encoding::named("cp437").filter(|_| is_wide).unwrap_or(encoding) {
        _ if str::from_utf8(name).is_ok() => name.into(),
        encoding => encoding.decode(name).into_owned().into(),
    }
}

/// The length of the header that starts `bytes`, with its name and its extra fields.
pub fn header_len(bytes: &[u8]) -> Option<usize> {
    let [b'P', b'K', 3, 4, .., a, b, c, d] = *bytes.first_chunk::<HEADER_LEN>()? else {
        return None;
    };
    Some(
        HEADER_LEN
            + usize::from(u16::from_le_bytes([a, b]))
            + usize::from(u16::from_le_bytes([c, d])),
    )
}

impl Entry {
    pub(super) fn of_record(record: &ZipFileHeaderRecord<'_>, encoding: Encoding) -> Self {
        let name = record.file_path();
        let name: &[u8] = name.as_ref();
        // The field holds a version, the checksum of the name that it stands for, and UTF-8.
        let unicode = record.extra_fields().find_map(|(id, field)| {
            let field = field.strip_prefix(&[1]).filter(|_| id.as_u16() == UNICODE_NAME_FIELD)?;
            field.strip_prefix(&crc32fast::hash(name).to_le_bytes())
        });
        Self {
            name: decode_name(unicode.unwrap_or(name), encoding),
            offset: record.local_header_offset(),
            packed_size: record.compressed_size_hint(),
            method: record.compression_method().as_u16(),
            is_encrypted: record.flags().is_encrypted(),
            stated: Some((record.uncompressed_size_hint(), record.crc32())),
        }
    }

    pub fn is_folder(&self) -> bool {
        matches!(self.name.last(), Some(b'/' | b'\\'))
            && self.stated.is_none_or(|(size, _)| size == 0)
    }

    fn packed<'a>(&self, whole: Region<'a>) -> io::Result<Region<'a>> {
        if self.is_encrypted {
            return Err(trouble::encrypted());
        }
        let header_len = header_len(&whole.get(self.offset, HEADER_LEN)?)
            .ok_or_else(|| trouble::damaged("zip", "the member is not where it should be"))?;
        Ok(whole.part(self.offset + header_len as u64, self.packed_size))
    }

    /// What follows it in `bytes`, unless that is no more than the sizes after a streamed member.
    pub(super) fn after_it<'a>(&self, bytes: Region<'a>) -> io::Result<Option<Region<'a>>> {
        let header = bytes.get(self.offset, HEADER_LEN)?;
        let Some(header_len) = header_len(&header) else { return Ok(None) };
        let rest = bytes.after(self.offset + header_len as u64).after(self.packed_size);
        let is_streamed = header[6] & 8 != 0;
        Ok((rest.len() > if is_streamed { 24 } else { 0 }).then_some(rest))
    }

    /// What it costs to decode, besides the bytes that it gives, of which there may be none.
    pub fn cost(&self, whole: Region<'_>) -> u64 {
        if self.method == STORED {
            return 0;
        }
        let start = || (*self.packed(whole).ok()?.get(0, 2).ok()?).try_into().ok();
        let model = if self.method == PPMD { start().map_or(0, methods::ppmd_memory) } else { 0 };
        PACKED_COST * whole.part(self.offset, self.packed_size).len() + u64::from(model)
    }

    /// Its stated size, if it is believable and at most `limit`, and the member may be decoded
    /// before it is paid for.
    pub fn size_within(&self, limit: u64) -> Option<u64> {
        let most = self.packed_size.saturating_mul(1032).saturating_add(64).min(limit);
        self.stated.map(|(size, _)| size).filter(|&size| size <= most && self.method != PPMD)
    }

    /// Fills `text` with its bytes, if they are sound and just so many.
    pub fn decode_into(
        &self,
        whole: Region<'_>,
        text: &mut [u8],
        quick: &mut Decompressor,
    ) -> Option<()> {
        let is_sound = if self.method == DEFLATED && self.packed_size <= 2 * text.len() as u64 + 64
        {
            let packed = self.packed(whole).ok()?.get(0, usize::MAX).ok()?;
            let len = quick.deflate_decompress(&packed, text).ok()?;
            len == text.len() && self.stated == Some((len as u64, crc32fast::hash(text)))
        } else {
            let mut stream = self.open(whole).ok()?.into_stream();
            stream.read_exact(text).is_ok() && stream.read(&mut [0]).ok()? == 0
        };
        is_sound.then_some(())
    }

    /// Its bytes, which fail at their end if they are not the stated ones.
    pub fn open<'a>(&self, whole: Region<'a>) -> io::Result<Bytes<'a>> {
        let packed = self.packed(whole)?;
        let size = self.stated.map(|(size, _)| size);
        let decoder = shield("zip", || methods::decoder(self.method, packed.into(), size))
            .map_err(|error| trouble::explain("zip", error))?;
        let is_cut = self.method == STORED && packed.len() < self.packed_size;
        let sum = crc32fast::Hasher::new();
        Ok(Bytes::stream(Explained("zip", Checked { decoder, stated: self.stated, is_cut, sum })))
    }
}

struct Checked<'a> {
    decoder: Box<dyn Read + 'a>,
    stated: Option<(u64, u32)>,
    is_cut: bool,
    sum: crc32fast::Hasher,
}

impl Read for Checked<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer)?;
        self.sum.update(&buffer[..count]);
        match self.stated {
            _ if count > 0 || buffer.is_empty() => Ok(count),
            _ if self.is_cut => Err(io::ErrorKind::UnexpectedEof.into()),
            Some((_, sum)) if sum != self.sum.clone().finalize() => {
                Err(io::Error::other("its checksum is wrong"))
            }
            _ => Ok(0),
        }
    }
}
