//! Lists the inputs of a search, which is the first step. The order is fixed: paths as given, and
//! folders depth first and sorted by name.
//!
//! The caller describes the inputs with a [`Walk`], iterates over its [`items()`], and gives each
//! file to a [`Reader`](crate::Reader).

mod builder;
mod folder;
mod glob;
mod ignores;
mod items;
mod listings;
mod members;
mod options;
mod rules;

pub use builder::Walk;
pub use ignores::IgnoreKind;
pub use items::{
    Items, folders, for_rewriting, hides_something, items, may_repeat, named_items, total_size,
};
pub use listings::Listings;
pub(crate) use members::Choice;
pub use members::MemberGlobs;
pub use options::{Devices, Folders, Item, SortBy};
pub use rules::{Rule, types};
