//! Chooses the filters for a list. A plan changes only the speed of a search, never its result.
//!
//! Keywords are split by length into groups with one filter each, so that a few short keywords do
//! not cost the long ones their long grams.

use std::ops::RangeInclusive;

use kwsearch_automata::internals::PrefixTree;

use crate::config::{Config, Engine};
use crate::filter::{BUCKETS, Filter, GramFilter, GramShape, MAX_GRAM, ShuffleFilter};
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
        let is_member = |keyword: &&[u8]| self.lengths.contains(&keyword.len());
        let sorted =
            || tree.runs().map(|run| tree.spelling(run)).filter(is_member).collect::<Vec<_>>();
        match self.filter {
            FilterKind::Shuffle => Filter::Shuffle(ShuffleFilter::new(sorted(), config)),
            FilterKind::PairedShuffle { skip, window } => {
                Filter::Shuffle(ShuffleFilter::paired(&sorted(), skip..skip + window))
            }
            FilterKind::Gram(shape) => {
                // List order reads memory in order.
                let keywords = tree.nfa().keywords().filter(is_member);
                let filter = GramFilter::new(
                    keywords,
                    self.count,
                    *self.lengths.start(),
                    shape,
                    config.ignore_case,
                );
                Filter::Gram(Box::new(filter))
            }
        }
    }

    /// Jumps at least past the bytes that the filter found telling.
    pub fn jump(&self, tree: &PrefixTree) -> Jump {
        let window_end = match self.filter {
            FilterKind::Shuffle => 0,
            FilterKind::PairedShuffle { skip, window }
            | FilterKind::Gram(GramShape { skip, window, .. }) => skip + window,
        };
        let depth = window_end.max(MAX_GRAM).min(*self.lengths.start());
        Jump::new(tree, depth, self.count, |len| self.lengths.contains(&len))
    }
}

/// Returns groups that cover every keyword, longest keywords first. The table needs none.
pub(crate) fn plan(tree: &PrefixTree, config: &Config) -> Vec<Group> {
    let classes = length_classes(tree);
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
fn length_classes(tree: &PrefixTree) -> Vec<(usize, usize)> {
    const BOUNDS: [usize; 18] = [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 16, 20, 28, 40, 56, 80, 128];
    let mut classes = vec![(usize::MAX, 0); BOUNDS.len() + 1];
    for len in tree.runs().map(|run| tree.len(run)) {
        let class = &mut classes[BOUNDS.partition_point(|&bound| bound <= len)];
        *class = (class.0.min(len), class.1 + 1);
    }
    classes.retain(|&(_, count)| count > 0);
    classes
}
