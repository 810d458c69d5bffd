//! Checks that the SIMD and table loops never read outside the text, by scanning texts that touch
//! an unreadable page at either end.

#![cfg(unix)]

#[path = "support/cpu_levels.rs"]
mod cpu_levels;

use cpu_levels::cpu_levels;
use kwsearch_automata::KeywordNfa;
use kwsearch_automata::internals::Trie;
use kwsearch_scan::{CpuLevel, Order, ScanConfig, ScanEngine, Scanner};
use memmap2::MmapMut;

/// A size that is a multiple of the page size on every supported system.
const PAGE: usize = 64 << 10;

/// Three pages, of which only the middle one can be read.
fn guarded(fill: &[u8]) -> MmapMut {
    let mut map = MmapMut::map_anon(3 * PAGE).unwrap();
    map[PAGE..2 * PAGE].copy_from_slice(fill);
    for offset in [0, 2 * PAGE] {
        // SAFETY: the pages are the map's own, and the test never makes a slice of them.
        let status =
            unsafe { libc::mprotect(map.as_mut_ptr().add(offset).cast(), PAGE, libc::PROT_NONE) };
        assert_eq!(status, 0);
    }
    map
}

#[test]
#[ignore = "a long soak test; run it with --include-ignored"]
fn no_loop_reads_outside_the_text() {
    // Each case is the number of keywords, the length of their random part, and the length of a
    // prefix that they all share. Together they reach each gram length, stride and window offset.
    let cases = [
        (2, 1, 0),
        (3, 4, 0),
        (40, 5, 0),
        (900, 3, 0),
        (900, 7, 0),
        (900, 12, 0),
        (900, 24, 0),
        (5, 8, 90),
        (300, 30, 70),
    ];
    std::thread::scope(|scope| {
        for (count, len, shared) in cases {
            scope.spawn(move || check(count, len, shared));
        }
    });
}

/// Scans texts of many lengths at both ends of a guarded page, with every engine and CPU level.
fn check(count: usize, len: usize, shared: usize) {
    let mut rng = fastrand::Rng::with_seed(1);
    let letters = if len > 20 { b'a'..=b'b' } else { b'a'..=b'p' };
    let mut word = || {
        Vec::from_iter(
            (0..shared + len).map(|at| if at < shared { b'/' } else { rng.u8(letters.clone()) }),
        )
    };
    let keywords: Vec<_> = (0..count).map(|_| word()).collect();
    let mut fill: Vec<u8> = (0..PAGE)
        .flat_map(|n| [keywords[n % count].clone(), word(), vec![b' '; n % 7 * n % 90]].concat())
        .take(PAGE)
        .collect();
    fill[PAGE - shared - len..].copy_from_slice(&keywords[0]);
    let is_hit: Vec<bool> = fill
        .windows(shared + len)
        .map(|window| keywords.iter().any(|keyword| keyword == window))
        .collect();
    let map = guarded(&fill);
    // SAFETY: the middle page is readable, and outlives the slice.
    let page = unsafe { std::slice::from_raw_parts(map.as_ptr().add(PAGE), PAGE) };

    for engine in ScanEngine::ALL {
        for cpu in cpu_levels() {
            let config =
                ScanConfig { engine, cpu, ignore_case: count % 2 == 1, ..ScanConfig::default() };
            let scanner =
                Scanner::new(Trie::new(KeywordNfa::from_keywords(&keywords).unwrap(), 1), config);
            // At the page's end, each length gives another alignment too.
            for text_len in (0..600).chain(5300..5364).chain(7290..7354) {
                for first in [0, PAGE - text_len] {
                    let mut found = Vec::new();
                    scanner.scan(
                        &page[first..first + text_len],
                        0..text_len,
                        Order::ByStart,
                        &mut |start, _| {
                            found.push(start);
                            start + 1
                        },
                    );
                    let expected = (0..(text_len + 1).saturating_sub(shared + len))
                        .filter(|start| is_hit[first + start]);
                    assert!(
                        found.into_iter().eq(expected),
                        "{count} of {len}: {engine:?} {cpu:?} {first} {text_len}"
                    );
                }
            }
        }
    }
}
