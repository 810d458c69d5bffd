//! Generates random lists, texts and settings for the other tests.

use std::io::{self, Read};

use fastrand::Rng;
use kwsearch::internals::{CpuLevel, Engine};
use kwsearch::{Boundary, CaseFolding, Input, Match, MatchKind, Searcher, SearcherBuilder};

use crate::naive::{Found, Rules};

const ALPHABETS: &[&[&[u8]]] = &[
    &[b"a"],
    &[b"a", b"b"],
    &[b"a", b"a", b"b", b" ", b"\n"],
    &[b"a", b"A", b"b", b"-", b"_", b"\r", b"\n", b"\r\n", b"\0"],
    &[b"k", b"K", "\u{212A}".as_bytes(), b"s", "ſ".as_bytes(), b" ", b"\n"],
    &[
        "é".as_bytes(),
        "É".as_bytes(),
        "σ".as_bytes(),
        "ς".as_bytes(),
        "Σ".as_bytes(),
        "İ".as_bytes(),
        b"i",
        "…".as_bytes(),
        b"\n",
    ],
    &["ß".as_bytes(), "ẞ".as_bytes(), "𐐀".as_bytes(), "𐐨".as_bytes(), "\u{301}".as_bytes(), b" "],
    &[b"\xC3", b"\xA9", b"\x89", "é".as_bytes(), "É".as_bytes(), b"a", b"A", b" ", b"\xFF", b"\n"],
    &[
        b"0", b"1", b"2", b"3", b"4", b"5", b"6", b"7", b"a", b"b", b"c", b"D", b"E", b"x", b"y",
        b".",
    ],
];

pub const KINDS: [MatchKind; 3] =
    [MatchKind::LeftmostLongest, MatchKind::LeftmostFirst, MatchKind::Overlapping];

pub fn pick<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

/// Each engine at each CPU level.
pub fn scan_paths() -> Vec<(Engine, CpuLevel)> {
    Engine::ALL
        .into_iter()
        .flat_map(|engine| {
            crate::cpu_levels::cpu_levels().into_iter().map(move |cpu| (engine, cpu))
        })
        .collect()
}

pub struct Case {
    pub seed: u64,
    pub rng: Rng,
    pub rules: Rules,
    pub keywords: Vec<Vec<u8>>,
    pub text: Vec<u8>,
}

impl Case {
    pub fn new(seed: u64, most_text: usize) -> Self {
        let mut rng = Rng::with_seed(seed);
        let rules = Rules {
            kind: pick(&mut rng, &KINDS),
            folding: pick(&mut rng, &[CaseFolding::None, CaseFolding::Ascii, CaseFolding::Unicode]),
            boundary: pick(
                &mut rng,
                &[Boundary::None, Boundary::None, Boundary::Word, Boundary::Line],
            ),
            crlf: rng.bool(),
        };
        let alphabet = pick(&mut rng, ALPHABETS);
        let shortest = pick(&mut rng, &[1, 1, 1, 2, 3, 5, 9, 20, 70]);
        let spread = pick(&mut rng, &[0, 2, 5, 24]);
        let may_span_lines = rng.u8(..5) == 0;
        let mut pieces: Vec<Vec<&[u8]>> = Vec::new();
        for _ in 0..pick(&mut rng, &[0, 1, 2, 2, 3, 3, 5, 9, 20, 70]) {
            let len = shortest + rng.usize(..=spread);
            // Half of the keywords share a start with an earlier one.
            let mut keyword =
                rng.choice(&pieces).filter(|_| rng.bool()).cloned().unwrap_or_default();
            keyword.truncate(rng.usize(..=len));
            while keyword.len() < len {
                keyword.extend(
                    Some(pick(&mut rng, alphabet))
                        .filter(|piece| may_span_lines || !piece.contains(&b'\n')),
                );
            }
            pieces.push(keyword);
        }
        let keywords: Vec<Vec<u8>> = pieces.iter().map(|keyword| keyword.concat()).collect();

        let len = rng.usize(..=most_text);
        let filler = pick(&mut rng, &[0, 0, 3, 200]);
        let mut text = Vec::new();
        while text.len() < len {
            match (rng.u8(..8), rng.choice(&keywords)) {
                (0, Some(keyword)) => text.extend(keyword),
                (1, Some(keyword)) => text.extend(&keyword[..rng.usize(..keyword.len())]),
                (2, Some(keyword)) if filler > 0 => {
                    text.extend([b"\n", &keyword.to_ascii_uppercase()[..], b"\n"].concat())
                }
                (3, Some(keyword)) if filler > 0 => {
                    text.extend([b"\n", &keyword[..], b"\r\n"].concat())
                }
                (4, _) => text.extend(b"~".repeat(rng.usize(..=filler))),
                _ => text.extend(pick(&mut rng, alphabet)),
            }
        }
        Self { seed, rng, rules, keywords, text }
    }

    /// A builder for the case's rules, with a random scan path, budget and chunk size.
    pub fn builder(&mut self) -> SearcherBuilder {
        let (engine, cpu) = pick(&mut self.rng, &scan_paths());
        let mut builder = Searcher::builder();
        builder
            .match_kind(self.rules.kind)
            .case_folding(self.rules.folding)
            .boundary(self.rules.boundary)
            .crlf(self.rules.crlf)
            .force_engine(engine)
            .force_cpu(cpu)
            .table_budget(pick(&mut self.rng, &[0, 300, 1 << 20]))
            .threads(pick(&mut self.rng, &[1, 1, 2, 4]))
            .force_chunk_size(pick(&mut self.rng, &[1, 2, 3, 7, 64, 500, 1 << 20]));
        builder
    }

    pub fn searcher(&mut self) -> Searcher {
        self.builder().build(&self.keywords).unwrap()
    }

    pub fn expected(&self) -> Vec<Found> {
        self.rules.matches(&self.keywords, &self.text)
    }

    /// The text as a slice, and from readers that give it in pieces.
    pub fn inputs(&self) -> [Input<'_>; 3] {
        let mut rng = self.rng.clone();
        let mut reader =
            || Trickle { rest: &self.text, most: pick(&mut rng, &[1, 5, 1000]), rng: rng.fork() };
        let (first, second) = (reader(), reader());
        [
            Input::bytes(&self.text),
            Input::reader(first),
            Input::reader(second).read_ahead_while(move || rng.u8(..8) > 0),
        ]
    }
}

pub fn found(found: Match) -> Found {
    (found.start(), found.end(), found.keyword())
}

struct Trickle<'a> {
    rest: &'a [u8],
    most: usize,
    rng: Rng,
}

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.rng.usize(..=self.most).min(buffer.len()) {
            0 => Err(io::ErrorKind::Interrupted.into()),
            len => self.rest.read(&mut buffer[..len]),
        }
    }
}

/// A reader that always fails.
pub struct Broken;

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other("cable pulled"))
    }
}
