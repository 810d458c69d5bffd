//! Checks regular expressions against the regex crate's engine.

#![no_main]

use kwsearch::{CaseFolding, Input, Searcher};
use kwsearch_fuzz::found;
use regex_automata::nfa::thompson::{self, pikevm::PikeVM};
use regex_automata::util::syntax;
use regex_automata::{Anchored, MatchKind};

libfuzzer_sys::fuzz_target!(|input: (bool, bool, &str, &str)| {
    let (ignore_case, has_budget, pattern, line) = input;
    let mut builder = Searcher::builder();
    builder.patterns(true).table_budget(if has_budget { 1 << 20 } else { 0 });
    builder.case_folding(if ignore_case { CaseFolding::Unicode } else { CaseFolding::None });
    let Ok(searcher) = builder.build([pattern]) else { return };
    // The regex crate treats CR, and positions inside a UTF-8 character, differently from kwsearch,
    // so skip the inputs where that matters.
    if line.is_empty() || line.contains(['\n', '\r']) || !line.is_ascii() && pattern.contains('u') {
        return;
    }
    let oracle = PikeVM::builder()
        .configure(PikeVM::config().match_kind(MatchKind::All))
        .syntax(syntax::Config::new().utf8(false).case_insensitive(ignore_case))
        .thompson(thompson::Config::new().utf8(false).nfa_size_limit(Some(1 << 20)))
        .build(pattern);
    let Ok(oracle) = oracle else { return };
    let mut cache = oracle.create_cache();
    let (mut expected, mut is_selected, mut done) = (Vec::new(), false, 0);
    for start in (0..=line.len()).filter(|&start| line.is_char_boundary(start)) {
        let search = regex_automata::Input::new(line).range(start..).anchored(Anchored::Yes);
        if start >= done
            && let Some(longest) = oracle.find(&mut cache, search)
        {
            (is_selected, done) = (true, longest.end());
            expected.extend((done > start).then_some((start, done, 0)));
        }
    }
    assert_eq!(Vec::from_iter(searcher.find_iter(line).map(found)), expected);
    assert_eq!(searcher.lines().count(Input::bytes(line)).unwrap(), u64::from(is_selected));
});
