//! Any bytes must load as a list or fail cleanly, and a text in any Unicode encoding must give its
//! lines as keywords.

#![no_main]

use kwsearch_fuzz::load;

libfuzzer_sys::fuzz_target!(|input: (bool, u8, &[u8])| {
    let (trim, form, bytes) = input;
    let _ = load(false, bytes, trim);

    let text = String::from_utf8_lossy(bytes).replace(['\0', '\u{FEFF}', '\x03', '\x1A'], "");
    let marked = format!("\u{FEFF}{text}");
    let saved: Vec<u8> = match form % 4 {
        0 => marked.into(),
        1 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        2 => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
    };
    let padding: &[char] = if trim { &[' ', '\t', '\u{A0}', '\u{200B}', '\u{3000}'] } else { &[] };
    let lines = text.split(['\n', '\r']).map(|line| line.trim_matches(padding).as_bytes());
    let list = load(false, &saved, trim).unwrap();
    assert!(list.keywords().eq(lines.filter(|line| !line.is_empty())));
});
