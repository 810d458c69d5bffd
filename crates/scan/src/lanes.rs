//! Walks the DFA table over every byte: the engine for dense hits and the floor for hostile text.

use std::ops::Range;

use kwsearch_automata::{KeywordDfa, KeywordNfa, PrefixTree, RunId};

use crate::bits::{ones, without_first};
use crate::cost::CACHE_BYTES;
use crate::filter::{Filter, ShuffleFilter};
use crate::scanner::{Config, Order};
use crate::table::Table;
use crate::vector::prefetch;

/// One walk waits on each load. This many independent walks keep the memory system busy.
const LANES: usize = 8;

/// With a table that outgrows the cache, this many walks take turns, each prefetching its next cell.
const PREFETCHING_LANES: usize = 96;

/// Bytes walked at a time. No lane's length is a power of two, which would crowd one cache set.
const BLOCK: usize = 7296;
const SHORT_LANE: usize = 48;

/// Hits are put in order for at least this many starts at a time.
const STRETCH: usize = 8 * BLOCK - 64;

/// A state that accepts more keywords than this would make each byte cost that many steps.
const MAX_NESTING: usize = 8;

const ENDING_LEN: usize = 2;
const MAX_ENDINGS: usize = 32;

#[derive(Debug)]
pub(crate) struct Lanes {
    table: Table,
    config: Config,
    kind: Kind,
    /// Finds how keywords end. Text that defeats the filters often lacks every ending.
    endings: Option<Filter>,
}

/// Which keywords the table is made from. A list of runs maps the table's keywords to ours.
#[derive(Debug)]
enum Kind {
    /// The keywords as they are.
    Whole,
    /// Those that contain no other keyword, with their lengths. They find the same lines with a smaller table.
    Minimal(Vec<(RunId, u32)>),
    /// The keywords reversed, to be walked backwards. Each state then gives the longest keyword at
    /// a *start*, however deep they nest.
    Mirrored(Vec<RunId>),
}

impl Lanes {
    pub fn new(tree: &PrefixTree, order: Order, config: &Config) -> Self {
        let (dfa, kind) = if order == Order::Any {
            let (dfa, runs) = derived_dfa(minimal_keywords(tree), |run| tree.spelling(run));
            (dfa, Kind::Minimal(runs.into_iter().map(|run| (run, tree.len(run) as u32)).collect()))
        } else if let Some(dfa) =
            Some(KeywordDfa::new(tree)).filter(|dfa| dfa.nesting() <= MAX_NESTING)
        {
            (dfa, Kind::Whole)
        } else {
            let reverse = |run| tree.spelling(run).iter().rev().copied().collect::<Vec<u8>>();
            let (dfa, runs) = derived_dfa(tree.runs().collect(), reverse);
            (dfa, Kind::Mirrored(runs))
        };
        let table = Table::new(dfa, config, (order == Order::Any).then_some(config.line_end));
        Self { table, config: *config, kind, endings: endings_filter(tree, config) }
    }

    pub fn heap_bytes(&self) -> usize {
        let runs = match &self.kind {
            Kind::Whole => 0,
            Kind::Minimal(runs) => size_of_val(&runs[..]),
            Kind::Mirrored(runs) => size_of_val(&runs[..]),
        };
        self.table.table_bytes() + self.table.dfa().heap_bytes() + runs
    }

    /// Works as [`crate::Scanner::scan`] does, and returns where to resume.
    pub fn scan(
        &self,
        tree: &PrefixTree,
        longest_len: usize,
        text: &[u8],
        starts: Range<usize>,
        visit: &mut impl FnMut(usize, RunId) -> usize,
    ) -> usize {
        // Reading on by one keyword's length must stay a fixed share of the work.
        let stretch = STRETCH.max(longest_len.saturating_mul(2)).min(starts.len());
        let mut found = Found::new(if matches!(self.kind, Kind::Minimal(_)) { 0 } else { stretch });
        let mut resume = starts.start;
        while resume < starts.end {
            let (base, count) = (resume, stretch.min(starts.end - resume));
            let text = &text[base..text.len().min(base + count + longest_len - 1)];
            // Takes a hit, and gives the next start wanted, both relative to `text`.
            let mut offer = |start: usize, run: RunId| {
                if start < count && base + start >= resume {
                    resume = visit(base + start, run);
                }
                resume - base
            };
            match &self.kind {
                _ if !self.may_end_in(text) => {}
                Kind::Minimal(runs) => self.outputs(text, |end, run| {
                    let (run, len) = runs[run.index()];
                    offer(end - len as usize, run)
                }),
                Kind::Whole => self.find_longest(tree, text, &mut found),
                Kind::Mirrored(runs) => {
                    let reversed: Vec<u8> = text.iter().rev().copied().collect();
                    self.outputs(&reversed, |end, run| {
                        found.set(text.len() - end, runs[run.index()]);
                        0
                    });
                }
            }
            found.drain(offer);
            resume = resume.max(base + count);
        }
        resume
    }

    /// Notes every occurrence. The loops have no branch to mispredict, so their cache misses overlap.
    fn find_longest(&self, tree: &PrefixTree, text: &[u8], found: &mut Found) {
        let mut ends = std::mem::take(&mut found.ends);
        self.outputs(text, |end, run| {
            ends.push((end, run));
            0
        });
        while !ends.is_empty() {
            let mut kept = 0;
            for at in 0..ends.len() {
                let (end, run) = ends[at];
                found.set(end - tree.len(run), run);
                let next = self.table.dfa().next_output(run);
                ends[kept] = (end, next.unwrap_or(run));
                kept += usize::from(next.is_some());
            }
            ends.truncate(kept);
        }
        found.ends = ends;
    }

    fn may_end_in(&self, text: &[u8]) -> bool {
        self.endings.as_ref().is_none_or(|filter| filter.marks_any(self.config.cpu, text))
    }

    /// Gives each end at which the DFA accepts, and the longest keyword there. `each` returns an
    /// end up to which it needs no more.
    #[inline(always)]
    fn outputs(&self, text: &[u8], mut each: impl FnMut(usize, RunId) -> usize) {
        let mut ids = [[0; 64]; BLOCK / 64];
        let mut marks = [0; BLOCK / 64];
        let (mut id, mut skip) = (Table::START, 0);
        for (base, block) in (0..).step_by(BLOCK).zip(text.chunks(BLOCK)) {
            let ids = &mut ids[..block.len().div_ceil(64)];
            let (used, unused) = ids.as_flattened_mut().split_at_mut(block.len());
            id = self.walk(block, id, used);
            unused.fill(Table::START);
            self.table.may_accept(self.config.cpu, ids, &mut marks);
            for (first, (ids, &mark)) in (base..).step_by(64).zip(ids.iter().zip(&marks)) {
                for at in ones(mark) {
                    if first + at >= skip
                        && let Some(run) = self.table.output(ids[at])
                    {
                        skip = each(first + at + 1, run);
                    }
                }
            }
            if skip >= text.len() {
                return;
            }
        }
    }

    /// Writes the state after each byte into `ids`, and returns the last.
    fn walk(&self, text: &[u8], id: u32, ids: &mut [u32]) -> u32 {
        let (cells, classes) = self.table.parts();
        let cell = |id: usize, byte: u8| id + usize::from(classes[usize::from(byte)]);
        let ahead = |id: usize, byte: u8| prefetch(cells.as_ptr().wrapping_add(cell(id, byte)));
        let ahead = (size_of_val(cells) > 4 * CACHE_BYTES).then_some(ahead);
        if self.table.is_complete() {
            // SAFETY: walks begin at the start state or at an id from this table. In a complete
            // table every id is that of a row, which has a cell for each class.
            walk_block(text, id, ids, self.table.absorbing(), ahead, |id, byte| unsafe {
                *cells.get_unchecked(cell(id, byte))
            })
        } else {
            walk_block(text, id, ids, self.table.absorbing(), ahead, |id, byte| {
                match cells.get(cell(id, byte)) {
                    Some(&next) => next,
                    None if self.config.ignore_case => {
                        self.table.next_by_links(id as u32, byte.to_ascii_lowercase())
                    }
                    None => self.table.next_by_links(id as u32, byte),
                }
            })
        }
    }
}

/// A filter for the keywords' last bytes, if they have few enough different ones.
fn endings_filter(tree: &PrefixTree, config: &Config) -> Option<Filter> {
    let mut endings = Vec::new();
    for keyword in tree.runs().map(|run| tree.spelling(run)) {
        let ending = &keyword[keyword.len().saturating_sub(ENDING_LEN)..];
        if !endings.contains(&ending) {
            endings.push(ending);
        }
        if endings.len() > MAX_ENDINGS {
            return None;
        }
    }
    Some(Filter::Shuffle(ShuffleFilter::new(endings, config.ignore_case)))
}

/// The keywords that contain no other.
fn minimal_keywords(tree: &PrefixTree) -> Vec<RunId> {
    let mut runs: Vec<RunId> = tree.runs().filter(|&run| tree.shorter(run).is_none()).collect();
    let (dfa, _) = derived_dfa(runs.clone(), |run| tree.spelling(run));
    runs.retain(|&run| {
        let step = |state, &symbol| {
            dfa.child(state, symbol).filter(|&child| dfa.output(dfa.link(child)).is_none())
        };
        tree.spelling(run).iter().try_fold(KeywordDfa::START, step).is_some()
    });
    runs
}

/// The DFA for other spellings of some keywords, and the run of ours for each of its own.
fn derived_dfa<K: AsRef<[u8]>>(
    runs: Vec<RunId>,
    spell: impl Fn(RunId) -> K,
) -> (KeywordDfa, Vec<RunId>) {
    let nfa = KeywordNfa::from_keywords(runs.iter().map(|&run| spell(run)));
    let tree = PrefixTree::new(nfa.expect("keywords of these lengths were accepted before"));
    (KeywordDfa::new(&tree), tree.runs().map(|run| runs[tree.keyword(run)]).collect())
}

#[inline(always)]
fn walk_block(
    text: &[u8],
    id: u32,
    ids: &mut [u32],
    absorbing: u32,
    ahead: Option<impl Fn(usize, u8)>,
    next: impl Fn(usize, u8) -> u32 + Copy,
) -> u32 {
    const WIDE: usize = PREFETCHING_LANES;
    let (mut id, at) = match ahead {
        _ if text.len() < BLOCK => {
            walk_lanes::<LANES, SHORT_LANE>(text, id, ids, absorbing, |_, _| (), next)
        }
        Some(ahead) => walk_lanes::<WIDE, { BLOCK / WIDE }>(text, id, ids, absorbing, ahead, next),
        None => walk_lanes::<LANES, { BLOCK / LANES }>(text, id, ids, absorbing, |_, _| (), next),
    };
    for (slot, &byte) in ids[at..].iter_mut().zip(&text[at..]) {
        id = next(id as usize, byte);
        *slot = id;
    }
    id
}

/// Walks as many whole groups of lanes as fit. Returns the last state and the bytes walked.
#[inline(always)]
fn walk_lanes<const LANES: usize, const LEN: usize>(
    text: &[u8],
    mut id: u32,
    ids: &mut [u32],
    absorbing: u32,
    ahead: impl Fn(usize, u8),
    next: impl Fn(usize, u8) -> u32,
) -> (u32, usize) {
    let groups = text.as_chunks::<LEN>().0.as_chunks::<LANES>().0;
    for (text, ids) in groups.iter().zip(ids.as_chunks_mut::<LEN>().0.as_chunks_mut::<LANES>().0) {
        // Every lane but the first guesses that it begins in the start state.
        let mut states = [Table::START as usize; LANES];
        states[0] = id as usize;
        for at in 0..LEN {
            prefetch(text.as_ptr().cast::<u8>().wrapping_add(BLOCK + at * LANES));
            for lane in 0..LANES {
                ids[lane][at] = next(states[lane], text[lane][at]);
                states[lane] = ids[lane][at] as usize;
                ahead(states[lane], text[lane][(at + 1).min(LEN - 1)]);
            }
        }
        // The DFA soon forgets where it began, so mending a wrong guess takes a few bytes.
        // After absorbing, what the guess found in the same line is as good as nothing.
        for lane in 1..LANES {
            id = ids[lane - 1][LEN - 1];
            for (slot, &byte) in ids[lane].iter_mut().zip(&text[lane]) {
                id = next(id as usize, byte);
                if std::mem::replace(slot, id) == id || id == absorbing {
                    break;
                }
            }
        }
        id = ids[LANES - 1][LEN - 1];
    }
    (id, groups.len() * LANES * LEN)
}

/// The longest keyword at each start of a stretch.
struct Found {
    starts: Vec<u64>,
    /// Packed, and zero where no start is marked.
    runs: Vec<u32>,
    /// Scratch space.
    ends: Vec<(usize, RunId)>,
}

impl Found {
    fn new(len: usize) -> Self {
        Self { starts: vec![0; len.div_ceil(64)], runs: vec![0; len], ends: Vec::new() }
    }

    #[inline(always)]
    fn set(&mut self, start: usize, run: RunId) {
        if let Some(slot) = self.runs.get_mut(start) {
            // Of two keywords at one start, the longer sorts later.
            *slot = RunId::pack(Some(run)).max(*slot);
            self.starts[start / 64] |= 1 << (start % 64);
        }
    }

    /// Empties the stretch into `each`, which returns the next start that it wants.
    #[inline(always)]
    fn drain(&mut self, mut each: impl FnMut(usize, RunId) -> usize) {
        let mut wanted = 0usize;
        for (first, word) in (0..).step_by(64).zip(&mut self.starts) {
            if *word == 0 {
                continue;
            }
            let mut word = without_first(std::mem::take(word), wanted.saturating_sub(first));
            while word != 0 {
                let start = first + word.trailing_zeros() as usize;
                wanted = RunId::unpack(self.runs[start]).map_or(0, |run| each(start, run));
                word = without_first(word & (word - 1), wanted.saturating_sub(first));
            }
            self.runs[first..].iter_mut().take(64).for_each(|slot| *slot = 0);
        }
    }
}
