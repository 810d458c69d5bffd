//! Finds the addresses in a text.

use std::ops::Range;

use kwsearch_scan::{CpuLevel, Marks, Rule};

use crate::address::{Address, is_of_v6, v4_prefix, v6};

/// A longer run of hex digits and colons holds no address.
const MAX_RUN: usize = 64;

/// Marks the first of three dots that are spaced as in an address, and colons likewise.
struct Shapes;

impl Rule<2> for Shapes {
    const REACH: usize = 16;

    fn bytes(&self) -> [u8; 2] {
        *b".:"
    }

    #[inline(always)]
    fn marks(&self, [dots, colons]: [u64; 2]) -> u64 {
        let dot_before = |next: u64| dots & (next >> 2 | next >> 3 | next >> 4);
        let colon_before = |next: u64| colons & (next >> 2 | next >> 3 | next >> 4 | next >> 5);
        dot_before(dot_before(dots))
            | colon_before(colon_before(colon_before(colons)))
            | colons & colons >> 1
    }
}

/// Calls `each` with the addresses that start in `starts`, and their places.
#[inline]
pub fn each_address(
    cpu: CpuLevel,
    text: &[u8],
    starts: Range<usize>,
    mut each: impl FnMut(Address, Range<usize>),
) {
    let marked = &text[..text.len().min(starts.end + MAX_RUN)];
    let mut marks = Marks::new(cpu, marked, Shapes);
    marks.seek(starts.start.min(marked.len()));
    let mut offer = |address: Address, place: Range<usize>| {
        if starts.contains(&place.start) {
            each(address, place);
        }
    };
    loop {
        let mark = marks.next();
        match marked.get(mark) {
            None => return,
            Some(b'.') => {
                v4_at(text, mark).into_iter().for_each(|found| offer(Address::V4(found.0), found.1))
            }
            Some(_) => {
                let run = run_around(text, mark);
                if let Some((address, place)) = v6_in(text, run.clone()) {
                    offer(Address::V6(address), place);
                }
                // The run may end in an address of IPv4.
                let colon =
                    memchr::memrchr(b':', &text[run.clone()]).map_or(mark, |at| run.start + at);
                marks.seek(marked.len().min(colon + 1));
            }
        }
    }
}

/// The address whose first dot is at `dot`. It is no part of a longer row of numbers.
#[inline(always)]
fn v4_at(text: &[u8], dot: usize) -> Option<(u32, Range<usize>)> {
    let is_digit = |at: usize| text.get(at).is_some_and(u8::is_ascii_digit);
    let goes_on =
        |at: usize, next: usize| is_digit(at) || text.get(at) == Some(&b'.') && is_digit(next);
    let (has_two, has_three) = (is_digit(dot.wrapping_sub(2)), is_digit(dot.wrapping_sub(3)));
    let start = dot.checked_sub(1 + usize::from(has_two) + usize::from(has_two & has_three))?;
    let (address, len) = v4_prefix(&text[start..])?;
    let end = start + len;
    (!goes_on(start.wrapping_sub(1), start.wrapping_sub(2))
        && (!goes_on(end, end + 1) || is_packets_port(&text[..start], &text[end..])))
    .then_some((address, start..end))
}

/// Whether a fifth number is a port, as in tcpdump's `192.0.2.1.80 > 192.0.2.2.5000:`.
#[cold]
fn is_packets_port(before: &[u8], after: &[u8]) -> bool {
    let Some(port) = after.strip_prefix(b".") else { return false };
    let rest = &port[port.iter().take(5).take_while(|byte| byte.is_ascii_digit()).count()..];
    rest.starts_with(b" > ") || before.ends_with(b" > ") && rest.starts_with(b":")
}

fn run_around(text: &[u8], colon: usize) -> Range<usize> {
    let before = text[..colon]
        .iter()
        .rev()
        .take(MAX_RUN)
        .take_while(|&&byte| is_of_v6(byte) && byte != b'.');
    let after = text[colon..].iter().take(MAX_RUN + 1).take_while(|&&byte| is_of_v6(byte));
    colon - before.count()..colon + after.count()
}

/// The address in a run, without the words, punctuation and port that touch it.
fn v6_in(text: &[u8], run: Range<usize>) -> Option<(u128, Range<usize>)> {
    let mut rest = Some(&text[run.clone()]).filter(|run| run.len() <= MAX_RUN)?;
    let follows_word = matches!(text[..run.start], [.., b'0'..=b'9', b'.'])
        || text[..run.start].last().is_some_and(u8::is_ascii_alphanumeric);
    if follows_word || !rest.starts_with(b"::") && rest.starts_with(b":") {
        rest = &rest[memchr::memchr(b':', rest)? + 1..];
    }
    let start = run.end - rest.len();
    let before_last = |text: &[u8]| text.iter().rposition(|byte| b":.".contains(byte));
    if text.get(run.end).is_some_and(u8::is_ascii_alphanumeric) {
        rest = &rest[..before_last(rest)?];
    }
    while let [inner @ .., b'.'] = rest {
        rest = inner;
    }
    [Some(rest.len()), before_last(rest)]
        .into_iter()
        .flatten()
        .find_map(|len| Some((v6(&rest[..len])?, start..start + len)))
}
