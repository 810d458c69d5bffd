//! Names the ways of scanning that a searcher has used.

use crate::options::Engine;
use crate::searcher::Searcher;

/// The engines that have read text for this searcher so far, and the vector level that they used.
pub fn engines(searcher: &Searcher) -> (String, &'static str) {
    let matcher = searcher.matcher();
    let scanners = || matcher.automata().into_iter().map(|automaton| automaton.scanner());
    let has_keywords = scanners().any(|scanner| scanner.longest() > 0);
    let engines = [
        (has_keywords, if matcher.options().engine == Engine::Table { "table" } else { "filters" }),
        (scanners().any(|scanner| scanner.has_used_interleaved_scan()), "reversed DFA"),
        (matcher.patterns().is_some(), "lazy DFA"),
    ];
    let used: Vec<_> = engines.iter().filter(|engine| engine.0).map(|engine| engine.1).collect();
    let names = if used.is_empty() { "none".into() } else { used.join(" and ") };
    (names, matcher.options().scan.cpu.name())
}
