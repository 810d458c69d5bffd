//! The options of `SearcherBuilder` and the methods for slices that came after the first release.

use kwsearch::{
    Encoded, Engine, Error, ErrorKind, Input, Loose, Match, MatchKind, Searcher, SearcherBuilder,
    VectorLevel,
};

#[test]
fn error_kinds() {
    use ErrorKind::{Keyword, Layout, List, Options, Record, TableTooLarge};
    let kinds = [List, TableTooLarge, Keyword, Options, Layout, Record];
    assert_eq!(kinds.map(|kind| kind as u8), [6, 7, 8, 9, 10, 11]);
}

#[test]
fn engines_and_vector_levels() -> Result<(), Error> {
    use VectorLevel::{Avx2, Avx512, Neon, Portable};
    assert_eq!([Engine::Auto, Engine::Table].map(|engine| engine as u8), [0, 1]);
    assert_eq!(Engine::default(), Engine::Auto);
    assert_eq!([Portable, Neon, Avx2, Avx512].map(|level| level as u8), [0, 1, 2, 3]);

    let mut builder = Searcher::builder();
    let builder: &mut SearcherBuilder = builder.engine(Engine::Table).max_vector_level(Portable);
    assert_eq!(builder.build(["web"])?.count("a web"), 1);
    let error = builder.table_budget(0).build(["web"]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::TableTooLarge);
    Ok(())
}

#[test]
fn smart_case_exceptions_and_carriage_returns() -> Result<(), Error> {
    let smart = |keyword: &str| Searcher::builder().smart_case::<&str>([keyword]).build([keyword]);
    assert!(smart("web")?.is_match("WEB") && !smart("Web")?.is_match("WEB"));

    let excusing = Searcher::builder().except::<&str>(["cobweb"]).build(["web"])?;
    assert_eq!(excusing.count("cobweb web"), 1);

    let blanks = |yes: bool| Searcher::builder().patterns(true).hide_cr(yes).build([r"a\s"]);
    assert_eq!(blanks(false)?.lines().count(Input::bytes("a\r\n"))?, 1);
    assert_eq!(blanks(true)?.lines().count(Input::bytes("a\r\n"))?, 0);

    let _: fn(&mut SearcherBuilder, bool) -> &mut SearcherBuilder = SearcherBuilder::hide_cr;
    let mut builder = Searcher::builder();
    let _: &mut SearcherBuilder = builder.smart_case([b"a"]);
    let _: &mut SearcherBuilder = builder.except([b"a"]);
    Ok(())
}

#[test]
fn indicators_and_dna() -> Result<(), Error> {
    let _: fn(&mut SearcherBuilder, bool) -> &mut SearcherBuilder = SearcherBuilder::indicators;
    let _: fn(&mut SearcherBuilder, bool) -> &mut SearcherBuilder = SearcherBuilder::dna;
    let block = Searcher::builder().indicators(true).build(["192.0.2.0/24"])?;
    assert_eq!(block.find("from 192.0.2.77").map(|found| found.range()), Some(5..15));

    let primer = Searcher::builder().dna(true).build(["AACG"])?;
    assert_eq!(primer.count("aacg cgtt"), 2);
    let error = Searcher::builder().dna(true).build(["AAC!"]).unwrap_err();
    assert_eq!((error.kind(), error.keyword()), (ErrorKind::Keyword, Some(0)));
    Ok(())
}

#[test]
fn loose_matching() -> Result<(), Error> {
    let _: fn(&mut SearcherBuilder, Loose) -> &mut SearcherBuilder = SearcherBuilder::loose;
    let _: fn(Loose, Loose) -> bool = Loose::contains;
    let cases: [(Loose, &str, &str, &str); 5] = [
        (Loose::CASE, "case", "straße", "STRASSE"),
        (Loose::ACCENTS, "accents", "lopez", "lópez"),
        (Loose::WIDTH, "width", "SPAM", "ＳＰＡＭ"),
        (Loose::PUNCTUATION, "punctuation", "it's", "it’s"),
        (Loose::SPACES, "spaces", "a b", "a \t b"),
    ];
    for (kind, name, keyword, text) in cases {
        assert!(Searcher::builder().loose(kind).build([keyword])?.is_match(text), "{name}");
        assert_eq!((kind.to_string(), name.parse::<Loose>()?), (name.into(), kind));
        assert!(Loose::ALL.contains(kind) && !Loose::NONE.contains(kind));
    }
    assert_eq!((Loose::default(), "all".parse()?), (Loose::NONE, Loose::ALL));
    assert_eq!("case,width".parse::<Loose>()?, Loose::CASE | Loose::WIDTH);
    assert_eq!("other".parse::<Loose>().unwrap_err().kind(), ErrorKind::Options);
    Ok(())
}

#[test]
fn encoded_keywords() -> Result<(), Error> {
    let _: fn(&mut SearcherBuilder, Encoded) -> &mut SearcherBuilder = SearcherBuilder::encoded;
    let _: fn(Encoded, Encoded) -> bool = Encoded::contains;
    let cases: [(Encoded, &str, &str); 5] = [
        (Encoded::WIDE, "wide", "p\0@\0s\0s\0w\0o\0r\0d\0s\0"),
        (Encoded::URL, "url", "p%40sswords"),
        (Encoded::JSON, "json", r"p\u0040sswords"),
        (Encoded::HTML, "html", "p&#64;sswords"),
        (Encoded::BASE64, "base64", "cEBzc3dvcmRz"),
    ];
    for (kind, name, text) in cases {
        assert!(Searcher::builder().encoded(kind).build(["p@sswords"])?.is_match(text), "{name}");
        assert_eq!((kind.to_string(), name.parse::<Encoded>()?), (name.into(), kind));
        assert!(Encoded::ALL.contains(kind) && !Encoded::NONE.contains(kind));
    }
    assert_eq!((Encoded::default(), "all".parse()?), (Encoded::NONE, Encoded::ALL));
    assert_eq!("url,html".parse::<Encoded>()?, Encoded::URL | Encoded::HTML);
    Ok(())
}

#[test]
fn fuzzy_matching() -> Result<(), Error> {
    let _: fn(&mut SearcherBuilder, u8) -> &mut SearcherBuilder = SearcherBuilder::fuzzy;
    let _: fn(&Match) -> Option<u8> = Match::edits;
    let fuzzy = Searcher::builder().fuzzy(1).build(["network"])?;
    assert_eq!(fuzzy.find("a netwark").unwrap().edits(), Some(1));
    assert_eq!(Searcher::new(["web"])?.find("web").unwrap().edits(), None);
    Ok(())
}

#[test]
fn candidates_and_replaced_matches() -> Result<(), Error> {
    let _: fn(&Searcher, &[u8], &[usize]) -> Vec<usize> = Searcher::candidates;
    let searcher = Searcher::builder().match_kind(MatchKind::Overlapping).build(["web", "ebay"])?;
    assert!(searcher.candidates(b"nothe webno", &[2, 9, 11]).contains(&1));
    let replaced: Vec<Match> = searcher.find_replaced("webay");
    assert_eq!((searcher.count("webay"), replaced.len(), replaced[0].range()), (2, 1, 0..3));
    assert_eq!(searcher.find_replaced(b"webay"), replaced);
    Ok(())
}
