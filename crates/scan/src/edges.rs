//! The DFA's forward edges in four bytes per state (a double array).
//!
//! Where many keywords share their starts, confirming through the tree turns off at almost every
//! byte, and each turn misses the cache. Here each byte is one load from a much smaller array.

use kwsearch_automata::internals::{PrefixTree, RunId};
use kwsearch_store::{Array, Sections, Writer};

use crate::cost::{EDGE_COST, WALK_COST};
use crate::hit::Hit;

/// A cell holds one more than the symbol that leads to it, whether it accepts, and its *base*.
const LABEL: u32 = 0x1FF;
const ACCEPTS: u32 = 1 << 9;
const BASE_SHIFT: u32 = 10;

/// Room is looked for only this close to the end, which keeps building linear and paths together.
const LOOK_BACK: usize = 96;

#[derive(Debug)]
pub(crate) struct Edges {
    /// A state's edge on a symbol leads to the cell at its base plus the symbol, if that cell has
    /// the symbol as its label. States with edges have different bases; those without have base 0.
    cells: Array<u32>,
    /// By cell, for those that accept.
    runs: Array<RunId>,
}

/// A state that has a cell but no base yet, with the runs that pass through it or end in it.
struct Pending<'a> {
    cell: usize,
    depth: usize,
    runs: &'a [RunId],
}

impl Edges {
    /// `None` if the bases do not fit a cell.
    pub fn new(tree: &PrefixTree) -> Option<Self> {
        let all: Vec<RunId> = tree.runs().collect();
        let (mut cells, mut accepted) = (Vec::new(), Vec::new());
        let mut room = Room::default();
        let mut pending = vec![Pending { cell: 0, depth: 0, runs: &all }];
        let (mut branches, mut symbols) = (Vec::new(), Vec::new());
        while let Some(Pending { cell, depth, mut runs }) = pending.pop() {
            if let Some((&first, rest)) = runs.split_first()
                && tree.len(first) == depth
            {
                cells[cell] |= ACCEPTS;
                accepted[cell] = first;
                runs = rest;
            }
            if runs.is_empty() {
                continue;
            }
            branches.extend(runs.chunk_by(|_, &next| tree.shared(next) > depth));
            symbols.extend(branches.iter().map(|runs| tree.spelling(runs[0])[depth]));
            let base = room.take(&symbols);
            if cells.len() < base + 256 {
                cells.resize(base + 1024, 0);
                accepted.resize(base + 1024, RunId::default());
            }
            cells[cell] |= u32::try_from(base << BASE_SHIFT).ok()?;
            for (runs, symbol) in branches.drain(..).zip(symbols.drain(..)).rev() {
                let cell = base + usize::from(symbol);
                cells[cell] = u32::from(symbol) + 1;
                pending.push(Pending { cell, depth: depth + 1, runs });
            }
        }
        Some(Self { cells: cells.into(), runs: accepted.into() })
    }

    pub fn save<'a>(&'a self, writer: &mut Writer<'a>) {
        writer.put(&self.cells);
        writer.put(&self.runs);
    }

    pub fn load(sections: &mut Sections) -> Option<Self> {
        Some(Self { cells: sections.take()?, runs: sections.take()? })
    }

    pub fn heap_bytes(&self) -> usize {
        self.cells.bytes() + self.runs.bytes()
    }

    /// The longest keyword that `text` starts with.
    #[inline(always)]
    pub fn longest_keyword<const FOLD: bool>(&self, text: &[u8], cost: &mut usize) -> Option<Hit> {
        let (mut state, mut depth) = (*self.cells.first()?, 0);
        let (mut accepting, mut len) = (0, 0);
        for &byte in text {
            let symbol = if FOLD { byte.to_ascii_lowercase() } else { byte };
            let cell = (state >> BASE_SHIFT) as usize + usize::from(symbol);
            state = self.cells[cell];
            if state & LABEL != u32::from(symbol) + 1 {
                break;
            }
            depth += 1;
            let accepts = state & ACCEPTS != 0;
            accepting = std::hint::select_unpredictable(accepts, cell, accepting);
            len = std::hint::select_unpredictable(accepts, depth, len);
        }
        *cost += WALK_COST + depth as usize * EDGE_COST;
        (len > 0).then(|| Hit { run: self.runs[accepting], len })
    }
}

/// Which cells and bases are taken, a bit for each.
#[derive(Default)]
struct Room {
    cells: Vec<u8>,
    bases: Vec<u8>,
    highest_base: usize,
}

impl Room {
    /// Takes a base, above zero, at which the cell for each of `symbols` is free.
    fn take(&mut self, symbols: &[u8]) -> usize {
        const STEP: usize = 56;
        let taken = |bits: &[u8], at: usize| crate::bits::word_at(bits, at / 8) >> (at % 8);
        let mut first = self.highest_base.saturating_sub(LOOK_BACK).max(1);
        let base = loop {
            let cells =
                symbols.iter().map(|&symbol| taken(&self.cells, first + usize::from(symbol)));
            let skipped =
                cells.fold(taken(&self.bases, first), |a, b| a | b).trailing_ones() as usize;
            if skipped < STEP {
                break first + skipped;
            }
            first += STEP;
        };
        self.highest_base = self.highest_base.max(base);
        if self.cells.len() * 8 < base + 512 {
            self.cells.resize(base / 8 + 256, 0);
            self.bases.resize(base / 8 + 256, 0);
        }
        let set = |bits: &mut [u8], at: usize| bits[at / 8] |= 1 << (at % 8);
        set(&mut self.bases, base);
        symbols.iter().for_each(|&symbol| set(&mut self.cells, base + usize::from(symbol)));
        base
    }
}
