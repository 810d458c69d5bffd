//! Searches many files at once. Each job takes a batch of them and holds its output.
//!
//! Whatever a job cannot take (a stream, a big file, too much output) is left for its turn, when
//! it is searched in chunks on the same pool.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

use kwsearch::internals::{Pipeline, pipeline};

use super::Run;
use crate::output::Output;
use crate::platform::Opener;
use crate::search::{self, Engine, Job, Report};
use crate::walk::Item;
use crate::{platform, progress};

/// Batches are sized to hold about this much text, going by the one before.
const BATCH_BYTES: u64 = 1 << 20;
const MAX_BATCH_FILES: u64 = 64;

/// A job that has read this much hands the rest of its batch back, to be shared out.
const MAX_JOB_BYTES: u64 = 2 * BATCH_BYTES;

/// Plain files past this size are left for their turn.
const MAX_FILE_BYTES: u64 = 32 << 20;

/// Standard streams, the walker's folder and ignore file, and a spare.
const RESERVED_FILES: u64 = 6;
const FILES_PER_THREAD: u64 = 2;

struct Batch {
    output: Vec<u8>,
    items: Vec<(Item, Option<Searched>)>,
    handed_back: Vec<Item>,
}

impl Batch {
    /// How many files like these make a batch.
    fn fitting_count(&self) -> u64 {
        let size = |searched: &Searched| searched.report.raw_bytes;
        let bytes: u64 =
            self.items.iter().map(|item| item.1.as_ref().map_or(BATCH_BYTES, size)).sum();
        BATCH_BYTES * self.items.len() as u64 / bytes.max(1)
    }
}

struct Searched {
    report: Report,
    output_end: usize,
    has_begun: bool,
}

pub(super) fn search_all(run: &mut Run<'_>, items: impl Iterator<Item = Item>) -> ControlFlow<()> {
    let engine = run.engine;
    let mut items = items.peekable();
    let Some(first) = items.next() else { return ControlFlow::Continue(()) };
    if items.peek().is_none() {
        return run.search_in_turn(&first);
    }
    let items = std::iter::once(first).chain(items);
    let spare_files =
        platform::open_file_limit().map_or(u64::MAX, |limit| limit.saturating_sub(RESERVED_FILES));
    let threads = (spare_files / FILES_PER_THREAD).clamp(1, engine.config.threads as u64) as usize;
    let work = |items| search_batch(engine, items);
    pipeline(threads, work, |pipeline| {
        let flow = feed(run, pipeline, threads, items);
        run.cancel();
        flow
    })
}

/// Submits the items in batches, and delivers the results.
fn feed(
    run: &mut Run<'_>,
    pipeline: &Pipeline<'_, Vec<Item>, Batch>,
    threads: usize,
    mut items: impl Iterator<Item = Item>,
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
            deliver(run, batch)?;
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

fn search_batch(engine: &Engine<'_>, items: Vec<Item>) -> Batch {
    let out = RefCell::new(Output::held());
    let mut opener = Opener::default();
    let (mut done, mut bytes) = (Vec::with_capacity(items.len()), 0);
    let mut items = items.into_iter();
    while bytes < MAX_JOB_BYTES
        && let Some(item) = items.next()
    {
        let searched = match &item {
            Item::File(path) if !engine.is_cancelled.load(Relaxed) => {
                search_out_of_turn(engine, &mut opener, path, &out)
            }
            _ => None,
        };
        bytes += searched.as_ref().map_or(0, |searched| searched.report.raw_bytes);
        done.push((item, searched));
    }
    Batch { output: out.into_inner().into_held(), items: done, handed_back: items.collect() }
}

fn search_out_of_turn(
    engine: &Engine<'_>,
    opener: &mut Opener,
    path: &Path,
    out: &RefCell<Output>,
) -> Option<Searched> {
    // A failure is met again, and reported, in the file's turn.
    let (file, metadata) = search::open_regular(opener, path).ok().flatten()?;
    // Decompressing takes one thread however big the file is, so those are best done side by side.
    let is_big = metadata.len() > MAX_FILE_BYTES;
    if is_big && !kwsearch_decode::is_compressed(&file).ok()? {
        return None;
    }
    let start = out.borrow().held_len();
    out.borrow_mut().has_begun = false;
    let name = path.as_os_str().as_encoded_bytes();
    let report = Job { engine, name, out, on_first: &mut |_| ControlFlow::Continue(()) }
        .search(file, &metadata);
    let mut out = out.borrow_mut();
    if out.halt.is_some() {
        out.rewind(start);
        progress::retreat(report.raw_bytes);
        return None;
    }
    Some(Searched { report, output_end: out.held_len(), has_begun: out.has_begun })
}

fn deliver(run: &mut Run<'_>, batch: Batch) -> ControlFlow<()> {
    let mut done = 0;
    batch.items.into_iter().try_for_each(|(item, searched)| {
        let (Item::File(path), Some(searched)) = (&item, searched) else {
            return run.search_in_turn(&item);
        };
        let out = run.out.get_mut();
        if searched.has_begun {
            out.has_begun = false;
            out.begin();
        }
        out.push(
            &batch.output[std::mem::replace(&mut done, searched.output_end)..searched.output_end],
        );
        run.accept(path.as_os_str().as_encoded_bytes(), searched.report)
    })
}
