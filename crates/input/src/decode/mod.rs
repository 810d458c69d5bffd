//! Decodes a text to UTF-8. This is the last step before the visitor, once no format is left.
//!
//! `bom.rs` settles the encoding, with `wide.rs` to guess at UTF-16 and UTF-32, and `transcode.rs`
//! converts it. For a rewrite, `recoder.rs` and `encode.rs` go the other way.

mod bom;
mod code_page;
mod encode;
mod encoding;
mod line_ends;
mod mixed;
mod names;
mod recoder;
mod sniff;
mod transcode;
mod utf16;
mod wide;

pub use bom::UTF8_BOM;
pub use code_page::CodePageCheck;
pub(crate) use code_page::{code_page_warning, looks_like_code_page, misread_warning};
pub use encoding::{Decoding, Encoding};
pub(crate) use line_ends::{CrToLf, has_cr_lines, lone_crs};
pub use mixed::MixedEncodingCheck;
pub use recoder::Recoder;
pub(crate) use sniff::{has_odd_controls, is_binary, is_text, starts_as_json};
pub(crate) use wide::{could_be_utf16, starts_narrow};
