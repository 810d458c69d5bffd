//! Saves a query, and takes up the options and tables that a saved list brings.

use std::path::Path;

use kwsearch_input::{FileId, visible};
use kwsearch_lists::{List, Saved, internals as lists};
use kwsearch_store::{Strings, Writer};

use crate::builder::SearcherBuilder;
use crate::error::{Error, ErrorKind};
use crate::files::write_atomically;
use crate::kinds::{Encoded, Loose};
use crate::layers;
use crate::matcher::{Matcher, gather};
use crate::options::{Boundary, CaseFolding, MatchKind, Options};
use crate::searcher::Searcher;

/// Each value of an option, with its word in a saved list and how a message puts it.
type Words<T> = [(T, &'static str, &'static str)];

const CASE: &Words<CaseFolding> = &[
    (CaseFolding::None, "", "to heed case"),
    (CaseFolding::Ascii, "ignore-ascii-case", "to ignore ASCII case"),
    (CaseFolding::Unicode, "ignore-case", "to ignore case (-i)"),
];
const BOUNDARY: &Words<Boundary> = &[
    (Boundary::None, "", "to match anywhere"),
    (Boundary::Word, "words", "to match whole words (-w)"),
    (Boundary::Line, "lines", "to match whole lines (-x)"),
];
const PATTERNS: &Words<bool> =
    &[(false, "", "as plain text"), (true, "patterns", "as patterns (-E)")];
const INDICATORS: &Words<bool> =
    &[(false, "", "as plain keywords"), (true, "indicators", "as indicators (--indicators)")];
const DNA: &Words<bool> = &[(false, "", "as text"), (true, "dna", "as DNA (--dna)")];
const KIND: &Words<MatchKind> = &[
    (MatchKind::LeftmostLongest, "", ""),
    (MatchKind::LeftmostFirst, "leftmost-first", ""),
    (MatchKind::Overlapping, "overlapping", ""),
];
const NORMAL_FORMS: &Words<bool> = &[(false, "", ""), (true, "normal-forms", "")];

fn entry<T: PartialEq + Copy>(words: &Words<T>, value: T) -> (T, &'static str, &'static str) {
    *words.iter().find(|entry| entry.0 == value).expect("every value has a word")
}

/// Says that the exceptions follow the labels.
const EXCEPT: &str = "except";

fn to_words(matcher: &Matcher) -> String {
    let options = &matcher.options;
    let valued = valued_words(options);
    let words = [
        entry(CASE, options.case_folding).1,
        entry(BOUNDARY, options.boundary).1,
        entry(PATTERNS, options.patterns).1,
        entry(INDICATORS, options.indicators).1,
        entry(DNA, options.dna).1,
        entry(KIND, options.kind).1,
        entry(NORMAL_FORMS, options.normal_forms).1,
        &valued[0],
        &valued[1],
        &valued[2],
        if matcher.exceptions.count() > 0 { EXCEPT } else { "" },
    ];
    Vec::from_iter(words.into_iter().filter(|word| !word.is_empty())).join(" ")
}

/// The options that have a value, each as its flag has it, or empty if it is off.
fn valued_words(options: &Options) -> [String; 3] {
    let Options { loose, encoded, fuzzy, .. } = *options;
    [
        (loose != Loose::NONE).then(|| format!("loose={loose}")),
        (encoded != Encoded::NONE).then(|| format!("encoded={encoded}")),
        (fuzzy > 0).then(|| format!("fuzzy={fuzzy}")),
    ]
    .map(Option::unwrap_or_default)
}

/// `options`, with those of a saved list put in.
fn with_words(saved: &Saved, options: Options) -> Result<Options, Error> {
    fn take<T: Copy>(left: &mut Vec<&str>, words: &Words<T>) -> T {
        let (value, word, _) =
            words.iter().find(|entry| left.contains(&entry.1)).unwrap_or(&words[0]);
        left.retain(|other| other != word);
        *value
    }
    fn take_value<T: std::str::FromStr + Default>(left: &mut Vec<&str>, key: &str) -> T {
        let found = left
            .iter()
            .enumerate()
            .find_map(|(at, word)| Some((at, word.strip_prefix(key)?.parse().ok()?)));
        found.inspect(|found| _ = left.remove(found.0)).map(|found| found.1).unwrap_or_default()
    }
    let left = &mut saved.options.split_whitespace().filter(|&word| word != EXCEPT).collect();
    let options = Options {
        loose: take_value(left, "loose="),
        encoded: take_value(left, "encoded="),
        fuzzy: take_value(left, "fuzzy="),
        case_folding: take(left, CASE),
        boundary: take(left, BOUNDARY),
        patterns: take(left, PATTERNS),
        indicators: take(left, INDICATORS),
        dna: take(left, DNA),
        kind: take(left, KIND),
        normal_forms: take(left, NORMAL_FORMS),
        ..options
    };
    left.first().map_or(Ok(options), |unknown| {
        let unknown = visible::quote(unknown.as_bytes());
        Err(refusal(
            &saved.path,
            format!(
                "the list was saved with the unknown option '{unknown}'; upgrade, or save it again"
            ),
        ))
    })
}

fn agree<T: PartialEq + Copy>(
    saved: &Saved,
    words: &Words<T>,
    kept: T,
    given: Option<T>,
) -> Result<(), Error> {
    given.filter(|&given| given != kept).map_or(Ok(()), |given| {
        let (kept, given) = (entry(words, kept).2, entry(words, given).2);
        Err(refusal(
            &saved.path,
            format!("the list was saved {kept}, not {given}; make the options and lists agree"),
        ))
    })
}

fn refusal(path: &Path, problem: String) -> Error {
    Error::new(ErrorKind::List, None, format!("{}: {problem}", visible::name(path)))
}

impl SearcherBuilder {
    /// Takes up the options that `list` was saved with, or read with as a feed. [`Query::new`](crate::Query::new)
    /// does this itself; call it to build another searcher that matches alike.
    ///
    /// Fails if case folding, the boundary or what the keywords stand for were set otherwise. A match
    /// kind or normal forms that were set stay.
    pub fn options_of(&mut self, list: &List) -> Result<&mut Self, Error> {
        if lists::is_feed(list) {
            self.indicators(true);
        }
        for saved in lists::saved(list) {
            let (kept, given) = (with_words(saved, self.options)?, self.given);
            let Options { case_folding, boundary, patterns, kind, normal_forms, .. } = self.options;
            let case_folding = given.case_folding.then_some(case_folding.under(kept.patterns));
            agree(saved, CASE, kept.case_folding, case_folding)?;
            agree(saved, BOUNDARY, kept.boundary, given.boundary.then_some(boundary))?;
            agree(saved, PATTERNS, kept.patterns, given.patterns.then_some(patterns))?;
            agree(
                saved,
                INDICATORS,
                kept.indicators,
                given.indicators.then_some(self.options.indicators),
            )?;
            agree(saved, DNA, kept.dna, given.dna.then_some(self.options.dna))?;
            let pairs = valued_words(&kept).into_iter().zip(valued_words(&self.options));
            for ((kept, asked), is_given) in pairs.zip([given.loose, given.encoded, given.fuzzy]) {
                if is_given && kept != asked {
                    let [kept, asked] = [kept, asked].map(|word| {
                        if word.is_empty() { "none".into() } else { format!("--{word}") }
                    });
                    let problem = format!(
                        "the list was saved with {kept}, where {asked} is given; make the options and lists agree"
                    );
                    return Err(refusal(&saved.path, problem));
                }
            }
            self.loose(kept.loose).encoded(kept.encoded).fuzzy(kept.fuzzy);
            self.indicators(kept.indicators).dna(kept.dna);
            self.case_folding(kept.case_folding).boundary(kept.boundary).patterns(kept.patterns);
            self.match_kind(if given.kind { kind } else { kept.kind });
            self.normal_forms(if given.normal_forms { normal_forms } else { kept.normal_forms });
        }
        Ok(self)
    }

    /// Builds a searcher for a list, unless the list brings one.
    pub(crate) fn build_list(&self, list: &List) -> Result<Searcher, Error> {
        let mut builder = self.clone();
        let options = builder.options_of(list)?.resolved()?;
        let kept = lists::saved(list).iter().flat_map(|saved| saved.exceptions.iter());
        let exceptions = gather(kept.chain(self.exceptions.iter().map(Vec::as_slice)))?;
        let is_plain = |_: &_| !layers::are_needed(&options, &exceptions);
        let loaded = lists::built(list).filter(is_plain).and_then(|(saved, mut sections)| {
            let has_same_forms =
                with_words(saved, options).ok()?.normal_forms == options.normal_forms;
            (has_same_forms || lists::keywords(list).is_ascii(options.threads))
                .then(|| Matcher::load(&mut sections, list.len(), options))?
        });
        let mut matcher = loaded
            .map_or_else(|| layers::build(lists::keywords(list), &exceptions, options), Ok)?;
        matcher.saved_lists = lists::saved(list).into();
        builder.finish(matcher)
    }
}

pub(crate) fn save(list: &List, matcher: &Matcher, path: &Path) -> Result<(), Error> {
    let is_plain = |source: &&Path| lists::saved(list).iter().all(|saved| saved.path != *source);
    let is_target = |source| FileId::of_list(source) == FileId::of(path);
    if path.is_file() && list.files().filter(is_plain).any(is_target) {
        return Err(refusal(path, "the keywords come from this file; save to another".into()));
    }
    let mut writer = Writer::default();
    lists::save(list, &to_words(matcher), &mut writer);
    if matcher.exceptions.count() > 0 {
        matcher.exceptions.save(&mut writer);
    }
    matcher.save(&mut writer);
    if writer.size() > Strings::MAX_BYTES {
        let limit = Strings::MAX_BYTES;
        return Err(refusal(
            path,
            format!("a saved list holds at most {limit} bytes; split the list"),
        ));
    }
    let written = write_atomically(path, |output| {
        writer.write_to(output)?;
        list.check().map_err(std::io::Error::other)
    });
    written.map_err(|error| Error::write_to(error, path))
}
