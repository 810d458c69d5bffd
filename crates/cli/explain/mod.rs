//! `--explain` and `--trace`: shows the automata that the search uses.

mod drawing;
mod picture;
mod table;
mod trace;

use kwsearch::internals::{self, Part};
use kwsearch_decode::visible;

use crate::args::{Explain, Format};
use crate::list::List;
use crate::query::Query;
use picture::Picture;

/// Beyond this many automata, the rest are only counted.
const MAX_PARTS: usize = 8;

pub fn render(explain: &Explain, query: &Query) -> String {
    let mut parts = internals::parts(&query.searcher);
    let left_out = parts.split_off(parts.len().min(MAX_PARTS)).len();
    let footnote =
        (left_out > 0).then(|| format!("{left_out} more patterns have automata of their own"));
    let pictures =
        |stage| parts.iter().map(|part| Picture::new(part, stage, &query.list)).collect::<Vec<_>>();
    let sections: Vec<String> = match *explain {
        Explain::Show(Format::Dot, stage) => return drawing::dot(&pictures(stage), footnote),
        Explain::Show(Format::Mermaid, stage) => {
            return drawing::mermaid(&pictures(stage), footnote);
        }
        Explain::Show(Format::Table, stage) => pictures(stage).iter().map(table::render).collect(),
        Explain::Trace(ref text) => {
            parts.iter().map(|part| trace::render(part, query, text)).collect()
        }
    };
    sections.into_iter().chain(footnote.map(|note| note + "\n")).collect::<Vec<_>>().join("\n")
}

/// A set of NFA states, which are numbered from 0 here and from 1 for people.
fn set_name(states: impl IntoIterator<Item = u32>) -> String {
    const SHOWN: usize = 12;
    let mut states = states.into_iter().map(|state| (state + 1).to_string());
    let shown: Vec<_> = states.by_ref().take(SHOWN).collect();
    match states.count() {
        0 => format!("{{{}}}", shown.join(",")),
        more => format!("{{{},+{more}}}", shown.join(",")),
    }
}

/// Text that is safe to show, and short.
fn abridged(bytes: &[u8]) -> String {
    const SHOWN: usize = 40;
    let text = visible::quote(bytes).replace('\t', "\\t");
    text.chars().take(SHOWN).chain(text.chars().nth(SHOWN).map(|_| '…')).collect()
}

/// Up to a few of `items`, and how many more there are.
fn some_of<'a>(items: impl IntoIterator<Item = &'a [u8]>) -> String {
    const SHOWN: usize = 4;
    let mut items = items.into_iter();
    let shown: Vec<_> = items.by_ref().take(SHOWN).map(abridged).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// What an automaton looks for.
fn subject(part: &Part<'_>, list: &List) -> String {
    let keywords = part.keywords();
    if keywords.is_empty() {
        "no keywords".into()
    } else {
        some_of(keywords.into_iter().map(|keyword| list.keyword(keyword)))
    }
}
