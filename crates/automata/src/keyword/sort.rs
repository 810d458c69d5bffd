//! Sorts keywords in time linear in their total length.

use super::KeywordNfa;

/// Symbols per sort key. The key's eighth byte says how many symbols were left.
const KEY_SYMBOLS: usize = 7;

/// Groups up to this size are sorted by comparison; larger ones are first split by one byte.
const SMALL_GROUP: usize = 4096;

/// A keyword's place in the sorted list.
#[derive(Clone, Copy, Default)]
pub(super) struct Sorted {
    key: u64,
    pub keyword: u32,
    /// The length of the prefix shared with the keyword before.
    pub shared: u32,
}

/// Keywords that agree on their first `depth` symbols and are not yet in order.
struct Group {
    start: usize,
    end: usize,
    depth: usize,
}

/// Returns the keywords in byte order, and equal ones in list order.
pub(super) fn sort(nfa: &KeywordNfa) -> Vec<Sorted> {
    let count = nfa.keyword_count();
    let mut items: Vec<Sorted> =
        (0..count as u32).map(|keyword| Sorted { keyword, ..Sorted::default() }).collect();
    let mut spare = vec![Sorted::default(); if count > SMALL_GROUP { count } else { 0 }];
    let mut pending = vec![Group { start: 0, end: count, depth: 0 }];
    while let Some(Group { start, end, depth }) = pending.pop() {
        let group = &mut items[start..end];
        let Some(shared_with_outside) = group.first().map(|item| item.shared) else { continue };
        for item in group.iter_mut() {
            item.key = sort_key(&nfa.keyword(item.keyword as usize)[depth..]);
        }
        sort_by_key(group, &mut spare);

        let mut at = start;
        let mut previous = None;
        for ties in group.chunk_by_mut(|a, b| a.key == b.key) {
            let key = ties[0].key;
            let left = key as u8 as usize;
            if left <= KEY_SYMBOLS {
                ties.sort_unstable_by_key(|item| item.keyword);
                ties.iter_mut().for_each(|item| item.shared = (depth + left) as u32);
            } else if ties.len() > 1 {
                pending.push(Group { start: at, end: at + ties.len(), depth: depth + KEY_SYMBOLS });
            }
            ties[0].shared = previous
                .map_or(shared_with_outside, |before| (depth + shared_symbols(before, key)) as u32);
            previous = Some(key);
            at += ties.len();
        }
    }
    items
}

fn sort_key(rest: &[u8]) -> u64 {
    match rest.first_chunk::<8>() {
        Some(&head) => u64::from_be_bytes(head) & !0xFF | 8,
        None => (rest.iter().zip((8..64).step_by(8).rev()))
            .fold(rest.len() as u64, |key, (&symbol, shift)| key | u64::from(symbol) << shift),
    }
}

fn shared_symbols(a: u64, b: u64) -> usize {
    let equal_bytes = ((a ^ b).leading_zeros() / 8) as u8;
    equal_bytes.min(a as u8).min(b as u8).into()
}

fn sort_by_key(items: &mut [Sorted], spare: &mut [Sorted]) {
    if items.len() <= SMALL_GROUP {
        return items.sort_unstable_by_key(|item| item.key);
    }
    let differing = items.iter().fold(0, |bits, item| bits | (item.key ^ items[0].key));
    let Some(top_bit) = differing.checked_ilog2() else { return };
    let digit = |item: &Sorted| usize::from((item.key >> top_bit.saturating_sub(7)) as u8);

    let mut next = [0; 256];
    items.iter().for_each(|item| next[digit(item)] += 1);
    next.iter_mut().fold(0, |start, slot| start + std::mem::replace(slot, start));
    for item in items.iter() {
        spare[next[digit(item)]] = *item;
        next[digit(item)] += 1;
    }
    items.copy_from_slice(&spare[..items.len()]);
    next.into_iter().fold(0, |start, end| {
        sort_by_key(&mut items[start..end], spare);
        end
    });
}
