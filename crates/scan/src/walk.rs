//! The loops that walk a [`Table`] over text, in either direction.

use std::ops::Range;

use kwsearch_store::prefetch;

use crate::cost::CACHE_BYTES;
use crate::table::Table;

/// One walk waits on each load. This many independent walks keep the memory system busy.
const LANES: usize = 8;

/// With a table that outgrows the cache, this many walks take turns, each prefetching its next cell.
const PREFETCHING_LANES: usize = 96;

/// Bytes walked at a time. No lane's length is a power of two, which would crowd one cache set.
pub(crate) const BLOCK: usize = 7296;
const SHORT_LANE: usize = 48;

/// A stretch is at least this many times as long as what is read past it.
pub(crate) const STRETCH_PER_RUN_UP: usize = 4;

pub(crate) const FORWARDS: bool = false;
pub(crate) const BACKWARDS: bool = true;

/// The state after reading `text` backwards, with whatever it accepted on the way forgotten.
pub(crate) fn run_up(table: &Table, text: &[u8]) -> u32 {
    text.iter().rev().fold(Table::START, |id, &byte| table.unabsorbed(table.next(id, byte)))
}

/// Reads `text` from state `id`, and writes the state after each byte into `ids`.
pub(crate) fn walk<const BACK: bool>(table: &Table, text: &[u8], id: u32, ids: &mut [u32]) {
    let (cells, classes) = table.parts();
    let cell = |id: usize, byte: u8| id + usize::from(classes[usize::from(byte)]);
    let ahead = |id: usize, byte: u8| prefetch(cells.as_ptr().wrapping_add(cell(id, byte)));
    let ahead = (size_of_val(cells) > 4 * CACHE_BYTES).then_some(ahead);
    if table.is_complete() {
        // SAFETY: walks begin at the start state or at an id from this table. In a complete
        // table every id is that of a row, which has a cell for each class.
        let next = |id, byte| unsafe { *cells.get_unchecked(cell(id, byte)) };
        walk_with::<BACK>(text, id, ids, table.absorbing(), ahead, next);
    } else {
        let next = |id, byte| match cells.get(cell(id, byte)) {
            Some(&next) => next,
            None => table.next_by_links(id as u32, byte),
        };
        walk_with::<BACK>(text, id, ids, table.absorbing(), ahead, next);
    }
}

#[inline(always)]
fn walk_with<const BACK: bool>(
    text: &[u8],
    id: u32,
    ids: &mut [u32],
    absorbing: u32,
    ahead: Option<impl Fn(usize, u8)>,
    next: impl Fn(usize, u8) -> u32 + Copy,
) {
    const WIDE: usize = PREFETCHING_LANES;
    let none = |_, _| ();
    let (id, left) = match ahead {
        Some(ahead) => {
            walk_lanes::<BACK, WIDE, { BLOCK / WIDE }>(text, id, ids, absorbing, ahead, next)
        }
        None => walk_lanes::<BACK, LANES, { BLOCK / LANES }>(text, id, ids, absorbing, none, next),
    };
    let (text, ids) = (&text[left.clone()], &mut ids[left]);
    let (mut id, left) =
        walk_lanes::<BACK, LANES, SHORT_LANE>(text, id, ids, absorbing, none, next);
    for step in 0..left.len() {
        let at = left.start + place::<BACK>(step, left.len());
        id = next(id as usize, text[at]);
        ids[at] = id;
    }
}

/// Which of `count` things is read at a step.
#[inline(always)]
fn place<const BACK: bool>(step: usize, count: usize) -> usize {
    if BACK { count - 1 - step } else { step }
}

/// Walks as many whole groups of lanes as fit. Returns the last state and the bytes left.
#[inline(always)]
fn walk_lanes<const BACK: bool, const LANES: usize, const LEN: usize>(
    text: &[u8],
    mut id: u32,
    ids: &mut [u32],
    absorbing: u32,
    ahead: impl Fn(usize, u8),
    next: impl Fn(usize, u8) -> u32,
) -> (u32, Range<usize>) {
    let (len, odd) = (text.len(), text.len() % (LANES * LEN));
    let (taken, left) = if BACK { (odd..len, 0..odd) } else { (0..len - odd, len - odd..len) };
    let groups = text[taken.clone()].as_chunks::<LEN>().0.as_chunks::<LANES>().0;
    let id_groups = ids[taken].as_chunks_mut::<LEN>().0.as_chunks_mut::<LANES>().0;
    let (lane_at, byte_at) = (|step| place::<BACK>(step, LANES), |step| place::<BACK>(step, LEN));
    for group in (0..groups.len()).map(|step| place::<BACK>(step, groups.len())) {
        let (text, ids) = (&groups[group], &mut id_groups[group]);
        // Every lane but the first to be read guesses that it begins in the start state.
        let mut states = [Table::START as usize; LANES];
        states[lane_at(0)] = id as usize;
        for step in 0..LEN {
            let (at, after) = (byte_at(step), byte_at((step + 1).min(LEN - 1)));
            prefetch(text.as_ptr().cast::<u8>().wrapping_add(BLOCK + (step + 1) * LANES));
            for lane in 0..LANES {
                ids[lane][at] = next(states[lane], text[lane][at]);
                states[lane] = ids[lane][at] as usize;
                ahead(states[lane], text[lane][after]);
            }
        }
        // The DFA soon forgets where it began, so mending a wrong guess takes a few bytes.
        // After absorbing, what the guess found in the same line is as good as nothing.
        for step in 1..LANES {
            let lane = lane_at(step);
            id = ids[lane_at(step - 1)][byte_at(LEN - 1)];
            for at in (0..LEN).map(byte_at) {
                id = next(id as usize, text[lane][at]);
                if std::mem::replace(&mut ids[lane][at], id) == id || id == absorbing {
                    break;
                }
            }
        }
        id = ids[lane_at(LANES - 1)][byte_at(LEN - 1)];
    }
    (id, left)
}
