//! The loops that walk a [`Table`] backwards over text.

use crate::cost::CACHE_BYTES;
use crate::table::Table;
use crate::vector::prefetch;

/// One walk waits on each load. This many independent walks keep the memory system busy.
const LANES: usize = 8;

/// With a table that outgrows the cache, this many walks take turns, each prefetching its next cell.
const PREFETCHING_LANES: usize = 96;

/// Bytes walked at a time. No lane's length is a power of two, which would crowd one cache set.
pub(crate) const BLOCK: usize = 7296;
const SHORT_LANE: usize = 48;

/// The state after reading `text` backwards, with whatever it accepted on the way forgotten.
pub(crate) fn run_up(table: &Table, text: &[u8]) -> u32 {
    text.iter().rev().fold(Table::START, |id, &byte| table.unabsorbed(table.next(id, byte)))
}

/// Reads `text` backwards from state `id`, and writes the state after each byte into `ids`.
pub(crate) fn walk(table: &Table, text: &[u8], id: u32, ids: &mut [u32]) {
    let (cells, classes) = table.parts();
    let cell = |id: usize, byte: u8| id + usize::from(classes[usize::from(byte)]);
    let ahead = |id: usize, byte: u8| prefetch(cells.as_ptr().wrapping_add(cell(id, byte)));
    let ahead = (size_of_val(cells) > 4 * CACHE_BYTES).then_some(ahead);
    if table.is_complete() {
        // SAFETY: walks begin at the start state or at an id from this table. In a complete
        // table every id is that of a row, which has a cell for each class.
        let next = |id, byte| unsafe { *cells.get_unchecked(cell(id, byte)) };
        walk_with(text, id, ids, table.absorbing(), ahead, next);
    } else {
        let next = |id, byte| match cells.get(cell(id, byte)) {
            Some(&next) => next,
            None => table.next_by_links(id as u32, byte),
        };
        walk_with(text, id, ids, table.absorbing(), ahead, next);
    }
}

#[inline(always)]
fn walk_with(
    text: &[u8],
    id: u32,
    ids: &mut [u32],
    absorbing: u32,
    ahead: Option<impl Fn(usize, u8)>,
    next: impl Fn(usize, u8) -> u32 + Copy,
) {
    const WIDE: usize = PREFETCHING_LANES;
    let (id, left) = match ahead {
        Some(ahead) => walk_lanes::<WIDE, { BLOCK / WIDE }>(text, id, ids, absorbing, ahead, next),
        None => walk_lanes::<LANES, { BLOCK / LANES }>(text, id, ids, absorbing, |_, _| (), next),
    };
    let (text, ids) = (&text[..left], &mut ids[..left]);
    let (mut id, left) = walk_lanes::<LANES, SHORT_LANE>(text, id, ids, absorbing, |_, _| (), next);
    for (slot, &byte) in ids.iter_mut().zip(&text[..left]).rev() {
        id = next(id as usize, byte);
        *slot = id;
    }
}

/// Walks as many whole groups of lanes as fit. Returns the last state and the bytes left.
#[inline(always)]
fn walk_lanes<const LANES: usize, const LEN: usize>(
    text: &[u8],
    mut id: u32,
    ids: &mut [u32],
    absorbing: u32,
    ahead: impl Fn(usize, u8),
    next: impl Fn(usize, u8) -> u32,
) -> (u32, usize) {
    let groups = text.as_rchunks::<LEN>().1.as_rchunks::<LANES>().1;
    let id_groups = ids.as_rchunks_mut::<LEN>().1.as_rchunks_mut::<LANES>().1;
    for (text, ids) in groups.iter().zip(id_groups).rev() {
        // Every lane but the last guesses that it begins in the start state.
        let mut states = [Table::START as usize; LANES];
        states[LANES - 1] = id as usize;
        for at in (0..LEN).rev() {
            prefetch(text.as_ptr().cast::<u8>().wrapping_add(2 * BLOCK - at * LANES));
            for lane in 0..LANES {
                ids[lane][at] = next(states[lane], text[lane][at]);
                states[lane] = ids[lane][at] as usize;
                ahead(states[lane], text[lane][at.saturating_sub(1)]);
            }
        }
        // The DFA soon forgets where it began, so mending a wrong guess takes a few bytes.
        // After absorbing, what the guess found in the same line is as good as nothing.
        for lane in (0..LANES - 1).rev() {
            id = ids[lane + 1][0];
            for (slot, &byte) in ids[lane].iter_mut().zip(&text[lane]).rev() {
                id = next(id as usize, byte);
                if std::mem::replace(slot, id) == id || id == absorbing {
                    break;
                }
            }
        }
        id = ids[0][0];
    }
    (id, text.len() - groups.len() * LANES * LEN)
}
