//! The text of one page: what it draws, and then its comments and the values of its fields.

use std::io;

use hayro_syntax::object::{Array, Dict, Name, Object, Stream};
use hayro_syntax::page::Page;

use super::content::{Pen, Seen, text_string};
use super::font::Fonts;
use crate::trouble::{self, shield};

/// With no text and this many curves, a page may show letters as outlines.
const MANY_CURVES: u64 = 200;

/// A few glyphs with no meaning are usual: bullets, and parts of formulas.
const FEW_GLYPHS: u64 = 10;

pub struct PageText {
    pub text: String,
    /// Why that may not be all.
    pub failure: Option<io::Error>,
    /// The bytes of content that were decoded for it.
    pub work: u64,
}

pub fn read<'a>(page: &Page<'a>, fonts: &mut Fonts<'a>) -> PageText {
    let mut pen = Pen::new(fonts);
    let drawn = shield("PDF", || {
        let resources =
            inherited(page.raw(), "Resources").and_then(Object::into_dict).unwrap_or_default();
        let drawn = draw(page.raw(), &resources, &mut pen).and_then(|()| judge(&pen.seen));
        drawn.and(add_annotations(page.raw(), &resources, &mut pen))
    });
    PageText { failure: drawn.err().or(pen.damage), work: pen.work, text: pen.lines.finish() }
}

/// An entry of a page or a field, or else of the nearest one above it.
fn inherited<'a>(dict: &Dict<'a>, key: &str) -> Option<Object<'a>> {
    let line = std::iter::successors(Some(dict.clone()), |dict| dict.get("Parent"));
    line.take(64).find_map(|dict| dict.get(key))
}

fn draw<'a>(page: &Dict<'a>, resources: &Dict<'a>, pen: &mut Pen<'_, 'a>) -> io::Result<()> {
    let (pieces, stated) = match page.get::<Object<'a>>("Contents") {
        Some(Object::Stream(stream)) => (vec![stream], 1),
        Some(Object::Array(all)) => (all.iter::<Stream<'a>>().collect(), all.raw_iter().count()),
        _ => (Vec::new(), page.get_ref("Contents").into_iter().count()),
    };
    if pieces.len() < stated {
        pen.note_missing();
    }
    // An instruction can go on in the next piece.
    let mut content = Vec::new();
    for piece in pieces {
        content.extend_from_slice(&pen.decode(&piece)?);
        content.push(b'\n');
    }
    pen.draw(&content, resources)?;
    pen.damage.take().map_or(Ok(()), Err)
}

fn judge(seen: &Seen) -> io::Result<()> {
    let Seen { glyphs, unknown_glyphs, images, curves } = *seen;
    let cause = if unknown_glyphs > glyphs || unknown_glyphs > FEW_GLYPHS + glyphs / 20 {
        "its fonts do not say which letters they show, so not all of its text was searched"
    } else if glyphs == 0 && (images > 0 || curves >= MANY_CURVES) {
        "it is a picture with no text layer, so it was not searched"
    } else {
        return Ok(());
    };
    Err(trouble::unread(cause, "run it through OCR first"))
}

fn add_annotations<'a>(
    page: &Dict<'a>,
    resources: &Dict<'a>,
    pen: &mut Pen<'_, 'a>,
) -> io::Result<()> {
    let annotations = page.get::<Array<'a>>("Annots");
    for annotation in
        annotations.iter().flat_map(Array::iter::<Object<'a>>).filter_map(Object::into_dict)
    {
        if annotation.get::<Name<'_>>("Subtype").as_deref() == Some(b"Link") {
            continue;
        }
        let mut texts = Vec::new();
        for value in [annotation.get("Contents"), inherited(&annotation, "V")].into_iter().flatten()
        {
            match value {
                Object::String(text) => texts.push(text_string(text.as_bytes())),
                Object::Stream(text) => texts.push(text_string(&pen.decode(&text)?)),
                Object::Array(all) => texts.extend(
                    all.iter::<hayro_syntax::object::String<'_>>()
                        .map(|text| text_string(text.as_bytes())),
                ),
                _ => {}
            }
        }
        pen.spend(100 + texts.iter().map(|text| text.len() as u64).sum::<u64>())?;
        texts.iter().for_each(|text| pen.lines.add_lines(text));
        // Otherwise it would only show those texts again.
        if texts.iter().all(String::is_empty)
            && let Some(look) =
                annotation.get::<Dict<'a>>("AP").and_then(|looks| looks.get::<Stream<'a>>("N"))
        {
            pen.lines.part();
            pen.draw_object(&look, resources)?;
        }
    }
    Ok(())
}
