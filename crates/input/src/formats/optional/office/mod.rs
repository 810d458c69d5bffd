//! Extracts the text of Office documents, which are zips of XML: docx, xlsx, pptx, odt, ods and
//! odp. `zip.rs` offers every zip to [`read`].
//!
//! Each kind of document has a module that says which XML parts to read. `xml.rs` parses them,
//! `prose.rs` turns paragraphs into lines, and `grid.rs` turns cells into rows. The text is made as
//! it is read, so only a workbook's strings and a text's notes are held in memory.

mod cell;
mod document;
mod docx;
mod grid;
mod odf;
mod ods;
mod opc;
mod pptx;
mod prose;
mod xlsx;
mod xml;

use std::collections::HashSet;

use self::document::Document;
use super::package::{Package, ZipEntry};
use crate::errors;
use crate::formats::format::{CONTINUE, Context, Flow, Parts, try_flow};

/// The folders and files of a document that hold no text for a reader, besides its XML.
const INTERNAL_NAMES: &[&str] = &[
    "media",
    "pictures",
    "thumbnails",
    "docprops",
    "fonts",
    "printersettings",
    "meta-inf",
    "configurations2",
    "objectreplacements",
    "mimetype",
    "layout-cache",
    "manifest.rdf",
];

/// If the zip is a document, gives its texts, and removes its own XML and other internals from
/// `members`. What is left are the files embedded in it, which the caller gives as usual.
pub fn read(
    package: &Package<'_>,
    context: Context<'_>,
    parts: &mut dyn Parts,
    members: &mut Vec<&ZipEntry>,
) -> Flow {
    let is_mark = |entry: &ZipEntry| {
        matches!(&entry.name[..], b"mimetype" | b"[Content_Types].xml" | b"_rels/.rels")
    };
    if !package.entries.iter().any(is_mark) {
        return CONTINUE;
    }
    let document = Document::new(package, context);
    let mut imported = HashSet::new();
    let flow = if let Some(kind) = odf::kind(&document) {
        odf::read(&document, kind, parts)
    } else {
        let Some((main, root)) = opc::main_part(&document) else { return CONTINUE };
        imported = opc::imported(&document, &main);
        match &*root {
            "document" => docx::read(&document, &main, parts),
            "workbook" => xlsx::read(&document, &main, parts),
            "presentation" => pptx::read(&document, &main, parts),
            _ => {
                let cause = "it is an Office file whose main part cannot be read";
                Err(errors::unread(cause, "save it as docx, xlsx or pptx"))
            }
        }
    };
    match flow {
        // `members` is left whole, so the XML is searched as it is.
        Err(error) => return parts.fail(None, error),
        flow => try_flow!(flow),
    }
    members.retain(|entry| {
        let name = String::from_utf8_lossy(&entry.name).to_lowercase();
        let is_internal = [".xml", ".rels", ".vml"].iter().any(|ending| name.ends_with(ending))
            || name.split(['/', '\\']).any(|part| INTERNAL_NAMES.contains(&part));
        !is_internal || imported.contains(&name)
    });
    CONTINUE
}
