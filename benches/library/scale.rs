//! Measures the time to build a searcher, for the smallest lists and the largest.

use std::hint::black_box;

use kwsearch::{Boundary, CaseFolding, Searcher};

use crate::common::{Contestant, Table, figure, input, is_wanted, race, ratio};
use crate::{load_list, rivals};

pub fn small_builds() {
    const REPEATS: usize = 100;
    let mut table =
        Table::new("Building a small list, µs", &["list", "aho-corasick", "kwsearch", "lead"]);
    for name in ["web-ebay", "words-100"].into_iter().filter(|name| is_wanted(&["build", name])) {
        let Some(keywords) = load_list(name) else { continue };
        let seconds = race(&mut [
            Box::new(|| {
                (0..REPEATS).for_each(|_| drop(black_box(rivals::aho_corasick(&keywords, None))))
            }),
            Box::new(|| (0..REPEATS).for_each(|_| drop(black_box(Searcher::new(&keywords))))),
        ]);
        let each = seconds.iter().map(|seconds| figure(seconds * 1e6 / REPEATS as f64));
        table.row(name, each.chain([ratio(seconds[0] / seconds[1])]));
    }
}

pub fn big_builds() {
    let rules = [
        (CaseFolding::None, Boundary::None),
        (CaseFolding::Unicode, Boundary::None),
        (CaseFolding::None, Boundary::Word),
        (CaseFolding::None, Boundary::Line),
    ];
    let mut table = Table::new(
        "Building a big list with options, as a multiple of the plain time",
        &["list", "any case", "whole words", "whole lines"],
    );
    for name in ["digests-1m", "digests-10m"].into_iter().filter(|name| is_wanted(&["build", name]))
    {
        let Some(path) = input(&format!("{name}.kw")) else { continue };
        let list = std::fs::read(path).expect("a readable list");
        let keywords: Vec<&[u8]> =
            list.split(|&byte| byte == b'\n').filter(|line| !line.is_empty()).collect();
        let build = |(folding, boundary)| {
            Searcher::builder()
                .case_folding(folding)
                .boundary(boundary)
                .build(&keywords)
                .expect("kwsearch builds")
        };
        let mut contestants =
            rules.map(|rule| Box::new(move || drop(black_box(build(rule)))) as Contestant<'_>);
        let seconds = race(&mut contestants);
        table.row(name, seconds[1..].iter().map(|with_option| ratio(with_option / seconds[0])));
    }
}
