//! Picks the part of a long line that the line printer shows under `-M`.

use std::ops::Range;

use bstr::ByteSlice;

/// Returns the byte range of about `columns` characters of `line`, centred on `hit` as far as the
/// ends of the line allow.
pub fn around(line: &[u8], hit: Range<usize>, columns: usize) -> Range<usize> {
    let hit_columns = line[hit.clone()].chars().take(columns).count();
    let (_, columns_from_hit) = step_forward(line, hit.start, columns);
    // The text before the hit gets half of the spare columns, or more if the line ends early.
    let wanted_before = ((columns - hit_columns) / 2).max(columns - columns_from_hit);
    let (start, columns_before) = step_back(line, hit.start, wanted_before);
    let (end, _) = step_forward(line, hit.start, columns - columns_before);
    start..end
}

/// Moves up to `limit` characters on from the offset `from`. Returns the new offset, and the number
/// of characters passed.
fn step_forward(line: &[u8], from: usize, limit: usize) -> (usize, usize) {
    let mut offset = from;
    let mut count = 0;
    for (_, char_end, _) in line[from..].char_indices().take(limit) {
        offset = from + char_end;
        count += 1;
    }
    (offset, count)
}

/// Like [`step_forward`], but towards the start of the line.
fn step_back(line: &[u8], from: usize, limit: usize) -> (usize, usize) {
    let mut offset = from;
    let mut count = 0;
    for (char_start, _, _) in line[..from].char_indices().rev().take(limit) {
        offset = char_start;
        count += 1;
    }
    (offset, count)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_window_is_centred_and_keeps_characters_whole() {
        let shown = |line: &'static str, columns| {
            let hit = line.find("X").map_or(0..0, |at| at..at + 1);
            &line[super::around(line.as_bytes(), hit, columns)]
        };
        assert_eq!(shown("abcdéXéfghij", 5), "déXéf");
        assert_eq!(shown("Xabcdefg", 5), "Xabcd");
        assert_eq!(shown("abcdefgX", 5), "defgX");
        assert_eq!(shown("abcdefg", 5), "abcde");
        assert_eq!(shown("abXc", 5), "abXc");
    }
}
