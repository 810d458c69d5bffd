//! An automaton as a transition table for the terminal.

use kwsearch_automata::Label;

use super::picture::{Picture, State, label_text};

/// A table wider than this gives way to a list of each state's edges.
const MAX_WIDTH: usize = 100;

pub fn render(picture: &Picture) -> String {
    let mut text = format!("{}\n", picture.title);
    if !picture.states.is_empty() {
        let grid = align(&grid(picture));
        let fits = grid.lines().all(|line| line.chars().count() <= MAX_WIDTH);
        text += &format!("\n{}\n> start   * accepting", if fits { grid } else { list(picture) });
        text += if !fits && picture.is_deterministic {
            "   other symbols lead back to the start\n"
        } else {
            "\n"
        };
    }
    text + &picture.notes.iter().map(|note| format!("{note}\n")).collect::<String>()
}

fn heading(state: &State) -> String {
    format!(
        "{}{} {}",
        if state.is_start { '>' } else { ' ' },
        if state.accepts.is_some() { '*' } else { ' ' },
        state.name
    )
}

/// One column for each group of symbols that all states treat alike; the largest group comes last.
fn grid(picture: &Picture) -> Vec<Vec<String>> {
    let all_labels =
        || picture.states.iter().flat_map(|state| &state.moves).map(|&(label, _)| label);
    let mut symbols: Vec<Label> =
        all_labels().filter(|label| !matches!(label, Label::Symbols(..))).collect();
    symbols.sort_unstable();
    symbols.dedup();
    symbols.extend((0..=u8::MAX).map(|byte| Label::Symbols(byte, byte)));

    let mut columns: Vec<(Vec<Label>, Vec<String>)> = Vec::new();
    for symbol in symbols {
        let cells: Vec<_> =
            picture.states.iter().map(|state| cell(picture, state, symbol)).collect();
        match columns.iter_mut().find(|column| column.1 == cells) {
            Some(column) => column.0.push(symbol),
            None => columns.push((vec![symbol], cells)),
        }
    }
    let is_rest = |labels: &[Label]| labels.len() > 128;
    columns.sort_by_key(|column| is_rest(&column.0));
    let headings = columns.iter().map(|(labels, _)| {
        if is_rest(labels) && columns.len() > 1 { "other".into() } else { label_text(labels) }
    });
    let top = ["   state".into()].into_iter().chain(headings).chain(["accepts".into()]).collect();
    let row = |(index, state): (usize, &State)| {
        let cells = columns.iter().map(|column| column.1[index].clone());
        [heading(state)].into_iter().chain(cells).chain(state.accepts.clone()).collect()
    };
    [top].into_iter().chain(picture.states.iter().enumerate().map(row)).collect()
}

fn cell(picture: &Picture, state: &State, symbol: Label) -> String {
    let reads = |label: Label| match (label, symbol) {
        (Label::Symbols(first, last), Label::Symbols(byte, _)) => (first..=last).contains(&byte),
        _ => label == symbol,
    };
    let mut targets: Vec<usize> =
        state.moves.iter().filter(|&&(label, _)| reads(label)).map(|&(_, to)| to).collect();
    targets.sort_unstable();
    let names: Vec<&str> = targets.iter().map(|&to| &*picture.states[to].name).collect();
    if names.is_empty() { "-".into() } else { names.join(",") }
}

fn list(picture: &Picture) -> String {
    let mut text = String::new();
    for state in &picture.states {
        text += &heading(state);
        text += &state
            .accepts
            .as_ref()
            .map_or("\n".into(), |keywords| format!("  accepts {keywords}\n"));
        let mut line = String::new();
        for (to, label) in picture.edges(state) {
            let edge = format!("   {label} → {}", picture.states[to].name);
            if !line.is_empty() && line.chars().count() + edge.chars().count() + 4 > MAX_WIDTH {
                text += &format!("    {}\n", std::mem::take(&mut line));
            }
            line += &edge;
        }
        if !line.is_empty() {
            text += &format!("    {line}\n");
        }
    }
    text
}

/// Pads cells so that they form columns.
pub fn align(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max()
    };
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let line = |row: &Vec<String>| {
        let padded: String =
            row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}  ")).collect();
        format!("{}\n", padded.trim_end())
    };
    rows.iter().map(line).collect()
}
