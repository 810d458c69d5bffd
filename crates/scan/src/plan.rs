//! Chooses the filters for a list. A plan changes only the speed of a search, never its result.
//!
//! Keywords are split by length into groups with one filter each, so that a few short keywords do
//! not cost the long ones their long grams.

use std::ops::RangeInclusive;

use kwsearch_automata::internals::PrefixTree;
use kwsearch_store::{Sections, Writer};

use crate::config::{Config, Engine};
use crate::filter::{BUCKETS, Filter, GramShape, GramTables, MAX_GRAM, ShuffleFilter, members};
use crate::jump::Jump;
use crate::model::{FilterKind, GROUP_COST, Model, has_shuffle};

#[derive(Clone, Debug)]
pub(crate) struct Group {
    /// Starts at the length of the group's shortest keyword.
    pub lengths: RangeInclusive<usize>,
    count: usize,
    filter: FilterKind,
}

impl Group {
    pub fn filter(&self, tree: &PrefixTree, config: &Config) -> Filter {
        let sorted = || members(tree, &self.lengths, config);
        match self.filter {
            FilterKind::Shuffle => Filter::Shuffle(ShuffleFilter::new(sorted(), config)),
            FilterKind::PairedShuffle { skip, window } => {
                Filter::Shuffle(ShuffleFilter::paired(&sorted(), skip..skip + window))
            }
            FilterKind::Gram(shape) => Filter::Gram(Box::new(GramTables::new(
                tree,
                &self.lengths,
                self.count,
                shape,
                config,
            ))),
        }
    }

    pub fn jump(&self, tree: &PrefixTree, config: &Config) -> Jump {
        Jump::new(tree, self.jump_depth(), &self.lengths, self.count, config.threads)
    }

    /// At least past the bytes that the filter found telling.
    pub fn jump_depth(&self) -> usize {
        let window_end = match self.filter {
            FilterKind::Shuffle => 0,
            FilterKind::PairedShuffle { skip, window }
            | FilterKind::Gram(GramShape { skip, window, .. }) => skip + window,
        };
        window_end.max(MAX_GRAM).min(*self.lengths.start())
    }

    /// Whether the CPU is fast at the group's filter, which may have been chosen on another.
    pub fn suits(&self, config: &Config) -> bool {
        match self.filter {
            FilterKind::Shuffle => has_shuffle(config),
            FilterKind::PairedShuffle { .. } => config.cpu.is_wide(),
            FilterKind::Gram(_) => true,
        }
    }

    /// Shuffle filters are small and depend on the CPU, so only their plan is saved.
    pub fn save<'a>(&self, filter: &'a Filter, writer: &mut Writer<'a>) {
        writer.put_numbers([*self.lengths.start(), *self.lengths.end(), self.count]);
        writer.put_numbers(match self.filter {
            FilterKind::Shuffle => [0; 4],
            FilterKind::PairedShuffle { skip, window } => [skip, window, 0, 0],
            FilterKind::Gram(GramShape { skip, window, len, stride }) => {
                [skip, window, len, stride]
            }
        });
        if let Filter::Gram(filter) = filter {
            filter.save(writer);
        }
    }

    pub fn load(
        sections: &mut Sections,
        tree: &PrefixTree,
        config: &Config,
    ) -> Option<(Self, Filter)> {
        let [shortest, longest, count] = sections.take_numbers()?;
        let filter = match sections.take_numbers()? {
            _ if !(1..=tree.longest()).contains(&shortest) => return None,
            [0, 0, 0, 0] => FilterKind::Shuffle,
            [skip, window, 0, 0] if (1..=shortest.saturating_sub(skip)).contains(&window) => {
                FilterKind::PairedShuffle { skip, window }
            }
            [skip, window, len, stride] => FilterKind::Gram(
                Some(GramShape { skip, window, len, stride })
                    .filter(|shape| shape.is_valid(shortest))?,
            ),
        };
        let group = Self { lengths: shortest..=longest, count, filter };
        let filter = match filter {
            FilterKind::Gram(shape) => Filter::Gram(Box::new(GramTables::load(
                sections,
                tree,
                &group.lengths,
                count,
                shape,
                config,
            )?)),
            _ => group.filter(tree, config),
        };
        Some((group, filter))
    }
}

/// Returns groups that cover every keyword, longest keywords first. The table needs none.
pub(crate) fn plan(tree: &PrefixTree, config: &Config) -> Vec<Group> {
    let classes = length_classes(tree, config.threads);
    let Some(&(shortest, _)) = classes.first() else { return Vec::new() };
    let count = tree.runs().len();
    let whole_list = |filter| vec![Group { lengths: shortest..=usize::MAX, count, filter }];
    match config.engine {
        Engine::Table => return Vec::new(),
        Engine::Shuffle => return whole_list(FilterKind::Shuffle),
        Engine::PairedShuffle => {
            return whole_list(FilterKind::PairedShuffle { skip: 0, window: shortest });
        }
        _ if has_shuffle(config) && count <= BUCKETS => return whole_list(FilterKind::Shuffle),
        _ => {}
    }

    // `best[i]` is the cheapest plan for the classes from `i` on.
    let model = Model::new(tree, classes[classes.len() - 1].0, config);
    let mut best = vec![(0.0, Vec::new()); classes.len() + 1];
    for first in (0..classes.len()).rev() {
        let shortest = classes[first].0;
        let skip = model.best_skip(shortest);
        let mut count = 0;
        best[first].0 = f32::INFINITY;
        for end in first + 1..=classes.len() {
            count += classes[end - 1].1;
            let (cost, filter) = model.cheapest_filter(shortest, skip, count);
            if GROUP_COST + cost + best[end].0 < best[first].0 {
                let longest = classes.get(end).map_or(usize::MAX, |next| next.0 - 1);
                best[first] = (GROUP_COST + cost + best[end].0, best[end].1.clone());
                best[first].1.push(Group { lengths: shortest..=longest, count, filter });
            }
        }
    }
    best.swap_remove(0).1
}

/// The shortest length and the number of keywords in each class of like lengths, in order.
fn length_classes(tree: &PrefixTree, threads: usize) -> Vec<(usize, usize)> {
    const BOUNDS: [usize; 18] = [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 16, 20, 28, 40, 56, 80, 128];
    const EMPTY: (usize, usize) = (usize::MAX, 0);
    let join = |a: (usize, usize), b: (usize, usize)| (a.0.min(b.0), a.1 + b.1);
    let pieces = tree.map_runs(threads, |runs| {
        let mut classes = [EMPTY; BOUNDS.len() + 1];
        for len in runs.map(|run| tree.len(run)) {
            let class = &mut classes[BOUNDS.partition_point(|&bound| bound <= len)];
            *class = join(*class, (len, 1));
        }
        classes
    });
    let class = |index: usize| pieces.iter().map(|piece| piece[index]).fold(EMPTY, join);
    (0..=BOUNDS.len()).map(class).filter(|&(_, count)| count > 0).collect()
}
