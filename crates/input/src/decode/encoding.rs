//! The types that name a text's encoding. The other modules of `decode` add their methods.

/// How the bytes of an input are taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decoding {
    /// As they are.
    Raw,
    /// Decompressed, and decoded by their BOM or else from this encoding.
    Detect(Encoding),
}

impl Default for Decoding {
    fn default() -> Self {
        Self::Detect(Encoding::AUTO)
    }
}

/// The encoding of a text without a BOM.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(super) Scheme);

/// The private representation of an [`Encoding`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scheme {
    /// See [`Encoding::AUTO`].
    Auto,
    /// No decoding at all: even a BOM is kept.
    None,
    /// One of the WHATWG encodings.
    Standard(&'static encoding_rs::Encoding),
    /// A code page of DOS, by its number.
    Dos(u16),
    Utf32 {
        is_big_endian: bool,
    },
}

impl Encoding {
    /// UTF-8, unless the first bytes plainly are UTF-16 or UTF-32.
    pub const AUTO: Self = Self(Scheme::Auto);
}

/// The characters of UTF-32, with `None` for each invalid one. Bytes after the last whole unit are
/// ignored.
pub(super) fn utf32_chars(bytes: &[u8], is_big_endian: bool) -> impl Iterator<Item = Option<char>> {
    let unit = if is_big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
    bytes.as_chunks().0.iter().map(move |&bytes| char::from_u32(unit(bytes)))
}
