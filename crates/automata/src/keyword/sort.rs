//! Sorts keywords a few symbols at a time, so that no symbol is read twice.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use kwsearch_pipeline::{PIECE, map};
use kwsearch_store::Array;

use super::KeywordNfa;

/// Symbols per sort key. The key's eighth byte says how many symbols were left.
const KEY_SYMBOLS: usize = 7;
/// No keyword has this key.
const DUPLICATE: u64 = u64::MAX;

/// A larger group is first dealt into buckets, which threads then sort side by side.
const SMALL_GROUP: usize = 8192;
const BUCKETS: usize = 256;
const SAMPLES_PER_BUCKET: usize = 4;

/// A keyword's place in the sorted list.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Sorted {
    key: u64,
    pub keyword: u32,
    /// The length of the prefix shared with the keyword before.
    pub shared: u32,
}

impl Sorted {
    /// Whether the keyword equals the one before.
    pub fn is_duplicate(&self) -> bool {
        self.key == DUPLICATE
    }
}

/// Keywords that agree on their first `depth` symbols and are not yet in order.
struct Group {
    places: Range<usize>,
    depth: usize,
}

/// Returns the keywords in byte order, and equal ones in list order.
pub(super) fn sort(nfa: &KeywordNfa, threads: usize) -> Array<Sorted> {
    let count = nfa.keyword_count();
    let mut items = Array::<Sorted>::zeroed(count);
    map(threads, items.chunks_mut(PIECE).zip((0..).step_by(PIECE)), |(piece, first)| {
        piece.iter_mut().zip(first..).for_each(|(item, keyword)| item.keyword = keyword);
    });
    let mut large = sort_small(nfa, &mut items, vec![Group { places: 0..count, depth: 0 }]);
    let mut spare = Array::zeroed(if large.is_empty() { 0 } else { count });
    while let Some(group) = large.pop() {
        large.extend(sort_large(nfa, &mut items, &mut spare, group, threads));
    }
    items
}

/// Finishes those groups that are small, and returns the others.
fn sort_small(nfa: &KeywordNfa, items: &mut [Sorted], mut pending: Vec<Group>) -> Vec<Group> {
    let mut large = Vec::new();
    while let Some(group) = pending.pop() {
        if group.places.len() > SMALL_GROUP {
            large.push(group);
        } else if let members @ [_, ..] = &mut items[group.places.clone()] {
            let shared_with_outside = members[0].shared;
            members.iter_mut().for_each(|item| item.key = sort_key(nfa, item, group.depth));
            sort_by_key(members, &group, &mut pending);
            members[0].shared = shared_with_outside;
        }
    }
    large
}

/// Takes a large group one key further, and returns the large groups that remain of it.
fn sort_large(
    nfa: &KeywordNfa,
    items: &mut [Sorted],
    spare: &mut [Sorted],
    Group { places, depth }: Group,
    threads: usize,
) -> Vec<Group> {
    let (members, spare) = (&mut items[places.clone()], &mut spare[places.clone()]);
    let shared_with_outside = members[0].shared;
    let bounds = bucket_bounds(nfa, members, depth);
    let pieces = members.chunks_mut(PIECE).zip(spare.chunks_mut(PIECE));
    let dealt = map(threads, pieces, |(piece, spare)| deal(nfa, piece, spare, depth, &bounds));

    let (mut rest, mut end) = (members, places.start);
    let buckets = (0..BUCKETS).filter_map(|bucket| {
        let len = dealt.iter().map(|piece| piece[bucket].len()).sum();
        end += len;
        (len > 0).then_some((bucket, end - len, rest.split_off_mut(..len)?))
    });
    let sorted = map(threads, buckets, |(bucket, start, members)| {
        dealt.iter().map(|piece| piece[bucket]).fold(0, |at, part| {
            members[at..at + part.len()].copy_from_slice(part);
            at + part.len()
        });
        let mut pending = Vec::new();
        let keys = sort_by_key(members, &Group { places: 0..members.len(), depth }, &mut pending);
        (start, keys, sort_small(nfa, members, pending))
    });

    let (mut large, mut previous) = (Vec::new(), None);
    for (start, [first, last], groups) in sorted {
        let shared = previous.replace(last).map(|before| depth + shared_symbols(before, first));
        items[start].shared = shared.map_or(shared_with_outside, |shared| shared as u32);
        large.extend(groups.into_iter().map(|Group { places, depth }| Group {
            places: start + places.start..start + places.end,
            depth,
        }));
    }
    large
}

/// The least key of each bucket, drawn from a sample so that buckets are about equally full.
fn bucket_bounds(nfa: &KeywordNfa, members: &[Sorted], depth: usize) -> [u64; BUCKETS] {
    let sample = members.iter().step_by(members.len() / (BUCKETS * SAMPLES_PER_BUCKET));
    let mut keys: Vec<u64> = sample.map(|item| sort_key(nfa, item, depth)).collect();
    keys.sort_unstable();
    std::array::from_fn(|bucket| keys[bucket * keys.len() / BUCKETS])
}

/// Gives each item its key, and copies it to its bucket in `spare`.
fn deal<'s>(
    nfa: &KeywordNfa,
    items: &mut [Sorted],
    spare: &'s mut [Sorted],
    depth: usize,
    bounds: &[u64; BUCKETS],
) -> [&'s [Sorted]; BUCKETS] {
    let mut counts = [0; BUCKETS];
    items.iter_mut().for_each(|item| item.key = sort_key(nfa, item, depth));
    for item in items.iter_mut() {
        let halve = |bucket: usize, step: u32| {
            let upper = bucket | 1 << step;
            std::hint::select_unpredictable(bounds[upper % BUCKETS] <= item.key, upper, bucket)
        };
        let bucket = (0..BUCKETS.ilog2()).rev().fold(0, halve);
        item.shared = bucket as u32;
        counts[bucket] += 1;
    }
    let mut next = counts;
    next.iter_mut().fold(0, |start, slot| start + std::mem::replace(slot, start));
    for item in items {
        spare[next[item.shared as usize]] = *item;
        next[item.shared as usize] += 1;
    }
    std::array::from_fn(|bucket| &spare[next[bucket] - counts[bucket]..next[bucket]])
}

/// Sorts a group by its keys, and notes the ties that need another key. Leaves the first member's
/// `shared` to the caller, and returns the first key and the last.
fn sort_by_key(members: &mut [Sorted], group: &Group, pending: &mut Vec<Group>) -> [u64; 2] {
    members.sort_unstable_by_key(|item| item.key);
    let (first, depth) = (members[0].key, group.depth);
    let (mut at, mut previous) = (group.places.start, first);
    for ties in members.chunk_by_mut(|a, b| a.key == b.key) {
        let key = ties[0].key;
        let left = key as u8 as usize;
        if ties.len() > 1 && left > KEY_SYMBOLS {
            pending.push(Group { places: at..at + ties.len(), depth: depth + KEY_SYMBOLS });
        } else if ties.len() > 1 {
            ties.sort_unstable_by_key(|item| item.keyword);
            ties[1..].iter_mut().for_each(|item| item.key = DUPLICATE);
        }
        ties[0].shared = (depth + shared_symbols(previous, key)) as u32;
        previous = key;
        at += ties.len();
    }
    [first, previous]
}

#[inline]
fn sort_key(nfa: &KeywordNfa, item: &Sorted, depth: usize) -> u64 {
    let span = nfa.span(item.keyword as usize);
    let (rest, left) = (&nfa.symbols()[span.start + depth..], span.len() - depth);
    let head = rest
        .first_chunk()
        .copied()
        .unwrap_or_else(|| std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0)));
    u64::from_be_bytes(head) & !(u64::MAX >> (8 * left.min(KEY_SYMBOLS))) | left.min(8) as u64
}

fn shared_symbols(a: u64, b: u64) -> usize {
    let equal_bytes = ((a ^ b).leading_zeros() / 8) as u8;
    equal_bytes.min(a as u8).min(b as u8).into()
}
