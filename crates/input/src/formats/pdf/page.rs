//! The text of one page: what it draws, and then its comments and the values of its fields.

use std::io;

use hayro_syntax::object::{Array, Dict, Name, Object, Stream};
use hayro_syntax::page::Page;

use super::content::{Pen, Seen, text_string};
use super::font::Fonts;
use super::resources::{Resources, Shared};
use crate::trouble::{self, shield};

/// With no text and this many curves, a page may show letters as outlines.
const MANY_CURVES: u64 = 200;

/// A few glyphs with no meaning are usual: bullets, and parts of formulas.
const FEW_GLYPHS: u64 = 10;

/// A scan may carry a number or a date as text.
const STAMP_GLYPHS: u64 = 80;

/// What it costs to look at an annotation, in bytes of content. Many pages can share a long list.
const ANNOTATION_COST: u64 = 1000;

pub struct PageText {
    pub text: String,
    /// Why that may not be all.
    pub failure: Option<io::Error>,
    /// The bytes of content that were decoded for it.
    pub work: u64,
}

pub fn read<'a>(page: &Page<'a>, fonts: &mut Fonts<'a>, shared: &mut Shared<'a>) -> PageText {
    fonts.trim();
    let mut pen = Pen::new(fonts, shared);
    let drawn = shield("PDF", || {
        let resources =
            lineage(page.raw()).find_map(|owner| pen.shared.of(&owner)).unwrap_or_default();
        let drawn = draw(page.raw(), &resources, &mut pen)
            .and_then(|()| judge(&pen.seen, page.render_dimensions()));
        drawn.and(add_annotations(page.raw(), &resources, &mut pen))
    });
    PageText { failure: drawn.err().or(pen.damage), work: pen.work, text: pen.lines.finish() }
}

/// A page or a field, and those above it, whose entries it inherits.
fn lineage<'a>(dict: &Dict<'a>) -> impl Iterator<Item = Dict<'a>> {
    let mut last = None;
    let next = move |_| {
        last = last.as_ref().map_or(Some(dict.clone()), |last: &Dict<'a>| last.get("Parent"));
        last.clone()
    };
    (0..64).map_while(next)
}

fn draw<'a>(page: &Dict<'a>, resources: &Resources<'a>, pen: &mut Pen<'_, 'a>) -> io::Result<()> {
    let contents = page.get::<Object<'a>>("Contents");
    let (pieces, stated): (Box<dyn Iterator<Item = Stream<'a>>>, _) = match contents {
        Some(Object::Stream(stream)) => (Box::new(std::iter::once(stream)), 1),
        Some(Object::Array(all)) => (Box::new(all.iter::<Stream<'a>>()), all.raw_iter().count()),
        _ => (Box::new(std::iter::empty()), page.get_ref("Contents").into_iter().count()),
    };
    // An instruction can go on in the next piece.
    let (mut content, mut count) = (Vec::new(), 0);
    for piece in pieces {
        content.extend_from_slice(&pen.decode(&piece)?);
        content.push(b'\n');
        count += 1;
    }
    if count < stated {
        pen.note_missing();
    }
    pen.draw(content, resources)?;
    pen.damage.take().map_or(Ok(()), Err)
}

fn judge(seen: &Seen, (width, height): (f32, f32)) -> io::Result<()> {
    let Seen { glyphs, unknown_glyphs, longest_unknown, image_area, curves, .. } = *seen;
    // A slide often has a picture behind a few words, but lies on its side.
    let is_scan =
        image_area > 0.8 * f64::from(width * height) && height > width && glyphs < STAMP_GLYPHS;
    let cause = if unknown_glyphs > glyphs.min(FEW_GLYPHS + glyphs / 20)
        || longest_unknown > 2 * FEW_GLYPHS
    {
        "its fonts do not say which letters they show, so not all of its text was searched"
    } else if is_scan || glyphs == 0 && (image_area > 0.0 || curves >= MANY_CURVES) {
        "it is a picture with no text layer, so that was not searched"
    } else {
        return Ok(());
    };
    Err(trouble::unread(cause, "run it through OCR first"))
}

fn add_annotations<'a>(
    page: &Dict<'a>,
    resources: &Resources<'a>,
    pen: &mut Pen<'_, 'a>,
) -> io::Result<()> {
    let annotations = page.get::<Array<'a>>("Annots");
    for annotation in
        annotations.iter().flat_map(Array::iter::<Object<'a>>).filter_map(Object::into_dict)
    {
        pen.spend(ANNOTATION_COST)?;
        if annotation.get::<Name<'_>>("Subtype").as_deref() == Some(b"Link") {
            continue;
        }
        let mut texts = Vec::new();
        let mut add = |text: &[u8], pen: &mut Pen<'_, 'a>| {
            pen.spend(size_of::<String>() as u64 + text.len() as u64)?;
            texts.push(text_string(text));
            io::Result::Ok(())
        };
        let value = lineage(&annotation).find_map(|field| field.get("V"));
        for value in [annotation.get("Contents"), value].into_iter().flatten() {
            match value {
                Object::String(text) => add(text.as_bytes(), pen)?,
                Object::Stream(text) => add(&pen.decode(&text)?, pen)?,
                Object::Array(all) => all
                    .iter::<hayro_syntax::object::String<'_>>()
                    .try_for_each(|text| add(text.as_bytes(), pen))?,
                _ => {}
            }
        }
        pen.lines.part();
        let len = pen.lines.len();
        if let Some(look) = annotation.get::<Dict<'a>>("AP").and_then(|looks| looks.get("N")) {
            pen.draw_object(&look, resources)?;
        }
        pen.lines.add_lines(&texts.join("\n"), len);
    }
    Ok(())
}
