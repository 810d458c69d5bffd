//! Finds the longest keyword that starts at one position, by following the DFA's forward edges.

use kwsearch_automata::internals::PrefixTree;
use kwsearch_store::{Sections, Writer};

use crate::config::{Config, Engine, Order};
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
    pub fn new(tree: &PrefixTree, groups: &[Group], config: &Config) -> Self {
        let wants_edges =
            config.engine == Engine::Edges || config.engine == Engine::Auto && is_bushy(tree);
        let jumps = || groups.iter().map(|group| group.jump(tree, config)).collect();
        let edges = wants_edges.then(|| Edges::new(tree)).flatten();
        edges.map_or_else(|| Self::through_tree(tree, jumps()), Self::Edges)
    }

    fn through_tree(tree: &PrefixTree, jumps: Vec<Jump>) -> Self {
        Self::Tree { jumps, outgrows_cache: tree.heap_bytes() > CACHE_BYTES / 2 }
    }

    pub fn save<'a>(&'a self, writer: &mut Writer<'a>) {
        writer.put_flags(&[matches!(self, Self::Edges(_))]);
        match self {
            Self::Tree { jumps, .. } => jumps.iter().for_each(|jump| jump.save(writer)),
            Self::Edges(edges) => edges.save(writer),
        }
    }

    pub fn load(sections: &mut Sections, tree: &PrefixTree, groups: &[Group]) -> Option<Self> {
        if sections.take_flags()? == [true] {
            return Edges::load(sections).map(Self::Edges);
        }
        let jumps = groups.iter().map(|group| Jump::load(sections, group.jump_depth()));
        Some(Self::through_tree(tree, jumps.collect::<Option<_>>()?))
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

    /// The longest keyword that `text` starts with or, in [`Order::Any`], perhaps a shorter one.
    #[inline(always)]
    pub fn longest_keyword<const FOLD: bool>(
        &self,
        tree: &PrefixTree,
        text: &[u8],
        order: Order,
        cost: &mut usize,
    ) -> Option<Hit> {
        match self {
            Self::Tree { jumps, .. } => {
                jump::longest_keyword::<FOLD>(tree, jumps, text, order, cost)
                    .map(|run| Hit { run, len: tree.len(run) as u32 })
            }
            Self::Edges(edges) => edges.longest_keyword::<FOLD>(text, cost),
        }
    }
}

/// Whether most keywords add a few bytes to another, as in a dictionary.
fn is_bushy(tree: &PrefixTree) -> bool {
    let count = tree.runs().len();
    tree.state_count() <= MAX_EDGES.min(count * MAX_EDGES_PER_KEYWORD) && tree.nested() > count / 2
}
