//! Counts each keyword.

use std::fmt;
use std::ops::ControlFlow;

use kwsearch_automata::internals::RunId;
use rustc_hash::FxHashMap;

use crate::chunk::Chunk;
use crate::error::Error;
use crate::input::Input;
use crate::matcher::Keywords;
use crate::searcher::Searcher;
use crate::sink::Sink;

/// How often each keyword occurs, from [`Searcher::tally`].
///
/// Every occurrence counts, overlapping ones too, whatever the searcher's match rule. Work grows
/// with the occurrences found, not with the list, so one tally can be reused for many small inputs.
///
/// ```
/// use kwsearch::{Input, Searcher};
///
/// let mut tally = Searcher::new(["cat", "catalog", "emu"])?.tally();
/// tally.add(Input::bytes("a cat in a catalog"))?;
/// assert_eq!(tally.counts(), [2, 1, 0]);
/// # Ok::<(), kwsearch::Error>(())
/// ```
#[derive(Clone)]
pub struct Tally {
    searcher: Searcher,
    parts: Vec<PartTally>,
    /// The counts that are not kept by run.
    others: FxHashMap<usize, u64>,
    /// By keyword.
    is_found: Vec<bool>,
}

/// The counts of one automaton's runs. A hit counts for its longest run alone until the end.
#[derive(Clone)]
struct PartTally {
    /// By run: 0 if not found, else one more than its own hits.
    marks: Vec<u64>,
    found: Vec<RunId>,
}

impl Searcher {
    /// Starts counting each keyword.
    pub fn tally(&self) -> Tally {
        Tally::new(self.clone())
    }
}

impl Tally {
    pub(crate) fn new(searcher: Searcher) -> Self {
        let part = |keywords: &Keywords| PartTally {
            marks: vec![0; keywords.tree().runs().len()],
            found: Vec::new(),
        };
        let parts = searcher.matcher.parts().map(part).collect();
        Self {
            is_found: vec![false; searcher.keyword_count()],
            parts,
            others: FxHashMap::default(),
            searcher,
        }
    }

    /// Counts the occurrences in `input`.
    pub fn add(&mut self, input: Input<'_>) -> Result<(), Error> {
        self.add_watching(input, |_| ControlFlow::Continue(()))
    }

    /// As [`add`](Self::add), and calls `on_first` with each keyword that had not been found yet.
    ///
    /// If it breaks, the search ends soon after, and the counts cover only part of the input.
    pub fn add_watching(
        &mut self,
        input: Input<'_>,
        on_first: impl FnMut(usize) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        self.add_into(input, &mut (), on_first)
    }

    pub(crate) fn add_into(
        &mut self,
        input: Input<'_>,
        sink: &mut impl Sink,
        mut on_first: impl FnMut(usize) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let matcher = &self.searcher.matcher;
        let work = |chunk: &Chunk<'_>| {
            let (text, starts) = chunk.searched();
            let runs_of = |keywords: &Keywords| {
                let mut runs = Vec::new();
                keywords.each_run(text, starts.clone(), |run| runs.push(run));
                runs
            };
            let parts = matcher.parts().filter(|_| matcher.counts_by_runs());
            let runs: Vec<_> = parts.map(runs_of).collect();
            (runs, matcher.count_occurrences(text, starts))
        };
        input.process(matcher.cuts(), sink, work, |_, _, (runs, others)| {
            let mut flow = ControlFlow::Continue(());
            let mut announce = |keyword: usize| {
                if !std::mem::replace(&mut self.is_found[keyword], true) && flow.is_continue() {
                    flow = on_first(keyword);
                }
            };
            for ((keywords, part), runs) in matcher.parts().zip(&mut self.parts).zip(runs) {
                let known = part.found.len();
                runs.into_iter().for_each(|run| part.count(keywords, run));
                part.found[known..]
                    .iter()
                    .flat_map(|&run| keywords.keywords(run))
                    .for_each(&mut announce);
            }
            for (keyword, count) in others {
                *self.others.entry(keyword).or_default() += count;
                announce(keyword);
            }
            flow
        })
    }

    /// Counts the lines of `input` that hold each keyword, in place of its occurrences.
    pub fn add_lines(&mut self, input: Input<'_>) -> Result<(), Error> {
        self.add_lines_into(input, &mut (), &[])
    }

    /// A keyword that has an entry in `counted_as` is taken for that other one.
    pub(crate) fn add_lines_into(
        &mut self,
        input: Input<'_>,
        sink: &mut impl Sink,
        counted_as: &[usize],
    ) -> Result<(), Error> {
        self.searcher.lines().keywords_into(input, sink, |mut keywords| {
            keywords
                .iter_mut()
                .for_each(|keyword| *keyword = *counted_as.get(*keyword).unwrap_or(keyword));
            keywords.sort_unstable();
            keywords.dedup();
            keywords.into_iter().for_each(|keyword| *self.others.entry(keyword).or_default() += 1);
        })
    }

    /// The count of every keyword, in list order.
    pub fn counts(&self) -> Vec<u64> {
        let mut counts = vec![0; self.searcher.keyword_count()];
        self.clone().take().into_iter().for_each(|(keyword, count)| counts[keyword] = count);
        counts
    }

    /// Returns the keywords found, in list order, with their counts, and starts again from zero.
    pub fn take(&mut self) -> Vec<(usize, u64)> {
        let mut counts = Vec::from_iter(std::mem::take(&mut self.others));
        for (keywords, part) in self.searcher.matcher.parts().zip(&mut self.parts) {
            // A run sorts after its prefixes, so going backwards hands each count down once.
            part.found.sort_unstable();
            while let Some(run) = part.found.pop() {
                let count = std::mem::take(&mut part.marks[run.index()]) - 1;
                if let Some(prefix) = keywords.implied(run) {
                    part.marks[prefix.index()] += count;
                }
                counts.extend(keywords.keywords(run).map(|keyword| (keyword, count)));
            }
        }
        counts.sort_unstable();
        // A keyword may have several spellings.
        counts.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            kept.1 += if is_same { next.1 } else { 0 };
            is_same
        });
        counts.iter().for_each(|&(keyword, _)| self.is_found[keyword] = false);
        counts
    }
}

impl PartTally {
    #[inline]
    fn count(&mut self, keywords: &Keywords, run: RunId) {
        let mut next = Some(run);
        while let Some(new) = next.filter(|run| self.marks[run.index()] == 0) {
            self.marks[new.index()] = 1;
            self.found.push(new);
            next = keywords.implied(new);
        }
        self.marks[run.index()] += 1;
    }
}

impl fmt::Debug for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tally").field("searcher", &self.searcher).finish_non_exhaustive()
    }
}
