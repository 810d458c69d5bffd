//! Loose, encoded and fuzzy matching, and exceptions.
//!
//! Each is a *layer* around a matcher that knows nothing of it. Encoded and loose text is folded into
//! a copy, with a map back to the text, and that matcher searches the copy.

mod base64;
mod blanks;
mod encoded;
mod escapes;
mod except;
mod folded;
mod fuzzy;
mod layer;
mod letters;
mod loose;
mod rivals;
mod union;
mod wide;

use kwsearch_automata::KeywordError;
use kwsearch_store::Strings;

use self::encoded::Decoder;
pub(super) use self::escapes::{Meaning, backslash};
use self::except::Excuser;
pub(super) use self::folded::Folded;
use self::fuzzy::Fuzzy;
use self::loose::{Folder, LooseText};
use self::union::Union;
use crate::error::Error;
use crate::matcher::Matcher;
use crate::options::{Boundary, CaseFolding, Options, Syntax};
use crate::options::{Encoded, Loose};

/// Whether a matcher has layers.
pub(crate) fn are_needed(options: &Options, exceptions: &Strings) -> bool {
    options.loose != Loose::NONE
        || options.encoded != Encoded::NONE
        || options.fuzzy > 0
        || exceptions.count() > 0
}

/// Builds a matcher for which [`are_needed`] holds.
pub(crate) fn build(
    keywords: &Strings,
    exceptions: &Strings,
    options: Options,
) -> Result<Matcher, Error> {
    if let Some(index) = keywords.iter().position(<[u8]>::is_empty).filter(|_| !options.allow_empty)
    {
        return Err(Error::from_keyword(KeywordError::Empty, index));
    }
    let matcher = decoding(keywords, options)?;
    if exceptions.count() == 0 {
        return Ok(matcher);
    }
    let alike = Options { boundary: Boundary::None, fuzzy: 0, allow_empty: true, ..options };
    let excuses = decoding(exceptions, alike).map_err(Error::of_exception)?;
    let wraps =
        [(keywords, &matcher), (exceptions, &excuses)].map(|(all, matcher)| wraps(all, matcher));
    Ok(Matcher::of_finder(Excuser { inner: matcher, excuses, wraps }, keywords, options))
}

fn decoding(keywords: &Strings, options: Options) -> Result<Matcher, Error> {
    let mut matcher = with_stricter(keywords, Options { encoded: Encoded::NONE, ..options })?;
    let wraps = wraps(keywords, &matcher);
    // Base64 is often escaped in its turn.
    for kinds in
        [&[Encoded::WIDE, Encoded::BASE64][..], &[Encoded::URL, Encoded::JSON, Encoded::HTML]]
    {
        let kinds = kinds.iter().copied().filter(|&kind| options.encoded.contains(kind));
        if let Some(encoded) = kinds.reduce(|all, kind| all | kind) {
            let decoder = Decoder::new(matcher, wraps, keywords, &Options { encoded, ..options })?;
            matcher = Matcher::of_finder(decoder, keywords, options);
        }
    }
    Ok(matcher)
}

/// As [`folding`], but a search of folded text for fuzzy keywords or for indicators also finds all
/// that it would without `--fuzzy` or without `--loose`.
fn with_stricter(keywords: &Strings, options: Options) -> Result<Matcher, Error> {
    let matcher = folding(keywords, options)?;
    if !(is_fuzzy(&options) || options.syntax == Syntax::Indicators)
        || !needs_folding(keywords, &options)
    {
        return Ok(matcher);
    }
    let mut matchers = vec![matcher];
    if is_fuzzy(&options) {
        matchers.push(folding(keywords, Options { fuzzy: 0, ..options })?);
    }
    if options.loose != Loose::NONE {
        matchers.push(folding(keywords, Options { loose: Loose::NONE, ..options })?);
    }
    let wraps = matchers.iter().map(|matcher| wraps(keywords, matcher)).max().unwrap_or(0);
    Ok(Matcher::of_finder(Union { matchers, wraps }, keywords, options))
}

/// DNA has a finder of its own for changed bases.
fn is_fuzzy(options: &Options) -> bool {
    options.fuzzy > 0 && options.syntax != Syntax::Dna
}

fn needs_folding(keywords: &Strings, options: &Options) -> bool {
    // Edits are counted in letters, so each must have one form.
    let has_forms = || {
        options.case_folding == CaseFolding::Unicode
            || options.normal_forms && !keywords.is_ascii(options.threads)
    };
    options.loose != Loose::NONE || is_fuzzy(options) && has_forms()
}

fn folding(keywords: &Strings, options: Options) -> Result<Matcher, Error> {
    let is_fuzzy = is_fuzzy(&options);
    let innermost = |keywords: &Strings, options: Options| match is_fuzzy {
        true => Ok(Matcher::of_finder(Fuzzy::new(keywords, &options)?, keywords, options)),
        false => Matcher::without_layers(keywords, options),
    };
    if !needs_folding(keywords, &options) {
        return innermost(keywords, options);
    }
    let mut folder = Folder::new(&options);
    let folded = folder.fold_keywords(keywords)?;
    let ignores_case =
        options.case_folding != CaseFolding::None || options.loose.contains(Loose::CASE);
    let inner = Options {
        case_folding: if ignores_case { CaseFolding::Ascii } else { CaseFolding::None },
        // The layer tells words apart, as their scripts ask.
        boundary: if options.boundary == Boundary::Word && !is_fuzzy {
            Boundary::None
        } else {
            options.boundary
        },
        normal_forms: false,
        ..options
    };
    let inner = innermost(&folded, inner)?;
    let wraps = wraps(&folded, &inner);
    Ok(Matcher::of_finder(
        LooseText::new(folder, inner, wraps, &folded, &options),
        keywords,
        options,
    ))
}

/// The most line ends in a match.
fn wraps(keywords: &Strings, matcher: &Matcher) -> usize {
    let written = keywords
        .iter()
        .filter(|_| matcher.reach.has_terminator)
        .map(|keyword| matcher.options.splitter().count(keyword));
    matcher.reach.most_line_ends.max(written.max().unwrap_or(0) as usize)
}
