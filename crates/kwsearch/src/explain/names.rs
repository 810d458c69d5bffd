//! Short names for states, keywords and automata.

use kwsearch_input::visible;
use kwsearch_lists::List;

use super::parts::Part;

/// A set of NFA states, which are numbered from 0 here and from 1 for people.
pub fn set_name(states: impl IntoIterator<Item = u32>) -> String {
    const SHOWN: usize = 12;
    let mut states = states.into_iter().map(|state| (state + 1).to_string());
    let shown: Vec<_> = states.by_ref().take(SHOWN).collect();
    match states.count() {
        0 => format!("{{{}}}", shown.join(",")),
        more => format!("{{{},+{more}}}", shown.join(",")),
    }
}

/// Text that is safe to show, and short.
pub fn abridged(bytes: &[u8]) -> String {
    const SHOWN: usize = 40;
    let text = visible::quote(bytes).replace('\t', "\\t");
    text.chars().take(SHOWN).chain(text.chars().nth(SHOWN).map(|_| '…')).collect()
}

/// Up to a few of `items`, and how many more there are.
pub fn some_of<'a>(items: impl IntoIterator<Item = &'a [u8]>) -> String {
    const SHOWN: usize = 4;
    let mut items = items.into_iter();
    let shown: Vec<_> = items.by_ref().take(SHOWN).map(abridged).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// What an automaton looks for.
pub fn subject(part: &Part<'_>, list: &List) -> String {
    let keywords = part.keywords();
    if keywords.is_empty() {
        "no keywords".into()
    } else {
        some_of(keywords.into_iter().map(|keyword| list.keyword(keyword)))
    }
}
