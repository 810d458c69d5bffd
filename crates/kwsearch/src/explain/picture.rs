//! An automaton made ready to show: named states, and edges with merged labels.

use std::collections::BTreeMap;

use kwsearch_automata::internals::{LinkedStates, Subsets};
use kwsearch_automata::{Dfa, Label, Nfa, Symbol};
use kwsearch_lists::List;

use super::names::{set_name, some_of, subject};
use super::parts::{KeywordPart, Part};
use crate::matcher::patterns::guard_name;
use crate::options::Engine;

/// A larger automaton is summed up instead of shown.
const MAX_SHOWN: usize = 100;
/// Automata are worked out in full up to this size.
const MAX_COUNTED: usize = 5000;

/// Which form of an automaton is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// The NFA.
    Nfa,
    /// Its DFA.
    Dfa,
    /// The minimal DFA.
    Min,
}

pub struct Picture {
    pub title: String,
    pub notes: Vec<String>,
    /// Empty if there are too many to show.
    pub states: Vec<State>,
    pub is_deterministic: bool,
}

pub struct State {
    pub name: String,
    pub is_start: bool,
    /// The keywords that end here.
    pub accepts: Option<String>,
    pub moves: Vec<(Label, usize)>,
}

impl Picture {
    pub fn new(part: &Part<'_>, stage: Stage, list: &List) -> Self {
        let accepts = |keywords: &[u32]| {
            (!keywords.is_empty())
                .then(|| some_of(keywords.iter().map(|&keyword| list.keyword(keyword as usize))))
        };
        let (count, states) = match (part, stage) {
            (Part::Keywords(part), _) if part.trie().nfa().state_count() > MAX_COUNTED => {
                let (nfa, dfa) = (part.trie().nfa().state_count(), part.trie().state_count());
                let bound = if stage == Stage::Min { "at most " } else { "" };
                (format!("{bound}{}", if stage == Stage::Nfa { nfa } else { dfa }), Vec::new())
            }
            (_, Stage::Nfa) => nfa_states(&part.nfa(), accepts),
            (Part::Keywords(keywords), _) => {
                dfa_states(by_suffix_sets(keywords, &part.nfa()), stage, accepts)
            }
            (Part::Patterns(_), _) => {
                dfa_states(part.nfa().determinize_with_sets(MAX_COUNTED).ok(), stage, accepts)
            }
        };
        let kind = match stage {
            Stage::Nfa => "NFA",
            Stage::Dfa => "DFA",
            Stage::Min => "Minimal DFA",
        };
        let mut notes = notes(part);
        if states.is_empty() {
            notes.insert(0, format!("Too large to show in full (over {MAX_SHOWN} states)"));
        }
        Self {
            title: format!("{kind} for {}: {count} states", subject(part, list)),
            notes,
            states,
            is_deterministic: stage != Stage::Nfa,
        }
    }

    /// A state's edges with parallel ones merged. A DFA's edges to its start are left out.
    pub fn edges(&self, state: &State) -> Vec<(usize, String)> {
        let mut labels: BTreeMap<usize, Vec<Label>> = BTreeMap::new();
        for &(label, to) in state
            .moves
            .iter()
            .filter(|&&(_, to)| !(self.is_deterministic && self.states[to].is_start))
        {
            labels.entry(to).or_default().push(label);
        }
        labels.into_iter().map(|(to, labels)| (to, label_text(&labels))).collect()
    }
}

fn notes(part: &Part<'_>) -> Vec<String> {
    match part {
        Part::Keywords(part) => {
            let (full, budget) = part.table_bytes();
            let limit = if full > budget {
                format!(", of which {budget} are allowed")
            } else {
                String::new()
            };
            let folding =
                part.folds.then(|| "Letters are folded to one case before they are read".into());
            let filters = part.filters().into_iter().map(|filter| format!("Filter: {filter}"));
            let purpose = match part.engine {
                Engine::Auto => "built when the filters stop paying",
                Engine::Table => "it reads every byte",
            };
            let table = format!("Table: about {full} bytes{limit}; {purpose}");
            folding.into_iter().chain(filters).chain([table]).collect()
        }
        Part::Patterns(part) => {
            let filter = match part.required() {
                [] => "Filter: none, so it runs on every line".into(),
                strings => format!(
                    "Filter: only lines with {}",
                    some_of(strings.iter().map(Vec::as_slice))
                ),
            };
            vec![filter, "Table: states are made as the text reaches them".into()]
        }
    }
}

/// The search's own DFA, with the set of NFA states that each of its states stands for.
fn by_suffix_sets(part: &KeywordPart<'_>, nfa: &Nfa) -> Option<(Dfa, Vec<Vec<u32>>)> {
    let (tree, dfa, subsets) = (part.trie(), LinkedStates::new(part.trie()), Subsets::new(nfa));
    let next = |&state: &u32, symbol| match symbol {
        Symbol::Byte(byte) => dfa.next(state, byte),
        _ => state,
    };
    let set = |&state: &u32| {
        Vec::from_iter(dfa.nfa_states(tree, state).into_iter().map(|member| member - 1))
    };
    let tags = |state: &u32| subsets.tags(&set(state));
    let (explored, states) =
        Dfa::explore(subsets.alphabet().clone(), LinkedStates::START, next, tags, MAX_COUNTED)
            .ok()?;
    Some((explored, states.iter().map(set).collect()))
}

fn nfa_states(nfa: &Nfa, accepts: impl Fn(&[u32]) -> Option<String>) -> (String, Vec<State>) {
    let subsets = Subsets::new(nfa);
    let state = |state: u32| State {
        name: (state + 1).to_string(),
        is_start: nfa.starts().contains(&state),
        accepts: accepts(&subsets.tags(&[state])),
        moves: subsets.moves(state).iter().map(|&(label, to)| (label, to as usize)).collect(),
    };
    let shown = if nfa.state_count() > MAX_SHOWN { 0 } else { nfa.state_count() as u32 };
    (nfa.state_count().to_string(), (0..shown).map(state).collect())
}

fn dfa_states(
    built: Option<(Dfa, Vec<Vec<u32>>)>,
    stage: Stage,
    accepts: impl Fn(&[u32]) -> Option<String>,
) -> (String, Vec<State>) {
    let Some((dfa, sets)) = built else {
        return (format!("before any merging, over {MAX_COUNTED}"), Vec::new());
    };
    let (dfa, originals) =
        if stage == Stage::Min { dfa.minimize() } else { (dfa, (0..sets.len() as u32).collect()) };
    let classes = dfa.alphabet().classes();
    let label = |class: usize| match (classes[class], classes.get(class + 1)) {
        (Symbol::Byte(first), Some(&Symbol::Byte(next))) => Label::Symbols(first, next - 1),
        (Symbol::Byte(first), _) => Label::Symbols(first, u8::MAX),
        (Symbol::Guard(guard), _) => Label::Guard(guard),
        _ => unreachable!("a search reads only bytes and guards"),
    };
    let state = |state: u32| {
        let moves =
            dfa.row(state).iter().enumerate().map(|(class, &to)| (label(class), to as usize));
        State {
            name: set_name(sets[originals[state as usize] as usize].iter().copied()),
            is_start: state == Dfa::START,
            accepts: accepts(dfa.tags(state)),
            // A guard that changes nothing is no move.
            moves: moves
                .filter(|&(label, to)| !matches!(label, Label::Guard(_)) || to != state as usize)
                .collect(),
        }
    };
    let shown = if dfa.state_count() > MAX_SHOWN { 0 } else { dfa.state_count() as u32 };
    (dfa.state_count().to_string(), (0..shown).map(state).collect())
}

/// Labels as one short text, such as `a-c x`, `not e w` or `any`.
pub fn label_text(labels: &[Label]) -> String {
    let mut has_byte = [false; 256];
    let mut words = Vec::new();
    for label in labels {
        match *label {
            Label::Guard(guard) => words.push(format!("at {}", guard_name(guard))),
            Label::Symbols(first, last) => has_byte[first.into()..=last.into()].fill(true),
            _ => words.push("ε".to_owned()),
        }
    }
    let ranges = |wanted: bool| {
        let bytes: Vec<u8> =
            (0..=u8::MAX).filter(|&byte| has_byte[usize::from(byte)] == wanted).collect();
        let range_text = |range: &[u8]| match *range {
            [first, _, .., last] => format!("{}-{}", byte_text(first), byte_text(last)),
            _ => Vec::from_iter(range.iter().map(|&byte| byte_text(byte))).join(" "),
        };
        Vec::from_iter(bytes.chunk_by(|a, b| a + 1 == *b).map(range_text)).join(" ")
    };
    match has_byte.iter().filter(|&&has| has).count() {
        0 => {}
        256 => words.push("any".into()),
        1..=128 => words.push(ranges(true)),
        _ => words.push(format!("not {}", ranges(false))),
    }
    words.dedup();
    words.join(" ")
}

fn byte_text(byte: u8) -> String {
    match byte {
        b' ' => "␣".into(),
        _ if byte.is_ascii_graphic() => char::from(byte).into(),
        _ => format!("\\x{byte:02X}"),
    }
}
