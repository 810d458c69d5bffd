//! OpenDocument files: texts, and the pages or sheets of the others.

use std::io::{self, Read};

use super::document::{Document, Step, give, give_if_any};
use super::ods;
use super::prose::{Dialect, Prose, Role};
use super::xml::Xml;
use crate::bytes::Bytes;
use crate::formats::format::{Content, Flow, GO_ON, Parts, go_on};
use crate::trouble;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Text,
    Spreadsheet,
    /// With the word for one.
    Pages(&'static str),
}

pub fn kind(document: &Document<'_>) -> Option<Kind> {
    let mut name = String::new();
    document.bytes("mimetype").ok()?.into_stream().take(100).read_to_string(&mut name).ok()?;
    let name = name.trim().strip_prefix("application/vnd.oasis.opendocument.")?;
    match name.split('-').next()? {
        "text" => Some(Kind::Text),
        "spreadsheet" => Some(Kind::Spreadsheet),
        "presentation" => Some(Kind::Pages("slide")),
        "graphics" => Some(Kind::Pages("page")),
        _ => None,
    }
}

pub fn read(document: &Document<'_>, kind: Kind, parts: &mut dyn Parts) -> Flow {
    if is_encrypted(document).unwrap_or(false) {
        return Err(trouble::encrypted());
    }
    let lines = |name: &str, dialect: Dialect| -> io::Result<Step<'_>> {
        Ok(Prose::new(dialect, false).into_step(document.xml(name)?, 0))
    };
    let dialect = if kind == Kind::Text { role } else { role_in_master };
    let masters = document.has("styles.xml").then(|| lines("styles.xml", dialect));
    // A template may have only styles.
    let mut xml = match document.has("content.xml") {
        true => document.xml("content.xml")?,
        false => Xml::new(Bytes::Slice(&[], None), document.budget),
    };
    if kind == Kind::Text {
        let body = Prose::new(role, true).into_step(xml, 0);
        go_on!(give(
            document,
            parts,
            None,
            Content::Extracted,
            [Ok(body)].into_iter().chain(masters)
        ));
    } else {
        let mut declared = Prose::new(role, false);
        go_on!(
            give_pages(document, &mut xml, kind, &mut declared, parts)
                .or_else(|error| parts.fail(None, error))
        );
        if kind == Kind::Spreadsheet && document.only_cells {
            return GO_ON;
        }
        let name = if kind == Kind::Spreadsheet { "headers and footers" } else { "masters" };
        go_on!(give_if_any(
            document,
            parts,
            name,
            [Ok(declared.into_step(xml, usize::MAX))].into_iter().chain(masters)
        ));
    }
    for name in document.names() {
        if let Some(object) = name.strip_suffix("/content.xml") {
            go_on!(give_if_any(document, parts, object, [lines(&name, role)].into_iter()));
        }
    }
    GO_ON
}

fn is_encrypted(document: &Document<'_>) -> io::Result<bool> {
    let mut xml = document.xml("META-INF/manifest.xml")?;
    while xml.open_within(0)? {
        if xml.name() == "encryption-data" {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Gives each sheet or page. `declared` gets the text that stands outside them.
fn give_pages(
    document: &Document<'_>,
    xml: &mut Xml<'_>,
    kind: Kind,
    declared: &mut Prose,
    parts: &mut dyn Parts,
) -> Flow {
    let mut number = 0;
    while xml.open_within(0)? {
        let depth = xml.depth();
        let (name, step) = match (kind, xml.name()) {
            (Kind::Spreadsheet, "table") => {
                let name =
                    xml.attribute("name").map_or(format!("sheet {}", number + 1), String::from);
                (name, ods::sheet(xml, role, document.only_cells))
            }
            (Kind::Pages(word), "page") => (
                format!("{word} {}", number + 1),
                Prose::new(role, false).into_step(&mut *xml, depth),
            ),
            (_, "header-decl" | "footer-decl" | "tracked-changes") => {
                declared.set_aside(xml)?;
                continue;
            }
            _ => continue,
        };
        number += 1;
        let content = if kind == Kind::Spreadsheet { Content::Sheet } else { Content::Extracted };
        go_on!(give(document, parts, Some(&name), content, [Ok(step)].into_iter()));
        xml.leave(depth)?;
    }
    GO_ON
}

fn role(xml: &Xml<'_>) -> Role {
    match xml.name() {
        "p" | "h" | "header-decl" | "footer-decl" => Role::CollapsedLine,
        "s" => Role::Put(' ', xml.number("c").unwrap_or(1)),
        "tab" => Role::Put('\t', 1),
        "line-break" => Role::Put(' ', 1),
        "note" | "annotation" | "tracked-changes" | "notes" => Role::Aside,
        "ruby-text" => Role::AsideText,
        "binary-data" | "page-number" => Role::Skip(0),
        "hidden-text" if xml.attribute("is-hidden").as_deref() == Some("true") => {
            Role::Value("string-value")
        }
        _ if xml.text().starts_with("form:") => {
            Role::Value(xml.attribute("label").map_or("current-value", |_| "label"))
        }
        // What a shape holds besides its paragraphs describes it, and is not shown.
        name if name != "a" && xml.text().starts_with("draw:") => Role::Frame,
        _ => Role::Inline,
    }
}

/// Fields and placeholders hold only what stands in for them.
fn role_in_master(xml: &Xml<'_>) -> Role {
    match xml.name() {
        "sheet-name" | "page-count" | "title" | "file-name" | "date" | "time" => Role::Skip(0),
        "frame"
            if matches!(
                xml.attribute("class").as_deref(),
                Some("title" | "outline" | "subtitle" | "notes")
            ) =>
        {
            Role::Skip(0)
        }
        _ if xml.attribute(":display").as_deref() == Some("false") => Role::Skip(0),
        _ => role(xml),
    }
}
