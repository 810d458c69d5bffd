//! A saved list must give the same matches when it is loaded again, and a damaged one must be
//! refused. If the checksum is recomputed after the damage, the list must still load or fail
//! cleanly. That last check adds a keyword to force a rebuild, because stored tables are trusted.

#![no_main]

use kwsearch::{List, Query};
use kwsearch_fuzz::{Case, found, scratch_file};

libfuzzer_sys::fuzz_target!(|input: (Vec<(u16, u8)>, Case<'_>)| {
    let (changes, case) = input;
    let (keywords, text, expected) = case.solved();
    let (builder, path) = (case.settings.builder(), scratch_file(b""));
    let entries =
        keywords.iter().map(|keyword| (keyword, (keyword.len() % 2 == 0).then_some(keyword)));
    Query::new(List::new(entries).unwrap(), &builder).unwrap().save(&path).unwrap();
    let again = Query::new(List::open(&path).unwrap(), &builder).unwrap();
    assert_eq!(Vec::from_iter(again.searcher().find_iter(&text).map(found)), expected);

    let sound = std::fs::read(&path).unwrap();
    let mut bytes = sound.clone();
    // Leave the magic number alone. Without it, the file would load as a plain list.
    changes.iter().for_each(|&(at, byte)| bytes[16 + usize::from(at) % (sound.len() - 16)] = byte);
    assert_eq!(List::open(scratch_file(&bytes)).is_ok(), bytes == sound);

    let checksum = crc32fast::hash(&[&bytes[..20], &bytes[24..]].concat());
    bytes[20..24].copy_from_slice(&checksum.to_le_bytes());
    if let Ok(list) = List::builder().word("one more").file(scratch_file(&bytes)).load()
        && let Ok(query) = Query::new(list, &kwsearch::Searcher::builder())
    {
        query.searcher().count(&text);
    }
});
