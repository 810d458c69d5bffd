//! Prints diagrams as Graphviz or Mermaid source, for [`show`](super::show). All the automata go
//! into one graph.

use std::fmt::Write;

use super::diagram::{Diagram, DiagramState};

/// The lines of text under a drawing.
fn legend(diagrams: &[Diagram], footnote: Option<String>) -> Vec<String> {
    let mut lines = Vec::new();
    for diagram in diagrams {
        lines.push(diagram.title.clone());
        if diagram.states.is_empty() {
            lines.extend(diagram.notes.iter().cloned());
        }
    }
    if let Some(diagram) = diagrams.iter().find(|diagram| !diagram.states.is_empty()) {
        lines.push("Double circles accept".into());
        if diagram.is_deterministic {
            lines.push("Symbols with no edge lead back to the start".into());
        }
    }
    lines.extend(footnote);
    lines
}

/// A state as a node of the whole graph.
struct GraphNode<'a> {
    diagram: &'a Diagram,
    state: &'a DiagramState,
    /// A number that is unique across the diagrams.
    id: usize,
    /// The id of the first state of the same diagram. Edge targets are relative to it.
    first_id: usize,
}

fn graph_nodes(diagrams: &[Diagram]) -> Vec<GraphNode<'_>> {
    let mut nodes = Vec::new();
    for diagram in diagrams {
        let first_id = nodes.len();
        for state in &diagram.states {
            nodes.push(GraphNode { diagram, state, id: nodes.len(), first_id });
        }
    }
    nodes
}

/// The lines of a state's label: its name, and the keywords that it accepts.
fn label_lines(state: &DiagramState) -> Vec<String> {
    [state.name.clone()].into_iter().chain(state.accepts.clone()).collect()
}

pub fn dot(diagrams: &[Diagram], footnote: Option<String>) -> String {
    let quoted = |lines: &[String]| {
        let escape =
            |line: &String| line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
        format!("\"{}\"", Vec::from_iter(lines.iter().map(escape)).join("\\n"))
    };
    let mut text = format!(
        "digraph {{\n  rankdir=LR\n  label={}\n  node [shape=circle margin=0.02]\n",
        quoted(&legend(diagrams, footnote))
    );
    for GraphNode { diagram, state, id, first_id } in graph_nodes(diagrams) {
        let shape = if state.accepts.is_some() { " shape=doublecircle" } else { "" };
        let _ = writeln!(text, "  s{id} [label={}{shape}]", quoted(&label_lines(state)));
        if state.is_start {
            let _ = writeln!(text, "  start{id} [shape=point]\n  start{id} -> s{id}");
        }
        for (to, label) in diagram.edges(state) {
            let _ = writeln!(text, "  s{id} -> s{} [label={}]", first_id + to, quoted(&[label]));
        }
    }
    text + "}\n"
}

pub fn mermaid(diagrams: &[Diagram], footnote: Option<String>) -> String {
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
    for GraphNode { diagram, state, id, first_id } in graph_nodes(diagrams) {
        let (open, close) = if state.accepts.is_some() { ("(((", ")))") } else { ("((", "))") };
        let _ = writeln!(text, "  s{id}{open}{}{close}", quoted(&label_lines(state)));
        if state.is_start {
            let _ = writeln!(text, "  start{id}([start]) --> s{id}");
        }
        for (to, label) in diagram.edges(state) {
            let _ = writeln!(text, "  s{id} -->|{}| s{}", quoted(&[label]), first_id + to);
        }
    }
    text + &format!("  legend[{}]\n", quoted(&legend(diagrams, footnote)))
}
