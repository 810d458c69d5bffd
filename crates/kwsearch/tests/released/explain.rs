//! The `explain` feature. The layout of its output may change, so little of that is checked.

use std::fmt::Debug;

use kwsearch::explain::{Format, Stage, engines, show, trace};
use kwsearch::{Engine, Error, List, Query, Searcher};

use crate::trait_checks::{AutoTraits, implements};

#[test]
fn stages_and_formats() {
    implements!(Stage: AutoTraits + Copy + Debug + Eq);
    implements!(Format: AutoTraits + Copy + Debug + Eq);
    assert_eq!([Stage::Nfa, Stage::Dfa, Stage::Min].map(|stage| stage as u8), [0, 1, 2]);
    assert_eq!([Format::Table, Format::Dot, Format::Mermaid].map(|it| it as u8), [0, 1, 2]);
}

#[test]
fn automata_traces_and_engines() -> Result<(), Error> {
    let _: fn(&Query, Stage, Format) -> String = show;
    let _: fn(&Query, &[u8]) -> String = trace;
    let _: fn(&Searcher) -> (String, &'static str) = engines;

    let query = Query::new(List::new([("web", None)])?, Searcher::builder().engine(Engine::Table))?;
    assert!(show(&query, Stage::Nfa, Format::Table).contains("web"));
    assert!(show(&query, Stage::Dfa, Format::Dot).contains("digraph"));
    assert!(show(&query, Stage::Min, Format::Mermaid).contains("-->"));
    assert!(trace(&query, b"a web").contains("web"));
    let (used, vector_level) = engines(query.searcher());
    assert!(used == "table" && !vector_level.is_empty());
    Ok(())
}
