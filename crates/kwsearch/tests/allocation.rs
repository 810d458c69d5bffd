//! Searching a short text must not allocate memory.

use kwsearch::{Boundary, CaseFolding, MatchKind, Searcher};

#[test]
fn short_texts_are_searched_without_allocating() {
    let many: Vec<String> =
        (0..5000).map(|n| format!("ks{n}")).chain(["é".into(), "k".into()]).collect();
    let text = "ks1234 É \u{212A}ſ12 é k ".repeat(11);
    assert!((240..=256).contains(&text.len()));
    for keywords in [&many[..], &many[4998..]] {
        for kind in [MatchKind::LeftmostLongest, MatchKind::LeftmostFirst, MatchKind::Overlapping] {
            for (folding, boundary) in
                [(CaseFolding::None, Boundary::None), (CaseFolding::Unicode, Boundary::Word)]
            {
                let searcher = Searcher::builder()
                    .match_kind(kind)
                    .case_folding(folding)
                    .boundary(boundary)
                    .build(keywords)
                    .unwrap();
                let used = allocation_counter::measure(|| {
                    for _ in 0..2000 {
                        assert!(searcher.is_match(&text) && searcher.find(&text).is_some());
                        assert_eq!(searcher.find_iter(&text).count() as u64, searcher.count(&text));
                        assert!(searcher.par_count(&text) >= 22);
                    }
                });
                assert_eq!(used.count_total, 0, "{kind:?} {folding:?}");
            }
        }
    }
}
