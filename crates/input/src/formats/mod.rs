//! The formats that hold texts. Each is one file here, and one row of [`ALL`].

mod bzip2;
mod compression;
mod format;
mod gzip;
mod members;
mod xz;
mod zstd;

pub use format::{Format, Parts};

/// Every format, in the order that they are tried.
pub static ALL: &[&dyn Format] = &[&gzip::GZIP, &zstd::ZSTD, &xz::XZ, &bzip2::BZIP2];
