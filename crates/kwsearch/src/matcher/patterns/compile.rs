//! From a parsed pattern to an ε-NFA, by union, concatenation and repetition.

use std::collections::HashMap;

use kwsearch_automata::{Label, Nfa};
use regex_syntax::hir::{Class, ClassUnicode, Hir, HirKind};
use regex_syntax::utf8::{Utf8Sequence, Utf8Sequences};

use super::guards::guard_for;

/// Remembers the NFA of each class, since `\w` takes a while and comes often.
#[derive(Debug, Default)]
pub struct Compiler {
    classes: HashMap<Vec<(char, char)>, Nfa>,
}

impl Compiler {
    pub fn nfa(&mut self, hir: &Hir) -> Nfa {
        match hir.kind() {
            HirKind::Empty => Nfa::word(b""),
            HirKind::Literal(literal) => Nfa::word(&literal.0),
            HirKind::Class(Class::Unicode(class)) => self.class(class).clone(),
            HirKind::Class(Class::Bytes(class)) => {
                let mut nfa = two_states();
                class.iter().for_each(|range| {
                    nfa.add_move(0, Label::Symbols(range.start(), range.end()), 1)
                });
                nfa
            }
            HirKind::Look(look) => Nfa::path([Label::Guard(guard_for(*look))]),
            HirKind::Repetition(repetition) => {
                self.nfa(&repetition.sub).repeat(repetition.min, repetition.max)
            }
            HirKind::Capture(capture) => self.nfa(&capture.sub),
            HirKind::Concat(parts) => {
                parts.iter().map(|part| self.nfa(part)).reduce(Nfa::concat).unwrap_or_default()
            }
            HirKind::Alternation(branches) => {
                // One way in and one way out keeps repeats of it linear in size.
                let either =
                    branches.iter().fold(Nfa::default(), |nfa, branch| nfa.union(self.nfa(branch)));
                Nfa::word(b"").concat(either).concat(Nfa::word(b""))
            }
        }
    }

    /// About how many states and moves [`Self::nfa`] would make, without making them.
    pub fn size(&mut self, hir: &Hir) -> u64 {
        match hir.kind() {
            HirKind::Literal(literal) => 2 * literal.0.len() as u64 + 2,
            HirKind::Class(Class::Unicode(class)) => {
                let nfa = self.class(class);
                (nfa.state_count() + nfa.moves().len() + 1) as u64
            }
            HirKind::Class(Class::Bytes(class)) => class.ranges().len() as u64 + 3,
            HirKind::Repetition(repetition) => {
                let copies = repetition.max.unwrap_or(repetition.min).max(1);
                self.size(&repetition.sub).saturating_add(1).saturating_mul(copies.into())
            }
            kind => kind.subs().iter().map(|sub| self.size(sub)).fold(4, u64::saturating_add),
        }
    }

    fn class(&mut self, class: &ClassUnicode) -> &Nfa {
        let ranges = class.iter().map(|range| (range.start(), range.end())).collect();
        self.classes.entry(ranges).or_insert_with_key(|ranges| {
            let encodings: Vec<_> =
                ranges.iter().flat_map(|&(first, last)| Utf8Sequences::new(first, last)).collect();
            let mut nfa = two_states();
            let mut states = HashMap::from([(Vec::new(), 1)]);
            for (label, to) in moves_for(&encodings, 0, &mut nfa, &mut states) {
                nfa.add_move(0, label, to);
            }
            nfa
        })
    }
}

fn two_states() -> Nfa {
    let mut nfa = Nfa::default();
    nfa.add_start(0);
    nfa.add_accepting(1, 0);
    nfa
}

/// The moves that read byte `depth` of sorted UTF-8 encodings. States with equal moves are shared.
fn moves_for(
    encodings: &[Utf8Sequence],
    depth: usize,
    nfa: &mut Nfa,
    states: &mut HashMap<Vec<(Label, u32)>, u32>,
) -> Vec<(Label, u32)> {
    let groups = encodings.chunk_by(|a, b| a.as_slice().get(depth) == b.as_slice().get(depth));
    let move_for = |group: &[Utf8Sequence]| {
        let range = group[0].as_slice().get(depth)?;
        let onward = moves_for(group, depth + 1, nfa, states);
        let to = *states.entry(onward).or_insert_with_key(|onward| {
            let state = nfa.add_state();
            onward.iter().for_each(|&(label, to)| nfa.add_move(state, label, to));
            state
        });
        Some((Label::Symbols(range.start, range.end), to))
    };
    groups.filter_map(move_for).collect()
}
