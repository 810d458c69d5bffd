//! Scratch folders, and a search that collects its events.

use std::ops::ControlFlow;

use kwsearch::files::{Event, Files, Question, Report, Warning};
use kwsearch::{Error, ErrorKind, Line, Occurrence};
use tempfile::TempDir;

/// A scratch folder that holds these files, each given by its name and its contents.
pub fn folder_with(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, contents) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
    }
    folder
}

/// Copies of what the events of one search held.
#[derive(Debug, Default)]
pub struct Collected {
    /// The text of each line or occurrence.
    pub found: Vec<String>,
    pub rewritten: Vec<u8>,
    pub members: Vec<Report>,
    pub ends: Vec<Report>,
    pub warnings: Vec<Warning>,
    pub errors: Vec<ErrorKind>,
}

pub fn collect(files: &Files, question: Question<'_>) -> Collected {
    let mut all = Collected::default();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    let (): () = files.search(question, |event: Event<'_>| {
        match event {
            Event::Line(_, line) => all.found.push(text(Line::text(line))),
            Event::Occurrence(_, found) => all.found.push(text(Occurrence::bytes(found))),
            Event::Rewritten(bytes) => all.rewritten.extend_from_slice(bytes),
            Event::Member(report) => all.members.push(Report::clone(report)),
            Event::End(report) => all.ends.push(Report::clone(report)),
            Event::Warning(warning) => all.warnings.push(Warning::clone(warning)),
            Event::Error(error) => all.errors.push(Error::kind(error)),
            _ => {}
        }
        ControlFlow::Continue(())
    });
    all
}
