//! The part of a long line that `-M` shows.

use std::ops::Range;

use bstr::ByteSlice;

/// About `columns` characters of `line`, centred on `hit` as far as the line allows.
pub fn around(line: &[u8], hit: Range<usize>, columns: usize) -> Range<usize> {
    let ahead = |from: usize, count: usize| {
        line[from..].char_indices().take(count).fold((from, 0), |(_, n), c| (from + c.1, n + 1))
    };
    let behind = |to: usize, count: usize| {
        line[..to].char_indices().rev().take(count).fold((to, 0), |(_, n), c| (c.0, n + 1))
    };
    let hit_columns = line[hit.clone()].chars().take(columns).count();
    let (_, after) = ahead(hit.start, columns);
    let (start, before) = behind(hit.start, ((columns - hit_columns) / 2).max(columns - after));
    start..ahead(hit.start, columns - before).0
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
