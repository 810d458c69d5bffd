//! 7z. The members of a solid block are one stream, so damage costs the rest of that block.

use std::io::{self, BufReader, Read};
use std::ops::ControlFlow;
use std::panic::resume_unwind;

use sevenz_rust2::{
    Archive, ArchiveEntry, Block, BlockDecoder, Coder, EncoderMethod, Error, Password,
};

use super::compression::MAX_WINDOW_LOG;
use super::format::{Content, Context, Flow, GO_ON, Parts, give_outside, go_on};
use super::seekable::Seekable;
use crate::budget::{MAX_HELD, PACKED_COST, WorkClock};
use crate::bytes::Bytes;
use crate::region::Region;
use crate::trouble::{self, Explained, shield, unshield};

pub static SEVEN_ZIP: Seekable =
    Seekable { has_magic: |head| head.starts_with(MAGIC), is_parallel: false, read };

const MAGIC: &[u8] = b"7z\xBC\xAF\x27\x1C";
const NAME: &str = "7z";

/// The programs and scripts that unpack what follows them are shorter than this.
pub const MAX_STUB: u64 = 1 << 20;

/// The offset of the first header whose checksum holds.
pub fn start(whole: Region<'_>) -> io::Result<Option<u64>> {
    let mut from = 0;
    while let Some(at) = whole.part(0, MAX_STUB).find(MAGIC, from)? {
        let header = whole.get(at, 32)?;
        if header.len() == 32 && header[8..12] == crc32fast::hash(&header[12..]).to_le_bytes() {
            return Ok(Some(at));
        }
        from = at + 1;
    }
    Ok(None)
}

fn read<'a>(whole: Region<'a>, context: Context<'_>, parts: &mut dyn Parts) -> Flow {
    let start = start(whole)?.ok_or_else(|| trouble::damaged(NAME, "its header is bad"))?;
    go_on!(give_outside(whole.part(0, start), parts));
    let packed = whole.after(start);
    // The header may be compressed, and the crate does not say how large it was.
    let clock = WorkClock::start();
    let archive = shield(NAME, || {
        let mut source = BufReader::new(packed.unmetered().reader());
        Archive::read_with_memory_limit(&mut source, &Password::empty(), MAX_HELD >> 10)
            .map_err(explain)
    });
    context.budget.spend(clock.lap())?;
    let archive = archive?;
    let mut next_block = 0;
    for (index, file) in archive.files.iter().enumerate() {
        match archive.stream_map.file_block_index.get(index).copied().flatten() {
            Some(block) if block < next_block => {}
            Some(block) => {
                next_block = block + 1;
                context.budget.spend(archive.blocks.get(block).map_or(0, cost))?;
                let is_encrypted = archive.is_file_encrypted(index);
                go_on!(read_block(&archive, block, is_encrypted, packed, context, parts));
            }
            None => go_on!(give(file, Bytes::Slice(&[], None), parts)),
        }
    }
    // The first header gives the offset and the length of the last.
    let place = packed.get(12, 16)?;
    let skip = |rest: Region<'a>, &len: &[u8; 8]| rest.after(u64::from_le_bytes(len));
    give_outside(place.as_chunks().0.iter().fold(packed.after(32), skip), parts)
}

/// What it costs to decode a block, besides the bytes that it gives: the model that PPMd sets up,
/// and what the coders of a chain hand on beyond those bytes.
fn cost(block: &Block) -> u64 {
    let cost_of = |(index, coder): (usize, &Coder)| {
        let model = match *coder.properties() {
            [_, a, b, c, d, ..] if coder.encoder_method_id() == EncoderMethod::ID_PPMD => {
                u32::from_le_bytes([a, b, c, d])
            }
            _ => 0,
        };
        let surplus = block.get_unpack_size_at_index(index).saturating_sub(block.get_unpack_size());
        surplus.saturating_mul(PACKED_COST).saturating_add(model.into())
    };
    block.coders.iter().enumerate().map(cost_of).fold(0, u64::saturating_add)
}

fn member(file: &ArchiveEntry) -> Option<&[u8]> {
    // What `7z -si` reads has no name.
    Some(file.name.as_bytes()).filter(|name| !name.is_empty())
}

fn give(file: &ArchiveEntry, bytes: Bytes<'_>, parts: &mut dyn Parts) -> Flow {
    if file.is_directory || file.is_anti_item {
        return GO_ON;
    }
    parts.part(member(file), Content::Unknown, bytes)
}

fn read_block(
    archive: &Archive,
    block: usize,
    is_encrypted: bool,
    packed: Region<'_>,
    context: Context<'_>,
    parts: &mut dyn Parts,
) -> Flow {
    let (mut source, password) =
        (BufReader::with_capacity(64 << 10, packed.reader()), Password::empty());
    // With more threads, the decoder would hold whole members in memory.
    let decoder = BlockDecoder::new_with_memory_limit(
        1,
        1 << (MAX_WINDOW_LOG - 10),
        block,
        archive,
        &password,
        &mut source,
    );
    let (mut files, mut given, mut flow) = (Vec::new(), 0, Ok(GO_ON));
    let ending = shield(NAME, || {
        files = decoder.entries().to_vec();
        if is_encrypted {
            return Err(trouble::encrypted());
        }
        let mut each = |file: &ArchiveEntry, bytes: &mut dyn Read| {
            given += 1;
            let mut bytes = Counted { bytes: Explained(NAME, bytes), count: 0, has_failed: false };
            flow = unshield(|| {
                go_on!(give(file, Bytes::stream(&mut bytes), parts));
                // What was not read must be decoded all the same.
                context.budget.spend(file.size.saturating_sub(bytes.count)).and(GO_ON)
            });
            match flow {
                Ok(Ok(ControlFlow::Continue(()))) => Ok(!bytes.has_failed),
                _ => Ok(false),
            }
        };
        decoder.for_each_entries(&mut each).map_err(explain)
    });
    go_on!(flow.unwrap_or_else(|panic| resume_unwind(panic)));
    let mut error = ending.err();
    let mut lost = files[given..].iter().filter(|file| file.has_stream).peekable();
    if lost.peek().is_none() {
        return error.map_or(GO_ON, |error| parts.fail(None, error));
    }
    for file in lost {
        let after = || match is_encrypted {
            true => trouble::encrypted(),
            false => trouble::unread("it lies in a block that cannot be read", "unpack it first"),
        };
        go_on!(parts.fail(member(file), error.take().unwrap_or_else(after)));
    }
    GO_ON
}

struct Counted<R> {
    bytes: R,
    count: u64,
    has_failed: bool,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer).inspect_err(|_| self.has_failed = true)?;
        self.count += count as u64;
        Ok(count)
    }
}

fn explain(error: Error) -> io::Error {
    match error {
        Error::Io(error, _) => trouble::explain(NAME, error),
        Error::PasswordRequired | Error::MaybeBadPassword(_) => trouble::encrypted(),
        Error::UnsupportedCompressionMethod(method) if method.contains("AES") => {
            trouble::encrypted()
        }
        Error::UnsupportedCompressionMethod(method) => {
            trouble::unread(format!("its method, {method}, is not read"), "unpack it first")
        }
        Error::MaxMemLimited { max_kb, .. } => {
            trouble::refused(format!("the 7z data needs more than {} MiB of memory", max_kb >> 10))
        }
        Error::Other(detail) if detail.contains("allocat") => trouble::out_of_memory(NAME),
        Error::Other(detail) | Error::Unsupported(detail) => trouble::damaged(NAME, detail),
        Error::ChecksumVerificationFailed => trouble::damaged(NAME, "a checksum is wrong"),
        _ => trouble::damaged(NAME, "its header is bad"),
    }
}
