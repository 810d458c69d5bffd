//! Office documents, which are zips of XML: docx, xlsx, pptx, odt, ods and odp.
//!
//! Their text is made as it is read, so only a workbook's strings and a text's notes are held.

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
use super::format::{Context, Flow, GO_ON, Parts, go_on};
use super::package::{Entry, Package};
use crate::trouble;

/// The folders and files of a document that hold no text for a reader, besides its XML.
const MACHINERY: &[&str] = &[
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

/// If the zip is a document, gives its texts, and leaves of `members` only the files embedded in it.
pub fn read(
    package: &Package<'_>,
    context: Context<'_>,
    parts: &mut dyn Parts,
    members: &mut Vec<&Entry>,
) -> Flow {
    let is_mark = |entry: &Entry| {
        matches!(&entry.name[..], b"mimetype" | b"[Content_Types].xml" | b"_rels/.rels")
    };
    if !package.entries.iter().any(is_mark) {
        return GO_ON;
    }
    let document = Document::new(package, context);
    let mut imported = HashSet::new();
    let flow = if let Some(kind) = odf::kind(&document) {
        odf::read(&document, kind, parts)
    } else {
        let Some((main, root)) = opc::main_part(&document) else { return GO_ON };
        imported = opc::imported(&document, &main);
        match &*root {
            "document" => docx::read(&document, &main, parts),
            "workbook" => xlsx::read(&document, &main, parts),
            "presentation" => pptx::read(&document, &main, parts),
            _ => {
                let cause = "it is an Office file whose main part cannot be read";
                Err(trouble::unread(cause, "save it as docx, xlsx or pptx"))
            }
        }
    };
    match flow {
        // Its XML is then searched as it is.
        Err(error) => return parts.fail(None, error),
        flow => go_on!(flow),
    }
    members.retain(|entry| {
        let name = String::from_utf8_lossy(&entry.name).to_lowercase();
        let is_machinery = [".xml", ".rels", ".vml"].iter().any(|ending| name.ends_with(ending))
            || name.split(['/', '\\']).any(|part| MACHINERY.contains(&part));
        !is_machinery || imported.contains(&name)
    });
    GO_ON
}
