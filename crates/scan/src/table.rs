//! The DFA as a transition table, within a memory budget.

use kwsearch_automata::internals::{LinkedStates, PrefixTree, RunId};
use kwsearch_store::Array;

use crate::config::Config;
use crate::cpu::CpuLevel;
use crate::hit::Hit;
use crate::vector::{Kernel, Vector, dispatch};

/// The most that any budget buys. It leaves an id for each state without a row.
pub const MAX_TABLE_BYTES: usize = 1 << 30;

/// Rows for the shallowest states, which text visits most. Deeper states use their links.
///
/// The id of a state with a row is the index of the row's first transition. Rows are an even number
/// of cells apart; an accepting state's starts one cell late, after the two cells of its output. So
/// an odd id accepts, and no table is needed to tell.
#[derive(Debug)]
pub(crate) struct Table {
    dfa: LinkedStates,
    /// What to report for each of the DFA's keywords.
    outputs: Vec<Hit>,
    ignore_case: bool,
    absorbs: bool,
    /// Bytes that no keyword has share one class, and so do the two cases of a folded letter.
    classes: [u8; 256],
    row_cells: usize,
    rows: usize,
    /// The id of one more row, that acceptance leads to and only a line terminator leaves.
    absorbing: u32,
    /// Every transition is a valid id. Ids from `cells.len()` up name the states without a row.
    cells: Array<u32>,
}

impl Table {
    pub const START: u32 = 0;

    /// The start state and the absorbing one get rows whatever the budget. With `absorb_until`, nothing is looked for
    /// between a hit and the next such byte, which keeps the walk among fewer rows. No keyword may
    /// then contain another.
    pub fn new(
        dfa: LinkedStates,
        outputs: Vec<Hit>,
        config: &Config,
        absorb_until: Option<u8>,
    ) -> Self {
        let (classes, class_count) = byte_classes(&dfa, config.ignore_case, absorb_until);
        let row_cells = row_cells(class_count);
        let affordable = config.table_budget.min(MAX_TABLE_BYTES) / size_of::<u32>() / row_cells;
        let rows = affordable.clamp(1, dfa.state_count());
        let absorbing = (rows * row_cells) as u32;

        let mut cells = Array::zeroed((rows + 1) * row_cells);
        let mut table = Self {
            dfa,
            outputs,
            ignore_case: config.ignore_case,
            absorbs: absorb_until.is_some(),
            classes,
            row_cells,
            rows,
            absorbing,
            cells: Array::default(),
        };
        if let Some(line_end) = absorb_until {
            cells[absorbing as usize..].fill(absorbing);
            cells[absorbing as usize + table.class(line_end)] = Self::START;
        }
        let dfa = &table.dfa;
        for state in 0..rows as u32 {
            let row = table.id(state) as usize;
            let is_accepting = row % 2 == 1;
            // A set moves as its link does, except where its longest members go on.
            let model =
                if is_accepting && table.absorbs { absorbing } else { table.id(dfa.link(state)) }
                    as usize;
            cells.copy_within(model..model + class_count, row);
            for child in dfa.children(state) {
                cells[row + table.class(dfa.symbol(child))] = table.id(child);
            }
            if let Some(Hit { run, len }) = table.output_of(state) {
                cells[row - 2..row].copy_from_slice(&[RunId::pack(Some(run)), len]);
            }
        }
        table.cells = cells;
        table
    }

    #[inline(always)]
    pub fn absorbing(&self) -> u32 {
        self.absorbing
    }

    /// The id of the first state without a row.
    #[inline(always)]
    fn limit(&self) -> u32 {
        self.absorbing + self.row_cells as u32
    }

    pub fn state_count(&self) -> usize {
        self.dfa.state_count()
    }

    pub fn is_complete(&self) -> bool {
        self.rows == self.dfa.state_count()
    }

    pub fn heap_bytes(&self) -> usize {
        self.cells.bytes() + self.dfa.heap_bytes() + size_of_val(&self.outputs[..])
    }

    /// The table's cells and the class of each byte, for walks that stay among states with rows.
    #[inline(always)]
    pub fn parts(&self) -> (&[u32], &[u8; 256]) {
        (&self.cells, &self.classes)
    }

    #[inline(always)]
    fn class(&self, byte: u8) -> usize {
        self.classes[usize::from(byte)].into()
    }

    #[inline]
    fn id(&self, state: u32) -> u32 {
        match (state as usize).checked_sub(self.rows) {
            Some(past_rows) => self.limit() + past_rows as u32,
            None => state * self.row_cells as u32 + u32::from(self.dfa.output(state).is_some()),
        }
    }

    fn state_without_row(&self, id: u32) -> u32 {
        id - self.limit() + self.rows as u32
    }

    fn output_of(&self, state: u32) -> Option<Hit> {
        self.dfa.output(state).map(|run| self.outputs[run.index()])
    }

    #[inline]
    pub fn next(&self, id: u32, byte: u8) -> u32 {
        let next = self.cells.get(id as usize + self.class(byte));
        next.copied().unwrap_or_else(|| self.next_by_links(id, byte))
    }

    /// A state that moves as `id` would if acceptance did not absorb.
    #[inline]
    pub fn unabsorbed(&self, id: u32) -> u32 {
        if self.absorbs && id % 2 == 1 && id < self.absorbing {
            // No keyword goes on from here, and the link accepts none.
            self.id(self.dfa.link(id / self.row_cells as u32))
        } else {
            id
        }
    }

    /// The transition from a state without a row.
    #[inline(never)]
    pub fn next_by_links(&self, id: u32, byte: u8) -> u32 {
        let symbol = if self.ignore_case { byte.to_ascii_lowercase() } else { byte };
        let mut state = self.state_without_row(id);
        while state as usize >= self.rows {
            if let Some(child) = self.dfa.child(state, symbol) {
                return self.id(child);
            }
            state = self.dfa.link(state);
        }
        self.cells[self.id(state) as usize + self.class(symbol)]
    }

    /// Sets one bit per id for which [`Table::output`] is worth calling.
    pub fn may_accept(&self, cpu: CpuLevel, ids: &[[u32; 64]], marks: &mut [u64]) {
        dispatch(cpu, OddIds(ids, marks));
        if !self.is_complete() {
            let limit = self.limit();
            for (mark, ids) in marks.iter_mut().zip(ids) {
                if ids.iter().fold(false, |any, &id| any | (id >= limit)) {
                    *mark |=
                        ids.iter().rev().fold(0, |bits, &id| bits << 1 | u64::from(id >= limit));
                }
            }
        }
    }

    /// The longest keyword accepted in a state that [`Table::may_accept`] picked.
    #[inline(always)]
    pub fn output(&self, id: u32) -> Option<Hit> {
        if id < self.limit() {
            let &[run, len] = self.cells[..id as usize].last_chunk()?;
            Some(Hit { run: RunId::unpack(run)?, len })
        } else {
            self.output_of(self.state_without_row(id))
        }
    }
}

/// The bytes of a table with a row for every state.
pub(crate) fn full_bytes(tree: &PrefixTree) -> usize {
    let is_used = tree.alphabet();
    let classes = is_used.iter().filter(|&&is_used| is_used).count() + 1;
    tree.state_count().saturating_mul(row_cells(classes) * size_of::<u32>())
}

/// A cell per class, and room for an accepting state's output.
fn row_cells(classes: usize) -> usize {
    (classes + 2).next_multiple_of(2)
}

struct OddIds<'a>(&'a [[u32; 64]], &'a mut [u64]);

impl Kernel for OddIds<'_> {
    type Output = ();

    #[inline(always)]
    unsafe fn run<V: Vector>(self) {
        for (ids, mark) in self.0.iter().zip(self.1) {
            *mark = 0;
            for first in (0..64).step_by(V::WORDS) {
                // SAFETY: the caller vouches for the CPU, and a vector is `V::WORDS` of the 64 ids.
                let odd =
                    unsafe { ids.as_ptr().add(first).cast::<V>().read_unaligned().low_bits::<1>() };
                *mark |= odd << first;
            }
        }
    }
}

fn byte_classes(dfa: &LinkedStates, ignore_case: bool, line_end: Option<u8>) -> ([u8; 256], usize) {
    let mut uses = [0usize; 256];
    if let Some(byte) = line_end {
        uses[usize::from(if ignore_case { byte.to_ascii_lowercase() } else { byte })] =
            usize::MAX / 2;
    }
    (1..dfa.state_count() as u32).for_each(|state| uses[usize::from(dfa.symbol(state))] += 1);
    // Common bytes come first, so that most steps from a state read the same cache line.
    let mut used = Vec::from_iter((0..=255u8).filter(|&byte| uses[usize::from(byte)] > 0));
    used.sort_by_key(|&byte| std::cmp::Reverse(uses[usize::from(byte)]));
    let mut classes = [0; 256];
    let mut count = usize::from(used.len() < 256);
    for byte in used {
        classes[usize::from(byte)] = count as u8;
        if ignore_case {
            classes[usize::from(byte.to_ascii_uppercase())] = count as u8;
        }
        count += 1;
    }
    (classes, count)
}
