//! Any bytes must load or fail cleanly, and a table that is written out must read back whole.

#![no_main]

use kwsearch::List;
use kwsearch_fuzz::{load, scratch_file};

libfuzzer_sys::fuzz_target!(|input: (u8, Vec<(&str, &str)>, &[u8])| {
    let (form, mut rows, bytes) = input;
    let _ = load(true, bytes, false);
    let mut picked = List::builder();
    picked.file(scratch_file(bytes)).comments(form & 16 != 0).header(form & 32 != 0);
    picked.key_column(["id", "2"][usize::from(form & 1)]);
    let _ = if form & 64 != 0 { picked.value_column("1") } else { &mut picked }.load();

    let is_blank =
        |cell: &str| cell.trim_matches([' ', '\t', '\u{A0}', '\u{200B}', '\u{3000}']).is_empty();
    rows.retain(|(keyword, _)| !is_blank(keyword) && !keyword.starts_with(['P', 's']));
    // Leave out rows with a BOM or Ctrl-Z, which the reader takes as the start of another table and
    // the end of the file.
    rows.retain(|row| ![row.0, row.1].concat().contains(['\u{FEFF}', '\x1A']));
    let separator = [",", ";", "\t"][usize::from(form % 3)];
    let end = ["\n", "\r\n", "\r"][usize::from(form / 3 % 3)];
    let cell = |text: &str| {
        let needs_quotes = text.contains([',', ';', '\t', '"', '\r', '\n']);
        if needs_quotes { format!("\"{}\"", text.replace('"', "\"\"")) } else { text.into() }
    };
    let table: String =
        rows.iter().map(|row| cell(row.0) + separator + &cell(row.1) + end).collect();
    match load(true, format!("\u{FEFF}{table}").as_bytes(), false) {
        Ok(list) => {
            let read = (0..list.len()).map(|row| (list.keyword(row), list.label(row).unwrap()));
            assert!(read.eq(rows.iter().map(|row| (row.0.as_bytes(), row.1.as_bytes()))));
        }
        Err(error) => assert!(error.to_string().contains("--map-separator"), "{error}"),
    }
});
