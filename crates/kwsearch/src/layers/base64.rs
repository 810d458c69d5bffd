//! Base64 among other text.
//!
//! A *run* of its characters is decoded at each of its four alignments. Where keywords match only as
//! they are, their own spellings in base64 tell which runs are worth it.

use std::ops::Range;

use kwsearch_automata::KeywordError;
use kwsearch_scan::{Marks, Rule};
use kwsearch_store::Strings;

use crate::found::Match;
use crate::kinds::Loose;
use crate::matcher::{Keywords, Matcher, Speller, retain_from};
use crate::options::{Boundary, CaseFolding, Options};

const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

const NO_DIGIT: u8 = 64;

/// What each byte stands for, in the usual alphabet or that of URLs.
const VALUES: [u8; 256] = {
    let (mut values, mut value) = ([NO_DIGIT; 256], 0);
    while value < 64 {
        values[DIGITS[value] as usize] = value as u8;
        value += 1;
    }
    (values[b'-' as usize], values[b'_' as usize]) = (62, 63);
    values
};

/// A run of so many digits, from a blank or a line's start to its end, goes on in the next line.
const WRAPPED: usize = 32;

/// So many bytes of a keyword are spelled out.
const MAX_ANCHOR: usize = 18;

/// Marks where some bytes in a row may be digits.
struct Runs {
    /// So many: 2, 4, 8 or 16.
    len: usize,
    /// Whether a run matters only after a blank, which is then marked in its place.
    needs_blank: bool,
}

impl Rule<4> for Runs {
    const REACH: usize = 16;
    const IS_SPARSE: bool = true;
    const MASKS: [u8; 4] = [0xC0, 0xF0, 0xF9, 0xD4];

    fn bytes(&self) -> [u8; 4] {
        [0x40, 0x30, 0x29, 0]
    }

    #[inline(always)]
    fn marks(&self, [letters, digits, signs, blanks]: [u64; 4]) -> u64 {
        let longer = |runs: u64, len: usize| if len < self.len { runs & runs >> len } else { runs };
        let runs = [1, 2, 4, 8].into_iter().fold(letters | digits | signs, longer);
        if self.needs_blank { blanks & runs >> 1 } else { runs }
    }
}

#[derive(Debug)]
pub(super) struct Base64 {
    pub anchors: Option<Keywords>,
    /// No match has fewer bytes.
    shortest: usize,
    /// Whether every keyword is UTF-8.
    is_text: bool,
    /// So many groups of four digits in any match stand for ASCII.
    ascii_groups: usize,
    pub wraps: usize,
}

impl Base64 {
    pub fn new(
        keywords: &Strings,
        shortest: usize,
        options: &Options,
    ) -> Result<Self, KeywordError> {
        let is_exact = options.case_folding == CaseFolding::None
            && options.loose == Loose::NONE
            && options.fuzzy == 0
            && !options.indicators;
        let has_forms = options.normal_forms && !keywords.is_ascii(options.threads);
        let mut speller = (is_exact && !has_forms && shortest > 1)
            .then(|| Speller::new(Options { boundary: Boundary::None, ..*options }));
        if let Some(speller) = &mut speller {
            for (keyword, offset) in
                keywords.iter().flat_map(|keyword| (0..3).map(move |offset| (keyword, offset)))
            {
                let usual = spelling(&keyword[..keyword.len().min(MAX_ANCHOR)], offset);
                let in_url = Vec::from_iter(usual.iter().map(|&digit| match digit {
                    b'+' => b'-',
                    b'/' => b'_',
                    _ => digit,
                }));
                let other = Some(&in_url).filter(|_| in_url != usual);
                [&usual]
                    .into_iter()
                    .chain(other)
                    .filter(|one| !one.is_empty())
                    .try_for_each(|one| speller.push(one, 0))?;
            }
        }
        let longest = keywords.iter().map(<[u8]>::len).max().unwrap_or(0);
        // Folding can make a match several times as long as its keyword, and an address has any spelling.
        let digits = if is_exact { longest * 4 } else { longest * 8 + 64 };
        Ok(Self {
            anchors: speller.map(|speller| speller.finish().main),
            shortest,
            ascii_groups: if options.loose == Loose::NONE
                && options.fuzzy == 0
                && keywords.is_ascii(options.threads)
            {
                shortest.saturating_sub(2) / 3
            } else {
                0
            },
            is_text: keywords.iter().all(|keyword| str::from_utf8(keyword).is_ok()),
            wraps: if options.terminator == b'\n' { digits.div_ceil(WRAPPED) + 1 } else { 0 },
        })
    }

    /// Whether `before` ends in a line whose run goes on.
    pub fn may_go_on(before: &[u8]) -> bool {
        let line = before
            .strip_suffix(b"\n")
            .map_or(before, |line| line.strip_suffix(b"\r").unwrap_or(line));
        next_line(before, run_around(before, 0, line.len())).is_some()
    }

    pub fn find(&self, inner: &Matcher, text: &[u8], lines: Range<usize>, found: &mut Vec<Match>) {
        let splitter = inner.options.splitter();
        let text = &text[..splitter.forth(text, lines.end, self.wraps).unwrap_or(text.len())];
        // The line before tells whether a match at the start of a line starts a word.
        let start = if Self::may_go_on(&text[..lines.start]) {
            splitter.back(text, 0, lines.start, 1)
        } else {
            lines.start
        };
        let mut worthy = Vec::new();
        self.anchors.iter().for_each(|all| {
            all.each_anchor(text, lines.clone(), |_, place| worthy.push(place.start))
        });
        let least = if self.anchors.is_some() { WRAPPED } else { self.shortest.max(2) };
        let needs_blank = self.anchors.is_some();
        let mut marks = Marks::new(
            inner.options.scan.cpu,
            &text[..lines.end],
            Runs { len: 1 << least.min(16).ilog2(), needs_blank },
        );
        marks.seek(start);
        let (mut worthy, mut done) = (worthy.into_iter().peekable(), start);
        let (mut mark, mut decoder) = (start, Decoder::default());
        loop {
            let anchor = worthy.next_if(|&at| at <= mark);
            let at = anchor.unwrap_or(mark);
            if at >= lines.end {
                return;
            } else if at >= done {
                let run = run_around(text, done, at);
                done = run.end.max(at + 1);
                let is_worthy = anchor.is_some() || worthy.peek().is_some_and(|&at| at < run.end);
                if is_worthy
                    || self.anchors.is_none()
                        && run.len() >= least
                        && self.may_hold_ascii(&text[run.clone()])
                    || next_line(text, run.clone()).is_some()
                {
                    done = decoder.read(text, run).max(done);
                    self.search(inner, &mut decoder, &lines, found);
                }
            }
            if mark < done {
                marks.seek(done.min(lines.end) - usize::from(needs_blank));
                mark = marks.next() + usize::from(needs_blank);
            }
        }
    }

    /// This rules out most words of a language, at every alignment at once.
    #[inline]
    fn may_hold_ascii(&self, run: &[u8]) -> bool {
        if self.ascii_groups == 0 || run.len() > 64 {
            return true;
        }
        // The top bits of a group's three bytes lie in its first three digits.
        let [first, second, third] = run.iter().rev().fold([0u64; 3], |clear, &byte| {
            let value = u64::from(!VALUES[usize::from(byte)]);
            [
                clear[0] << 1 | value >> 5 & 1,
                clear[1] << 1 | value >> 3 & 1,
                clear[2] << 1 | value >> 1 & 1,
            ]
        });
        (1..self.ascii_groups)
            .fold(first & second >> 1 & third >> 2, |groups, _| groups & groups >> 4)
            != 0
    }

    fn search(
        &self,
        inner: &Matcher,
        decoder: &mut Decoder,
        starts: &Range<usize>,
        found: &mut Vec<Match>,
    ) {
        let is_aligned = matches!(&decoder.runs[..], [(_, first), _, ..] if first.len() % 4 == 0);
        for padding in 0..if is_aligned { 1 } else { 4 } {
            let skipped_bits = decoder.decode(padding);
            let bytes = &decoder.bytes;
            // Few words of a language decode to text.
            let has_text = || bytes.utf8_chunks().any(|chunk| chunk.valid().len() >= self.shortest);
            if bytes.is_empty() || self.is_text && bytes.len() < 64 && !has_text() {
                continue;
            }
            let known = found.len();
            inner.find_all(bytes, 0..bytes.len(), found);
            retain_from(found, known, |one| {
                let [first, last] = [8 * one.start(), 8 * one.end() - 1]
                    .map(|bit| decoder.place((skipped_bits + bit) / 6));
                *one = one.at(first..last + 1);
                starts.contains(&first)
            });
        }
    }
}

/// The digits that a keyword alone decides, after so many other bytes of a group of three.
fn spelling(keyword: &[u8], offset: usize) -> Vec<u8> {
    let byte = |index: usize| {
        index
            .checked_sub(offset)
            .and_then(|index| keyword.get(index))
            .map_or(0, |&byte| usize::from(byte))
    };
    let digit =
        |bit: usize| DIGITS[(byte(bit / 8) << 8 | byte(bit / 8 + 1)) >> (10 - bit % 8) & 63];
    ((8 * offset).div_ceil(6)..8 * (offset + keyword.len()) / 6)
        .map(|index| digit(6 * index))
        .collect()
}

fn is_digit(byte: &&u8) -> bool {
    VALUES[usize::from(**byte)] != NO_DIGIT
}

#[inline]
fn run_around(text: &[u8], floor: usize, at: usize) -> Range<usize> {
    at - text[floor..at].iter().rev().take_while(is_digit).count()
        ..at + text[at..].iter().take_while(is_digit).count()
}

/// Where a run goes on, if it is wrapped. The next line may be indented.
#[inline]
fn next_line(text: &[u8], run: Range<usize>) -> Option<usize> {
    let is_alone = text[..run.start].last().is_none_or(|byte| b"\n \t\0".contains(byte));
    let after = Some(&text[run.end..]).filter(|_| run.len() >= WRAPPED && is_alone)?;
    let rest = after.strip_prefix(b"\r").unwrap_or(after).strip_prefix(b"\n")?;
    Some(text.len() - rest.len() + rest.iter().take_while(|byte| b" \t".contains(byte)).count())
}

/// One run, with the lines that it goes on in.
#[derive(Default)]
struct Decoder {
    /// The digits before each line's run, and its place.
    runs: Vec<(usize, Range<usize>)>,
    values: Vec<u8>,
    bytes: Vec<u8>,
}

impl Decoder {
    /// Returns where it ends.
    fn read(&mut self, text: &[u8], first: Range<usize>) -> usize {
        self.runs.clear();
        self.values.clear();
        let following = |run: &Range<usize>| {
            next_line(text, run.clone()).map(|start| run_around(text, start, start))
        };
        for run in std::iter::successors(Some(first), following) {
            self.runs.push((self.values.len(), run.clone()));
            self.values.extend(text[run].iter().map(|&byte| VALUES[usize::from(byte)]));
        }
        self.runs.last().map_or(0, |run| run.1.end)
    }

    /// Decodes as if so many digits came before. Returns the bits before the first whole byte.
    fn decode(&mut self, padding: usize) -> usize {
        let skipped_bits = (8 - 6 * padding % 8) % 8;
        let (mut bits, mut count) = (0u32, -(skipped_bits as i32));
        self.bytes.clear();
        for &value in &self.values {
            (bits, count) = (bits << 6 | u32::from(value), count + 6);
            if count >= 8 {
                count -= 8;
                self.bytes.push((bits >> count) as u8);
            }
        }
        skipped_bits
    }

    /// Where a digit is in the text.
    fn place(&self, digit: usize) -> usize {
        let (before, run) = &self.runs[self.runs.partition_point(|run| run.0 <= digit) - 1];
        run.start + digit - before
    }
}
