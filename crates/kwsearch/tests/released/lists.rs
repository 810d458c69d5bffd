//! The `lists` feature: `List`, `ListBuilder`, `ListError` and `Query`.

use std::fmt::Debug;
use std::io;
use std::path::Path;

use kwsearch::files::{Decoding, Encoding, Warning, WarningKind};
use kwsearch::{
    CaseFolding, Error, ErrorKind, List, ListBuilder, ListError, Query, Searcher, SearcherBuilder,
};

use crate::files::support::folder_with;
use crate::trait_checks::{AutoTraits, implements, returns};

/// Each entry as `keyword`, or as `keyword=label`.
fn entries(list: &List) -> Vec<String> {
    let entry = |index: usize| {
        let (keyword, label): (&[u8], Option<&[u8]>) = (list.keyword(index), list.label(index));
        let parts = Vec::from_iter([keyword].into_iter().chain(label));
        String::from_utf8(parts.join(&b'=')).unwrap()
    };
    (0..list.len()).map(entry).collect()
}

/// Loads a file with these contents, which `add` is to add to the builder.
fn load(
    contents: &[u8],
    add: impl for<'b> FnOnce(&'b mut ListBuilder, &Path) -> &'b mut ListBuilder,
) -> Vec<String> {
    let folder = folder_with(&[("list", contents)]);
    let mut builder: ListBuilder = List::builder();
    let loaded: Result<List, ListError> = add(&mut builder, &folder.path().join("list")).load();
    entries(&loaded.unwrap())
}

#[test]
fn traits() {
    implements!(List: AutoTraits + Clone + Debug + Default);
    implements!(ListBuilder: AutoTraits + Clone + Debug + Default);
    implements!(ListError: Send + Sync + Unpin + std::error::Error + 'static);
    implements!(Query: AutoTraits + Clone + Debug);
    implements!(Error: From<ListError>);
}

#[test]
fn lists_in_memory() -> Result<(), ListError> {
    let list: List = List::new::<&str>([("web", Some("net")), ("ebay", None)])?;
    assert_eq!(entries(&list), ["web=net", "ebay"]);
    let size: (usize, bool) = (list.len(), list.is_empty());
    assert_eq!((size, List::default().is_empty()), ((2, false), true));
    let keywords = returns!(list.keywords() => AutoTraits + ExactSizeIterator + Clone);
    assert_eq!(keywords.collect::<Vec<&[u8]>>(), [&b"web"[..], b"ebay"]);

    let words = ListBuilder::default().word("a\nb").word(vec![b'c']).load()?;
    assert_eq!(entries(&words), ["a", "b", "c"]);
    let _: fn(&ListBuilder) -> Result<List, ListError> = ListBuilder::load;
    Ok(())
}

#[test]
fn lists_in_files() -> Result<(), ListError> {
    let folder = folder_with(&[("list", b"web\nebay \n")]);
    let path = folder.path().join("list");
    let list: List = List::open(&path)?;
    let files = returns!(list.files() => AutoTraits);
    assert_eq!(files.collect::<Vec<&Path>>(), [&path]);
    let origin: Option<(&Path, usize)> = list.origin(1usize);
    assert_eq!(origin, Some((&*path, 2)));
    let warnings: &[Warning] = list.warnings();
    assert_eq!(Vec::from_iter(warnings.iter().map(Warning::kind)), [WarningKind::List]);
    Ok(())
}

#[test]
fn options_for_lines() {
    let western = Decoding::Detect(Encoding::named("windows-1252").unwrap());
    assert_eq!(load(b"caf\xE9\n", |it, path| it.file(path).decoding(western)), ["café"]);
    assert_eq!(load(b" web \n", |it, path| it.file(path).trim(true)), ["web"]);
    assert_eq!(load(b"# all\nweb # one\n", |it, path| it.file(path).comments(true)), ["web"]);
    assert_eq!(load(b">p1\nAC\nGT\n", |it, path| it.file(path).sequences(true)), ["ACGT=p1"]);
    assert_eq!(load(b"a.*b\n", |it, path| it.file(path).patterns(true)), ["a.*b"]);
    assert_eq!(load(b"web\n", |it, path| it.file(path).map(true).threads(1usize)), ["web"]);
    let hosts = b"0.0.0.0 bad.example\n";
    assert_eq!(load(hosts, |it, path| it.file(path).indicators(true)), ["bad.example"]);
}

#[test]
fn options_for_tables() {
    assert_eq!(load(b"old,new\nweb,net\n", |it, path| it.table(path).header(true)), ["web=net"]);
    assert_eq!(load(b"web::net\n", |it, path| it.table(path).separator("::")), ["web=net"]);
    assert_eq!(load(b"web,\n", |it, path| it.table(path).replaces(true)), ["web="]);
    let wide = b"id,word,kind\n1,web,net\n";
    let picked = load(wide, |it, path| it.file(path).key_column("word").value_column("kind"));
    assert_eq!(picked, ["web=net"]);
}

#[test]
fn errors() {
    let folder = folder_with(&[("table", b"web,net\nebay\n")]);
    let absent = folder.path().join("absent");
    let error: ListError = List::open(&absent).unwrap_err();
    let parts: (Option<&Path>, Option<usize>, Option<&io::Error>) =
        (error.path(), error.line(), error.io_error());
    assert_eq!((parts.0, parts.1), (Some(&*absent), None));
    assert_eq!(parts.2.map(io::Error::kind), Some(io::ErrorKind::NotFound));
    assert!(error.to_string().contains("absent"));

    let error = List::builder().table(folder.path().join("table")).load().unwrap_err();
    assert_eq!(error.line(), Some(2));
    assert_eq!(Error::from(error).kind(), ErrorKind::List);
}

#[test]
fn queries() -> Result<(), Error> {
    let _: fn(List, &SearcherBuilder) -> Result<Query, Error> = Query::new;
    let list = List::new([("web", Some("a")), ("ebay", Some("b")), ("web", Some("c"))])?;
    let query = Query::new(list, &Searcher::builder())?;
    let (list, searcher): (&List, &Searcher) = (query.list(), query.searcher());
    assert_eq!((list.len(), searcher.count("web")), (3, 1));
    let repeats: [bool; 3] = [0usize, 1, 2].map(|keyword| query.is_repeat(keyword));
    assert_eq!(repeats, [false, false, true]);
    let entries = returns!(query.entries(0usize) => AutoTraits);
    assert_eq!(entries.collect::<Vec<usize>>(), [0, 2]);
    let entries = returns!(query.entries_of_match(1usize, &b"ebay"[..]) => AutoTraits);
    assert_eq!(entries.collect::<Vec<usize>>(), [1]);
    assert!(query.replacements().is_err());

    let query = Query::new(List::new([("web", Some("net"))])?, &Searcher::builder())?;
    let replacements: Result<Vec<&[u8]>, Error> = query.replacements();
    assert_eq!(replacements?, [b"net"]);
    Ok(())
}

#[test]
fn saved_lists() -> Result<(), Error> {
    let folder = folder_with(&[]);
    let path = folder.path().join("list.kws");
    let list = List::new([("web", Some("net"))])?;
    let query = Query::new(list, Searcher::builder().case_folding(CaseFolding::Ascii))?;
    let (): () = query.save(&path)?;

    let saved = List::open(&path)?;
    assert_eq!(entries(&saved), ["web=net"]);
    let _: for<'b> fn(&'b mut SearcherBuilder, &List) -> Result<&'b mut SearcherBuilder, Error> =
        SearcherBuilder::options_of;
    assert!(Searcher::builder().options_of(&saved)?.build(["ebay"])?.is_match("EBAY"));
    assert!(Query::new(saved, &Searcher::builder())?.searcher().is_match("WEB"));
    Ok(())
}
