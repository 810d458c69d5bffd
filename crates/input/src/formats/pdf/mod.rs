//! PDF: a member for each page, and then the files that are attached.
//!
//! `hayro` parses the objects and the fonts. It cannot be told to stop, so it works on threads of
//! its own, and one that hangs is left behind.

mod attachments;
mod content;
mod font;
mod glyph;
mod hyphens;
mod lines;
mod page;
mod resources;
mod streams;
mod worker;

use std::io;
use std::sync::Arc;

use hayro_syntax::object::Dict;
use hayro_syntax::{LoadPdfError, Pdf};
use memchr::memmem;

use self::page::PageText;
use self::worker::Worker;
use super::format::{Content, Context, Flow, GO_ON, Parts, go_on};
use super::seekable::Seekable;
use crate::budget::{MAX_HELD, check_size};
use crate::bytes::Bytes;
use crate::decode::has_odd_controls;
use crate::region::Region;
use crate::trouble;

pub static PDF: Seekable = Seekable { has_magic, is_parallel: true, read };

/// Each thread loads the fonts again, which so many pages make up for.
const PAGES_PER_THREAD: usize = 16;

/// Readers let a little come before the header. Then it must be a PDF, and not a text about one.
#[inline]
fn has_magic(head: &[u8]) -> bool {
    let start = &head[..head.len().min(1024)];
    let is_header =
        |at: &usize| matches!(head[*at..], [b'%', b'P', b'D', b'F', b'-', b'1' | b'2', b'.', ..]);
    let Some(at) = memchr::memchr_iter(b'%', start).find(is_header) else { return false };
    let before = head[..at].strip_prefix(crate::UTF8_BOM).unwrap_or(&head[..at]);
    let has_object = memmem::find(&head[at..], b" obj").is_some();
    match before.trim_ascii() {
        [] => {
            has_object || has_odd_controls(head) || matches!(head.get(at + 8), Some(b'\r' | b'\n'))
        }
        _ => has_object && !has_odd_controls(before) && has_odd_controls(head),
    }
}

fn read(whole: Region<'_>, context: Context<'_>, parts: &mut dyn Parts) -> Flow {
    check_size("the PDF", whole.len(), MAX_HELD)?;
    let mut data = Vec::new();
    data.try_reserve_exact(whole.len() as usize)?;
    io::copy(&mut whole.reader(), &mut data)?;
    let (pdf, is_whole) = Worker::start(move |give| give(load(data)))?
        .next(context.budget)?
        .ok_or_else(unparsed)??;
    let count = pdf.pages().len();
    if !is_whole {
        let cause = "the PDF is cut off or damaged, so pages may be missing";
        go_on!(parts.fail(None, trouble::unread(cause, "get a sound copy")));
    }

    let step = (count / PAGES_PER_THREAD).clamp(1, context.threads);
    let start = |first: usize| {
        let pdf = pdf.clone();
        Worker::start(move |give| {
            let (mut fonts, mut shared) = Default::default();
            pdf.pages()
                .iter()
                .skip(first)
                .step_by(step)
                .all(|page| give(page::read(page, &mut fonts, &mut shared)))
        })
    };
    let workers = (0..step).map(start).collect::<io::Result<Vec<_>>>()?;
    for (index, worker) in (0..count).zip(workers.iter().cycle()) {
        let name = format!("page {}", index + 1);
        let PageText { text, failure, work } = worker.next(context.budget)?.ok_or_else(unparsed)?;
        context.budget.spend(work)?;
        go_on!(give(parts, &name, Content::Extracted, text.as_bytes(), failure));
    }

    let files = Worker::start(move |give| attachments::each(&pdf, give))?;
    while let Some((name, bytes, outcome)) = files.next(context.budget)? {
        go_on!(give(parts, &name, Content::Unknown, &bytes, outcome.err()));
    }
    GO_ON
}

/// Gives what there is of a member, after the reason why it is not whole.
fn give(
    parts: &mut dyn Parts,
    name: &str,
    content: Content,
    bytes: &[u8],
    failure: Option<io::Error>,
) -> Flow {
    if let Some(error) = failure {
        go_on!(parts.fail(Some(name.as_bytes()), error));
        if bytes.is_empty() {
            return GO_ON;
        }
    }
    parts.part(Some(name.as_bytes()), content, Bytes::Slice(bytes, None))
}

/// Also says whether the file seems whole. The parser makes do with what it finds.
fn load(data: Vec<u8>) -> io::Result<(Arc<Pdf>, bool)> {
    let has_end = memmem::rfind(&data, b"%%EOF") > memmem::rfind(&data, b"endobj");
    let is_sound = streams::check_tables(&data)?;
    let pdf = Pdf::new(data).map_err(|error| match error {
        LoadPdfError::Decryption(_) => trouble::encrypted(),
        LoadPdfError::Invalid => unparsed(),
    })?;
    let tree = pdf
        .xref()
        .get::<Dict<'_>>(pdf.xref().root_id())
        .and_then(|root| root.get::<Dict<'_>>("Pages"));
    let has_pages =
        tree.is_some_and(|tree| tree.get::<usize>("Count").unwrap_or(1) <= pdf.pages().len());
    Ok((Arc::new(pdf), has_end && is_sound && has_pages))
}

fn unparsed() -> io::Error {
    trouble::damaged("PDF", "its pages cannot be found")
}
