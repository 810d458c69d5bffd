//! The traits of the types that `kwsearch` exports without any feature.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io;
use std::iter::FusedIterator;
use std::ops::BitOr;
use std::str::FromStr;

use kwsearch::{
    Boundary, CaseFolding, Encoded, Engine, Error, ErrorKind, FindIter, Input, Line, LineSearch,
    Loose, Match, MatchKind, Occurrence, OccurrenceSearch, Records, Searcher, SearcherBuilder,
    Stream, Tally, VectorLevel,
};

use crate::trait_checks::{AutoTraits, implements};

#[test]
fn searchers_and_results() {
    implements!(Searcher: AutoTraits + Clone + Debug);
    implements!(SearcherBuilder: AutoTraits + Clone + Debug + Default);
    implements!(Stream: AutoTraits + Clone + Debug);
    implements!(Tally: AutoTraits + Clone + Debug);
    implements!(Match: AutoTraits + Copy + Debug + Eq + Hash);
    implements!(FindIter<'_, '_>: AutoTraits + Clone + Debug + FusedIterator<Item = Match>);
    implements!(Input<'_>: Debug + Unpin);
    implements!(LineSearch<'_>: AutoTraits + Copy + Debug);
    implements!(Line<'_>: AutoTraits + Copy + Debug);
    implements!(OccurrenceSearch<'_>: AutoTraits + Copy + Debug);
    implements!(Occurrence<'_>: AutoTraits + Copy + Debug);
}

#[test]
fn options() {
    implements!(MatchKind: AutoTraits + Copy + Debug + Default + Eq + Hash);
    implements!(CaseFolding: AutoTraits + Copy + Debug + Default + Eq + Hash);
    implements!(Boundary: AutoTraits + Copy + Debug + Default + Eq + Hash);
    implements!(Engine: AutoTraits + Copy + Debug + Default + Eq + Hash);
    implements!(VectorLevel: AutoTraits + Copy + Debug + Eq + Hash);
    implements!(Records: AutoTraits + Clone + Debug + Eq);
    implements!(Loose: AutoTraits + Copy + Debug + Default + Eq + Hash);
    implements!(Loose: Display + FromStr<Err = Error> + BitOr<Output = Loose>);
    implements!(Encoded: AutoTraits + Copy + Debug + Default + Eq + Hash);
    implements!(Encoded: Display + FromStr<Err = Error> + BitOr<Output = Encoded>);
}

#[test]
fn errors() {
    implements!(Error: Send + Sync + Unpin + std::error::Error + 'static);
    implements!(io::Error: From<Error>);
    implements!(ErrorKind: AutoTraits + Copy + Debug + Eq + Hash);
}
