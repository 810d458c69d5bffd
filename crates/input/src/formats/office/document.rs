//! A document's parts by name, and the streams of text that are made from them.

use std::collections::HashMap;
use std::io::{self, Read};

use super::xml::Xml;
use crate::budget::Budget;
use crate::bytes::Bytes;
use crate::formats::format::{Content, Context, Flow, GO_ON, Parts};
use crate::formats::package::{Entry, Package};
use crate::trouble;

pub struct Document<'a> {
    package: &'a Package<'a>,
    pub budget: &'a Budget<'a>,
    by_name: HashMap<String, &'a Entry>,
    /// Whether a workbook gives only the cells of its sheets.
    pub only_cells: bool,
}

/// Part names ignore case, and some programs write them with backslashes.
fn key(name: &str) -> String {
    name.to_lowercase().replace('\\', "/")
}

impl<'a> Document<'a> {
    pub fn new(package: &'a Package<'a>, context: Context<'a>) -> Self {
        let Context { budget, only_cells, .. } = context;
        let keyed = |entry: &'a Entry| (key(&String::from_utf8_lossy(&entry.name)), entry);
        Self { package, budget, only_cells, by_name: package.entries.iter().map(keyed).collect() }
    }

    pub fn has(&self, name: &str) -> bool {
        self.by_name.contains_key(&key(name))
    }

    /// In lower case, and in the order of the zip.
    pub fn names(&self) -> impl Iterator<Item = String> {
        self.package.entries.iter().map(|entry| key(&String::from_utf8_lossy(&entry.name)))
    }

    pub fn bytes(&self, name: &str) -> io::Result<Bytes<'a>> {
        let missing = || trouble::damaged("document", format!("its part {name} is missing"));
        // A part can be referred to any number of times.
        self.budget.spend_member(name.len())?;
        let entry = self.by_name.get(&key(name)).ok_or_else(missing)?;
        self.budget.spend(entry.cost(self.package.whole))?;
        self.budget.charge(entry.open(self.package.whole)?)
    }

    pub fn xml(&self, name: &str) -> io::Result<Xml<'a>> {
        self.bytes(name).map(|bytes| Xml::new(bytes, self.budget))
    }
}

/// Appends a little more of a text, and says whether there is more still.
pub type Step<'a> = Box<dyn FnMut(&mut String) -> io::Result<bool> + 'a>;

/// Gives `parts` the text that `steps` make, one after the other. A failure costs only its own step.
pub fn give<'a>(
    document: &Document<'_>,
    parts: &mut dyn Parts,
    member: Option<&str>,
    content: Content,
    steps: impl Iterator<Item = io::Result<Step<'a>>>,
) -> Flow {
    let text = Made::new(steps, document.budget);
    parts.part(member.map(str::as_bytes), content, Bytes::stream(text))
}

/// Like [`give`], for a text that is no member if it is empty.
pub fn give_if_any<'a>(
    document: &Document<'_>,
    parts: &mut dyn Parts,
    member: &str,
    steps: impl Iterator<Item = io::Result<Step<'a>>>,
) -> Flow {
    let mut text = Made::new(steps, document.budget);
    text.make();
    if text.text.is_empty() && text.failure.is_none() {
        return GO_ON;
    }
    parts.part(Some(member.as_bytes()), Content::Extracted, Bytes::stream(text))
}

struct Made<'a, 'b, S> {
    budget: &'b Budget<'b>,
    steps: S,
    current: Option<Step<'a>>,
    text: String,
    given: usize,
    /// The first failure, which comes after all the text.
    failure: Option<io::Error>,
}

impl<'a, 'b, S: Iterator<Item = io::Result<Step<'a>>>> Made<'a, 'b, S> {
    fn new(steps: S, budget: &'b Budget<'b>) -> Self {
        Self { budget, steps, current: None, text: String::new(), given: 0, failure: None }
    }

    fn make(&mut self) {
        while self.text.len() < 32 << 10 {
            let outcome = match &mut self.current {
                Some(step) => step(&mut self.text),
                None => match self.steps.next() {
                    Some(step) => step.map(|step| self.current = Some(step)).map(|()| true),
                    None => return,
                },
            };
            if !matches!(outcome, Ok(true)) {
                self.current = None;
                // Once the budget is spent, each later step would fail as well.
                if let Err(error) = self.budget.spend(0) {
                    self.failure = Some(error);
                    return;
                }
                self.failure = self.failure.take().or(outcome.err());
            }
        }
    }
}

impl<'a, S: Iterator<Item = io::Result<Step<'a>>>> Read for Made<'a, '_, S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.given == self.text.len() {
            self.text.clear();
            self.given = 0;
            self.make();
        }
        if self.text.is_empty() {
            return self.failure.take().map_or(Ok(0), Err);
        }
        (&self.text.as_bytes()[self.given..]).read(buffer).inspect(|count| self.given += count)
    }
}

/// Text is paid for as it is read. One step can make far more than is read, so this pays for the rest.
impl<S> Drop for Made<'_, '_, S> {
    fn drop(&mut self) {
        // If that is too much, the next payment fails.
        let _ = self.budget.spend((self.text.len() - self.given) as u64);
    }
}
