//! What a scanner is asked for.

use crate::cpu::CpuLevel;

/// Which way of scanning to use. All give the same hits; tests and benchmarks force each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// The filters that suit the list, and the lanes where they do not pay.
    #[default]
    Auto,
    /// The shuffle filter alone.
    Shuffle,
    /// The shuffle filter alone, on pairs of bytes.
    PairedShuffle,
    /// Gram filters alone.
    Gram,
    /// Gram filters alone, confirmed through the double array. The others above use the tree.
    Edges,
    /// The lanes alone.
    Lanes,
    /// The suffix-set table alone, read forwards.
    Table,
}

impl Engine {
    /// Every engine, for tests.
    pub const ALL: [Self; 7] = [
        Self::Auto,
        Self::Shuffle,
        Self::PairedShuffle,
        Self::Gram,
        Self::Edges,
        Self::Lanes,
        Self::Table,
    ];
}

/// How a [`Scanner`](crate::Scanner) is built.
#[derive(Clone, Copy, Debug)]
pub struct Config {
    /// Reads ASCII capitals in the text as small letters. The keywords must then have none.
    pub ignore_case: bool,
    /// The byte that ends a line, for [`Order::Any`].
    pub line_end: u8,
    /// The most bytes for the rows of the DFA table.
    pub table_budget: usize,
    /// The most threads for building; 0 means one per core.
    pub threads: usize,
    /// The engine.
    pub engine: Engine,
    /// The instruction set.
    pub cpu: CpuLevel,
}

impl Config {
    /// The bits of a byte that filters may rely on.
    pub(crate) fn kept_bits(&self) -> u8 {
        if self.ignore_case { !0x20 } else { 0xFF }
    }
}

impl Default for Config {
    fn default() -> Self {
        Self {
            ignore_case: false,
            line_end: b'\n',
            table_budget: 64 << 20,
            threads: 0,
            engine: Engine::Auto,
            cpu: CpuLevel::best(),
        }
    }
}

/// The order in which a visitor needs its hits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// Each start once, in order, with its longest keyword.
    ByStart,
    /// Enough to tell which lines have an occurrence. A keyword that contains another may be left
    /// out, and so may all but one hit in a line.
    Any,
}
