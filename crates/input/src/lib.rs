//! Paths in, named texts out: the one way that lists, tables and texts are read.
//!
//! A [`Walk`] lists the inputs. A [`Reader`] opens one, takes it apart by the table of
//! [`formats`], decodes each part to UTF-8, and gives the [`Text`]s to a [`Visitor`], with
//! [`Warning`]s beside them.
//!
//! Only what the `kwsearch` crate exports from here is a stable API.

mod budget;
mod bytes;
mod decode;
pub mod formats;
mod head;
mod identity;
mod name;
mod origin;
mod platform;
mod read;
mod region;
mod scratch;
mod settings;
mod source;
mod spool;
mod text;
mod trouble;
mod unpack;
pub mod visible;
pub mod walk;
mod warning;
mod whole;

pub use bytes::Bytes;
pub use decode::{CodePageCheck, Decoding, Encoding, Recoder, UTF8_BOM};
pub use identity::{FileId, name_count, version_of};
pub use name::{Name, shown_path};
pub use origin::Origin;
pub use platform::{Opener, open_file_limit};
pub use read::{Opened, Packing, Reader, Reading};
pub use settings::{Containers, Settings};
pub use source::{Guard, Meter, Source};
pub use text::{Text, Visitor};
pub use trouble::{is_shielded, unread};
pub use unpack::{is_container, unpack};
pub use walk::Walk;
pub use warning::{Warning, WarningKind, advice_of, warning};
pub use whole::{Whole, read_names, read_sheets, read_whole};
