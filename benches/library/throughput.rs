//! Speed on long and on short texts, with each matcher's count checked on every run.

use std::hint::black_box;

use aho_corasick::AhoCorasick;
use kwsearch::internals::CpuLevel;
use kwsearch::{Engine, Input, MatchKind, Searcher};
use rayon::prelude::*;

use crate::common::{Contestant, Table, figure, is_wanted, race, ratio, timed};
use crate::{CASES, load_list, load_text, rivals};

const SHORT_TEXTS: usize = 1_000_000;
/// Each build is timed only once here, and a shorter list builds too quickly for that to mean anything.
/// `scale.rs` times small lists many times over.
const MIN_KEYWORDS_TO_TIME: usize = 1000;

/// A counter, and the count that it must give.
type Entry<'a> = (Box<dyn Fn() -> u64 + 'a>, u64);

/// Races the counters that are present.
fn race_counts<'a, const N: usize>(entries: [Option<Entry<'a>>; N]) -> [Option<f64>; N] {
    let check =
        |(count, expected): &'_ Entry<'a>| assert_eq!(count(), *expected, "the counts differ");
    let mut contestants: Vec<Contestant<'_>> =
        entries.iter().flatten().map(|entry| Box::new(move || check(entry)) as _).collect();
    let mut seconds = race(&mut contestants).into_iter();
    entries.each_ref().map(|entry| entry.as_ref().and_then(|_| seconds.next()))
}

fn entry<'a>(expected: u64, count: impl Fn() -> u64 + 'a) -> Option<Entry<'a>> {
    Some((Box::new(count), expected))
}

fn cell(value: Option<f64>) -> String {
    value.map_or("–".into(), figure)
}

fn fastest(seconds: &[Option<f64>]) -> f64 {
    seconds.iter().flatten().copied().fold(f64::INFINITY, f64::min)
}

/// One list and its text, with the matchers that each library built from the list.
struct Field {
    keywords: Vec<Vec<u8>>,
    text: Vec<u8>,
    ours: Searcher,
    ours_avx2: Option<Searcher>,
    default: AhoCorasick,
    dfa: Option<AhoCorasick>,
    build_seconds: [Option<f64>; 3],
}

pub fn all() {
    let mut rows: [Vec<(&str, Vec<String>)>; 6] = Default::default();
    let [speed_rows, thread_rows, short_rows, build_rows, table_rows, size_rows] = &mut rows;
    for &(name, text) in CASES {
        let [long, threads, short, table] =
            ["long", "threads", "short", "table"].map(|part| is_wanted(&[part, name]));
        if !(long || threads || short || table) {
            continue;
        }
        let (Some(keywords), Some(text)) = (load_list(name), load_text(text)) else { continue };
        eprintln!("measuring {name}");
        let field = Field::new(keywords, text);
        if long {
            let (speeds, builds) = field.one_thread();
            speed_rows.push((name, speeds));
            build_rows
                .extend((field.keywords.len() >= MIN_KEYWORDS_TO_TIME).then_some((name, builds)));
            size_rows.push((name, field.sizes()));
        }
        thread_rows.extend(threads.then(|| (name, field.all_threads())));
        short_rows.extend(short.then(|| (name, field.short_texts())));
        table_rows.extend(table.then(|| field.tables_alone()).flatten().map(|cells| (name, cells)));
    }
    let tables = [
        Table::new(
            "One thread, GB/s",
            &[
                "list",
                "aho-corasick",
                "its DFA",
                "daachorse",
                "Hyperscan",
                "kwsearch",
                "with AVX2",
                "`memchr`",
                "lead on aho-corasick",
                "lead on the best",
            ],
        ),
        Table::new(
            "All threads, GB/s",
            &[
                "list",
                "aho-corasick",
                "its DFA",
                "kwsearch",
                "our gain over one thread",
                "aho-corasick's gain",
            ],
        ),
        Table::new(
            "A million texts of 20 to 200 bytes, ns each",
            &["list", "aho-corasick", "its DFA", "kwsearch", "with AVX2", "lead"],
        ),
        Table::new(
            "The rivals' time to build, as a multiple of ours",
            &["list", "aho-corasick", "its DFA", "daachorse", "Hyperscan"],
        ),
        Table::new(
            "DFA tables with no filter, one thread, GB/s",
            &["list", "aho-corasick", "kwsearch", "lead"],
        ),
        Table::new("Memory after a search, MB", &["list", "aho-corasick", "its DFA", "kwsearch"]),
    ];
    for (mut table, rows) in tables.into_iter().zip(rows) {
        rows.into_iter().for_each(|(name, cells)| table.row(name, cells));
    }
}

impl Field {
    fn new(keywords: Vec<Vec<u8>>, text: Vec<u8>) -> Self {
        let (ours, our_seconds) = timed(|| Searcher::new(&keywords).expect("kwsearch builds"));
        let (default, default_seconds) = timed(|| rivals::aho_corasick(&keywords, None));
        let (dfa, dfa_seconds) = timed(|| rivals::aho_corasick_dfa(&keywords));
        let avx2 = CpuLevel::available().find(|cpu| cpu.name() == "AVX2");
        let ours_avx2 = avx2.map(|cpu| {
            Searcher::builder().force_cpu(cpu).build(&keywords).expect("kwsearch builds")
        });
        let build_seconds =
            [Some(default_seconds), dfa.as_ref().map(|_| dfa_seconds), Some(our_seconds)];
        Self { keywords, text, ours, ours_avx2, default, dfa, build_seconds }
    }

    fn speed(&self, seconds: Option<f64>) -> String {
        cell(seconds.map(|seconds| self.text.len() as f64 / seconds / 1e9))
    }

    /// The cells for the table of speeds, and those for the table of build times.
    fn one_thread(&self) -> (Vec<String>, Vec<String>) {
        let text = &self.text[..];
        let leftmost = self.ours.count(text);
        let overlapping =
            Searcher::builder().match_kind(MatchKind::Overlapping).build(&self.keywords);
        let overlapping = overlapping.expect("kwsearch builds").count(text);
        let others = [rivals::daachorse(&self.keywords), rivals::hyperscan(&self.keywords)];
        let theirs = |automaton: &'_ AhoCorasick| automaton.find_iter(text).count() as u64;
        let seconds = race_counts([
            entry(leftmost, || theirs(&self.default)),
            self.dfa.as_ref().and_then(|dfa| entry(leftmost, move || theirs(dfa))),
            others[0].as_ref().and_then(|other| entry(overlapping, || other.0(text))),
            others[1].as_ref().and_then(|other| entry(overlapping, || other.0(text))),
            entry(leftmost, || self.ours.count(text)),
            self.ours_avx2.as_ref().and_then(|ours| entry(leftmost, || ours.count(text))),
            entry(0, || memchr::memchr(0xFF, black_box(text)).is_some().into()),
        ]);
        let ours = fastest(&seconds[4..5]);
        let leads = [2, 4].map(|rivals| ratio(fastest(&seconds[..rivals]) / ours));

        let [default, dfa, ours] = self.build_seconds;
        let [daachorse, hyperscan] = others.map(|other| other.map(|other| other.1));
        let builds = [default, dfa, daachorse, hyperscan].map(|theirs| {
            theirs.zip(ours).map_or("–".into(), |(theirs, ours)| ratio(theirs / ours))
        });
        (
            seconds.map(|seconds| self.speed(seconds)).into_iter().chain(leads).collect(),
            builds.into(),
        )
    }

    fn sizes(&self) -> Vec<String> {
        let sizes = [
            Some(self.default.memory_usage()),
            self.dfa.as_ref().map(AhoCorasick::memory_usage),
            Some(self.ours.memory_usage()),
        ];
        sizes.map(|bytes| cell(bytes.map(|bytes| bytes as f64 / 1e6))).into()
    }

    fn tables_alone(&self) -> Option<Vec<String>> {
        let theirs = rivals::aho_corasick_bare_dfa(&self.keywords)?;
        let mut builder = Searcher::builder();
        let ours =
            builder.engine(Engine::Table).table_budget(usize::MAX).build(&self.keywords).ok()?;
        let expected = self.ours.count(&self.text);
        let seconds = race_counts([
            entry(expected, || theirs.find_iter(&self.text).count() as u64),
            entry(expected, || ours.count(&self.text)),
        ]);
        let lead = ratio(seconds[0]? / seconds[1]?);
        Some(seconds.map(|seconds| self.speed(seconds)).into_iter().chain([lead]).collect())
    }

    /// Measures the speed-up from using every core. aho-corasick's speed-up is there for
    /// comparison, to show how much this machine allows.
    fn all_threads(&self) -> Vec<String> {
        let text = &self.text[..];
        // aho-corasick has no parallel search, so it gets the text cut at line ends.
        let (mut pieces, mut rest) = (Vec::new(), text);
        while let Some(extra) = rest.get(1 << 20..).and_then(|beyond| memchr::memchr(b'\n', beyond))
        {
            pieces.extend(rest.split_off(..(1 << 20) + extra));
        }
        pieces.push(rest);
        let theirs = |automaton: &'_ AhoCorasick| {
            pieces.par_iter().map(|piece| automaton.find_iter(piece).count() as u64).sum()
        };
        let expected = self.ours.count(text);
        let seconds = race_counts([
            entry(expected, || theirs(&self.default)),
            self.dfa.as_ref().and_then(|dfa| entry(expected, move || theirs(dfa))),
            entry(expected, || self.ours.par_count(text)),
            entry(expected, || self.ours.count(text)),
            entry(expected, || self.default.find_iter(text).count() as u64),
        ]);
        let gain = |one: usize, all: usize| {
            ratio(fastest(&seconds[one..=one]) / fastest(&seconds[all..=all]))
        };
        seconds[..3]
            .iter()
            .map(|&seconds| self.speed(seconds))
            .chain([gain(3, 2), gain(4, 0)])
            .collect()
    }

    fn short_texts(&self) -> Vec<String> {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut start = 0;
        let mut next = || {
            let len = rng.usize(20..=200);
            start = (start + len) % (self.text.len() - 200);
            self.text[start..start + len].to_vec()
        };
        let texts: Vec<Vec<u8>> = (0..SHORT_TEXTS).map(|_| next()).collect();
        let theirs = |automaton: &'_ AhoCorasick| {
            texts.iter().map(|text| automaton.find_iter(text).count() as u64).sum()
        };
        let ours = |searcher: &'_ Searcher| {
            texts.iter().map(|text| searcher.find_iter(text).count() as u64).sum()
        };
        // A searcher that has never seen a long text.
        let fresh = Searcher::new(&self.keywords).expect("kwsearch builds");
        let expected = ours(&self.ours);
        let seconds = race_counts([
            entry(expected, || theirs(&self.default)),
            self.dfa.as_ref().and_then(|dfa| entry(expected, move || theirs(dfa))),
            entry(expected, || ours(&fresh)),
            self.ours_avx2.as_ref().and_then(|searcher| entry(expected, move || ours(searcher))),
        ]);
        let lead = ratio(fastest(&seconds[..2]) / fastest(&seconds[2..3]));
        let each =
            seconds.map(|seconds| cell(seconds.map(|seconds| seconds * 1e9 / SHORT_TEXTS as f64)));
        each.into_iter().chain([lead]).collect()
    }
}

pub fn replace() {
    if !is_wanted(&["replace", "words-1k"]) {
        return;
    }
    let (Some(keywords), Some(text)) = (load_list("words-1k"), load_text("prose")) else { return };
    let values: Vec<_> = keywords.iter().map(|keyword| keyword.to_ascii_uppercase()).collect();
    // aho-corasick's stream search has only its standard match rule, so the two outputs can be
    // compared only by length.
    let theirs = AhoCorasick::builder()
        .kind(Some(aho_corasick::AhoCorasickKind::DFA))
        .build(&keywords)
        .expect("aho-corasick builds");
    let ours = Searcher::new(&keywords).expect("kwsearch builds");
    let input = || Input::reader(&text[..]).read_ahead_while(|| true);
    let buffer = std::cell::RefCell::new(Vec::with_capacity(text.len()));
    let written = |write: &dyn Fn(&mut Vec<u8>) -> bool| {
        let output = &mut *buffer.borrow_mut();
        output.clear();
        assert!(write(output));
        output.len() as u64
    };
    let (whole, redacted) = (text.len() as u64, ours.redact(&text, "***").len() as u64);
    let seconds = race_counts([
        entry(whole, || {
            written(&|output| theirs.try_stream_replace_all(&text[..], output, &values).is_ok())
        }),
        entry(whole, || written(&|output| ours.replace_to(input(), &values, output).is_ok())),
        entry(redacted, || written(&|output| ours.redact_to(input(), "***", output).is_ok())),
    ]);
    let mut table = Table::new("Rewriting a stream with words-1k", &["method", "GB/s", "lead"]);
    for (name, own) in ["aho-corasick DFA", "`replace_to`", "`redact_to`"]
        .into_iter()
        .zip(seconds.into_iter().flatten())
    {
        table.row(
            name,
            [figure(text.len() as f64 / own / 1e9), ratio(fastest(&seconds[..1]) / own)],
        );
    }
}
