//! Automata as Graphviz and Mermaid source.

use std::fmt::Write;

use super::picture::{Picture, State};

/// The lines of text under a drawing.
fn legend(pictures: &[Picture], footnote: Option<String>) -> Vec<String> {
    let mut lines = Vec::new();
    for picture in pictures {
        lines.push(picture.title.clone());
        lines.extend(picture.notes.iter().filter(|_| picture.states.is_empty()).cloned());
    }
    if let Some(picture) = pictures.iter().find(|picture| !picture.states.is_empty()) {
        lines.push("Double circles accept".into());
        lines.extend(
            picture.is_deterministic.then(|| "Symbols with no edge lead back to the start".into()),
        );
    }
    lines.extend(footnote);
    lines
}

/// Each state with an id that is unique across the pictures, and the id of its picture's first state.
fn numbered(pictures: &[Picture]) -> impl Iterator<Item = (&Picture, &State, usize, usize)> {
    let firsts = pictures.iter().scan(0, |next, picture| {
        Some((picture, std::mem::replace(next, *next + picture.states.len())))
    });
    firsts.flat_map(|(picture, first)| {
        picture.states.iter().zip(first..).map(move |(state, id)| (picture, state, id, first))
    })
}

fn lines_of(state: &State) -> Vec<String> {
    [state.name.clone()].into_iter().chain(state.accepts.clone()).collect()
}

pub fn dot(pictures: &[Picture], footnote: Option<String>) -> String {
    let quoted = |lines: &[String]| {
        let escape =
            |line: &String| line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
        format!("\"{}\"", Vec::from_iter(lines.iter().map(escape)).join("\\n"))
    };
    let mut text = format!(
        "digraph {{\n  rankdir=LR\n  label={}\n  node [shape=circle margin=0.02]\n",
        quoted(&legend(pictures, footnote))
    );
    for (picture, state, id, first) in numbered(pictures) {
        let shape = if state.accepts.is_some() { " shape=doublecircle" } else { "" };
        let _ = writeln!(text, "  s{id} [label={}{shape}]", quoted(&lines_of(state)));
        if state.is_start {
            let _ = writeln!(text, "  start{id} [shape=point]\n  start{id} -> s{id}");
        }
        for (to, label) in picture.edges(state) {
            let _ = writeln!(text, "  s{id} -> s{} [label={}]", first + to, quoted(&[label]));
        }
    }
    text + "}\n"
}

pub fn mermaid(pictures: &[Picture], footnote: Option<String>) -> String {
    let quoted = |lines: &[String]| {
        // Labels are read as Markdown and then as HTML; numeric entities are safe in both.
        let is_plain =
            |c: char| !c.is_ascii() || c.is_ascii_alphanumeric() || " ,{}():".contains(c);
        let escape = |line: &String| {
            line.chars()
                .map(|c| if is_plain(c) { c.into() } else { format!("#{};", c as u32) })
                .collect::<String>()
        };
        format!("\"{}\"", Vec::from_iter(lines.iter().map(escape)).join("<br>"))
    };
    let mut text = String::from("flowchart LR\n");
    for (picture, state, id, first) in numbered(pictures) {
        let (open, close) = if state.accepts.is_some() { ("(((", ")))") } else { ("((", "))") };
        let _ = writeln!(text, "  s{id}{open}{}{close}", quoted(&lines_of(state)));
        if state.is_start {
            let _ = writeln!(text, "  start{id}([start]) --> s{id}");
        }
        for (to, label) in picture.edges(state) {
            let _ = writeln!(text, "  s{id} -->|{}| s{}", quoted(&[label]), first + to);
        }
    }
    text + &format!("  legend[{}]\n", quoted(&legend(pictures, footnote)))
}
