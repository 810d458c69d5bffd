//! The DFA's states and forward edges, held in space proportional to the number of keywords.

use std::cmp::Reverse;

use super::KeywordNfa;
use super::sort::sort;

/// Names one distinct keyword, and the run of states that leads to it, by its rank in byte order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RunId(u32);

impl RunId {
    /// What [`RunId::pack`] gives for `None`.
    pub const NONE: u32 = u32::MAX;

    /// The rank, for use as an index.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// Packs an optional id into 32 bits, for tables.
    #[inline]
    pub fn pack(run: Option<Self>) -> u32 {
        run.map_or(Self::NONE, |run| run.0)
    }

    /// Undoes [`RunId::pack`].
    #[inline]
    pub fn unpack(bits: u32) -> Option<Self> {
        (bits != Self::NONE).then_some(Self(bits))
    }
}

#[derive(Clone, Copy, Debug)]
struct Run {
    /// Where the keyword starts among the NFA's symbols.
    start: u32,
    len: u32,
    /// This run's forks are `forks[first_fork..]`, up to the next run's.
    first_fork: u32,
    /// The longest keyword that is a proper prefix of this one, packed.
    shorter: u32,
}

/// An edge that leaves a run at `depth` and enters another.
#[derive(Clone, Copy, Debug, Default)]
struct Fork {
    depth: u32,
    symbol: u8,
    run: u32,
}

/// One state per distinct keyword prefix, and the edges that lengthen a prefix.
///
/// In byte order, each keyword shares a prefix with the one before and adds a *run* of new states
/// beyond it. A state is a run and a depth; the edges inside a run are the keyword's own symbols
/// in the NFA. Only the last state of a run spells a whole keyword.
#[derive(Clone, Debug)]
pub struct PrefixTree {
    nfa: KeywordNfa,
    /// Ends with a sentinel that bounds the last run's forks.
    runs: Vec<Run>,
    /// Within a run: by falling depth, then by symbol.
    forks: Vec<Fork>,
    shared: Vec<u32>,
    keywords: Vec<u32>,
    duplicates: Vec<(u32, RunId)>,
    state_count: usize,
}

impl PrefixTree {
    /// Merges the NFA's chains wherever they spell the same prefix.
    pub fn new(nfa: KeywordNfa) -> Self {
        let count = nfa.keyword_count();
        let mut runs: Vec<Run> = Vec::with_capacity(count + 1);
        let mut shared: Vec<u32> = Vec::with_capacity(count);
        let mut keywords = Vec::with_capacity(count);
        let mut duplicates = Vec::new();
        let mut state_count = 1;
        for item in sort(&nfa) {
            let span = nfa.span(item.keyword as usize);
            let (start, len) = (span.start as u32, span.len() as u32);
            if item.shared == len {
                duplicates.push((item.keyword, RunId(runs.len() as u32 - 1)));
                continue;
            }
            runs.push(Run { start, len, first_fork: 0, shorter: RunId::NONE });
            shared.push(item.shared);
            keywords.push(item.keyword);
            state_count += (len - item.shared) as usize;
        }
        runs.push(Run { start: 0, len: 0, first_fork: 0, shorter: RunId::NONE });
        let forks = join_runs(&mut runs, &shared, nfa.symbols());
        Self { nfa, runs, forks, shared, keywords, duplicates, state_count }
    }

    /// The NFA that the tree was made from.
    pub fn nfa(&self) -> &KeywordNfa {
        &self.nfa
    }

    /// The number of distinct prefixes, the empty one included.
    pub fn state_count(&self) -> usize {
        self.state_count
    }

    /// The distinct keywords in byte order.
    pub fn runs(&self) -> impl ExactSizeIterator<Item = RunId> + Clone + use<> {
        (0..self.keywords.len() as u32).map(RunId)
    }

    /// The keyword that a run spells.
    #[inline]
    pub fn spelling(&self, run: RunId) -> &[u8] {
        &self.symbols_from(run)[..self.len(run)]
    }

    /// The run's keyword and whatever is stored after it, so that it can be read a word at a time.
    #[inline]
    pub fn symbols_from(&self, run: RunId) -> &[u8] {
        &self.nfa.symbols()[self.runs[run.index()].start as usize..]
    }

    /// The length of the run's keyword.
    #[inline]
    pub fn len(&self, run: RunId) -> usize {
        self.runs[run.index()].len as usize
    }

    /// The length of the prefix that earlier runs already spell.
    #[inline]
    pub fn shared(&self, run: RunId) -> usize {
        self.shared[run.index()] as usize
    }

    /// The first keyword in the list that the run spells.
    #[inline]
    pub fn keyword(&self, run: RunId) -> usize {
        self.keywords[run.index()] as usize
    }

    /// Each keyword that repeats an earlier one, with the run that spells it.
    pub fn duplicates(&self) -> impl Iterator<Item = (usize, RunId)> {
        self.duplicates.iter().map(|&(keyword, run)| (keyword as usize, run))
    }

    /// The longest keyword that is a proper prefix of the run's.
    #[inline]
    pub fn shorter(&self, run: RunId) -> Option<RunId> {
        RunId::unpack(self.runs[run.index()].shorter)
    }

    /// The run entered by leaving `run` at `depth` on `symbol`.
    #[inline]
    pub fn fork(&self, run: RunId, depth: usize, symbol: u8) -> Option<RunId> {
        let first = self.runs[run.index()].first_fork as usize;
        let forks = &self.forks[first..self.runs[run.index() + 1].first_fork as usize];
        let key = |depth: u32, symbol: u8| Reverse(u64::from(depth) << 8 | u64::from(!symbol));
        let wanted = key(depth as u32, symbol);
        let at = forks.binary_search_by_key(&wanted, |fork| key(fork.depth, fork.symbol)).ok()?;
        Some(RunId(forks[at].run))
    }

    /// Reads a byte of the run's symbols and of its forks, to bring both into the cache.
    #[inline]
    pub fn touch(&self, run: RunId) -> u8 {
        let first_fork = self.forks.get(self.runs[run.index()].first_fork as usize);
        self.symbols_from(run)[0] ^ first_fork.map_or(0, |fork| fork.symbol)
    }

    /// The bytes in use on the heap.
    pub fn heap_bytes(&self) -> usize {
        self.nfa.heap_bytes()
            + size_of_val(&self.runs[..])
            + size_of_val(&self.forks[..])
            + size_of_val(&self.shared[..])
            + size_of_val(&self.keywords[..])
            + size_of_val(&self.duplicates[..])
    }
}

/// Hangs each run from the one that owns its shared prefix. Run 0 owns the empty prefix.
fn join_runs(runs: &mut [Run], shared: &[u32], symbols: &[u8]) -> Vec<Fork> {
    let mut parents = vec![0u32; shared.len()];
    for run in 1..shared.len() {
        let mut parent = run - 1;
        while parent != 0 && shared[parent] >= shared[run] {
            parent = parents[parent] as usize;
        }
        parents[run] = parent as u32;
        let above = &mut runs[parent];
        above.first_fork += 1;
        runs[run].shorter = if above.len == shared[run] { parent as u32 } else { above.shorter };
    }

    // Turn the counts into ends, then fill backwards so that each end becomes a start.
    let total = runs.iter_mut().fold(0, |total, run| {
        run.first_fork += total;
        run.first_fork
    });
    let mut forks = vec![Fork::default(); total as usize];
    // In a loop of their own, the cache misses of these reads overlap.
    let first_symbol = |(run, depth): (&Run, &u32)| symbols[(run.start + depth) as usize];
    let first_symbols: Vec<u8> = runs.iter().zip(shared).map(first_symbol).collect();
    for run in (1..shared.len()).rev() {
        let (depth, symbol) = (shared[run], first_symbols[run]);
        let slot = &mut runs[parents[run] as usize].first_fork;
        *slot -= 1;
        forks[*slot as usize] = Fork { depth, symbol, run: run as u32 };
    }
    forks
}
