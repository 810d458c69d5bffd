//! Decodes UTF-16 for `transcode.rs`. Logs and exports in UTF-16 are mostly ASCII, which this
//! converts several times as fast as encoding_rs does.

use kwsearch_store::prefetch;

/// How many bytes ahead to prefetch. The hardware's own prefetcher stops at the end of each page.
const PREFETCH_DISTANCE: usize = 4096;

/// The number of code units that are tested for ASCII together.
const BLOCK: usize = 64;

pub(super) struct Utf16Decoder {
    is_big_endian: bool,
    /// The bytes of a character that is not complete yet.
    partial: Vec<u8>,
}

impl Utf16Decoder {
    pub fn new(is_big_endian: bool) -> Self {
        Self { is_big_endian, partial: Vec::new() }
    }

    /// Returns the length written to `text`, which must have room for three bytes a unit.
    pub fn decode(&mut self, mut bytes: &[u8], text: &mut [u8], is_last: bool) -> usize {
        let convert = if self.is_big_endian { convert::<true> } else { convert::<false> };
        let mut len = 0;
        while !self.partial.is_empty()
            && let Some(&byte) = bytes.split_off_first()
        {
            self.partial.push(byte);
            let (read, written) = convert(&self.partial, &mut text[len..]);
            self.partial.drain(..read);
            len += written;
        }
        let (read, written) = convert(bytes, &mut text[len..]);
        self.partial.extend(&bytes[read..]);
        len += written;
        if is_last && !self.partial.is_empty() {
            len += char::REPLACEMENT_CHARACTER.encode_utf8(&mut text[len..]).len();
        }
        len
    }
}

/// Converts all but a last character that is cut off. Returns the bytes read and written.
fn convert<const IS_BIG_ENDIAN: bool>(bytes: &[u8], text: &mut [u8]) -> (usize, usize) {
    let unit = |&pair: &[u8; 2]| {
        if IS_BIG_ENDIAN { u16::from_be_bytes(pair) } else { u16::from_le_bytes(pair) }
    };
    let (pairs, mut read, mut written) = (bytes.as_chunks().0, 0, 0);
    loop {
        // The fast path: while whole blocks are ASCII, keep the low byte of each unit.
        let blocks = pairs[read..].as_chunks::<BLOCK>().0.iter();
        for (block, narrow) in blocks.zip(text[written..].as_chunks_mut::<BLOCK>().0) {
            [0, 64].into_iter().for_each(|line| {
                prefetch(block.as_flattened().as_ptr().wrapping_add(PREFETCH_DISTANCE + line))
            });
            if block.iter().map(unit).fold(0, |bits, unit| bits | unit) >= 0x80 {
                break;
            }
            narrow.iter_mut().zip(block).for_each(|(byte, pair)| *byte = unit(pair) as u8);
            (read, written) = (read + BLOCK, written + BLOCK);
        }
        // Anything else goes to encoding_rs, a few blocks at a time.
        let mut units = [0; 4 * BLOCK];
        let mut count =
            units.iter_mut().zip(&pairs[read..]).map(|(slot, pair)| *slot = unit(pair)).count();
        // Leave a high surrogate at the end for the next round, which will have its pair.
        count -= usize::from(matches!(units[..count], [.., 0xD800..0xDC00]));
        if count == 0 {
            return (2 * read, written);
        }
        written += encoding_rs::mem::convert_utf16_to_utf8(&units[..count], &mut text[written..]);
        read += count;
    }
}

#[test]
fn any_pieces_decode_as_the_standard_says() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..2000 {
        let (is_big_endian, rarity) = (rng.bool(), [1, 5, 200][rng.usize(..3)]);
        let odd: [u16; 8] = [0, 0x80, 0x100, 0x20AC, 0xD83D, 0xD83D, 0xDE00, 0xFEFF];
        let units = (0..rng.usize(..900))
            .map(|_| if rng.usize(..rarity) == 0 { odd[rng.usize(..8)] } else { rng.u16(..0x80) });
        let mut bytes = Vec::from_iter(units.flat_map(if is_big_endian {
            u16::to_be_bytes
        } else {
            u16::to_le_bytes
        }));
        bytes.extend(rng.bool().then_some(b'x'));
        let standard = if is_big_endian { encoding_rs::UTF_16BE } else { encoding_rs::UTF_16LE };
        let (mut decoder, mut text, mut len) = (Utf16Decoder::new(is_big_endian), [0; 3000], 0);
        for piece in bytes.chunks([1, 3, 301, 2000][rng.usize(..4)]).chain([&[][..]]) {
            len += decoder.decode(piece, &mut text[len..], piece.is_empty());
        }
        assert_eq!(&text[..len], standard.decode_without_bom_handling(&bytes).0.as_bytes());
    }
}
