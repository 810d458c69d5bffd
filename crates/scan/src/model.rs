//! Estimates what each filter would cost, in rough CPU cycles per byte of text.

use kwsearch_automata::internals::PrefixTree;

use crate::config::{Config, Engine};
use crate::cost::WINDOW_TEST_COST;
use crate::cpu::Level;
use crate::filter::{BUCKETS, GramShape, MAX_GRAM, MAX_PROBES, MAX_STRIDE, STRIDES};

/// A window of this length allows the longest gram at the longest stride.
const MAX_WINDOW: usize = MAX_GRAM + MAX_STRIDE - 1;
/// The longest stride pays only if it leaves grams of twelve bytes.
const MIN_WINDOW_FOR_MAX_STRIDE: usize = MAX_STRIDE + 11;
/// Windows are looked for among this many leading bytes.
const MAX_DEPTH: usize = 256;
/// The keywords looked at to judge how much each offset tells.
const SAMPLE: usize = 256;
const MAX_SHUFFLE_KEYWORDS: usize = 64;

/// Each group is one more pass over a block, and one more table to try when confirming.
pub(crate) const GROUP_COST: f32 = 0.3;
const SHUFFLE_COST: f32 = 0.17;
const PAIRED_SHUFFLE_COST: f32 = 0.28;
/// Common pairs make a hash of 128 values act like one of fewer.
const PAIR_PASS_RATE: f32 = 1.0 / 100.0;
const REJECT_COST: f32 = 50.0;
const PROBE_COST: f32 = 1.3;
const PROBE_COST_PER_WORD: f32 = 0.15;
/// Without AVX-512, probes are loaded and tested in more steps.
const NARROW_PROBE_FACTOR: f32 = 2.0;
const CONFIRM_COST: f32 = 70.0;
/// Neighbouring bytes of real text are correlated, so each tells less than it would alone.
const INDEPENDENCE: f32 = 0.85;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FilterKind {
    Shuffle,
    PairedShuffle { skip: usize, window: usize },
    Gram(GramShape),
}

pub(crate) fn has_shuffle(config: &Config) -> bool {
    config.cpu.level() != Level::Portable && !matches!(config.engine, Engine::Gram | Engine::Edges)
}

/// Guesses how often filters pass, on text that resembles the keywords.
pub(crate) struct Model {
    /// `bits[i]` is how much the first `i` bytes of a keyword tell, summed over the offsets.
    bits: Vec<f32>,
    has_shuffle: bool,
    is_wide: bool,
}

impl Model {
    pub fn new(tree: &PrefixTree, longest_minimum: usize, config: &Config) -> Self {
        let depth = longest_minimum.clamp(MAX_PROBES, MAX_DEPTH);
        let count = tree.runs().len();
        let sample = tree.runs().step_by(count.div_ceil(SAMPLE));
        let sample: Vec<&[u8]> = sample.map(|run| tree.spelling(run)).collect();
        let pieces = tree.map_runs(config.threads, |runs| {
            let mut forks = vec![0usize; depth + 1];
            runs.filter(|run| run.index() > 0)
                .for_each(|run| forks[tree.shared(run).min(depth)] += 1);
            forks
        });

        let mut bits = vec![0.0];
        let mut prefixes = 1;
        for offset in 0..depth {
            let forks: usize = pieces.iter().map(|forks| forks[offset]).sum();
            let mut seen = [0u16; 256];
            let (mut bytes, mut equal_pairs) = (0u32, 0u32);
            for &byte in sample.iter().filter_map(|keyword| keyword.get(offset)) {
                equal_pairs += u32::from(seen[usize::from(byte)]);
                seen[usize::from(byte)] += 1;
                bytes += 1;
            }
            // The added pairs pull a tiny sample towards the one in 16 of ordinary text.
            let pairs = bytes * bytes.saturating_sub(1) / 2;
            let mut choices = (pairs + 16) as f32 / (equal_pairs + 1) as f32;
            // While many keywords still share prefixes, the tree shows the real branching.
            if prefixes + forks < count / 16 {
                choices = choices.min((prefixes + forks) as f32 / prefixes as f32);
            }
            prefixes += forks;
            bits.push(bits[offset] + choices.log2().max(0.1) * INDEPENDENCE);
        }
        Self { bits, has_shuffle: has_shuffle(config), is_wide: config.cpu.is_wide() }
    }

    fn bits(&self, from: usize, len: usize) -> f32 {
        self.bits[from + len] - self.bits[from]
    }

    /// The offset of the window that tells most, among keywords of at least `shortest` bytes.
    pub fn best_skip(&self, shortest: usize) -> usize {
        let len = shortest.min(MAX_GRAM);
        // Past this, a window is as good as unique, and an earlier one is cheaper to confirm.
        const PLENTY: f32 = 44.0;
        let score = |&skip: &usize| self.bits(skip, len).min(PLENTY) as u32;
        (0..=shortest.min(MAX_DEPTH) - len).rev().max_by_key(score).unwrap_or(0)
    }

    pub fn cheapest_filter(&self, shortest: usize, skip: usize, count: usize) -> (f32, FilterKind) {
        let window = (shortest.min(MAX_DEPTH) - skip).min(MAX_WINDOW);
        let confirming = CONFIRM_COST * self.pass_rate(count, skip, window);
        let mut best = (f32::INFINITY, FilterKind::Shuffle);
        let per_byte = (-self.bits(skip, window) / window as f32).exp2();
        let shuffle_cost = |base: f32, per_keyword: f32, probes: usize| {
            base + REJECT_COST * shuffle_pass_rate(count, probes, per_keyword) + confirming
        };
        if self.has_shuffle && count <= MAX_SHUFFLE_KEYWORDS {
            // Most buckets hold only keywords that are longer than the shortest.
            best.0 = shuffle_cost(SHUFFLE_COST, per_byte, window + 1);
        }
        let paired_cost =
            shuffle_cost(PAIRED_SHUFFLE_COST, per_byte.powi(2).max(PAIR_PASS_RATE), window);
        if self.has_shuffle && self.is_wide && paired_cost < best.0 {
            best = (paired_cost, FilterKind::PairedShuffle { skip, window });
        }
        let widest = if window >= MIN_WINDOW_FOR_MAX_STRIDE {
            MAX_STRIDE
        } else {
            window.min(MAX_STRIDE - 1)
        };
        for stride in STRIDES.into_iter().filter(|&stride| stride <= widest) {
            let longest = (window + 1 - stride).min(MAX_GRAM);
            for words in 1..=longest.div_ceil(4) {
                let shape = GramShape { skip, window, len: longest.min(words * 4), stride };
                let cost = self.gram_cost(shape, count) + confirming;
                if cost < best.0 {
                    best = (cost, FilterKind::Gram(shape));
                }
            }
        }
        best
    }

    fn pass_rate(&self, entries: usize, from: usize, len: usize) -> f32 {
        // Text does not use every combination, so even a full table lets only part of it through.
        let load = entries as f32 * (-self.bits(from, len)).exp2();
        load / (1.0 + load)
    }

    fn gram_cost(&self, shape: GramShape, count: usize) -> f32 {
        let cache_misses = match shape.table_bytes(count) >> 10 {
            0..=32 => 0.0,
            33..=512 => 0.5,
            _ => 3.0,
        };
        let probe = PROBE_COST + PROBE_COST_PER_WORD * shape.len.div_ceil(4) as f32 + cache_misses;
        let probe = if self.is_wide { probe } else { probe * NARROW_PROBE_FACTOR };
        let passing = self.pass_rate(count, shape.skip, shape.len);
        let needs_windows = shape.len < shape.window;
        probe / shape.stride as f32
            + if needs_windows { WINDOW_TEST_COST as f32 * passing } else { 0.0 }
    }
}

/// `per_keyword` is the share of the text that one keyword lets through one probe.
fn shuffle_pass_rate(count: usize, probes: usize, per_keyword: f32) -> f32 {
    let per_probe = 1.0 - (1.0 - per_keyword).powf((count as f32 / BUCKETS as f32).max(1.0));
    count.min(BUCKETS) as f32 * per_probe.powi(probes.min(MAX_PROBES) as i32)
}
