//! One search of many inputs.

use std::ops::ControlFlow;

use kwsearch_input::{Warning, WarningKind, walk};

use super::batch;
use super::event::{Begin, Event};
use super::formatted::Format;
use super::question::Question;
use super::rewriting::{Plan, Rewrite};
use super::settings::Files;
use super::shared::Shared;
use super::turn::InOrder;
use crate::lines::Line;

impl Files {
    /// Answers `question` for each input. `sink` gets the events in order, on this thread.
    ///
    /// If it breaks, the search ends; after an [`Event::End`], once that input's warnings and error
    /// have been given.
    pub fn search(
        &self,
        question: Question<'_>,
        mut sink: impl FnMut(Event<'_>) -> ControlFlow<()>,
    ) {
        let _ = self.search_all(question, None, &mut sink);
    }

    /// The same, but the threads that find lines format them too, so that many cores can share that.
    ///
    /// `format` gets some selected lines of a text, in order, and an empty buffer. If it takes them
    /// all and returns true, the buffer comes as one [`Event::Formatted`], in place of their
    /// [`Event::Line`]s. Those still come for lines that it declines or is not shown, such as any with context.
    pub fn search_formatted(
        &self,
        question: Question<'_>,
        format: impl Fn(&Begin<'_>, &mut dyn Iterator<Item = Line<'_>>, &mut Vec<u8>) -> bool + Sync,
        mut sink: impl FnMut(Event<'_>) -> ControlFlow<()>,
    ) {
        let _ = self.search_all(question, Some(&format), &mut sink);
    }

    fn search_all(
        &self,
        question: Question<'_>,
        format: Option<&Format<'_>>,
        sink: &mut dyn FnMut(Event<'_>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let line_search = question.line_search();
        if let Some(keyword) =
            line_search.and_then(|search| search.searcher.matcher.keyword_across_lines())
        {
            let cause = format!(
                "'{}' holds a line end, so no line can match it",
                String::from_utf8_lossy(keyword)
            );
            let advice = "--tally, --replace and --redact can";
            sink(Event::Warning(&Warning::new(WarningKind::List, cause, advice)))?;
        }
        if let Some(word) =
            question.searcher().and_then(|searcher| searcher.matcher.unspaced_word())
        {
            let cause = format!(
                "'{}' is in a script without spaces, so it is seldom a whole word",
                String::from_utf8_lossy(word)
            );
            sink(Event::Warning(&Warning::new(WarningKind::List, cause, "add --loose")))?;
        }
        let listings = walk::Listings::default();
        let (plan, mut items) = match question {
            Question::Rewrite(rewrite @ Rewrite { target: Some(target), .. }) => {
                match Plan::new(self, rewrite, target, listings.clone()) {
                    Ok((plan, items)) => (Some(plan), items),
                    Err(error) => return sink(Event::Error(&error)),
                }
            }
            _ => (None, walk::items(&self.walk, listings.clone())),
        };
        let shared = Shared::new(self, question, format, plan);
        let mut in_order = InOrder::new(&shared, sink);
        let searched = match (question.searcher(), shared.threads()) {
            (Some(searcher), threads @ 2..) => {
                batch::search_all(&mut in_order, searcher, threads, items, &listings)
            }
            _ => items.try_for_each(|item| in_order.search(item)),
        };
        // Files may have been replaced even if the search was broken off.
        let unsynced = shared.plan.as_ref().map(|plan| plan.sync_folders(shared.threads()));
        searched?;
        unsynced.iter().flatten().try_for_each(|error| (in_order.outlet)(Event::Error(error)))?;
        in_order.finish()
    }
}
