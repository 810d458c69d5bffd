//! From a parsed pattern to an ε-NFA, by union, concatenation and repetition.

use std::collections::HashMap;

use kwsearch_automata::{Label, Nfa};
use regex_syntax::hir::{Class, ClassUnicode, Hir, HirKind};
use regex_syntax::utf8::{Utf8Sequence, Utf8Sequences};
use rustc_hash::FxHashMap;

use super::branches::branches;
use super::guards::guard_for;

/// An alternation with more branches than this shares their common beginnings.
const MAX_UNSHARED: usize = 16;

/// Branches share a piece other than a byte if it is among the first so many at its place.
const MAX_PIECES_COMPARED: usize = 256;

/// Which way an NFA will be read. It is built forwards in either case.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    Forwards,
    Backwards,
}

/// Remembers the NFA of each class, since `\w` takes a while and comes often.
#[derive(Debug, Default)]
pub struct Compiler {
    classes: HashMap<Vec<(char, char)>, Nfa>,
}

impl Compiler {
    pub fn nfa(&mut self, hir: &Hir, reading: Reading) -> Nfa {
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
                self.nfa(&repetition.sub, reading).repeat(repetition.min, repetition.max)
            }
            HirKind::Capture(capture) => self.nfa(&capture.sub, reading),
            HirKind::Concat(parts) => parts
                .iter()
                .map(|part| self.nfa(part, reading))
                .reduce(Nfa::concat)
                .unwrap_or_default(),
            HirKind::Alternation(own) => {
                let all = branches(hir);
                if all.len() > MAX_UNSHARED {
                    return self.tree(&all, reading);
                }
                // One way in and one way out keeps repeats of it linear in size.
                let either = own.iter().map(|branch| self.nfa(branch, reading));
                let either = either.fold(Nfa::default(), Nfa::union);
                Nfa::word(b"").concat(either).concat(Nfa::word(b""))
            }
        }
    }

    /// An alternation as a tree of its branches' beginnings, or read backwards, of their endings.
    /// Side by side, every branch would be a member of every DFA state.
    fn tree(&mut self, branches: &[&Hir], reading: Reading) -> Nfa {
        let is_backwards = reading == Reading::Backwards;
        let mut nfa = two_states();
        let mut after_byte: FxHashMap<(u32, u8), u32> = FxHashMap::default();
        let mut after_other: FxHashMap<u32, Vec<(&Hir, u32)>> = FxHashMap::default();
        let mut pieces = Vec::new();
        for branch in branches {
            add_pieces(branch, &mut pieces);
            if is_backwards {
                pieces.reverse();
            }
            let end = pieces.drain(..).fold(0, |from, piece| match piece {
                Piece::Byte(byte) => *after_byte.entry((from, byte)).or_insert_with(|| {
                    let to = nfa.add_state();
                    nfa.add_move(from, Label::Symbols(byte, byte), to);
                    to
                }),
                Piece::Other(hir) => {
                    let known = after_other.entry(from).or_default();
                    let same = known.iter().take(MAX_PIECES_COMPARED).find(|known| known.0 == hir);
                    same.map(|same| same.1).unwrap_or_else(|| {
                        let piece = self.nfa(hir, reading);
                        let piece = if is_backwards { piece.reversed() } else { piece };
                        let to = attach(&mut nfa, from, &piece);
                        known.push((hir, to));
                        to
                    })
                }
            });
            nfa.add_move(end, Label::Epsilon, 1);
        }
        if is_backwards { nfa.reversed() } else { nfa }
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

enum Piece<'a> {
    Byte(u8),
    Other(&'a Hir),
}

fn add_pieces<'a>(hir: &'a Hir, pieces: &mut Vec<Piece<'a>>) {
    match hir.kind() {
        HirKind::Literal(literal) => pieces.extend(literal.0.iter().copied().map(Piece::Byte)),
        HirKind::Capture(capture) => add_pieces(&capture.sub, pieces),
        HirKind::Concat(parts) => parts.iter().for_each(|part| add_pieces(part, pieces)),
        _ => pieces.push(Piece::Other(hir)),
    }
}

/// Copies `piece` into `nfa` after the state `from`, and returns the state after it.
fn attach(nfa: &mut Nfa, from: u32, piece: &Nfa) -> u32 {
    let base = nfa.state_count() as u32;
    let to = base + piece.state_count() as u32;
    piece.starts().iter().for_each(|start| nfa.add_move(from, Label::Epsilon, base + start));
    piece.moves().iter().for_each(|step| nfa.add_move(base + step.0, step.1, base + step.2));
    piece.accepting().iter().for_each(|end| nfa.add_move(base + end.0, Label::Epsilon, to));
    to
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
