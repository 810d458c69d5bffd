//! The DFA's states and forward edges, held in space proportional to the number of keywords.

use std::cmp::Reverse;
use std::ops::Range;

use kwsearch_pipeline::{map, pieces};
use kwsearch_store::{Array, Sections, Strings, Writer};

use super::KeywordNfa;
use super::forks::{Fork, join};
use super::runs::{Run, RunId, RunIds, Runs};

/// One state per distinct keyword prefix, and the edges that lengthen a prefix.
///
/// In byte order, each keyword shares a prefix with the one before and adds a *run* of new states
/// beyond it. A state is a run and a depth; the edges inside a run are the keyword's own symbols
/// in the NFA. Only the last state of a run spells a whole keyword.
#[derive(Clone, Debug)]
pub struct PrefixTree {
    nfa: KeywordNfa,
    /// Ends with a sentinel that bounds the last run's forks.
    runs: Array<Run>,
    /// Within a run: by falling depth, then by symbol.
    forks: Array<Fork>,
    shared: Array<u32>,
    keywords: Array<u32>,
    duplicates: Array<[u32; 2]>,
    state_count: usize,
    longest: usize,
    nested: usize,
    alphabet: [bool; 256],
}

impl PrefixTree {
    /// Merges the NFA's chains wherever they spell the same prefix. `threads` may be 0, for one per core.
    pub fn new(nfa: KeywordNfa, threads: usize) -> Self {
        let Runs { mut runs, shared, keywords, duplicates, state_count, longest } =
            Runs::new(&nfa, threads);
        let (forks, nested) = join(&mut runs, &shared, nfa.symbols(), threads);
        let alphabet = alphabet(&nfa.chains, threads);
        Self {
            nfa,
            runs,
            forks,
            shared,
            keywords,
            duplicates,
            state_count,
            longest,
            nested,
            alphabet,
        }
    }

    /// Adds the tree to a saved list.
    pub fn save<'a>(&'a self, writer: &mut Writer<'a>) {
        self.nfa.chains.save(writer);
        writer.put_numbers([self.state_count, self.longest, self.nested]);
        writer.put_flags(&self.alphabet);
        writer.put(&self.runs);
        writer.put(&self.forks);
        writer.put(&self.shared);
        writer.put(&self.keywords);
        writer.put(&self.duplicates);
    }

    /// Undoes [`PrefixTree::save`].
    pub fn load(sections: &mut Sections) -> Option<Self> {
        let nfa = KeywordNfa { chains: Strings::load(sections)? };
        let [state_count, longest, nested] = sections.take_numbers()?;
        let alphabet = sections.take_flags()?;
        Some(Self {
            nfa,
            runs: sections.take()?,
            forks: sections.take()?,
            shared: sections.take()?,
            keywords: sections.take()?,
            duplicates: sections.take()?,
            state_count,
            longest,
            nested,
            alphabet,
        })
    }

    /// The NFA that the tree was made from.
    pub fn nfa(&self) -> &KeywordNfa {
        &self.nfa
    }

    /// The number of distinct prefixes, the empty one included.
    pub fn state_count(&self) -> usize {
        self.state_count
    }

    /// The length of the longest keyword.
    #[inline]
    pub fn longest(&self) -> usize {
        self.longest
    }

    /// The number of runs that have a [`shorter`](Self::shorter).
    pub fn nested(&self) -> usize {
        self.nested
    }

    /// For each symbol, whether a keyword has it.
    pub fn alphabet(&self) -> &[bool; 256] {
        &self.alphabet
    }

    /// The distinct keywords in byte order.
    pub fn runs(&self) -> RunIds {
        self.some_runs(0..self.keywords.len())
    }

    /// The runs with these ranks.
    pub fn some_runs(&self, ranks: Range<usize>) -> RunIds {
        RunIds(ranks.start as u32..ranks.end as u32)
    }

    /// Gives `work` the runs in pieces, on up to `threads` threads, and returns its results in order.
    pub fn map_runs<R: Send>(&self, threads: usize, work: impl Fn(RunIds) -> R + Sync) -> Vec<R> {
        map(threads, pieces(self.keywords.len()), |ranks| work(self.some_runs(ranks)))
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
        self.duplicates.iter().map(|&[keyword, run]| (keyword as usize, RunId(run)))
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
        let at =
            forks.binary_search_by_key(&wanted, |fork| key(fork.depth, fork.symbol as u8)).ok()?;
        Some(RunId(forks[at].run))
    }

    /// Reads a byte of the run's symbols and of its forks, to bring both into the cache.
    #[inline]
    pub fn touch(&self, run: RunId) -> u8 {
        let first_fork = self.forks.get(self.runs[run.index()].first_fork as usize);
        self.symbols_from(run)[0] ^ first_fork.map_or(0, |fork| fork.symbol as u8)
    }

    /// The bytes in use on the heap.
    pub fn heap_bytes(&self) -> usize {
        self.nfa.chains.bytes()
            + self.runs.bytes()
            + self.forks.bytes()
            + self.shared.bytes()
            + self.keywords.bytes()
            + self.duplicates.bytes()
    }
}

fn alphabet(chains: &Strings, threads: usize) -> [bool; 256] {
    let parts = chains.map_parts(threads, |symbols| {
        let mut is_used = [false; 256];
        symbols.iter().for_each(|&symbol| is_used[usize::from(symbol)] = true);
        is_used
    });
    let either = |a: [bool; 256], b: [bool; 256]| std::array::from_fn(|at| a[at] | b[at]);
    parts.into_iter().reduce(either).unwrap_or([false; 256])
}
