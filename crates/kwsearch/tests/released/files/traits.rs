//! The traits of the types in `kwsearch::files`.

use std::fmt::{Debug, Display};
use std::hash::Hash;

use kwsearch::files::{
    Begin, Binary, Decoding, Devices, Encoding, Event, Files, Folders, Guard, IgnoreKind, Name,
    Question, Report, Rewrite, Rule, SortBy, Walk, Warning, WarningKind,
};

use crate::trait_checks::{AutoTraits, implements};

#[test]
fn requests() {
    implements!(Files: AutoTraits + Clone + Debug);
    implements!(Walk: AutoTraits + Clone + Debug + Default);
    implements!(Question<'_>: AutoTraits + Copy + Debug);
    implements!(Rewrite<'_>: AutoTraits + Copy + Debug);
}

#[test]
fn options() {
    implements!(Binary: AutoTraits + Copy + Debug + Default + Eq);
    implements!(Decoding: AutoTraits + Copy + Debug + Default + Eq);
    implements!(Devices: AutoTraits + Copy + Debug + Default + Eq);
    implements!(Encoding: AutoTraits + Copy + Debug + Eq);
    implements!(Folders: AutoTraits + Copy + Debug + Default + Eq);
    implements!(IgnoreKind: AutoTraits + Copy + Debug + Eq);
    implements!(Rule: AutoTraits + Clone + Debug + Eq);
    implements!(SortBy: AutoTraits + Copy + Debug + Default + Eq);
}

#[test]
fn results() {
    implements!(Event<'_>: Send + Sync + Unpin + Copy + Debug);
    implements!(Begin<'_>: AutoTraits + Copy + Debug);
    implements!(Report: AutoTraits + Clone + Debug + Default);
    implements!(Guard: AutoTraits + Clone + Debug);
    implements!(Name<'_>: AutoTraits + Copy + Debug + Display + Eq);
    implements!(Warning: AutoTraits + Clone + Debug + Display + Eq);
    implements!(WarningKind: AutoTraits + Copy + Debug + Eq + Hash);
}
