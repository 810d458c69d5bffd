//! Base64 among other text.
//!
//! A *run* of its digits is decoded at each of its four alignments. Where keywords match only as they
//! are, their own spellings in base64 tell which runs are worth it.
//!
//! A long run that ends its line may be wrapped, or may be a token that another follows. The two
//! look alike, so the lines are joined into a *block*, and that is decoded at every alignment too.
//! Whether two lines are joined depends on those two alone, so it does not matter where in a block
//! a search starts.

use std::ops::Range;

use kwsearch_automata::KeywordError;
use kwsearch_scan::{MarkRule, Marks};
use kwsearch_store::Strings;

use crate::matcher::found::Match;
use crate::matcher::{Keywords, Matcher, Speller, retain_from};
use crate::options::Loose;
use crate::options::{Boundary, CaseFolding, Options, Syntax};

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

/// A run of so many digits, up to the end of its line, goes on in the next line.
const WRAPPED: usize = 32;

/// The digits in a line of PEM and of MIME.
const USUAL_WIDTHS: [usize; 2] = [64, 76];

/// A bit for the first digit of each group of four.
const EVERY_FOURTH: u64 = 0x1111_1111_1111_1111;

/// So many bytes of a keyword are spelled out.
const MAX_ANCHOR: usize = 18;

/// Marks where some bytes in a row may be digits.
struct Runs {
    /// So many: 2, 4, 8 or 16.
    len: usize,
    /// Whether they matter only before a blank or the end of a line.
    must_end_line: bool,
}

impl MarkRule<4> for Runs {
    const REACH: usize = 16;
    const IS_SPARSE: bool = true;
    const MASKS: [u8; 4] = [0xC0, 0xF0, 0xF9, 0xD0];

    /// Under the masks, each class has some bytes to spare. The last has the signs among them.
    fn bytes(&self) -> [u8; 4] {
        [0x40, 0x30, 0x29, 0x00]
    }

    #[inline(always)]
    fn marks(&self, [letters, digits, signs, blanks]: [u64; 4]) -> u64 {
        let longer = |runs: u64, len: usize| if len < self.len { runs & runs >> len } else { runs };
        let runs = [1, 2, 4, 8].into_iter().fold(letters | digits | signs, longer);
        if self.must_end_line { runs & (blanks & !signs) >> self.len } else { runs }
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
    /// Whether the bytes beside a match decide if it is one, as they do for whole words.
    heeds_edges: bool,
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
            && options.syntax != Syntax::Indicators;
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
            heeds_edges: options.boundary != Boundary::None || options.syntax == Syntax::Indicators,
            wraps: if options.terminator == b'\n' { digits.div_ceil(WRAPPED) + 1 } else { 0 },
        })
    }

    /// Whether `before` ends in a line whose run goes on.
    pub fn may_go_on(before: &[u8]) -> bool {
        let line = before.strip_suffix(b"\n").unwrap_or(before);
        let line = &line[..line.len() - line.iter().rev().take_while(is_padding).count()];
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
        let runs = Runs { len: 1 << least.min(16).ilog2(), must_end_line: self.anchors.is_some() };
        let mut marks = Marks::new(inner.options.scan.cpu, &text[..lines.end], runs);
        marks.seek(start);
        let (mut worthy, mut done) = (worthy.into_iter().peekable(), start);
        let (mut mark, mut block) = (start, Block::default());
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
                        && self.ascii_starts(&text[run.clone()]) != 0
                    || next_line(text, run.clone()).is_some()
                {
                    done = block.read(text, run).max(done);
                    self.search_block(inner, &mut block, &lines, found);
                }
            }
            if mark < done {
                marks.seek(done.min(lines.end));
                mark = marks.next();
            }
        }
    }

    /// A bit for each digit of a run at which the groups of ASCII in a match could start. This rules
    /// out most words of a language, and most alignments of the others.
    #[inline]
    fn ascii_starts(&self, run: &[u8]) -> u64 {
        if self.ascii_groups == 0 || run.len() > 64 {
            return u64::MAX;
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
    }

    fn search_block(
        &self,
        inner: &Matcher,
        block: &mut Block,
        starts: &Range<usize>,
        found: &mut Vec<Match>,
    ) {
        let count = block.lines.len();
        if let Some(anchors) = self.anchors.as_ref().filter(|_| count > 1) {
            let mut has_anchor = false;
            anchors.each_anchor(&block.digits, 0..block.digits.len(), |_, _| has_anchor = true);
            if !has_anchor {
                return;
            }
        }
        self.search(inner, block, 0..count, starts, found);
        if !self.heeds_edges {
            return;
        }
        // A word at the edge of a token must not be lost to the letters of the token beside it.
        let mut first = 0;
        for next in 1..=count {
            if next == count || !block.is_surely_wrapped(next) {
                if next - first < count {
                    self.search(inner, block, first..next, starts, found);
                }
                first = next;
            }
        }
    }

    /// Searches some lines of a block at every alignment, for the matches that start in `starts`.
    fn search(
        &self,
        inner: &Matcher,
        block: &mut Block,
        lines: Range<usize>,
        starts: &Range<usize>,
        found: &mut Vec<Match>,
    ) {
        let digits = block.digits_before(lines.start)..block.digits_before(lines.end);
        let is_whole_run = block.lines.len() == 1;
        let ascii_starts = if is_whole_run { self.ascii_starts(&block.digits) } else { u64::MAX };
        let may_hold_match =
            |padding: &usize| ascii_starts & EVERY_FOURTH.rotate_right(*padding as u32) != 0;
        for padding in (0..4).filter(may_hold_match) {
            let first_bit = 6 * digits.start + block.decode(digits.clone(), padding);
            let bytes = &block.bytes;
            // Few words of a language decode to text.
            let has_text = || bytes.utf8_chunks().any(|chunk| chunk.valid().len() >= self.shortest);
            if bytes.is_empty() || self.is_text && bytes.len() < 64 && !has_text() {
                continue;
            }
            let known = found.len();
            inner.find_all(bytes, 0..bytes.len(), found);
            retain_from(found, known, |one| {
                let [(first_line, first), (last_line, last)] = [8 * one.start(), 8 * one.end() - 1]
                    .map(|bit| block.place((first_bit + bit) / 6));
                *one = one.at(first..last + 1);
                // Only so many lines are sure to be seen, wherever a chunk ends.
                let is_in_sight = self.wraps == 0 || last_line - first_line < self.wraps;
                is_in_sight && starts.contains(&first)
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

fn is_padding(byte: &&u8) -> bool {
    b" \t\r".contains(byte)
}

#[inline]
fn run_around(text: &[u8], floor: usize, at: usize) -> Range<usize> {
    at - text[floor..at].iter().rev().take_while(is_digit).count()
        ..at + text[at..].iter().take_while(is_digit).count()
}

/// Where a run goes on, if it is wrapped. Blanks may end its line, and start the next.
#[inline]
fn next_line(text: &[u8], run: Range<usize>) -> Option<usize> {
    // Many logs end each line in a digest or an id. Base64 has other digits within so many.
    let is_hex = |byte: u8| byte.is_ascii_digit() | (b'a'..=b'f').contains(&byte);
    let last = text[run.clone()].last_chunk::<WRAPPED>()?;
    if last.iter().fold(true, |all, &byte| all & is_hex(byte)) {
        return None;
    }
    let after = &text[run.end..];
    let rest = after[after.iter().take_while(is_padding).count()..].strip_prefix(b"\n")?;
    Some(text.len() - rest.len() + rest.iter().take_while(|byte| b" \t".contains(byte)).count())
}

/// One run, with the lines that it goes on in.
#[derive(Default)]
struct Block {
    lines: Vec<BlockLine>,
    /// The digits of all lines, end to end.
    digits: Vec<u8>,
    /// What was last decoded.
    bytes: Vec<u8>,
}

struct BlockLine {
    /// Where its digits are in the text.
    run: Range<usize>,
    digits_before: usize,
    is_padded: bool,
}

impl Block {
    /// Takes the block that starts with the run `first`, and returns where it ends.
    fn read(&mut self, text: &[u8], first: Range<usize>) -> usize {
        self.lines.clear();
        self.digits.clear();
        let following = |run: &Range<usize>| {
            let start = next_line(text, run.clone())?;
            Some(run_around(text, start, start)).filter(|next| !next.is_empty())
        };
        for run in std::iter::successors(Some(first), following) {
            let (digits_before, is_padded) = (self.digits.len(), text.get(run.end) == Some(&b'='));
            self.digits.extend_from_slice(&text[run.clone()]);
            self.lines.push(BlockLine { run, digits_before, is_padded });
        }
        self.lines.last().map_or(0, |line| line.run.end)
    }

    /// The digits before a line, which may be the one past the last.
    fn digits_before(&self, line: usize) -> usize {
        self.lines.get(line).map_or(self.digits.len(), |line| line.digits_before)
    }

    /// Whether a line follows the one before it just as PEM and MIME wrap theirs.
    fn is_surely_wrapped(&self, line: usize) -> bool {
        let (width, next) = (self.lines[line - 1].run.len(), &self.lines[line]);
        USUAL_WIDTHS.contains(&width)
            && next.run.len() <= width
            && (next.is_padded || next.run.len() % 4 == 0)
    }

    /// Decodes some digits as if `padding` others of their first group of four came before them.
    /// Returns the number of their bits that come before the first whole byte.
    fn decode(&mut self, digits: Range<usize>, padding: usize) -> usize {
        let bytes_of = |group: [u8; 4]| {
            let bits = group
                .iter()
                .fold(0, |bits, &digit| bits << 6 | u32::from(VALUES[usize::from(digit)]));
            let [_, bytes @ ..] = bits.to_be_bytes();
            bytes
        };
        // The whole bytes of a group that has only some digits, from the place `first` on.
        let add_part = |bytes: &mut Vec<u8>, first: usize, some: &[u8]| {
            let (mut group, end) = ([b'A'; 4], first + some.len());
            group[first..end].copy_from_slice(some);
            bytes.extend(bytes_of(group).get((6 * first).div_ceil(8)..6 * end / 8).unwrap_or(&[]));
        };
        let digits = &self.digits[digits];
        let (head, rest) = digits.split_at(digits.len().min(4 - padding));
        let (groups, tail) = rest.as_chunks();
        self.bytes.clear();
        add_part(&mut self.bytes, padding, head);
        self.bytes.extend(groups.iter().flat_map(|&group| bytes_of(group)));
        add_part(&mut self.bytes, 0, tail);
        (8 - 6 * padding % 8) % 8
    }

    /// The line that a digit is in, and its position in the text.
    fn place(&self, digit: usize) -> (usize, usize) {
        let index = self.lines.partition_point(|line| line.digits_before <= digit) - 1;
        (index, self.lines[index].run.start + digit - self.lines[index].digits_before)
    }
}
