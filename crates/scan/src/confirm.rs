//! Finds the longest keyword that starts at one position, by following the DFA's forward edges.

use kwsearch_automata::internals::PrefixTree;

use crate::config::Engine;
use crate::cost::CACHE_BYTES;
use crate::edges::Edges;
use crate::hit::Hit;
use crate::jump::{self, Jump};
use crate::plan::Group;

/// Past these sizes the double array is slow to build, or slow to follow a byte at a time.
const MAX_EDGES: usize = 1 << 20;
const MAX_EDGES_PER_KEYWORD: usize = 8;

#[derive(Debug)]
pub(crate) enum Confirmer {
    /// One jump per group, deepest first.
    Tree {
        jumps: Vec<Jump>,
        outgrows_cache: bool,
    },
    Edges(Edges),
}

impl Confirmer {
    pub fn new(tree: &PrefixTree, groups: &[Group], engine: Engine) -> Self {
        let wants_edges = engine == Engine::Edges || engine == Engine::Auto && is_bushy(tree);
        wants_edges.then(|| Edges::new(tree)).flatten().map(Self::Edges).unwrap_or_else(|| {
            Self::Tree {
                jumps: groups.iter().map(|group| group.jump(tree)).collect(),
                outgrows_cache: tree.heap_bytes() > CACHE_BYTES / 2,
            }
        })
    }

    pub fn heap_bytes(&self) -> usize {
        match self {
            Self::Tree { jumps, .. } => jumps.iter().map(Jump::heap_bytes).sum(),
            Self::Edges(edges) => edges.heap_bytes(),
        }
    }

    /// Brings what confirming `starts` will read into the cache, unless it stays there anyway.
    #[inline]
    pub fn warm(
        &self,
        tree: &PrefixTree,
        fold: bool,
        text: &[u8],
        starts: impl Iterator<Item = usize>,
    ) {
        if let Self::Tree { jumps, outgrows_cache: true } = self {
            jumps[0].warm(tree, fold, text, starts);
        }
    }

    /// The longest keyword that `text` starts with.
    #[inline(always)]
    pub fn longest_keyword<const FOLD: bool>(
        &self,
        tree: &PrefixTree,
        text: &[u8],
        cost: &mut usize,
    ) -> Option<Hit> {
        match self {
            Self::Tree { jumps, .. } => jump::longest_keyword::<FOLD>(tree, jumps, text, cost)
                .map(|run| Hit { run, len: tree.len(run) as u32 }),
            Self::Edges(edges) => edges.longest_keyword::<FOLD>(text, cost),
        }
    }
}

/// Whether most keywords add a few bytes to another, as in a dictionary.
fn is_bushy(tree: &PrefixTree) -> bool {
    let count = tree.runs().len();
    tree.state_count() <= MAX_EDGES.min(count * MAX_EDGES_PER_KEYWORD)
        && tree.runs().filter(|&run| tree.shorter(run).is_some()).count() > count / 2
}
