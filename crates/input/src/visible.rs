//! Keeps bytes from outside from steering the terminal.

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

/// Bytes from outside, made safe to put in a message.
pub fn quote(bytes: &[u8]) -> String {
    let mut shown = Vec::new();
    write(bytes, &mut |piece| shown.extend_from_slice(piece));
    String::from_utf8_lossy(&shown).into_owned()
}

/// A path, made safe to put in a message.
pub fn name(path: &std::path::Path) -> String {
    quote(path.as_os_str().as_encoded_bytes())
}

/// The names of members, each in braces. None can end a line, or close its braces early.
pub fn members<'a>(names: impl Iterator<Item = &'a [u8]>) -> String {
    let depth_after = |depth: usize, c: char| match c {
        '{' => Some(depth + 1),
        '}' => depth.checked_sub(1),
        _ => Some(depth),
    };
    let braced = |name: String| match name.chars().try_fold(0, depth_after) {
        Some(0) => format!("{{{name}}}"),
        _ => format!("{{{}}}", name.replace('{', r"\x7B").replace('}', r"\x7D")),
    };
    names.map(quote).map(braced).collect()
}

/// An error's cause without the "(os error N)" that the standard library adds.
pub fn cause(error: &std::io::Error) -> String {
    let text = error.to_string();
    text.rsplit_once(" (os error ").map_or(&*text, |(cause, _)| cause).to_owned()
}

/// A cause, after the members that it lies in, if any.
pub fn within<'a>(names: impl Iterator<Item = &'a [u8]>, cause: &str) -> String {
    let (names, cause) = (members(names), quote(cause.as_bytes()));
    if names.is_empty() { cause } else { format!("in {names}, {cause}") }
}
