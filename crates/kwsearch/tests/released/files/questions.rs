//! Each `Question` that can be put to files, and the events and reports that answer it.

use std::ops::ControlFlow;
use std::path::Path;
use std::time::Duration;

use kwsearch::files::{Begin, Event, Files, Name, Question, Report, Rewrite, Walk, Warning};
use kwsearch::{Error, ErrorKind, Line, LineSearch, Occurrence, OccurrenceSearch, Searcher};

use super::support::{collect, folder_with};

const TEXT: &[u8] = b"web web\nno\nebay web\n";

#[test]
fn variants() {
    type Q = Question<'static>;
    let _: [fn(LineSearch<'static>) -> Q; 4] =
        [Q::Lines, Q::AnyLine, Q::CountLines, Q::CountMatches];
    let _: fn(OccurrenceSearch<'static>) -> Q = Q::Occurrences;
    let _: [fn(&'static Searcher) -> Q; 3] = [Q::Tally, Q::Missing, Q::AllKeywords];
    let _: fn(&'static Searcher, &'static [usize]) -> Q = Q::TallyLines;
    let _: fn(Rewrite<'static>) -> Q = Q::Rewrite;

    type E = Event<'static>;
    let _: fn(&'static Begin<'static>) -> E = E::Begin;
    let _: fn(Name<'static>, &'static Line<'static>) -> E = E::Line;
    let _: fn(Name<'static>, &'static [u8]) -> E = E::Formatted;
    let _: fn(Name<'static>, &'static Occurrence<'static>) -> E = E::Occurrence;
    let _: fn(&'static [u8]) -> E = E::Rewritten;
    let _: [fn(&'static Report) -> E; 2] = [E::Member, E::End];
    let _: fn(&'static Warning) -> E = E::Warning;
    let _: fn(&'static Error) -> E = E::Error;
    let _: [E; 2] = [E::Progress, E::Pause];
}

#[test]
fn answers() -> Result<(), Error> {
    let folder = folder_with(&[("text", TEXT)]);
    let files: Files = Files::new(Walk::new([folder.path()]));
    let searcher = Searcher::new(["web", "ebay", "emu"])?;
    let lines = searcher.lines();
    let report = |question| collect(&files, question).ends.remove(0);

    assert_eq!(report(Question::Names).path(), folder.path().join("text"));
    assert_eq!(collect(&files, Question::Lines(lines)).found, ["web web", "ebay web"]);
    let occurrences = collect(&files, Question::Occurrences(searcher.occurrences()));
    assert_eq!(occurrences.found, ["web", "web", "ebay", "web"]);
    assert!(report(Question::AnyLine(lines)).is_selected());
    assert_eq!(report(Question::CountLines(lines)).count(), Some(2));
    assert_eq!(report(Question::CountMatches(lines)).count(), Some(4));
    assert_eq!(report(Question::Tally(&searcher)).keyword_counts(), [(0, 3), (1, 1)]);
    assert_eq!(report(Question::TallyLines(&searcher, &[])).keyword_counts(), [(0, 2), (1, 1)]);
    assert_eq!(report(Question::Missing(&searcher)).keyword_counts().len(), 2);
    assert!(!report(Question::AllKeywords(&searcher)).is_selected());

    let absent = Files::new(Walk::new([folder.path().join("absent")]));
    assert_eq!(collect(&absent, Question::Lines(lines)).errors, [ErrorKind::Read]);
    Ok(())
}

#[test]
fn reports() -> Result<(), Error> {
    let folder = folder_with(&[("text", TEXT)]);
    let path = folder.path().join("text");
    let searcher = Searcher::new(["web"])?;
    let mut files = Files::new(Walk::new([&path]));
    let files: &mut Files = files.stats(true);
    let report: Report = collect(files, Question::Lines(searcher.lines())).ends.remove(0);

    let names: (&Path, Name<'_>) = (report.path(), report.name());
    assert_eq!(names, (&*path, Name::new(&path, &[])));
    let flags: [bool; 3] = [report.has_members(), report.is_selected(), report.is_complete()];
    assert_eq!(flags, [false, true, true]);
    let unasked: [Option<u64>; 2] = [report.count(), report.binary_offset()];
    let keyword_counts: &[(usize, u64)] = report.keyword_counts();
    assert_eq!((unasked, keyword_counts.len()), ([None; 2], 0));
    let totals: [u64; 3] = [report.selected_lines(), report.matches(), report.bytes_searched()];
    assert_eq!(totals, [2, 3, 20]);
    assert!(report.elapsed() < Duration::from_secs(3600));
    assert_eq!(Report::default().elapsed(), Duration::ZERO);
    Ok(())
}

#[test]
fn formatted_lines() -> Result<(), Error> {
    let folder = folder_with(&[("text", TEXT)]);
    let searcher = Searcher::new(["web"])?;
    let format = |_: &Begin<'_>, lines: &mut dyn Iterator<Item = Line<'_>>, out: &mut Vec<u8>| {
        lines.for_each(|line| out.extend(line.bytes().to_ascii_uppercase()));
        true
    };
    let mut printed = Vec::new();
    let files = Files::new(Walk::new([folder.path()]));
    let (): () = files.search_formatted(Question::Lines(searcher.lines()), format, |event| {
        match event {
            Event::Formatted(_, bytes) => printed.extend_from_slice(bytes),
            // Any line may come unformatted instead.
            Event::Line(_, line) => printed.extend(line.bytes().to_ascii_uppercase()),
            _ => {}
        }
        ControlFlow::Continue(())
    });
    assert_eq!(printed, b"WEB WEB\nEBAY WEB\n");
    Ok(())
}
