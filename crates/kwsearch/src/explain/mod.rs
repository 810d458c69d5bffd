//! Shows the automata that a search uses, for people. The layout may change between releases.

mod drawing;
mod engines;
mod names;
mod parts;
mod picture;
mod table;
mod trace;

pub use engines::engines;
use parts::Part;
use picture::Picture;
pub use picture::Stage;

use crate::list::Query;

/// Beyond this many automata, the rest are only counted.
const MAX_PARTS: usize = 8;

/// How an automaton is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A transition table, for a terminal.
    Table,
    /// Graphviz source.
    Dot,
    /// Mermaid source.
    Mermaid,
}

/// The automata of a query. A large one is summed up.
pub fn show(query: &Query, stage: Stage, format: Format) -> String {
    let (parts, footnote) = first_parts(query);
    let pictures: Vec<_> =
        parts.iter().map(|part| Picture::new(part, stage, query.list())).collect();
    match format {
        Format::Dot => drawing::dot(&pictures, footnote),
        Format::Mermaid => drawing::mermaid(&pictures, footnote),
        Format::Table => joined(pictures.iter().map(table::render), footnote),
    }
}

/// The state of each DFA after each letter of `text`, and the matches that end there.
pub fn trace(query: &Query, text: &[u8]) -> String {
    let (parts, footnote) = first_parts(query);
    joined(parts.iter().map(|part| trace::render(part, query, text)), footnote)
}

fn first_parts(query: &Query) -> (Vec<Part<'_>>, Option<String>) {
    let mut parts = parts::parts(query.searcher());
    let left_out = parts.split_off(parts.len().min(MAX_PARTS)).len();
    (parts, (left_out > 0).then(|| format!("{left_out} more patterns have automata of their own")))
}

fn joined(sections: impl Iterator<Item = String>, footnote: Option<String>) -> String {
    sections.chain(footnote.map(|note| note + "\n")).collect::<Vec<_>>().join("\n")
}
