//! A program written against every item that was released in b2a40af, with its exact types.
//! Add to it with each release; never change what is here.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io;
use std::iter::FusedIterator;
use std::ops::{ControlFlow, Range};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;

use kwsearch::{
    Boundary, CaseFolding, Error, ErrorKind, FindIter, Input, Line, LineSearch, Match, MatchKind,
    Occurrence, OccurrenceSearch, Searcher, SearcherBuilder, Stream, Tally,
};
use kwsearch_automata::{
    Alphabet, BudgetExceeded, Dfa, KeywordDfa, KeywordError, KeywordNfa, Label, Nfa, Rule, Symbol,
};

fn shared<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
fn key<T: Copy + Eq + Hash>() {}
fn error<T: std::error::Error + Display + Send + Sync + 'static>() {}

#[test]
fn traits() {
    shared::<(Searcher, SearcherBuilder, Stream, Tally, Match, FindIter<'_, '_>)>();
    shared::<(LineSearch<'_>, Line<'_>, OccurrenceSearch<'_>, Occurrence<'_>)>();
    shared::<(MatchKind, CaseFolding, Boundary, ErrorKind)>();
    shared::<(Alphabet, Dfa, KeywordDfa, KeywordNfa, Nfa, Rule<'_>, BudgetExceeded, KeywordError)>(
    );
    key::<(Match, MatchKind, CaseFolding, Boundary, ErrorKind, Label, Symbol)>();
    error::<Error>();
    error::<BudgetExceeded>();
    error::<KeywordError>();
    fn copied<T: Copy>() {}
    copied::<(LineSearch<'_>, Line<'_>, OccurrenceSearch<'_>, Occurrence<'_>, Rule<'_>)>();

    assert_eq!(
        <(MatchKind, CaseFolding, Boundary)>::default(),
        (MatchKind::LeftmostLongest, CaseFolding::None, Boundary::None)
    );
    assert_eq!([MatchKind::LeftmostFirst, MatchKind::Overlapping].map(|kind| kind as u8), [1, 2]);
    assert_eq!([CaseFolding::Ascii, CaseFolding::Unicode].map(|folding| folding as u8), [1, 2]);
    assert_eq!([Boundary::Word, Boundary::Line].map(|boundary| boundary as u8), [1, 2]);
    use ErrorKind::{EmptyKeyword, ListTooLarge, Pattern, Read, ReplacementCount, Write};
    let kinds = [EmptyKeyword, ListTooLarge, Pattern, ReplacementCount, Read, Write];
    assert_eq!(kinds.map(|kind| kind as u8), [0, 1, 2, 3, 4, 5]);
    assert!(Label::Epsilon < Label::Guard(0) && Label::Guard(0) < Label::Symbols(0, 0));
    assert!(
        Symbol::Byte(0) < Symbol::Guard(0) && KeywordError::Empty != KeywordError::TooManySymbols
    );
}

fn searcher() -> Searcher {
    let mut builder: SearcherBuilder = Searcher::builder();
    let _: [SearcherBuilder; 2] = [SearcherBuilder::new(), SearcherBuilder::default()];
    let builder: &mut SearcherBuilder = builder
        .match_kind(MatchKind::LeftmostLongest)
        .case_folding(CaseFolding::Unicode)
        .boundary(Boundary::Word)
        .line_terminator(b'\n')
        .crlf(true)
        .normal_forms(true)
        .patterns(false)
        .allow_empty(false)
        .table_budget(1usize << 20)
        .threads(0usize);
    builder.build::<&str>(["web", "ebay"]).unwrap()
}

const TEXT: &str = "no\nthe WEB\n";

#[test]
fn slices() -> Result<(), Error> {
    let searcher = searcher();
    let (count, bytes): (usize, usize) = (searcher.keyword_count(), searcher.memory_usage());
    assert!(
        count == 2
            && bytes > 0
            && searcher.is_match(TEXT)
            && searcher.par_is_match(TEXT.as_bytes())
    );
    assert_eq!([searcher.count(TEXT), searcher.par_count(TEXT)], [1u64; 2]);
    let found: Match = searcher.find(TEXT).unwrap();
    let place: (usize, usize, usize, Range<usize>) =
        (found.keyword(), found.start(), found.end(), found.range());
    assert_eq!(place, (0, 7, 10, 7..10));
    fn fused(all: impl FusedIterator<Item = Match>) -> Vec<Match> {
        all.collect()
    }
    let iterator: FindIter<'_, '_> = searcher.find_iter(TEXT);
    assert_eq!(fused(iterator), searcher.par_find_all(TEXT));
    let rewritten: [Vec<u8>; 2] =
        [searcher.replace::<&str>(TEXT, &["*", ""])?, searcher.redact(TEXT, "*")];
    assert_eq!(rewritten, [b"no\nthe *\n"; 2]);

    let (mut stream, mut all): (Stream, Vec<Match>) = (searcher.stream(), Vec::new());
    stream.push(TEXT, |found| all.push(found));
    stream.finish(|found| all.push(found));
    assert_eq!(all, [found]);
    Ok(())
}

#[test]
fn inputs() -> Result<(), Error> {
    let (searcher, other) = (searcher(), Searcher::new::<&str>(["emu"])?);
    let input = || -> Input<'_> {
        let inspector = |_: &[u8]| -> io::Result<()> { Ok(()) };
        Input::reader(TEXT.as_bytes()).read_ahead_while(|| true).sequential().inspect(inspector)
    };
    assert!(format!("{:?}", input()).starts_with("Input"));
    let lines: LineSearch<'_> = searcher.lines().invert(false).require_all(false).exclude(&other);
    let lines = lines.line_numbers(true).context(0usize, 0usize).max_lines(9u64);
    let mut seen = 0u64;
    lines.search(input(), |line: &Line<'_>| {
        let parts: (&[u8], &[u8], u64, Option<u64>) =
            (line.bytes(), line.text(), line.offset(), line.number());
        assert_eq!(parts, (&b"the WEB\n"[..], &b"the WEB"[..], 3, Some(2)));
        let matches: FindIter<'_, '_> = line.matches();
        seen += u64::from(line.is_selected() && matches.count() == 1);
        ControlFlow::Continue(())
    })?;
    let occurrences: OccurrenceSearch<'_> = searcher.occurrences().line_numbers(true);
    occurrences.search(Input::bytes(TEXT), |found: &Occurrence<'_>| {
        let place: (usize, u64, u64, Option<u64>) =
            (found.keyword(), found.start(), found.end(), found.line_number());
        let texts: (&[u8], (u64, &[u8])) = (found.bytes(), found.surroundings());
        seen += u64::from(place == (0, 7, 10, Some(2)) && texts == (b"WEB", (3, b"the WEB")));
        ControlFlow::Break(())
    })?;
    assert_eq!(seen, lines.count(input())? + occurrences.count(input())?);
    assert_eq!(searcher.replace_to::<&str>(input(), &["", ""], io::sink())?, 1u64);
    assert_eq!(searcher.redact_to(input(), "*", io::sink())?, 1u64);

    let mut tally: Tally = searcher.tally();
    tally.add(input())?;
    tally.add_watching(input(), |_: usize| ControlFlow::Continue(()))?;
    let counts: (Vec<u64>, Vec<(usize, u64)>) = (tally.counts(), tally.take());
    assert_eq!(counts, (vec![2, 0], vec![(0, 2)]));

    let error: Error = Input::open("no/such/file").unwrap_err();
    let parts: (ErrorKind, Option<usize>, Option<&Path>) =
        (error.kind(), error.keyword(), error.path());
    assert_eq!(parts, (ErrorKind::Read, None, Some(Path::new("no/such/file"))));
    assert_eq!(error.io_error().map(io::Error::kind), Some(io::ErrorKind::NotFound));
    assert_eq!(io::Error::from(error).kind(), io::ErrorKind::NotFound);
    Ok(())
}

#[test]
fn keyword_automata() -> Result<(), KeywordError> {
    let mut nfa: KeywordNfa = KeywordNfa::from_keywords::<&str>(["web"])?;
    nfa.push(b"ebay")?;
    let sizes: [usize; 4] = [
        nfa.keyword_count(),
        nfa.state_count(),
        KeywordNfa::default().state_count(),
        KeywordNfa::MAX_SYMBOLS,
    ];
    assert_eq!(sizes, [2, 8, 1, 4_000_000_000]);
    let keywords = nfa.keywords();
    assert_eq!((keywords.len(), keywords.clone().next()), (2, Some(nfa.keyword(0usize))));
    drop(keywords);
    let moves: (Range<u32>, Option<usize>, Vec<u32>) =
        (nfa.chain(0usize), nfa.accepted(4u32), nfa.next(KeywordNfa::START, b'w'));
    assert_eq!((moves, Nfa::from(&nfa).state_count()), ((2..5, Some(0), vec![1, 2]), 8));

    let dfa: KeywordDfa = KeywordDfa::new(nfa);
    let state: u32 = b"web".iter().fold(KeywordDfa::START, |state, &byte| dfa.next(state, byte));
    let parts: (Vec<u8>, Vec<u32>, Vec<usize>) =
        (dfa.prefix(state), dfa.nfa_states(state), dfa.accepted(state).collect());
    assert_eq!(parts, (b"web".into(), vec![1, 4, 6], vec![0]));
    assert_eq!(dfa.state_count(), dfa.nfa().state_count());
    Ok(())
}

#[test]
fn general_automata() -> Result<(), BudgetExceeded> {
    let mut built: Nfa = Nfa::with_states(1u32);
    let state: u32 = built.add_state();
    built.add_start(0u32);
    built.add_accepting(state, 7u32);
    built.add_move(0u32, Label::Symbols(b'a', b'a'), state);
    let (starts, accepting): (&[u32], &[(u32, u32)]) = (built.starts(), built.accepting());
    let moves: &[(u32, Label, u32)] = built.moves();
    assert_eq!(
        (starts, accepting, moves.len(), built.state_count()),
        (&[0][..], &[(1, 7)][..], 1, 2)
    );
    assert_eq!(built.epsilon_closure(&[0u32]), [0u32]);

    let one = Nfa::word(b"a").union(Nfa::symbols(b'a', b'a')).union(Nfa::default());
    let one = one.union(Nfa::from_grammar(&[Rule::new(0u32, b"a", None::<u32>)]));
    let many = one.concat(Nfa::path([Label::Epsilon])).repeat(1u32, Some(2u32)).star().reversed();
    assert!(
        many.accepts(b"aaa") && built.clone().searching().tagged(|tag: u32| tag).accepts(b"ba")
    );
    assert_eq!(many.determinize(0usize).unwrap_err().budget, 0usize);

    let (dfa, _): (Dfa, Vec<Vec<u32>>) = built.determinize_with_sets(9usize)?;
    let (minimal, _): (Dfa, Vec<u32>) = dfa.minimize();
    let classes: Vec<u32> = dfa.indistinguishable();
    assert!(
        minimal.is_equivalent(&dfa.intersection(&many.determinize(99)?))
            && classes.len() == dfa.state_count()
    );
    let alphabet: &Alphabet = dfa.alphabet();
    let (symbols, class): (&[Symbol], Option<usize>) =
        (alphabet.classes(), alphabet.class(Symbol::Byte(b'a')));
    let next: u32 = dfa.next(Dfa::START, symbols[class.unwrap()]);
    assert_eq!((dfa.row(Dfa::START)[class.unwrap()], dfa.tags(next)), (next, &[7u32][..]));
    assert!(dfa.absorbing().accepts(b"ab") && dfa.shortest_word() == Some(b"a".to_vec()));
    assert_eq!(*alphabet, Alphabet::of_labels([Label::Symbols(b'a', b'a')]));
    let (parity, states): (Dfa, Vec<bool>) = Dfa::explore::<bool>(
        alphabet.clone(),
        false,
        |&odd: &bool, _: Symbol| !odd,
        |&odd: &bool| vec![0u32; odd.into()],
        2usize,
    )?;
    assert!(parity.accepts(b"x") && states == [false, true]);
    Ok(())
}
