//! The order of flags on the command line, where it matters.

use clap::ArgMatches;
use clap::parser::ValueSource;

/// One flag's values, each with its place on the command line.
pub fn placed<T, U>(
    matches: &ArgMatches,
    id: &str,
    values: Vec<T>,
    wrap: impl Fn(T) -> U,
) -> Vec<(usize, U)> {
    matches.indices_of(id).into_iter().flatten().zip(values.into_iter().map(wrap)).collect()
}

/// The values of several flags, in the order given.
pub fn merged<T>(flags: impl IntoIterator<Item = Vec<(usize, T)>>) -> Vec<T> {
    let mut all: Vec<_> = flags.into_iter().flatten().collect();
    all.sort_by_key(|item| item.0);
    all.into_iter().map(|item| item.1).collect()
}

pub fn is_given(matches: &ArgMatches, id: &str) -> bool {
    matches.value_source(id) == Some(ValueSource::CommandLine)
}

/// Whether `later` is given, and after `earlier` if that is.
pub fn comes_after(matches: &ArgMatches, later: &str, earlier: &str) -> bool {
    let place = |id| is_given(matches, id).then(|| matches.indices_of(id)?.next_back());
    place(later) > place(earlier)
}
