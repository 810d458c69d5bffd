//! Compares the library with aho-corasick, daachorse and, with `--features hyperscan`, Hyperscan.

#[path = "../common/mod.rs"]
mod common;
mod rivals;
mod scale;
mod throughput;

use std::io::Read;

/// Lists, each with the text that it is searched in.
const CASES: &[(&str, &str)] = &[
    ("web-ebay", "prose"),
    ("words-10", "prose"),
    ("words-100", "prose"),
    ("words-1k", "prose"),
    ("words-10k", "prose"),
    ("words-100k", "prose"),
    ("dictionary", "prose"),
    ("idents-1k", "code"),
    ("addresses-100k", "log"),
    ("kmers-10k", "dna"),
    ("digests-1m", "log"),
];

const TEXT_BYTES: u64 = 40 << 20;

fn main() {
    throughput::all();
    throughput::replace();
    scale::small_builds();
    scale::big_builds();
}

fn load_list(name: &str) -> Option<Vec<Vec<u8>>> {
    let bytes = std::fs::read(common::input(&format!("{name}.kw"))?).expect("a readable list");
    let mut seen = std::collections::HashSet::new();
    let lines = bytes.split(|&byte| byte == b'\n');
    Some(lines.filter(|line| !line.is_empty() && seen.insert(*line)).map(Vec::from).collect())
}

fn load_text(name: &str) -> Option<Vec<u8>> {
    let file =
        std::fs::File::open(common::input(&format!("{name}.txt"))?).expect("a readable text");
    let mut text = Vec::new();
    file.take(TEXT_BYTES).read_to_end(&mut text).expect("a readable text");
    Some(text)
}
