//! Notices where the escapes in a text of JSON hide a keyword, or where a rewrite cuts one in two.
//!
//! JSON that is searched as plain text is not decoded, so `Zoë` is not found in `"Zo\u00eb"`. To warn
//! only where that really happens, the lines with escapes are searched once more, decoded.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use kwsearch_input::{Warning, WarningKind};

use super::question::Question;
use crate::chunk::{Chunk, RUN_UP};
use crate::found::Match;
use crate::kinds::Encoded;
use crate::layers::{Escapes, Folded, Meaning};
use crate::matcher::{Cover, Matcher, Mode};
use crate::options::{Boundary, CaseFolding};

/// Stands for an escaped line end. It is white space too, but starts no line.
const VERTICAL_TAB: u8 = 0x0B;

/// What escapes could do to the answer of one question.
pub(super) struct EscapeRisks<'a> {
    /// The matchers that do not undo JSON's escapes, each with the bytes that matter to it.
    blind: Vec<(&'a Matcher, OnceLock<[bool; 256]>)>,
    /// The matcher whose matches are replaced, if some are.
    rewriting: Option<&'a Matcher>,
}

impl<'a> EscapeRisks<'a> {
    /// `None` if there are none.
    pub fn of(question: Question<'a>) -> Option<Self> {
        let wanted = question.searcher().filter(|searcher| searcher.matcher.records.is_none())?;
        let excluded = question.line_search().and_then(|search| search.excluded);
        let matchers = [wanted].into_iter().chain(excluded).map(|searcher| &*searcher.matcher);
        let blind = matchers.filter(|matcher| !matcher.options.encoded.contains(Encoded::JSON));
        let risks = Self {
            blind: blind.map(|matcher| (matcher, OnceLock::new())).collect(),
            rewriting: matches!(question, Question::Rewrite(_)).then_some(&wanted.matcher),
        };
        (!risks.blind.is_empty() || risks.rewriting.is_some()).then_some(risks)
    }
}

/// What has been seen in the chunks of one text, which any thread may examine.
pub(super) struct EscapeWatch<'a> {
    risks: &'a EscapeRisks<'a>,
    hides_keyword: AtomicBool,
    cuts_escape: AtomicBool,
}

impl<'a> EscapeWatch<'a> {
    pub fn new(risks: &'a EscapeRisks<'a>) -> Self {
        Self { risks, hides_keyword: AtomicBool::new(false), cuts_escape: AtomicBool::new(false) }
    }

    pub fn examine(&self, chunk: &Chunk<'_>) {
        for (matcher, bytes) in &self.risks.blind {
            let matters = bytes.get_or_init(|| bytes_that_matter(matcher));
            if !self.hides_keyword.load(Relaxed) && hides_keyword(matcher, matters, chunk) {
                self.hides_keyword.store(true, Relaxed);
            }
        }
        if let Some(matcher) = self.risks.rewriting
            && !self.cuts_escape.load(Relaxed)
            && cuts_escape(matcher, chunk)
        {
            self.cuts_escape.store(true, Relaxed);
        }
    }

    pub fn warnings(&self) -> impl Iterator<Item = Warning> {
        let hidden = self.hides_keyword.load(Relaxed).then(|| {
            let cause = "it is JSON, and its escapes hide a keyword, which was missed";
            (cause, "pick its values with --field, or add --encoded=json")
        });
        let cut = self.cuts_escape.load(Relaxed).then(|| {
            let cause = "it is JSON, and a match cuts an escape in two, which can leave it invalid";
            (cause, "pick its values with --field")
        });
        let all = hidden.into_iter().chain(cut);
        all.map(|(cause, advice)| Warning::new(WarningKind::Escapes, cause, advice))
    }
}

/// For each byte, whether an escape that stands for it can make a match appear.
fn bytes_that_matter(matcher: &Matcher) -> [bool; 256] {
    let options = &matcher.options;
    // An escape beside a word can hide its edge, whatever it stands for.
    if matcher.needs_whole_lines() || options.boundary == Boundary::Word {
        return [true; 256];
    }
    let folds_case = options.case_folding != CaseFolding::None;
    let is_in_keyword =
        |byte: u8| matcher.parts().any(|part| part.tree().alphabet()[usize::from(byte)]);
    std::array::from_fn(|byte| {
        let byte = byte as u8;
        is_in_keyword(byte) || folds_case && (byte.is_ascii_alphabetic() || !byte.is_ascii())
    })
}

/// A chunk's own bytes, and where it starts or ends within a line, some more of that line.
fn with_surroundings(matcher: &Matcher, chunk: &Chunk<'_>) -> Range<usize> {
    let (data, own, lines) = (chunk.data(), chunk.own(), matcher.lines());
    let mut start = lines.start(data, own.start.saturating_sub(RUN_UP), own.start);
    // The first backslash that is seen must start an escape, and not end one.
    while start < own.start && data[start] == b'\\' {
        start += 1;
    }
    let visible = &data[..data.len().min(own.end + RUN_UP)];
    start..if lines.is_within(data, own.end) { lines.end(visible, own.end) } else { own.end }
}

/// The escapes in a part of a text, each with what it stands for.
fn escapes_in(text: &[u8], part: Range<usize>) -> impl Iterator<Item = (Range<usize>, Meaning)> {
    let first = Escapes::Json.next(text, part.clone());
    std::iter::successors(first, move |(place, _)| Escapes::Json.next(text, place.end..part.end))
}

/// Whether a keyword is found with the escapes undone, at a place where it is not found otherwise.
fn hides_keyword(matcher: &Matcher, matters: &[bool; 256], chunk: &Chunk<'_>) -> bool {
    let (text, seen) = (chunk.data(), with_surroundings(matcher, chunk));
    let meaning_matters =
        |meaning: &Meaning| meaning.iter().all(|&byte| matters[usize::from(byte)]);
    if !escapes_in(text, seen.clone()).any(|(_, meaning)| meaning_matters(&meaning)) {
        return false;
    }
    let mut decoded = Folded::new(text, seen.start);
    for (place, meaning) in escapes_in(text, seen.clone()) {
        let ends_line = meaning[..] == [matcher.options.terminator] && !matcher.spans_lines();
        decoded.replace(place, if ends_line { &[VERTICAL_TAB] } else { &meaning });
    }
    decoded.keep_to(seen.end);
    let (mut found, mut plain) = (Vec::new(), Vec::new());
    decoded.search(matcher, &chunk.own(), &mut found);
    // Only an escape within a match, or just beside it, can have hidden it.
    found.retain(|one| decoded.has_change_in(one.start().saturating_sub(1)..one.end() + 1));
    if found.is_empty() {
        return false;
    }
    matcher.find_all(text, chunk.own(), &mut plain);
    plain.sort_unstable_by_key(|one| (one.keyword(), one.start()));
    let is_found_anyway = |one: &Match| {
        let count =
            plain.partition_point(|it| (it.keyword(), it.start()) < (one.keyword(), one.end()));
        plain[..count]
            .last()
            .is_some_and(|it| it.keyword() == one.keyword() && it.end() > one.start())
    };
    !found.iter().all(is_found_anyway)
}

/// Whether the text that matches cover starts or ends within an escape.
fn cuts_escape(matcher: &Matcher, chunk: &Chunk<'_>) -> bool {
    let (text, seen) = (chunk.data(), with_surroundings(matcher, chunk));
    if escapes_in(text, seen.clone()).next().is_none() {
        return false;
    }
    let mut matches = Vec::new();
    matcher.visit(text, seen.clone(), Mode::Covering, |found| {
        matches.push(found);
        Mode::Covering.resume(&found)
    });
    let cover = Cover::new(matches.iter());
    let is_covered = |at: usize| cover.reach_from_before(at + 1) > at;
    !matches.is_empty()
        && escapes_in(text, seen).any(|(place, _)| {
            let is_touched = cover.reach_from_before(place.end) > place.start;
            is_touched && chunk.own().contains(&place.start) && !place.clone().all(is_covered)
        })
}
