//! Matches the entries of a threat feed, each by its kind.

use std::ops::Range;

use kwsearch_automata::KeywordError;
use kwsearch_indicators::{
    Address, EdgeRule, Indicator, Networks, NetworksBuilder, each_address, host_start, refang,
};
use kwsearch_scan::CpuLevel;
use kwsearch_store::Strings;

use super::boundary::Boundaries;
use super::finder::{Finder, FinderExtent};
use super::keywords::Keywords;
use super::keywords::Speller;
use crate::error::Error;
use crate::matcher::found::Match;
use crate::options::{CaseFolding, Options};

/// The entries that are not plain keywords.
#[derive(Debug)]
pub(crate) struct Indicators {
    networks: Option<Networks>,
    /// The domains, digests and URLs, in any case. Each is known by its index in `words`.
    anchors: Keywords,
    words: Vec<Word>,
    /// The ends of URLs that must match in their own case.
    paths: Strings,
    boundaries: Boundaries,
    cpu: CpuLevel,
}

#[derive(Clone, Copy, Debug)]
struct Word {
    keyword: u32,
    /// Its index in `paths`. The first of those is empty.
    path: u32,
    edges: EdgeRule,
}

/// What one thread makes of some entries.
#[derive(Default)]
struct Piece {
    networks: NetworksBuilder,
    /// Each word's `path` is that path's length for now.
    words: Vec<Word>,
    spellings: Strings,
    plain: Vec<usize>,
    /// Whether the spellings are the entries.
    is_verbatim: bool,
}

impl Piece {
    fn new(entries: &Strings, indexes: Range<usize>, heeds_case: bool) -> Self {
        let mut piece = Self::default();
        for (keyword, entry) in indexes.clone().zip(entries.iter_range(indexes.clone())) {
            match Indicator::of(&refang(entry)) {
                Indicator::Addresses(span) => piece.networks.push(span, keyword as u32),
                Indicator::Word { text, caseless, edges } => {
                    let path = if heeds_case { text.len() - caseless } else { 0 };
                    piece.words.push(Word { keyword: keyword as u32, path: path as u32, edges });
                    piece.spellings.push(text);
                }
                Indicator::Plain | Indicator::Invalid(_) => piece.plain.push(keyword),
            }
        }
        piece.is_verbatim = piece.spellings.iter().eq(entries.iter_range(indexes));
        piece.networks.sort();
        piece
    }
}

impl Indicators {
    /// Gives `plain` the index and the spelling of each other entry.
    pub(super) fn new(
        entries: &Strings,
        options: &Options,
        mut plain: impl FnMut(usize, &[u8]) -> Result<(), KeywordError>,
    ) -> Result<Self, Error> {
        let mut networks = NetworksBuilder::default();
        // A list of nothing but words, each as it is, need not be copied.
        let mut copied: Option<Strings> = None;
        let (mut words, mut paths) = (Vec::new(), Strings::default());
        paths.push(b"");
        let heeds_case = options.case_folding == CaseFolding::None;
        let threads = kwsearch_pipeline::thread_count(options.threads);
        let threads = if entries.count() > kwsearch_pipeline::ITEMS_PER_JOB { threads } else { 1 };
        let work = |indexes| Piece::new(entries, indexes, heeds_case);
        kwsearch_pipeline::map_ahead(
            threads,
            kwsearch_pipeline::job_ranges(entries.count()),
            work,
            |pieces| {
                for piece in pieces {
                    networks.append(piece.networks);
                    if !piece.is_verbatim && copied.is_none() {
                        let copy = copied.insert(Strings::default());
                        entries.iter_range(0..words.len()).for_each(|word| copy.push(word));
                    }
                    for (mut word, spelling) in piece.words.into_iter().zip(piece.spellings.iter())
                    {
                        if word.path > 0 {
                            paths.push(&spelling[spelling.len() - word.path as usize..]);
                            word.path = paths.count() as u32 - 1;
                        }
                        copied.iter_mut().for_each(|copy| copy.push(spelling));
                        words.push(word);
                    }
                    for index in piece.plain {
                        plain(index, &refang(entries.get(index)))
                            .map_err(|error| Error::from_keyword(error, index))?;
                    }
                }
                Ok::<_, Error>(())
            },
        )?;
        let mut speller = Speller::of_anchors(options);
        copied.iter_mut().for_each(Strings::share);
        speller.take_all(copied.as_ref().unwrap_or(entries));
        drop(copied);
        let (boundaries, cpu) = (Boundaries::new(options), options.scan.cpu);
        Ok(Self {
            networks: networks.finish(),
            anchors: speller.finish().main,
            words,
            paths,
            boundaries,
            cpu,
        })
    }
}

impl Finder for Indicators {
    fn find(&self, text: &[u8], starts: Range<usize>, found: &mut Vec<Match>) {
        let is_bounded = |start: usize, end: usize| {
            self.boundaries.allow_start(&text[..start]) && self.boundaries.allow_end(&text[end..])
        };
        self.anchors.each_anchor(text, starts.clone(), |index, place| {
            let Word { keyword, path, edges } = self.words[index];
            let (before, after) = (&text[..place.start], &text[place.end..]);
            // A whole field or line may be a subdomain.
            let start = if edges == EdgeRule::Domain && before.ends_with(b".") {
                host_start(before)
            } else {
                place.start
            };
            if edges.allow(before, after)
                && text[place.clone()].ends_with(self.paths.get(path as usize))
                && (is_bounded(place.start, place.end) || is_bounded(start, place.end))
            {
                found.push(Match::of_keyword(keyword, place));
            }
        });
        if let Some(networks) = &self.networks {
            each_address(self.cpu, text, starts, |address, place| {
                each_owner(networks, address, &text[place.clone()], |keyword| {
                    if is_bounded(place.start, place.end) {
                        found.push(Match::of_keyword(keyword, place.clone()));
                    }
                });
            });
        }
    }

    fn extent(&self) -> FinderExtent {
        FinderExtent::Lines { most_line_ends: 0 }
    }

    fn automata(&self) -> Vec<&Keywords> {
        vec![&self.anchors]
    }

    fn holders(&self, text: &[u8]) -> Vec<usize> {
        let mut holders = Vec::new();
        if let Some((networks, address)) = self.networks.as_ref().zip(Address::parse(text)) {
            each_owner(networks, address, text, |keyword| holders.push(keyword as usize));
        }
        holders.sort_unstable();
        holders
    }

    fn alike_keywords(&self) -> Vec<(usize, usize)> {
        let keyword = |index: usize| self.words[index].keyword;
        let words = self.anchors.equal_keywords().map(|pair| (keyword(pair.0), keyword(pair.1)));
        let pairs = words.chain(self.networks.iter().flat_map(Networks::sharers));
        pairs.map(|pair| (pair.0 as usize, pair.1 as usize)).collect()
    }

    fn heap_bytes(&self) -> usize {
        self.anchors.heap_bytes()
            + self.networks.as_ref().map_or(0, Networks::heap_bytes)
            + size_of_val(&self.words[..])
            + self.paths.bytes()
    }
}

/// An address of IPv4 that is spelled in the hex of IPv6 is one of each.
#[inline]
fn each_owner(networks: &Networks, address: Address, spelling: &[u8], mut each: impl FnMut(u32)) {
    networks.each_owner(address, &mut each);
    if address.unmapped() != address && !spelling.contains(&b'.') {
        networks.each_owner(address.unmapped(), each);
    }
}
