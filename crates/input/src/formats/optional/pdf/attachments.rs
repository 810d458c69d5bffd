//! Finds the files that are attached to a PDF, which are given as members after its pages. The XML
//! of an XFA form counts as one.

use std::collections::HashSet;
use std::io;

use hayro_syntax::Pdf;
use hayro_syntax::object::{Array, Dict, Object, Stream};

use super::content::text_string;
use super::streams;
use crate::budget::{MAX_ELEMENT_MEMORY, check_size};

pub struct PdfAttachment {
    pub name: String,
    pub bytes: Vec<u8>,
    /// An error if `bytes` is not the whole file.
    pub outcome: io::Result<()>,
}

/// Calls `give` with each file that is attached to the document or to a page. Stops, and returns
/// false, as soon as `give` does.
pub fn each(pdf: &Pdf, give: &dyn Fn(PdfAttachment) -> bool) -> bool {
    let catalog = pdf.xref().get::<Dict<'_>>(pdf.xref().root_id()).unwrap_or_default();
    // The text of a dynamic XFA form is only in its XML. Its pages just ask the reader to wait.
    if catalog.get("NeedsRendering") == Some(true) && !give(form(&catalog)) {
        return false;
    }
    let tree = catalog.get::<Dict<'_>>("Names").and_then(|names| names.get("EmbeddedFiles"));
    // Many pages or nodes can share one array, and many arrays one dictionary. Each is taken once.
    let mut visited = VisitedObjects::default();
    let mut waiting = Vec::new();
    for page in pdf.pages().iter() {
        let notes = visited.listed(page.raw(), "Annots");
        waiting.extend(
            notes.iter().filter_map(|note| note.get("FS")).filter(|file| visited.is_new(file)),
        );
    }
    waiting.reverse();
    waiting.extend(tree.filter(|tree| visited.is_new(tree)));
    let mut count = 0;
    while let Some(node) = waiting.pop() {
        waiting.extend(
            visited.listed(&node, "Kids").into_iter().chain(visited.listed(&node, "Names")).rev(),
        );
        let forms = node.get::<Dict<'_>>("EF").unwrap_or_default();
        if let Some(file) = forms.get::<Stream<'_>>("UF").or_else(|| forms.get("F")) {
            count += 1;
            let name = node.get::<hayro_syntax::object::String<'_>>("UF").or_else(|| node.get("F"));
            let name =
                name.map_or(format!("attachment {count}"), |name| text_string(name.as_bytes()));
            let (bytes, outcome) = streams::decode(&file);
            if !give(PdfAttachment { name, bytes: bytes.into(), outcome }) {
                return false;
            }
        }
    }
    true
}

/// The arrays and dictionaries that have been visited, by their addresses in memory.
#[derive(Default)]
struct VisitedObjects {
    arrays: HashSet<*const u8>,
    dicts: HashSet<*const u8>,
}

impl VisitedObjects {
    fn is_new(&mut self, dict: &Dict<'_>) -> bool {
        self.dicts.insert(dict.data().as_ptr())
    }

    /// The dictionaries in the array at `key` that have not been visited yet.
    fn listed<'a>(&mut self, owner: &Dict<'a>, key: &str) -> Vec<Dict<'a>> {
        let items =
            owner.get::<Array<'a>>(key).filter(|all| self.arrays.insert(all.data().as_ptr()));
        let dicts = items.iter().flat_map(Array::iter::<Object<'a>>).filter_map(Object::into_dict);
        dicts.filter(|dict| self.is_new(dict)).collect()
    }
}

/// The XML of an XFA form.
fn form(catalog: &Dict<'_>) -> PdfAttachment {
    let (mut xml, mut outcome) = (Vec::new(), Ok(()));
    let sections = catalog.get::<Dict<'_>>("AcroForm").and_then(|form| form.get("XFA"));
    let sections = match sections {
        Some(Object::Array(all)) => all.iter().collect(),
        other => Vec::from_iter(other),
    };
    for stream in sections.into_iter().filter_map(Object::into_stream) {
        let (bytes, decoded) = streams::decode(&stream);
        xml.extend(&*bytes);
        outcome = decoded.and(check_size("the PDF's form", xml.len() as u64, MAX_ELEMENT_MEMORY));
        if outcome.is_err() {
            break;
        }
    }
    PdfAttachment { name: "form".into(), bytes: xml, outcome }
}
