//! Makes the random texts and combinations of options on which `rules.rs` checks its properties.

use std::ops::Range;

use base64::prelude::{BASE64_STANDARD, BASE64_STANDARD_NO_PAD, BASE64_URL_SAFE_NO_PAD, Engine};
use fastrand::Rng;
use kwsearch::{
    Boundary, CaseFolding, Encoded, Loose, MatchKind, Records, Searcher, SearcherBuilder,
};

use crate::cases::{Case, KINDS, pick};
use crate::records::blank_case;

const KEYWORDS: &[&str] = &[
    "secret",
    "1212",
    "aaaa",
    "red herring",
    "red",
    "top secret plan",
    "Zoë",
    "straße",
    "p@ss/w+rd",
    "bad.example",
    "192.0.2.1",
    "東京",
    "a%41",
];

const FILLERS: &[&str] = &[
    " ", " ", " ", "\n", "\n", "\n", "\r\n", "\n ", "\n\n", "x", "12", "a", "top", "é", "™",
    "\u{200B}", "\u{AD}", "-", "%", "%20", "\\", "\\n", "&amp;", "=", "+", "\t",
];

pub fn seeds(usual: u64) -> Range<u64> {
    0..std::env::var("KWSEARCH_ROUNDS").map_or(usual, |rounds| rounds.parse().unwrap())
}

/// A keyword as a person or a program might write it.
fn spelling(rng: &mut Rng, keyword: &str) -> Vec<u8> {
    let mut letters = Vec::from_iter(keyword.chars().map(String::from));
    let at = rng.usize(..letters.len());
    match rng.u8(..14) {
        0 => return keyword.to_uppercase().into(),
        1 => return keyword.replace('e', pick(rng, &["é", "e\u{301}", "ｅ"])).into(),
        2 | 3 => return keyword.replace(' ', pick(rng, &["\n", " \r\n  ", "  "])).into(),
        4 => return keyword.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        5 => letters[at] = letters[at].bytes().map(|byte| format!("%{byte:02X}")).collect(),
        6 => {
            letters[at] = letters[at].encode_utf16().map(|unit| format!("\\u{unit:04x}")).collect()
        }
        7 => letters[at] = pick(rng, &["", "x", "xy"]).into(),
        // Repeat the keyword's end, which makes two overlapping occurrences if it ends as it
        // starts.
        8 => letters.extend(letters.clone().split_off(at)),
        9 => return String::from_iter(keyword.bytes().map(|byte| format!("{byte:02x}"))).into(),
        10 => letters.insert(at, pick(rng, &["-", ". ", "\n"]).into()),
        _ => {}
    }
    letters.concat().into()
}

fn prose(rng: &mut Rng, keywords: &[&str], pieces: Range<usize>) -> Vec<u8> {
    let mut text = Vec::new();
    for _ in 0..rng.usize(pieces) {
        let keyword = pick(rng, keywords);
        text.extend(if rng.u8(..3) == 0 {
            spelling(rng, keyword)
        } else {
            pick(rng, FILLERS).into()
        });
    }
    text
}

/// Prose, among tokens and wrapped blocks of base64 that hold more of it.
fn text(rng: &mut Rng, keywords: &[&str]) -> Vec<u8> {
    let mut text = Vec::new();
    for _ in 0..rng.usize(1..8) {
        match rng.u8(..5) {
            0 => (0..rng.usize(1..6)).for_each(|_| {
                let alphabet = pick(rng, &[&BASE64_STANDARD_NO_PAD, &BASE64_URL_SAFE_NO_PAD]);
                text.extend((alphabet.encode(prose(rng, keywords, 6..16)) + "\n").bytes());
            }),
            1 => {
                let code = BASE64_STANDARD.encode(prose(rng, keywords, 10..120));
                let lines = Vec::from_iter(code.as_bytes().chunks(pick(rng, &[32, 45, 64, 76])));
                text.extend(pick(rng, &["\n", "key=", "\"data\": \""]).bytes());
                text.extend(lines.join(pick(rng, &["\n", "\r\n", "\n  ", " \n"]).as_bytes()));
            }
            _ => text.extend(prose(rng, keywords, 0..30)),
        }
    }
    text
}

/// The same text in the fields of a table, of a log whose columns change, or of JSON Lines.
fn as_records(rng: &mut Rng, text: &[u8]) -> Vec<u8> {
    let text = String::from_utf8_lossy(text);
    let kind = rng.u8(..3);
    let mut all = String::from(["id,note\n", "#Fields: id note\n", ""][usize::from(kind)]);
    for value in text.split('x') {
        all += &match kind {
            0 => format!("secret,\"{}\"\n", value.replace('"', "\"\"")),
            1 => {
                let header = pick(rng, &["", "", "#Fields: note id\n", "#Fields: id note\n"]);
                format!("{header}secret {}\n", value.replace(['\n', '"', ' '], "_"))
            }
            _ => serde_json::json!({"id": "secret", "note": value}).to_string() + "\n",
        };
    }
    all.into()
}

/// How keywords are matched.
#[derive(Clone, Copy, Debug)]
pub struct Way {
    pub kind: MatchKind,
    pub boundary: Boundary,
    pub ignores_case: bool,
    pub loose: Loose,
    pub encoded: Encoded,
    pub fuzzy: u8,
    pub has_patterns: bool,
    pub has_indicators: bool,
    pub has_fields: bool,
}

impl Way {
    pub fn random(rng: &mut Rng) -> Self {
        let (has_patterns, has_indicators) = pick(
            rng,
            &[
                (false, false),
                (false, false),
                (false, false),
                (false, false),
                (true, false),
                (false, true),
            ],
        );
        let loose = [Loose::NONE, Loose::NONE, Loose::ALL, Loose::ALL, Loose::SPACES, Loose::WIDTH];
        let nested = Encoded::HEX | Encoded::NESTED;
        let encoded =
            [Encoded::NONE, Encoded::NONE, Encoded::ALL, Encoded::ALL, Encoded::BASE64, nested];
        let way = Self {
            kind: pick(rng, &KINDS),
            boundary: pick(
                rng,
                &[Boundary::None, Boundary::None, Boundary::Word, Boundary::Word, Boundary::Line],
            ),
            ignores_case: rng.u8(..3) == 0,
            loose: if has_patterns { Loose::NONE } else { pick(rng, &loose) },
            encoded: if has_patterns { Encoded::NONE } else { pick(rng, &encoded) },
            fuzzy: if has_patterns || has_indicators { 0 } else { pick(rng, &[0, 0, 0, 1, 2]) },
            has_patterns,
            has_indicators,
            has_fields: rng.u8(..5) == 0,
        };
        let is_plain = !has_patterns && !has_indicators && way.fuzzy == 0;
        let way = if is_plain && rng.u8(..6) == 0 {
            Self { boundary: Boundary::Subword, ..way }
        } else {
            way
        };
        way.without_separators().filter(|_| rng.u8(..5) == 0).unwrap_or(way)
    }

    /// This way with `Loose::SEPARATORS` too, if that is allowed.
    fn without_separators(self) -> Option<Self> {
        let is_refused = self.has_patterns
            || self.has_indicators
            || self.fuzzy > 0 && self.boundary == Boundary::Word;
        (!is_refused).then_some(Self { loose: self.loose | Loose::SEPARATORS, ..self })
    }

    pub fn set(self, mut builder: SearcherBuilder) -> SearcherBuilder {
        builder
            .match_kind(self.kind)
            .boundary(self.boundary)
            .case_folding(if self.ignores_case { CaseFolding::Unicode } else { CaseFolding::None })
            .loose(self.loose)
            .encoded(self.encoded)
            .fuzzy(self.fuzzy)
            .patterns(self.has_patterns)
            .indicators(self.has_indicators)
            .crlf(true)
            .normal_forms(true);
        if self.has_fields {
            builder.records(Records::fields(["note"]));
        }
        builder
    }

    /// Each set of options that is this one with one more of `-i`, `--loose`, `--encoded` and
    /// `--fuzzy` turned on.
    pub fn looser(self) -> Vec<Self> {
        let mut all =
            Vec::from_iter((!self.ignores_case).then_some(Self { ignores_case: true, ..self }));
        if !self.has_patterns {
            all.extend((self.loose == Loose::NONE).then_some(Self { loose: Loose::ALL, ..self }));
            all.extend(
                (self.encoded == Encoded::NONE).then_some(Self { encoded: Encoded::ALL, ..self }),
            );
            let drops_separators = self.loose.contains(Loose::SEPARATORS);
            let may_be_fuzzy = !(self.has_indicators
                || self.boundary == Boundary::Subword
                || drops_separators && self.boundary == Boundary::Word);
            all.extend((self.fuzzy == 0 && may_be_fuzzy).then_some(Self { fuzzy: 1, ..self }));
            all.extend(self.without_separators().filter(|_| self.loose == Loose::ALL));
            let nested = Encoded::ALL | Encoded::HEX | Encoded::NESTED;
            all.extend((self.encoded == Encoded::ALL).then_some(Self { encoded: nested, ..self }));
        }
        all
    }
}

/// A random text, a few keywords that it spells in many ways, and options to search it with.
pub struct Trial {
    pub case: Case,
    pub way: Way,
    pub keywords: Vec<&'static str>,
}

impl Trial {
    pub fn new(seed: u64) -> Self {
        let mut case = blank_case(seed);
        let rng = &mut case.rng;
        let (way, count) = (Way::random(rng), rng.usize(1..4));
        let keywords = rng.choose_multiple(KEYWORDS.iter().copied(), count);
        let spelled = [&keywords[..], &["red herring"]].concat();
        let text = text(rng, &spelled);
        case.text = if way.has_fields { as_records(rng, &text) } else { text };
        Self { case, way, keywords }
    }

    /// A searcher that takes the whole text as one chunk, on one thread.
    pub fn searcher(&self, way: Way) -> Searcher {
        way.set(Searcher::builder()).threads(1).build(&self.keywords).unwrap()
    }

    pub fn label(&self) -> String {
        let Self { case, way, keywords } = self;
        format!("seed {}: {way:?}, {keywords:?} in {}", case.seed, case.text.escape_ascii())
    }
}
