//! Searches many files at once. Each job takes a batch of them and holds its output.
//!
//! Whatever a job cannot take (a stream, a big file, too much output) is left for its turn, when
//! it is searched in chunks on the same pool.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

use kwsearch::internals::pipeline;

use super::Run;
use crate::output::Output;
use crate::platform::Opener;
use crate::search::{self, Engine, Job, Report};
use crate::walk::Item;
use crate::{platform, progress};

/// Batches are sized to hold about this much text, going by the one before.
const BATCH_BYTES: u64 = 1 << 20;
const MAX_BATCH_FILES: u64 = 64;

/// Big plain files that would take a job past this size are left for their turn.
const MAX_JOB_BYTES: u64 = 32 << 20;

/// Standard streams, the walker's folder and ignore file, and a spare.
const RESERVED_FILES: u64 = 6;
const FILES_PER_THREAD: u64 = 2;

struct Batch {
    output: Vec<u8>,
    items: Vec<(Item, Option<Searched>)>,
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
    let mut items = std::iter::once(first).chain(items);
    let spare_files =
        platform::open_file_limit().map_or(u64::MAX, |limit| limit.saturating_sub(RESERVED_FILES));
    let threads = (spare_files / FILES_PER_THREAD).clamp(1, engine.config.threads as u64) as usize;
    pipeline(
        threads,
        |items| search_batch(engine, items),
        |pipeline| {
            let mut size = 1;
            let mut deliver_all = || loop {
                while let Some(batch) = pipeline.next_due() {
                    let bytes: u64 = batch
                        .items
                        .iter()
                        .map(|(_, searched)| {
                            searched
                                .as_ref()
                                .map_or(BATCH_BYTES, |searched| searched.report.raw_bytes)
                        })
                        .sum();
                    let fitting = BATCH_BYTES * batch.items.len() as u64 / bytes.max(1);
                    size = fitting.clamp(1, MAX_BATCH_FILES.min(size * 2));
                    deliver(run, batch)?;
                }
                let batch: Vec<Item> = items.by_ref().take(size as usize).collect();
                if batch.is_empty() {
                    return std::iter::from_fn(|| pipeline.wait())
                        .try_for_each(|batch| deliver(run, batch));
                }
                pipeline.submit(batch);
            };
            let flow = deliver_all();
            run.cancel();
            flow
        },
    )
}

fn search_batch(engine: &Engine<'_>, items: Vec<Item>) -> Batch {
    let out = RefCell::new(Output::held());
    let mut opener = Opener::default();
    let mut room = MAX_JOB_BYTES;
    let search = |item: Item| {
        let searched = match &item {
            Item::File(path) if !engine.is_cancelled.load(Relaxed) => {
                search_out_of_turn(engine, &mut opener, path, room, &out)
            }
            _ => None,
        };
        room =
            room.saturating_sub(searched.as_ref().map_or(0, |searched| searched.report.raw_bytes));
        (item, searched)
    };
    let items = items.into_iter().map(search).collect();
    Batch { output: out.into_inner().into_held(), items }
}

fn search_out_of_turn(
    engine: &Engine<'_>,
    opener: &mut Opener,
    path: &Path,
    room: u64,
    out: &RefCell<Output>,
) -> Option<Searched> {
    // A failure is met again, and reported, in the file's turn.
    let (file, metadata) = search::open_regular(opener, path).ok().flatten()?;
    // Decompressing takes one thread however big the file is, so those are best done side by side.
    let is_big = metadata.len() > room.max(BATCH_BYTES);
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
