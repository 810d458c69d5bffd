//! The formats that hold texts. Each is one module here, and one row of [`ALL`].

mod brotli;
mod bzip2;
mod compression;
mod format;
mod gzip;
mod lz4;
mod lzma;
mod lzw;
mod mail;
mod office;
mod package;
mod packer;
mod pdf;
mod seekable;
mod seven_zip;
pub(crate) mod stub;
mod tar;
mod unread;
mod xz;
mod zip;
mod zstd;

pub use format::{Content, Context, Family, Flow, Format, Parts};
pub(crate) use mail::is_encoded_mail;
pub use packer::Packer;

/// Every format, in the order that they are tried. A tar starts with a name, which could be anything.
pub static ALL: &[&dyn Format] = &[
    &tar::Tar,
    &gzip::GZIP,
    &lz4::LZ4,
    &zstd::ZSTD,
    &xz::XZ,
    &bzip2::BZIP2,
    &lzma::LZMA,
    &lzw::LZW,
    &zip::ZIP,
    &seven_zip::SEVEN_ZIP,
    &pdf::PDF,
    &unread::Unread,
    &brotli::Brotli,
    &mail::Mailbox,
    &mail::Message,
];
