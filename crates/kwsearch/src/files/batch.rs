//! Searches many files at once. Each job takes a batch of them and holds their events.
//!
//! Whatever a job cannot take (a stream, a big file, too many results) is left for its turn, when
//! it is searched in chunks on the same pool.

use std::ops::{ControlFlow, Range};
use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};

use kwsearch_input::walk::{Item, Listings};
use kwsearch_input::{Opened, Opener, Packing, Reader};
use kwsearch_pipeline::{Pipeline, pipeline};

use super::answer::Turn;
use super::held::{Held, Mark, SpareShares};
use super::shared::{Outcome, Shared};
use super::turn::{InOrder, search_one};
use crate::searcher::Searcher;

/// Batches are sized to hold about this much text, going by the one before.
const BATCH_BYTES: u64 = 1 << 20;
const MAX_BATCH_FILES: u64 = 64;

/// A job that has read this much hands the rest of its batch back, to be shared out.
const MAX_JOB_BYTES: u64 = 2 * BATCH_BYTES;

/// Plain files past this size are left for their turn.
const MAX_FILE_BYTES: u64 = 32 << 20;

/// So are packed files past this size, if all threads can share their unpacking.
const MAX_PARALLEL_BYTES: u64 = 4 << 20;

/// Standard streams, the walker's folder and ignore file, and a spare.
const RESERVED_FILES: u64 = 6;
const FILES_PER_THREAD: u64 = 2;
const FILES_PER_REWRITE: u64 = 4;

/// Threads that rewrite files mostly wait for the disk, which serves many of them in one go.
const MIN_REWRITING_THREADS: usize = 16;

struct Batch<'a> {
    held: Held<'a>,
    entries: Vec<Entry>,
    handed_back: Vec<Item>,
}

#[allow(clippy::large_enum_variant, reason = "nearly every entry is the large kind")]
enum Entry {
    Searched(Outcome, Range<Mark>),
    Waiting(Item),
}

impl Batch<'_> {
    fn selected_count(&self) -> usize {
        let is_selected =
            |entry: &&Entry| matches!(entry, Entry::Searched(it, _) if it.report.is_selected);
        self.entries.iter().filter(is_selected).count()
    }

    /// How many files like these make a batch.
    fn fitting_count(&self) -> u64 {
        let size = |entry: &Entry| match entry {
            Entry::Searched(outcome, _) => outcome.raw_bytes,
            Entry::Waiting(Item::PassedOver) => 0,
            Entry::Waiting(_) => BATCH_BYTES,
        };
        BATCH_BYTES * self.entries.len() as u64 / self.entries.iter().map(size).sum::<u64>().max(1)
    }
}

pub(super) fn search_all(
    in_order: &mut InOrder<'_, '_>,
    searcher: &Searcher,
    threads: usize,
    items: impl Iterator<Item = Item>,
    listings: &Listings,
) -> ControlFlow<()> {
    let shared = in_order.shared;
    let mut items = items.peekable();
    let Some(first) = items.next() else { return ControlFlow::Continue(()) };
    if items.peek().is_none() {
        return in_order.search(first);
    }
    let items = std::iter::once(first).chain(items);
    let spare_files = kwsearch_input::open_file_limit()
        .map_or(u64::MAX, |limit| limit.saturating_sub(RESERVED_FILES));
    let cores = threads;
    let (files_each, threads) = match &shared.plan {
        None => (FILES_PER_THREAD, threads),
        Some(plan) if plan.waits_for_disk() && searcher.matcher.options.threads == 0 => {
            (FILES_PER_REWRITE, threads.max(MIN_REWRITING_THREADS))
        }
        Some(_) => (FILES_PER_REWRITE, threads),
    };
    let threads = (spare_files / files_each).clamp(1, threads as u64) as usize;
    let readers = Mutex::new(Vec::new());
    let readers = || readers.lock().unwrap_or_else(PoisonError::into_inner);
    let spare_shares = SpareShares::new(threads);
    let work = |items| {
        listings.work_ahead();
        let spare = readers().pop();
        let mut reader = spare.unwrap_or_else(|| shared.reader());
        let batch = search_batch(shared, &mut reader, items, Held::new(&spare_shares));
        readers().push(reader);
        batch
    };
    pipeline(threads, work, |pipeline| {
        let mut at_work = cores;
        pipeline.use_threads(at_work);
        let flow = feed(pipeline, threads, items, |batch| {
            if threads > cores {
                // Where nothing is written, more threads than cores only starve the walk.
                at_work = (at_work + batch.selected_count() - 1).clamp(cores, threads);
                pipeline.use_threads(at_work);
            }
            deliver(in_order, searcher, batch)
        });
        shared.is_cancelled.store(true, Relaxed);
        flow
    })
}

/// Submits the items in batches, and delivers the results.
fn feed(
    pipeline: &Pipeline<'_, Vec<Item>, Batch<'_>>,
    threads: usize,
    mut items: impl Iterator<Item = Item>,
    mut deliver: impl FnMut(Batch<'_>) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let (mut size, mut has_more) = (1, true);
    loop {
        while let Some(mut batch) = if has_more { pipeline.next_due() } else { pipeline.wait() } {
            size = batch.fitting_count().clamp(1, MAX_BATCH_FILES.min(size * 2));
            let rest = &mut batch.handed_back;
            let share = rest.len().div_ceil(2 * threads);
            while !rest.is_empty() {
                pipeline.submit_first(rest.split_off(rest.len().saturating_sub(share)));
            }
            deliver(batch)?;
        }
        if !has_more {
            return ControlFlow::Continue(());
        }
        let batch: Vec<Item> = items.by_ref().take(size as usize).collect();
        has_more = !batch.is_empty();
        if has_more {
            pipeline.submit(batch);
        }
    }
}

fn search_batch<'a>(
    shared: &Shared<'_>,
    reader: &mut Reader<'_>,
    items: Vec<Item>,
    mut held: Held<'a>,
) -> Batch<'a> {
    let mut opener = Opener::default();
    let (mut entries, mut bytes) = (Vec::with_capacity(items.len()), 0);
    let mut items = items.into_iter();
    while bytes < MAX_JOB_BYTES
        && let Some(item) = items.next()
    {
        let entry = match item {
            Item::File(path) if !shared.is_cancelled.load(Relaxed) => {
                search_ahead(shared, reader, &mut opener, path, &mut held)
            }
            _ => Entry::Waiting(item),
        };
        if let Entry::Searched(outcome, _) = &entry {
            bytes += outcome.raw_bytes;
        }
        entries.push(entry);
    }
    Batch { held, entries, handed_back: items.collect() }
}

fn search_ahead(
    shared: &Shared<'_>,
    reader: &mut Reader<'_>,
    opener: &mut Opener,
    path: PathBuf,
    held: &mut Held<'_>,
) -> Entry {
    let fits = |opened: &Opened| {
        opened.size() <= Some(MAX_PARALLEL_BYTES)
            || match reader.packing(&path, opened) {
                Ok(Packing::Plain) => opened.size() <= Some(MAX_FILE_BYTES),
                // It takes one thread however big it is, so these are best done side by side.
                Ok(Packing::Serial) => true,
                Ok(Packing::Parallel) | Err(_) => false,
            }
    };
    // A failure is met again, and reported, in the file's turn.
    let Some(opened) = Opened::regular(opener, &path).ok().flatten().filter(fits) else {
        return Entry::Waiting(Item::File(path));
    };
    let start = held.mark();
    let outcome = search_one(shared, reader, (path, opened), Turn::Ahead, &mut held.outlet());
    if !outcome.is_stopped {
        return Entry::Searched(outcome, start..held.mark());
    }
    held.rewind(start);
    if let Some(progress) = &shared.files.progress {
        progress.fetch_sub(outcome.raw_bytes, Relaxed);
    }
    Entry::Waiting(Item::File(outcome.report.path))
}

fn deliver(
    in_order: &mut InOrder<'_, '_>,
    searcher: &Searcher,
    batch: Batch<'_>,
) -> ControlFlow<()> {
    batch.entries.into_iter().try_for_each(|entry| match entry {
        Entry::Waiting(item) => in_order.search(item),
        Entry::Searched(outcome, events) => {
            batch.held.replay(events, &outcome.report.path, searcher, in_order.outlet)?;
            in_order.accept(outcome)
        }
    })
}
