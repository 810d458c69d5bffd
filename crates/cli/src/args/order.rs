//! Recovers the order in which flags were given, which clap's structs do not keep.
//!
//! `resolve.rs` and `inputs.rs` need it where several flags add to one list, as `-e` and `-f` do,
//! and where a later flag undoes an earlier one.

use clap::ArgMatches;
use clap::parser::ValueSource;

/// Pairs each of the `values` of the flag `id` with its position on the command line, after passing
/// it through `wrap`.
pub fn with_positions<T, U>(
    matches: &ArgMatches,
    id: &str,
    values: Vec<T>,
    wrap: impl Fn(T) -> U,
) -> Vec<(usize, U)> {
    matches.indices_of(id).into_iter().flatten().zip(values.into_iter().map(wrap)).collect()
}

/// Merges the [`with_positions`] lists of several flags into one list in command-line order.
pub fn merge_by_position<T>(flags: impl IntoIterator<Item = Vec<(usize, T)>>) -> Vec<T> {
    let mut all: Vec<_> = flags.into_iter().flatten().collect();
    all.sort_by_key(|item| item.0);
    all.into_iter().map(|item| item.1).collect()
}

/// Whether a flag was typed, as opposed to having its default value.
pub fn is_given(matches: &ArgMatches, id: &str) -> bool {
    matches.value_source(id) == Some(ValueSource::CommandLine)
}

/// Whether the flag `later` was given, and no `earlier` follows its last use.
pub fn comes_after(matches: &ArgMatches, later: &str, earlier: &str) -> bool {
    // A flag that was not given has `None`, which is less than any position.
    let last_position = |id| is_given(matches, id).then(|| matches.indices_of(id)?.next_back());
    last_position(later) > last_position(earlier)
}
