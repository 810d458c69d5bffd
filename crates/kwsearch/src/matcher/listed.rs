//! A matcher's part of a saved list.

use kwsearch_lists::{ListError, Saved};
use kwsearch_store::{Sections, Writer};

use super::Matcher;
use super::keywords::Keywords;
use super::speller::KeywordSet;
use crate::options::Options;

/// Numbers the form of the built sections. Raise it whenever a table's layout or hash changes, or
/// how keywords are spelled: lists with another number are built again from their keywords.
const LAYOUT: usize = 1;

impl Matcher {
    /// Fails if a mapped saved list was written to since it was loaded.
    pub fn check_lists(&self) -> Result<(), ListError> {
        self.saved_lists.iter().try_for_each(Saved::check)
    }

    /// Adds the built sections. Only plain keywords have any.
    pub fn save<'a>(&'a self, writer: &mut Writer<'a>) {
        if !self.options.patterns && !self.options.dna && self.finder.is_none() {
            writer.put_numbers([LAYOUT]);
            writer.put_copy(&Vec::from_iter(self.empty_keywords.iter().map(|&index| index as u64)));
            writer.put_flags(&[self.keywords.side.is_some()]);
            self.parts().for_each(|part| part.save(writer));
        }
    }

    /// `None` if the list must be built again. Case and normal forms must be as they were saved.
    pub fn load(sections: &mut Sections, keyword_count: usize, options: Options) -> Option<Self> {
        sections.take_numbers().filter(|&layout| layout == [LAYOUT])?;
        let empty =
            sections.take::<u64>().filter(|empty| empty.is_empty() || options.allow_empty)?;
        let [has_side] = sections.take_flags()?;
        let main = Keywords::load(sections, &options)?;
        let side = if has_side { Some(Keywords::load(sections, &options)?) } else { None };
        let empty = empty.iter().map(|&index| index as usize).collect();
        Some(Self::of_keywords(KeywordSet { main, side }, keyword_count, empty, options))
    }
}
