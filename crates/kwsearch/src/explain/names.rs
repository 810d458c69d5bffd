//! Makes the short names for states, keywords and automata that diagrams and traces print.

use kwsearch_input::visible;
use kwsearch_lists::List;

use super::automata::SearchAutomaton;

/// Names a set of NFA states, as in `{1,4}`. The states are numbered from 0 but shown from 1.
pub fn set_name(states: impl IntoIterator<Item = u32>) -> String {
    const SHOWN: usize = 12;
    let mut states = states.into_iter().map(|state| (state + 1).to_string());
    let shown: Vec<_> = states.by_ref().take(SHOWN).collect();
    match states.count() {
        0 => format!("{{{}}}", shown.join(",")),
        more => format!("{{{},+{more}}}", shown.join(",")),
    }
}

/// Escapes `bytes` so that they are safe to print, and cuts them short if they are long.
pub fn abridged(bytes: &[u8]) -> String {
    const SHOWN: usize = 40;
    let text = visible::quote(bytes).replace('\t', "\\t");
    text.chars().take(SHOWN).chain(text.chars().nth(SHOWN).map(|_| '…')).collect()
}

/// Lists the first few `items`, and says how many more there are.
pub fn short_list<'a>(items: impl IntoIterator<Item = &'a [u8]>) -> String {
    const SHOWN: usize = 4;
    let mut items = items.into_iter();
    let shown: Vec<_> = items.by_ref().take(SHOWN).map(abridged).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// Lists the keywords that an automaton looks for, for its title.
pub fn subject(automaton: &SearchAutomaton<'_>, list: &List) -> String {
    let keywords = automaton.keywords();
    if keywords.is_empty() {
        "no keywords".into()
    } else {
        short_list(keywords.into_iter().map(|keyword| list.keyword(keyword)))
    }
}
