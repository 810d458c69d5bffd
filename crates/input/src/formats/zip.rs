//! zip, and so jar, whl, apk and epub. Small members are decoded side by side, ahead of their turn.

use std::ops::Range;

use kwsearch_pipeline::map_ahead;
use libdeflater::Decompressor;

use super::format::{Content, Context, Flow, GO_ON, Parts, give_outside, go_on};
use super::office;
use super::package::{END_MARK, Entry, MEMBER_MARK, Package};
use super::seekable::Seekable;
use crate::bytes::Bytes;
use crate::region::Region;
use crate::scratch::Scratch;
use crate::trouble::allocating;

pub static ZIP: Seekable = Seekable { has_magic, is_parallel: true, read };

/// Members that were taken off a zip's list, and so have no directory.
static UNLISTED: Seekable = Seekable {
    read: |whole, context, parts| {
        let package = Package::read(whole, context.encoding)?;
        if package.entries.is_empty() {
            return parts.part(None, Content::Unopened, whole.into());
        }
        give_all(&package, context, parts)
    },
    ..ZIP
};

/// A job decodes members until it has this much.
const JOB_BYTES: u64 = 512 << 10;

/// A larger member is streamed in its turn.
const MAX_AHEAD_BYTES: u64 = 16 << 20;

fn has_magic(head: &[u8]) -> bool {
    // An archive that was, or might have been, split has a mark of its own first.
    let rest = head.strip_prefix(b"PK\x07\x08").or(head.strip_prefix(b"PK00")).unwrap_or(head);
    rest.starts_with(MEMBER_MARK) || head.starts_with(END_MARK)
}

fn read(whole: Region<'_>, context: Context<'_>, parts: &mut dyn Parts) -> Flow {
    let mut package = Package::read(whole, context.encoding)?;
    if let Some(damage) = package.damage.take() {
        go_on!(parts.fail(None, damage));
    }
    give_all(&package, context, parts)
}

fn give_all(package: &Package<'_>, context: Context<'_>, parts: &mut dyn Parts) -> Flow {
    let whole = package.whole;
    go_on!(give_outside(whole.part(0, package.start), parts));
    let mut members: Vec<&Entry> =
        package.entries.iter().filter(|entry| !entry.is_folder()).collect();
    go_on!(office::read(package, context, parts, &mut members));
    go_on!(give_members(&members, whole, context, parts));
    for stray in package.strays()? {
        go_on!(match stray.get(0, MEMBER_MARK.len())? {
            start if start.starts_with(MEMBER_MARK) =>
                parts.part(None, Content::Known(&UNLISTED), stray.into()),
            _ => give_outside(stray, parts),
        });
    }
    GO_ON
}

fn give_members(
    mut members: &[&Entry],
    whole: Region<'_>,
    context: Context<'_>,
    parts: &mut dyn Parts,
) -> Flow {
    let jobs = std::iter::from_fn(|| {
        let mut total = 0;
        let count = members.iter().position(|entry| {
            total += entry.size_within(MAX_AHEAD_BYTES).unwrap_or(JOB_BYTES) + 512;
            total >= JOB_BYTES
        });
        members
            .split_off(..count.map_or(members.len(), |last| last + 1))
            .filter(|job| !job.is_empty())
    });
    let work = |job| (job, decode_ahead(job, whole.unmetered()));
    map_ahead(context.threads, jobs, work, |results| {
        for (job, (text, ranges)) in results {
            for (entry, range) in job.iter().zip(ranges) {
                context.budget.spend(entry.cost(whole))?;
                let bytes = match range {
                    Some(range) => {
                        whole.pass(entry.packed_size);
                        Ok(Bytes::Slice(&text[range], None))
                    }
                    None => entry.open(whole),
                };
                go_on!(match bytes {
                    Ok(bytes) => parts.part(Some(&entry.name), Content::Unknown, bytes),
                    Err(error) => parts.fail(Some(&entry.name), error),
                });
            }
        }
        GO_ON
    })
}

/// The members' bytes, and the place of each among them. One that fails is met again in its turn.
fn decode_ahead(job: &[&Entry], whole: Region<'_>) -> (Scratch, Vec<Option<Range<usize>>>) {
    let total: u64 = job.iter().filter_map(|entry| entry.size_within(MAX_AHEAD_BYTES)).sum();
    let (mut text, mut end) = (Scratch::new(total as usize), 0);
    let mut quick = allocating("zip", Decompressor::new).ok();
    let mut decode = |entry: &&Entry| {
        let range = end..end + entry.size_within(MAX_AHEAD_BYTES)? as usize;
        end = range.end;
        entry.decode_into(whole, &mut text[range.clone()], quick.as_mut()?).map(|()| range)
    };
    let ranges = job.iter().map(&mut decode).collect();
    (text, ranges)
}
