//! Searches files and folders, read as the command reads them: unpacked, decoded, and in a
//! fixed order, on every core.
//!
//! A [`Walk`] says which inputs, and a [`Question`] what to find in them. [`Files::search`] gives
//! the answer as [`Event`]s, with warnings and errors among them.

#[cfg_attr(not(unix), path = "access_portable.rs")]
mod access;
mod answer;
mod atomic;
mod batch;
mod escapes;
mod event;
mod formatted;
mod held;
mod question;
mod rewriting;
mod search;
mod settings;
mod shared;
mod text_sink;
mod turn;

#[cfg(feature = "lists")]
pub(crate) use atomic::write_atomically;

pub use atomic::abandon_writes;
pub use event::{Begin, Event, Report};
pub use kwsearch_input::walk::{Devices, Folders, IgnoreKind, Rule, SortBy};
pub use kwsearch_input::{Decoding, Encoding, Guard, Name, Walk, Warning, WarningKind};
pub use question::Question;
pub use rewriting::Rewrite;
pub use settings::{Binary, Files};
