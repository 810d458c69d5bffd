//! Rewrites files: in place, into another folder, or as a diff.
//!
//! A [`Plan`] finds the inputs. Each file is read until its first
//! change and, if it has one, read again by an [`Editor`] that writes.

mod copies;
mod diff;
mod editor;
mod file;
mod plan;
mod request;

pub(super) use editor::Editor;
pub(super) use file::rewrite_file;
pub(super) use plan::Plan;
pub use request::Rewrite;
