//! The methods for lines that came after the first release, and searches of records.

use std::ops::ControlFlow;

use kwsearch::{Error, ErrorKind, Input, Line, LineSearch, Records, Searcher, SearcherBuilder};

/// The lines that a search delivers. A header starts with `H`, a selected line with `:`, and other
/// context with `-`.
fn delivered(search: LineSearch<'_>, text: &str) -> Result<Vec<String>, Error> {
    let mut lines = Vec::new();
    search.search(Input::bytes(text), |line: &Line<'_>| {
        let is_header: bool = line.is_header();
        let mark = match (is_header, line.is_selected()) {
            (true, _) => 'H',
            (false, true) => ':',
            (false, false) => '-',
        };
        lines.push(format!("{mark}{}", String::from_utf8_lossy(line.text())));
        ControlFlow::Continue(())
    })?;
    Ok(lines)
}

fn searcher_for(records: Records, keyword: &str) -> Result<Searcher, Error> {
    let _: fn(&mut SearcherBuilder, Records) -> &mut SearcherBuilder = SearcherBuilder::records;
    Searcher::builder().records(records).build([keyword])
}

#[test]
fn line_options() -> Result<(), Error> {
    let searcher = Searcher::new(["web"])?;
    let all: LineSearch<'_> = searcher.lines().passthru(true);
    assert_eq!(delivered(all, "no\nweb\n")?, ["-no", ":web"]);
    // Joining is allowed, not promised, so only the text as a whole is fixed.
    let joined: LineSearch<'_> = searcher.lines().join_lines(true);
    assert_eq!(delivered(joined, "web\nwebs\nno\n")?.join("\n").replace(':', ""), "web\nwebs");
    let by_matches: [bool; 2] = [joined, joined.invert(true)].map(|it| it.selects_by_matches());
    assert_eq!(by_matches, [true, false]);

    let mut tally = searcher.tally();
    let added: Result<(), Error> = tally.add_lines(Input::bytes("web web\nweb\n"));
    assert_eq!((added?, tally.counts()), ((), vec![2]));
    Ok(())
}

/// What a line or an occurrence lends lasts as long as the text, not just as long as itself.
#[test]
fn borrowed_text_outlives_its_result() {
    fn of_line<'a>(line: Line<'a>) -> (&'a [u8], &'a [u8], kwsearch::FindIter<'a, 'a>) {
        (line.bytes(), line.text(), line.matches())
    }
    fn of_occurrence<'a>(found: kwsearch::Occurrence<'a>) -> (&'a [u8], (u64, &'a [u8])) {
        (found.bytes(), found.surroundings())
    }
    let _ = (of_line, of_occurrence);
}

#[test]
fn fields() -> Result<(), Error> {
    const TABLE: &str = "id,qty\n17,5\n20,17\n";
    let ids: Records = Records::fields::<&str>(["id"]);
    let searcher = searcher_for(ids.clone(), "17")?;
    assert_eq!(delivered(searcher.lines(), TABLE)?, ["Hid,qty", ":17,5"]);
    let with_header: LineSearch<'_> = searcher.lines().always_header(true);
    assert_eq!(delivered(with_header, "id,qty\n1,2\n")?, ["Hid,qty"]);
    let field: Input<'_> = Input::bytes("a 17").one_field();
    assert_eq!(searcher.occurrences().count(field)?, 1);

    let kind_of_error = |text: &str| delivered(searcher.lines(), text).unwrap_err().kind();
    assert_eq!(kind_of_error("name,qty\n17,5\n"), ErrorKind::Layout);
    assert_eq!(kind_of_error("{\"id\": 17}\n{\"id\": \"17\n"), ErrorKind::Record);

    let second: Records = Records::fields([String::from("2")]).header(true).separator(b'!');
    let trimmed: Records = second.trim(true);
    let mut builder = Searcher::builder();
    let whole = builder.records(trimmed).boundary(kwsearch::Boundary::Line).build(["17"])?;
    assert_eq!(delivered(whole.lines(), "a!17\nb! 17 \n17!c\n")?, ["Ha!17", ":b! 17 "]);
    Ok(())
}

#[test]
fn sequence_names() -> Result<(), Error> {
    let names: Records = Records::sequence_names();
    let searcher = searcher_for(names, "AC")?;
    assert_eq!(delivered(searcher.lines(), ">AC1\nGG\n>other\nAC\n")?, [":>AC1\nGG"]);
    Ok(())
}
