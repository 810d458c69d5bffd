//! Writes a matcher's built tables into a saved list, and takes them back without building again.

use kwsearch_store::{SectionWriter, Sections, Strings};

use super::keywords::{KeywordSet, Keywords};
use super::{Matcher, Others, PatternNotes};
use crate::options::{Options, Syntax};

/// The version of the tables' layout. Raise it whenever a table's layout or hash changes, or how
/// keywords are spelled. A list with another number is built again from its keywords.
const LAYOUT: usize = 1;

/// The built tables in a saved list.
pub(crate) struct SavedTables {
    pub sections: Sections,
    /// Whether they were built with each keyword's normal forms.
    pub has_normal_forms: bool,
}

impl Matcher {
    /// Adds the built tables. Only a matcher of plain keywords has any that are worth saving.
    pub fn save_tables<'a>(&'a self, writer: &mut SectionWriter<'a>) {
        if self.options.syntax != Syntax::Literal || !matches!(self.others, Others::None) {
            return;
        }
        writer.put_numbers([LAYOUT]);
        writer.put_copy(&Vec::from_iter(self.empty_keywords.iter().map(|&index| index as u64)));
        writer.put_flags(&[self.keywords.non_utf8.is_some()]);
        for automaton in self.keywords.parts() {
            automaton.save(writer);
        }
    }
}

impl SavedTables {
    /// The matcher for `keywords`, or `None` if it must be built again. The case folding of
    /// `options` must be the one that the list was saved with.
    pub(super) fn load(mut self, keywords: &Strings, options: Options) -> Option<Matcher> {
        // Normal forms add spellings only to keywords that go beyond ASCII.
        if self.has_normal_forms != options.normal_forms && !keywords.is_ascii(options.threads) {
            return None;
        }
        let sections = &mut self.sections;
        if sections.take_numbers()? != [LAYOUT] {
            return None;
        }
        let empty_keywords = sections.take::<u64>()?;
        if !empty_keywords.is_empty() && !options.allow_empty {
            return None;
        }
        let [has_non_utf8] = sections.take_flags()?;
        let main = Keywords::load(sections, &options)?;
        let non_utf8 = if has_non_utf8 { Some(Keywords::load(sections, &options)?) } else { None };
        Some(Matcher::assemble(
            keywords.count(),
            empty_keywords.iter().map(|&index| index as usize).collect(),
            KeywordSet { main, non_utf8 },
            Others::None,
            PatternNotes::default(),
            options,
        ))
    }
}
