//! Finds keywords as programs write them: escaped, in UTF-16 or in base64.

use std::cmp::Reverse;
use std::ops::Range;

use kwsearch_store::Strings;

use super::base64::Base64;
use super::escapes::Escapes;
use super::folded::Folded;
use super::layer::Layer;
use super::rivals::{self, Rival};
use super::wide::Wide;
use crate::error::Error;
use crate::matcher::found::Match;
use crate::matcher::{Keywords, Matcher, retain_from};
use crate::options::{Encoded, Loose};
use crate::options::{Options, Syntax};

/// Lines with escapes are decoded together if fewer bytes than this lie between them.
const MAX_GAP: usize = 512;

/// An escape bears on a match within so many bytes of it, as on the digits of base64 that follow it.
const NEAR: usize = 16;

/// The shortest address of IPv4.
const SHORTEST_INDICATOR: usize = 7;

/// The places of the two byte orders of UTF-16 among the readings of a text.
const WIDE_READINGS: Range<usize> = 1..3;

/// The layer. The text is searched as it is, and again in each way that it can be read.
#[derive(Debug)]
pub(super) struct Decoder {
    inner: Matcher,
    /// The most line ends in a match that is not encoded.
    inner_wraps: usize,
    escapes: Vec<Escapes>,
    wide: Option<Box<Wide>>,
    base64: Option<Base64>,
}

impl Decoder {
    pub fn new(
        inner: Matcher,
        inner_wraps: usize,
        keywords: &Strings,
        options: &Options,
    ) -> Result<Self, Error> {
        let has = |kind: Encoded| options.encoded.contains(kind);
        let has_space = keywords.joined().contains(&b' ')
            || options.loose != Loose::NONE && !keywords.is_ascii(options.threads);
        let has_plus = keywords.joined().contains(&b'+');
        let escapes = [
            (has(Encoded::URL) && (has_plus || !has_space), Escapes::Url),
            (has(Encoded::URL) && has_space, Escapes::Form),
            (has(Encoded::JSON), Escapes::Json),
            (has(Encoded::HTML), Escapes::Html),
        ];
        let shortest = keywords
            .iter()
            .filter(|keyword| !keyword.is_empty())
            .map(|keyword| shortest_match(keyword, options))
            .min()
            .unwrap_or(1);
        let too_large = |error| Error::from_keyword(error, keywords.count().saturating_sub(1));
        Ok(Self {
            inner,
            inner_wraps,
            escapes: escapes
                .into_iter()
                .filter_map(|(is_wanted, kind)| is_wanted.then_some(kind))
                .collect(),
            wide: has(Encoded::WIDE)
                .then(|| Wide::new(keywords, shortest, options))
                .transpose()
                .map_err(too_large)?
                .map(Box::new),
            base64: has(Encoded::BASE64)
                .then(|| Base64::new(keywords, shortest, options))
                .transpose()
                .map_err(too_large)?,
        })
    }

    /// The most line ends in a match that is escaped. Wrapped base64 is seldom escaped as well, so
    /// it is followed for one line only.
    fn escaped_wraps(&self) -> usize {
        self.inner_wraps.max(self.inner.reach.most_line_ends.min(1))
    }

    /// Searches the lines that have escapes of one kind, with those undone.
    ///
    /// It keeps only the matches near an escape. The others are in the text as it is too, and here
    /// they may lack the lines around them that decide their edges.
    fn find_escaped(
        &self,
        escapes: Escapes,
        text: &[u8],
        lines: Range<usize>,
        found: &mut Vec<Match>,
    ) {
        let (splitter, wraps) = (self.inner.options.splitter(), self.escaped_wraps());
        // The edge of a match in base64 can lie in one more line.
        let context = wraps + usize::from(self.inner.reach.most_line_ends > self.inner_wraps);
        let text = &text[..splitter.forth(text, lines.end, context).unwrap_or(text.len())];
        let floor = splitter.back(text, 0, lines.start, context - wraps);
        let mut next = escapes.next(text, floor..text.len());
        while let Some((first, _)) = &next {
            let line = splitter.start(text, floor, first.start);
            let mut folded = Folded::new(text, splitter.back(text, floor, line, context));
            let mut end = first.start;
            while let Some((place, meaning)) = next.take_if(|escape| escape.0.start < end + MAX_GAP)
            {
                let is_on_new_line =
                    || splitter.first_end(&text[folded.done()..place.start]).is_some();
                if place.start >= end || context > 0 && is_on_new_line() {
                    end = splitter.forth(text, place.start, context + 1).unwrap_or(text.len());
                }
                next = escapes.next(text, place.end..text.len());
                folded.replace(place, &meaning);
            }
            folded.keep_to(end);
            let known = found.len();
            folded.search(&self.inner, &lines, found);
            retain_from(found, known, |one| {
                let around = one.start().saturating_sub(NEAR)..one.end() + NEAR;
                let is_short = || wraps == 0 || splitter.count(&text[one.range()]) <= wraps as u64;
                folded.has_change_in(around) && is_short()
            });
        }
    }

    /// Whether a match may go on from a line, once its escapes of one kind are undone.
    fn may_go_on_unescaped(&self, escapes: Escapes, before: &[u8]) -> bool {
        let line = self.inner.options.splitter().back(before, 0, before.len(), 1);
        let mut folded = Folded::new(before, line);
        while let Some((place, meaning)) = escapes.next(before, folded.done()..before.len()) {
            folded.replace(place, &meaning);
        }
        folded.done() > line
            && (self.inner_wraps > 0 || self.inner.may_cross(&folded.finish(before.len())))
    }
}

/// No match of a keyword has fewer characters.
fn shortest_match(keyword: &[u8], options: &Options) -> usize {
    // Marks may vanish, and so may all but one of a run of blanks.
    let is_sure = |c: &char| {
        if options.loose == Loose::NONE {
            !unicode_normalization::char::is_combining_mark(*c)
        } else {
            c.is_ascii_graphic()
        }
    };
    let count = String::from_utf8_lossy(keyword).chars().filter(is_sure).count();
    let count = count - options.edits_for(keyword.len()).min(count);
    count.clamp(
        1,
        if options.syntax == Syntax::Indicators { SHORTEST_INDICATOR } else { usize::MAX },
    )
}

/// Several readings often find one occurrence, with slightly different edges. The closest stays; then
/// the longest, and the first.
fn beats(one: Rival, other: Rival) -> bool {
    let rank = |it: Rival| (it.found.edits(), Reverse(it.found.range().len()), it.search);
    // UTF-16 that is read in the other byte order is the same text, moved by a byte.
    let are_wide = WIDE_READINGS.contains(&one.search) && WIDE_READINGS.contains(&other.search);
    rank(one) < rank(other) && (one.stands_for(other) || are_wide)
}

impl Layer for Decoder {
    fn inner(&self) -> &Matcher {
        &self.inner
    }

    fn wraps(&self) -> usize {
        let (wide, base64) = (
            self.wide.as_ref().map(|wide| wide.wraps),
            self.base64.as_ref().map(|base64| base64.wraps),
        );
        self.inner_wraps.max(self.inner.reach.most_line_ends).max(wide.max(base64).unwrap_or(0))
    }

    fn find_in(&self, text: &[u8], lines: Range<usize>, found: &mut Vec<Match>) {
        // By reading: as it is, UTF-16 in each order, base64, and each kind of escape.
        let mut readings: [Vec<Match>; 8] = Default::default();
        self.inner.find_all(text, lines.clone(), &mut readings[0]);
        self.wide.iter().for_each(|wide| {
            wide.find(&self.inner, text, lines.clone(), &mut readings[WIDE_READINGS])
        });
        self.base64
            .iter()
            .for_each(|base64| base64.find(&self.inner, text, lines.clone(), &mut readings[3]));
        for (&escapes, found) in self.escapes.iter().zip(&mut readings[4..]) {
            self.find_escaped(escapes, text, lines.clone(), found);
        }
        rivals::merge(&mut readings, found, beats);
    }

    fn may_go_on(&self, before: &[u8]) -> bool {
        self.inner.may_cross(before)
            || self.escapes.iter().any(|&escapes| self.may_go_on_unescaped(escapes, before))
            || self.wide.as_ref().is_some_and(|wide| wide.wraps > 0)
            || self.base64.is_some() && Base64::may_go_on(before)
    }

    fn own_bytes(&self) -> usize {
        let anchors = self.base64.iter().flat_map(|base64| &base64.anchors);
        anchors
            .chain(self.wide.iter().flat_map(|wide| &wide.spelled))
            .map(Keywords::heap_bytes)
            .sum()
    }
}
