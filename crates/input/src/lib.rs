//! Turns paths into named texts. Everything that kwsearch reads comes through here: the files that
//! are searched, and also keyword lists and tables.
//!
//! An input takes these steps:
//!
//! 1. A [`Walk`] lists the inputs.
//! 2. A [`Reader`] opens one, and gets its [`Bytes`] by reading or mapping it.
//! 3. [`unpack()`] looks at the *head*, which is the first 8 KiB. If one of the [`formats`]
//!    recognises it, that format gives the parts inside, and each part takes this step again.
//! 4. Bytes that are in no format are decoded to UTF-8, and go to a [`Visitor`] as a [`Text`].
//!    [`Warning`]s about anything that could not be read go to the same visitor.
//!
//! Throughout the crate, *packed* bytes are compressed ones, and a *member* is a named part of an
//! archive or a document, such as a file in a zip or a page of a PDF.
//!
//! Only what the `kwsearch` crate exports from here is a stable API.

// Some shared helpers serve only the optional formats. The full build still reports dead code.
#![cfg_attr(not(feature = "all-formats"), allow(dead_code, unused_imports))]

mod boxed_reader;
mod budget;
mod bytes;
mod convert;
mod decode;
mod errors;
pub mod formats;
mod head;
mod identity;
mod name;
mod origin;
mod pooled_buffer;
mod read;
mod read_ahead;
mod region;
mod remote;
mod settings;
mod source;
mod spool;
mod text;
mod unpack;
pub mod visible;
pub mod walk;
mod warning;
mod whole;

use kwsearch_platform as platform;

pub use boxed_reader::BoxedReader;
pub use bytes::Bytes;
pub use convert::{Converter, abandon_conversions};
pub use decode::{CodePageCheck, Decoding, Encoding, MixedEncodingCheck, Recoder, UTF8_BOM};
pub use errors::{cause_of, is_catching_panics, unread};
pub use identity::{id_of_output, id_of_source, is_source_at};
pub use name::{Name, shown_path};
pub use origin::Origin;
pub use read::{Opened, Packing, ReadResult, Reader};
pub use read_ahead::SequentialFile;
pub use remote::{Remote, RemoteBytes};
pub use settings::{Containers, Extras, Settings};
pub use source::{Guard, InputSource, Meter};
pub use text::{MemberKind, Text, Visitor};
pub use unpack::{is_container, is_reported, unpack};
pub use walk::Walk;
pub use warning::{Warning, WarningKind, advice_of, warning};
pub use whole::{
    STREAM_HEAD, WholeFile, read_names, read_sheets, read_whole, read_whole_or_stream,
};
