//! The files that a PDF carries.

use std::collections::HashSet;
use std::io;

use hayro_syntax::Pdf;
use hayro_syntax::object::{Array, Dict, Object, Stream};

use super::content::text_string;
use super::streams;
use crate::budget::{MAX_PIECE, check_size};

/// A name, the bytes, and whether those are all.
pub type Attachment = (String, Vec<u8>, io::Result<()>);

/// Gives each file of the document or of a page, while `give` wants more.
pub fn each(pdf: &Pdf, give: &dyn Fn(Attachment) -> bool) -> bool {
    let catalog = pdf.xref().get::<Dict<'_>>(pdf.xref().root_id()).unwrap_or_default();
    // The pages of such a form only ask the reader to wait.
    if catalog.get("NeedsRendering") == Some(true) && !give(form(&catalog)) {
        return false;
    }
    let tree = catalog.get::<Dict<'_>>("Names").and_then(|names| names.get("EmbeddedFiles"));
    // Many pages or nodes can share one array, and many arrays one dictionary. Each is taken once.
    let mut seen = Seen::default();
    let mut waiting = Vec::new();
    for page in pdf.pages().iter() {
        let notes = seen.listed(page.raw(), "Annots");
        waiting.extend(
            notes.iter().filter_map(|note| note.get("FS")).filter(|file| seen.is_new(file)),
        );
    }
    waiting.reverse();
    waiting.extend(tree.filter(|tree| seen.is_new(tree)));
    let mut count = 0;
    while let Some(node) = waiting.pop() {
        waiting.extend(
            seen.listed(&node, "Kids").into_iter().chain(seen.listed(&node, "Names")).rev(),
        );
        let forms = node.get::<Dict<'_>>("EF").unwrap_or_default();
        if let Some(file) = forms.get::<Stream<'_>>("UF").or_else(|| forms.get("F")) {
            count += 1;
            let name = node.get::<hayro_syntax::object::String<'_>>("UF").or_else(|| node.get("F"));
            let name =
                name.map_or(format!("attachment {count}"), |name| text_string(name.as_bytes()));
            let (bytes, outcome) = streams::decode(&file);
            if !give((name, bytes.into(), outcome)) {
                return false;
            }
        }
    }
    true
}

/// The arrays and dictionaries that have been met, by their places in memory.
#[derive(Default)]
struct Seen {
    arrays: HashSet<*const u8>,
    dicts: HashSet<*const u8>,
}

impl Seen {
    fn is_new(&mut self, dict: &Dict<'_>) -> bool {
        self.dicts.insert(dict.data().as_ptr())
    }

    /// The new dictionaries in an array.
    fn listed<'a>(&mut self, owner: &Dict<'a>, key: &str) -> Vec<Dict<'a>> {
        let items =
            owner.get::<Array<'a>>(key).filter(|all| self.arrays.insert(all.data().as_ptr()));
        let dicts = items.iter().flat_map(Array::iter::<Object<'a>>).filter_map(Object::into_dict);
        dicts.filter(|dict| self.is_new(dict)).collect()
    }
}

/// The XML of an XFA form.
fn form(catalog: &Dict<'_>) -> Attachment {
    let (mut xml, mut outcome) = (Vec::new(), Ok(()));
    let pieces = catalog.get::<Dict<'_>>("AcroForm").and_then(|form| form.get("XFA"));
    let pieces = match pieces {
        Some(Object::Array(all)) => all.iter().collect(),
        other => Vec::from_iter(other),
    };
    for piece in pieces.into_iter().filter_map(Object::into_stream) {
        let (bytes, decoded) = streams::decode(&piece);
        xml.extend(&*bytes);
        outcome = decoded.and(check_size("the PDF's form", xml.len() as u64, MAX_PIECE));
        if outcome.is_err() {
            break;
        }
    }
    ("form".into(), xml, outcome)
}
