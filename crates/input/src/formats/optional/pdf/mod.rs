//! Reads a PDF. Each page is a member, and the attached files follow.
//!
//! The hayro crates parse the objects and the fonts. For each page, `page.rs` has `content.rs`
//! follow the drawing operators, and `lines.rs` make words and lines of the glyphs. hayro cannot be
//! told to stop, so all this runs on the threads of `worker.rs`, and one that hangs is left behind.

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

use self::attachments::PdfAttachment;
use self::page::PageText;
use self::worker::ParserThread;
use crate::budget::{MAX_FILE_MEMORY, check_size};
use crate::bytes::Bytes;
use crate::errors;
use crate::formats::format::{CONTINUE, Content, Context, Flow, Parts, try_flow};
use crate::formats::seekable::Seekable;
use crate::formats::signatures::is_pdf;
use crate::region::Region;

pub static PDF: Seekable = Seekable { has_magic: is_pdf, is_parallel: true, read };

/// The fewest pages that are worth a thread, since each thread must load the fonts again.
const PAGES_PER_THREAD: usize = 16;

fn read(whole: Region<'_>, context: Context<'_>, parts: &mut dyn Parts) -> Flow {
    check_size("the PDF", whole.len(), MAX_FILE_MEMORY)?;
    let mut data = Vec::new();
    data.try_reserve_exact(whole.len() as usize)?;
    io::copy(&mut whole.reader(), &mut data)?;
    let (pdf, is_whole) = ParserThread::start(move |give| give(load(data)))?
        .next(context.budget)?
        .ok_or_else(unparsed)??;
    let count = pdf.pages().len();
    if !is_whole {
        let cause = "the PDF is cut off or damaged, so pages may be missing";
        try_flow!(parts.fail(None, errors::unread(cause, "get a sound copy")));
    }

    // With `step` workers, each takes every `step`th page, so that the results can be taken from
    // them in turn.
    let step = (count / PAGES_PER_THREAD).clamp(1, context.threads);
    let start = |first: usize| {
        let pdf = pdf.clone();
        ParserThread::start(move |give| {
            let (mut fonts, mut resource_cache) = Default::default();
            pdf.pages()
                .iter()
                .skip(first)
                .step_by(step)
                .all(|page| give(page::read(page, &mut fonts, &mut resource_cache)))
        })
    };
    let workers = (0..step).map(start).collect::<io::Result<Vec<_>>>()?;
    for (index, worker) in (0..count).zip(workers.iter().cycle()) {
        let name = format!("page {}", index + 1);
        let PageText { text, failure, work } = worker.next(context.budget)?.ok_or_else(unparsed)?;
        context.budget.spend(work)?;
        try_flow!(give(parts, &name, Content::Extracted, text.as_bytes(), failure));
    }

    let files = ParserThread::start(move |give| attachments::each(&pdf, give))?;
    while let Some(PdfAttachment { name, bytes, outcome }) = files.next(context.budget)? {
        try_flow!(give(parts, &name, Content::Unknown, &bytes, outcome.err()));
    }
    CONTINUE
}

/// Gives a member, or as much of it as could be read. If it is not whole, `failure` is reported
/// first.
fn give(
    parts: &mut dyn Parts,
    name: &str,
    content: Content,
    bytes: &[u8],
    failure: Option<io::Error>,
) -> Flow {
    if let Some(error) = failure {
        try_flow!(parts.fail(Some(name.as_bytes()), error));
        if bytes.is_empty() {
            return CONTINUE;
        }
    }
    parts.part(Some(name.as_bytes()), content, Bytes::Slice(bytes, None))
}

/// Parses the file, and says whether it seems whole. That needs a check of our own, since the
/// parser makes do with whatever it finds.
fn load(data: Vec<u8>) -> io::Result<(Arc<Pdf>, bool)> {
    let has_end = memmem::rfind(&data, b"%%EOF") > memmem::rfind(&data, b"endobj");
    let is_sound = streams::check_tables(&data)?;
    let pdf = Pdf::new(data).map_err(|error| match error {
        LoadPdfError::Decryption(_) => errors::encrypted(),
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
    errors::damaged("PDF", "its pages cannot be found")
}
