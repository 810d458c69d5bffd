//! Names the scanning engines that a searcher has used, for a report after the search.

use crate::options::Engine;
use crate::searcher::Searcher;

/// The engines that have read text for this searcher so far, and the vector level that they used.
pub fn engines(searcher: &Searcher) -> (String, &'static str) {
    let matcher = searcher.matcher();
    let scanners = || matcher.automata().into_iter().map(|automaton| automaton.scanner());
    let has_keywords = scanners().any(|scanner| scanner.longest() > 0);
    let mut used = Vec::new();
    if has_keywords {
        used.push(if matcher.options().engine == Engine::Table { "table" } else { "filters" });
    }
    if scanners().any(|scanner| scanner.has_used_interleaved_scan()) {
        used.push("reversed DFA");
    }
    if matcher.patterns().is_some() {
        used.push("lazy DFA");
    }
    let names = if used.is_empty() { "none".into() } else { used.join(" and ") };
    (names, matcher.options().scan.cpu.name())
}
