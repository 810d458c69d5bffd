//! Notices where the escapes in a text of JSON hide a keyword, or where a rewrite cuts one in two.
//!
//! JSON that is searched as plain text is not decoded, so `Zoë` is not found in `"Zo\u00eb"`. To warn
//! only where that really happens, the lines with escapes that could matter are searched once more, decoded.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use kwsearch_input::{Warning, WarningKind};
use kwsearch_scan::{Marks, any_of};

use super::question::Question;
use crate::chunk::{Chunk, RUN_UP};
use crate::found::Match;
use crate::kinds::Encoded;
use crate::layers::{Folded, Meaning, backslash};
use crate::matcher::{Cover, Matcher, Mode};
use crate::options::{Boundary, CaseFolding};

/// Stands for an escaped line end. It is white space too, but starts no line.
const VERTICAL_TAB: u8 = 0x0B;

/// Lines with suspect escapes are decoded together if fewer bytes than this lie between them.
const MAX_GAP: usize = 512;

/// A group of lines stops growing at this many bytes, so that its decoded copy stays in the cache.
const MAX_PART: usize = 16 << 10;

/// The letters beyond ASCII that are equal to one within it under `-i`: the Kelvin sign and the long s.
const FOLDING_TO_ASCII: [&str; 2] = ["\u{212A}", "\u{17F}"];

/// What escapes could do to the answer of one question.
pub(super) struct EscapeRisks<'a> {
    /// The matchers that do not undo JSON's escapes, each with its [`bytes_in_matches`].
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
        let is_rewrite = self.risks.rewriting.is_some();
        for (matcher, bytes) in &self.risks.blind {
            let suspects =
                Suspects { matcher, is_in_match: bytes.get_or_init(|| bytes_in_matches(matcher)) };
            if !self.hides_keyword.load(Relaxed) && suspects.hide_keyword_in(chunk, is_rewrite) {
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
            match self.risks.blind.iter().any(|(matcher, _)| matcher.options.patterns) {
                true => (cause, "pick its values with --field"),
                false => (cause, "pick its values with --field, or add --encoded=json"),
            }
        });
        let cut = self.cuts_escape.load(Relaxed).then(|| {
            let cause = "it is JSON, and a match cuts an escape in two, which can leave it invalid";
            (cause, "pick its values with --field")
        });
        let all = hidden.into_iter().chain(cut);
        all.map(|(cause, advice)| Warning::new(WarningKind::Escapes, cause, advice))
    }
}

/// For each byte, whether a match can hold it.
fn bytes_in_matches(matcher: &Matcher) -> [bool; 256] {
    // What patterns, indicators and layers match cannot be told from the keywords' bytes.
    if matcher.needs_whole_lines() {
        return [true; 256];
    }
    let folds_case = matcher.options.case_folding != CaseFolding::None;
    let is_in_keyword =
        |byte: u8| matcher.parts().any(|part| part.tree().alphabet()[usize::from(byte)]);
    let has_wide_letters = (0x80..=0xFF).any(is_in_keyword);
    let may_be_variant = |byte: u8| {
        has_wide_letters && (byte.is_ascii_alphabetic() || !byte.is_ascii())
            || is_in_keyword(byte.to_ascii_lowercase())
            || is_in_keyword(byte.to_ascii_uppercase())
            || FOLDING_TO_ASCII.iter().any(|letter| letter.as_bytes().contains(&byte))
    };
    std::array::from_fn(|byte| {
        is_in_keyword(byte as u8) || folds_case && may_be_variant(byte as u8)
    })
}

/// Tells cheaply which escapes could hide a match, so that most lines need not be decoded.
struct Suspects<'a> {
    matcher: &'a Matcher,
    is_in_match: &'a [bool; 256],
}

impl Suspects<'_> {
    fn includes(&self, text: &[u8], place: &Range<usize>, meaning: &[u8]) -> bool {
        let is_in_match = |byte: &u8| self.is_in_match[usize::from(*byte)];
        // The letter that ends an escape such as `\n` hides the start of the word after it.
        let hides_word = || {
            let after = &text[place.end..];
            self.matcher.options.boundary == Boundary::Word
                && text[place.end - 1].is_ascii_alphanumeric()
                && after.first().is_some_and(is_in_match)
                && self.matcher.first(after, 0..1, Mode::Any).is_some()
        };
        meaning.iter().all(is_in_match) || hides_word()
    }

    fn hide_keyword_in(&self, chunk: &Chunk<'_>, is_rewrite: bool) -> bool {
        let (matcher, lines) = (self.matcher, self.matcher.lines());
        let seen = with_surroundings(matcher, chunk);
        let text = &chunk.data()[..seen.end];
        let mut suspects = escapes_in(matcher, text, seen.clone())
            .filter(|(place, meaning)| self.includes(text, place, meaning))
            .map(|(place, _)| place.start)
            .peekable();
        while let Some(first) = suspects.next() {
            let mut part = lines.start(text, seen.start, first)..lines.end(text, first);
            let reach =
                |part: &Range<usize>| part.end + if part.len() < MAX_PART { MAX_GAP } else { 0 };
            while let Some(next) = suspects.next_if(|&next| next < reach(&part)) {
                if next >= part.end {
                    part.end = lines.end(text, next);
                }
            }
            if hides_keyword(matcher, chunk, part, is_rewrite) {
                return true;
            }
        }
        false
    }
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
fn escapes_in<'t>(
    matcher: &Matcher,
    text: &'t [u8],
    part: Range<usize>,
) -> impl Iterator<Item = (Range<usize>, Meaning)> + use<'t> {
    let (text, mut done) = (&text[..part.end], part.start);
    let mut backslashes = Marks::new(matcher.options.scan.cpu, text, any_of([b'\\']));
    backslashes.seek(part.start);
    let starts = std::iter::from_fn(move || Some(backslashes.next()).filter(|&at| at < text.len()));
    starts.filter_map(move |start| {
        let (len, meaning) = backslash(Some(&text[start..]).filter(|_| start >= done)?)?;
        done = start + len;
        Some((start..done, meaning))
    })
}

/// Whether a keyword is found in a part of a chunk with the escapes undone, at a place where it is
/// not found otherwise. A rewrite must find all of it there, or it would leave the rest.
fn hides_keyword(
    matcher: &Matcher,
    chunk: &Chunk<'_>,
    part: Range<usize>,
    is_rewrite: bool,
) -> bool {
    let (text, own) = (chunk.data(), chunk.own());
    let starts = part.start.max(own.start)..part.end.min(own.end);
    let mut decoded = Folded::new(text, part.start);
    for (place, meaning) in escapes_in(matcher, text, part.clone()) {
        let ends_line = meaning[..] == [matcher.options.terminator] && !matcher.spans_lines();
        decoded.replace(place, if ends_line { &[VERTICAL_TAB] } else { &meaning });
    }
    decoded.keep_to(part.end);
    let (mut found, mut plain) = (Vec::new(), Vec::new());
    decoded.search(matcher, &starts, &mut found);
    // Only an escape within a match, or just beside it, can have hidden it.
    found.retain(|one| decoded.has_change_in(one.start().saturating_sub(1)..one.end() + 1));
    if found.is_empty() {
        return false;
    }
    matcher.find_all(text, starts, &mut plain);
    plain.sort_unstable_by_key(|one| (one.keyword(), one.start()));
    let is_found_anyway = |one: &Match| {
        let count =
            plain.partition_point(|it| (it.keyword(), it.start()) < (one.keyword(), one.end()));
        let overlaps = |it: &&Match| it.keyword() == one.keyword() && it.end() > one.start();
        let is_enough = |it: &Match| {
            let is_whole = it.start() <= one.start() && one.end() <= it.end();
            is_whole || !is_rewrite || !decoded.has_change_in(one.range())
        };
        plain[..count].iter().rev().take_while(overlaps).any(is_enough)
    };
    !found.iter().all(is_found_anyway)
}

/// Whether the text that matches cover starts or ends within an escape.
fn cuts_escape(matcher: &Matcher, chunk: &Chunk<'_>) -> bool {
    let (text, seen) = (chunk.data(), with_surroundings(matcher, chunk));
    if escapes_in(matcher, text, seen.clone()).next().is_none() {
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
        && escapes_in(matcher, text, seen).any(|(place, _)| {
            let is_touched = cover.reach_from_before(place.end) > place.start;
            is_touched && chunk.own().contains(&place.start) && !place.clone().all(is_covered)
        })
}
