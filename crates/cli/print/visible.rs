//! Keeps bytes from an input from steering the terminal.

/// Gives `bytes` in pieces, with `\xNN` for each control byte but tab, and for invalid UTF-8.
pub fn write(bytes: &[u8], piece: &mut dyn FnMut(&[u8])) {
    let escape =
        |bytes: &[u8]| bytes.iter().map(|byte| format!("\\x{byte:02X}")).collect::<String>();
    for chunk in bytes.utf8_chunks() {
        let mut done = 0;
        let text = chunk.valid();
        for (at, control) in text.match_indices(|c: char| c.is_control() && c != '\t') {
            piece(&text.as_bytes()[done..at]);
            piece(escape(control.as_bytes()).as_bytes());
            done = at + control.len();
        }
        piece(&text.as_bytes()[done..]);
        piece(escape(chunk.invalid()).as_bytes());
    }
}
