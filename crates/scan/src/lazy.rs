//! The subset construction run lazily: a DFA whose states are made as text reaches them, in a
//! cache of bounded size.

use std::ops::ControlFlow;
use std::sync::Arc;

use kwsearch_automata::internals::{Scratch, Subsets};
use kwsearch_automata::{Label, Symbol};
use rustc_hash::FxHashMap;

/// Flags in a state's id, so that one comparison finds every state that needs a look.
const ACCEPTS: u32 = 1 << 29;
const HAS_GUARDS: u32 = 1 << 30;
const DEAD: u32 = 1 << 31;
const ROW: u32 = ACCEPTS - 1;
const UNKNOWN: u32 = u32::MAX;

/// A state's cost in the map and the list, besides its row and set.
const STATE_OVERHEAD: usize = 96;

/// Tells which guards hold where. Positions with the same *context* have the same guards hold.
pub trait Guards {
    /// Contexts are numbered below this.
    const CONTEXTS: usize;
    /// The context of a position in a line.
    fn context(&self, line: &[u8], at: usize) -> usize;
    /// A bit for each guard that holds in a context.
    fn holding(&self, context: usize) -> u32;
}

/// A state of a [`LazyDfa`]. It is good until the cache is next emptied.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct State(u32);

impl State {
    /// Whether some pattern ends here.
    #[inline]
    pub fn accepts(self) -> bool {
        self.0 & ACCEPTS != 0
    }

    /// Whether no pattern can go on from here.
    #[inline]
    pub fn is_dead(self) -> bool {
        self.0 & DEAD != 0
    }
}

struct Set {
    members: Arc<[u32]>,
    tags: Box<[u32]>,
}

/// One thread's cache for one NFA.
pub struct LazyDfa<G> {
    subsets: Arc<Subsets>,
    guards: G,
    classes: [u8; 256],
    byte_classes: usize,
    /// A row has a cell per class of bytes and then, if the NFA has guards, one per context.
    row_len: usize,
    cells: Vec<u32>,
    sets: Vec<Set>,
    ids: FxHashMap<Arc<[u32]>, u32>,
    start: u32,
    scratch: Scratch,
    bytes: usize,
    budget: usize,
    generation: u64,
}

impl<G: Guards> LazyDfa<G> {
    /// An empty cache, which is emptied again whenever it passes `budget` bytes.
    pub fn new(subsets: Arc<Subsets>, guards: G, budget: usize) -> Self {
        let alphabet = subsets.alphabet();
        let classes =
            std::array::from_fn(|byte| alphabet.class(Symbol::Byte(byte as u8)).unwrap_or(0) as u8);
        let byte_classes = usize::from(classes[255]) + 1;
        let has_guards = alphabet.classes().len() > byte_classes;
        Self {
            row_len: byte_classes + if has_guards { G::CONTEXTS } else { 0 },
            subsets,
            guards,
            classes,
            byte_classes,
            cells: Vec::new(),
            sets: Vec::new(),
            ids: FxHashMap::default(),
            start: UNKNOWN,
            scratch: Scratch::default(),
            bytes: 0,
            budget: budget.min(ROW as usize),
            generation: 0,
        }
    }

    /// About how much memory the cached states take.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Changes whenever the cache is emptied.
    pub fn generation(&self) -> u64 {
        self.generation
    }

    /// The start state.
    #[inline]
    pub fn start(&mut self) -> State {
        if self.start == UNKNOWN {
            let set = self.subsets.start(&mut self.scratch);
            self.start = self.intern(set);
        }
        State(self.start)
    }

    /// Follows the guards that hold at `at`. Do so before asking whether a state accepts.
    #[inline(always)]
    pub fn settle(&mut self, state: State, line: &[u8], at: usize) -> State {
        if state.0 & HAS_GUARDS == 0 {
            return state;
        }
        self.follow(state, self.byte_classes + self.guards.context(line, at), 0)
    }

    /// Reads one byte.
    #[inline(always)]
    pub fn next(&mut self, state: State, byte: u8) -> State {
        self.follow(state, self.classes[usize::from(byte)].into(), byte)
    }

    /// The patterns that end in a state, sorted.
    #[inline]
    pub fn tags(&self, state: State) -> &[u32] {
        &self.set(state).tags
    }

    /// Reads a line, forwards or backwards, and calls `each` wherever the DFA accepts.
    #[inline(always)]
    pub fn walk<const BACKWARDS: bool>(
        &mut self,
        line: &[u8],
        mut each: impl FnMut(usize, &Self, State) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let mut state = self.start();
        for done in 0..=line.len() {
            let at = if BACKWARDS { line.len() - done } else { done };
            if state.0 > ROW {
                if state.is_dead() {
                    break;
                }
                state = self.settle(state, line, at);
                if state.accepts() {
                    each(at, self, state)?;
                }
                state.0 &= ROW;
            }
            let Some(&byte) = line.get(if BACKWARDS { at.wrapping_sub(1) } else { at }) else {
                break;
            };
            state = self.follow_row(state.0, self.classes[usize::from(byte)].into(), byte);
        }
        ControlFlow::Continue(())
    }

    #[inline]
    fn set(&self, state: State) -> &Set {
        &self.sets[((state.0 & ROW) / self.row_len as u32) as usize]
    }

    #[inline(always)]
    fn follow(&mut self, state: State, column: usize, byte: u8) -> State {
        self.follow_row(state.0 & ROW, column, byte)
    }

    #[inline(always)]
    fn follow_row(&mut self, row: u32, column: usize, byte: u8) -> State {
        match self.cells[row as usize + column] {
            UNKNOWN => self.make_move(row, column, byte),
            id => State(id),
        }
    }

    #[cold]
    fn make_move(&mut self, row: u32, column: usize, byte: u8) -> State {
        let members = self.set(State(row)).members.clone();
        let target = match column.checked_sub(self.byte_classes) {
            None => self.subsets.step(&members, byte, &mut self.scratch),
            Some(context) => self.subsets.closure(
                members.iter().copied(),
                self.guards.holding(context),
                &mut self.scratch,
            ),
        };
        let generation = self.generation;
        let id = self.intern(target);
        if generation == self.generation {
            self.cells[row as usize + column] = id;
        }
        State(id)
    }

    fn intern(&mut self, mut set: Vec<u32>) -> u32 {
        let tags = self.subsets.tags(&set);
        // States with nothing but ε-moves have done their work, and would only tell equal sets apart.
        set.retain(|&state| {
            self.subsets.moves(state).last().is_some_and(|last| last.0 != Label::Epsilon)
                || !tags.is_empty() && !self.subsets.tags(&[state]).is_empty()
        });
        if let Some(&id) = self.ids.get(&set[..]) {
            return id;
        }
        if self.bytes > self.budget {
            self.cells.clear();
            self.sets.clear();
            self.ids.clear();
            (self.start, self.bytes, self.generation) = (UNKNOWN, 0, self.generation + 1);
        }
        let is_guard = |&(label, _): &(Label, u32)| matches!(label, Label::Guard(_));
        let has_guards = self.row_len > self.byte_classes
            && set.iter().any(|&state| self.subsets.moves(state).iter().any(is_guard));
        let flag = |is_set: bool, flag: u32| if is_set { flag } else { 0 };
        let id = self.cells.len() as u32
            | flag(!tags.is_empty(), ACCEPTS)
            | flag(has_guards, HAS_GUARDS)
            | flag(set.is_empty(), DEAD);
        self.cells.resize(self.cells.len() + self.row_len, UNKNOWN);
        self.bytes += (self.row_len + set.len() + tags.len()) * size_of::<u32>() + STATE_OVERHEAD;
        let members: Arc<[u32]> = set.into();
        self.ids.insert(members.clone(), id);
        self.sets.push(Set { members, tags: tags.into() });
        id
    }
}
