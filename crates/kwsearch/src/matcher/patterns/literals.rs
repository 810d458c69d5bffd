//! The plain strings in a pattern: all that it matches, or some that every match must contain.

use regex_syntax::hir::{Class, ClassUnicode, Hir, HirKind};

use crate::matcher::cases::cases_of;

/// The most strings that one pattern turns into, unless it spells out more.
const MAX_STRINGS: usize = 64;
const MAX_LEN: usize = 1024;

/// Required strings are looked for among this many neighbouring parts of a pattern.
const MAX_PARTS: usize = 24;

pub type Strings = Vec<Vec<u8>>;

#[derive(Clone, Copy)]
pub struct Extractor {
    /// Whether the strings will be searched for in any case, so that one case of each will do.
    folds: bool,
    max_strings: usize,
}

/// Strings of which every match of a pattern contains one.
pub struct Required {
    pub strings: Strings,
    /// Matches what comes before that string.
    pub lead: Hir,
}

impl Required {
    fn leading(strings: Strings) -> Self {
        Self { strings, lead: Hir::empty() }
    }
}

impl Extractor {
    pub fn new(folds: bool) -> Self {
        Self { folds, max_strings: MAX_STRINGS }
    }

    /// The strings that a pattern with so many branches matches, if they are a few for each.
    pub fn as_long_list(self, hir: &Hir, branches: usize) -> Option<Strings> {
        let strings = Self { max_strings: 8 * branches, ..self }.strings(hir, true)?;
        let is_keyword = |string: &Vec<u8>| !string.is_empty() && str::from_utf8(string).is_ok();
        strings.iter().all(is_keyword).then_some(strings)
    }

    /// The strings that a pattern matches, if they are few and act as keywords would: none of them
    /// lies within another.
    pub fn as_keywords(self, hir: &Hir) -> Option<Strings> {
        let strings = self.strings(hir, true)?;
        let lies_within = |(i, a): (usize, &Vec<u8>)| {
            a.is_empty()
                || strings
                    .iter()
                    .enumerate()
                    .any(|(j, b)| i != j && memchr::memmem::find(b, a).is_some())
        };
        (!strings.iter().enumerate().any(lies_within)
            && strings.iter().all(|string| str::from_utf8(string).is_ok()))
        .then_some(strings)
    }

    /// The rarest set of strings found of which every match contains one.
    pub fn required(self, hir: &Hir) -> Option<Required> {
        let whole = self.strings(hir, false).map(Required::leading);
        if whole.as_ref().is_some_and(|whole| whole.strings.len() == 1) {
            return rarest(whole, |whole| &whole.strings);
        }
        let part = match hir.kind() {
            HirKind::Capture(capture) => self.required(&capture.sub),
            HirKind::Repetition(repetition) if repetition.min > 0 => self.required(&repetition.sub),
            HirKind::Alternation(branches) => self.required_of_each(branches),
            HirKind::Concat(parts) => self.required_of_one(parts),
            _ => None,
        };
        rarest(whole.into_iter().chain(part), |choice| &choice.strings)
    }

    fn required_of_each(self, branches: &[Hir]) -> Option<Required> {
        let (mut strings, mut leads) = (Vec::new(), Vec::new());
        for branch in branches {
            let required = self.required(branch)?;
            strings.extend(required.strings);
            leads.push(required.lead);
        }
        leads.dedup();
        Some(Required { strings, lead: Hir::alternation(leads) })
    }

    fn required_of_one(self, parts: &[Hir]) -> Option<Required> {
        let finite: Vec<_> = parts.iter().map(|part| self.strings(part, false)).collect();
        let choices = parts.iter().enumerate().flat_map(|(first, part)| {
            let stretches =
                finite[first..].iter().take(MAX_PARTS).scan(vec![Vec::new()], |so_far, next| {
                    *so_far = self.product(so_far, next.as_ref()?)?;
                    Some(Required::leading(so_far.clone()))
                });
            stretches.chain(self.required(part)).map(move |choice| (first, choice))
        });
        let (first, choice) = rarest(choices, |choice| &choice.1.strings)?;
        let lead = Hir::concat(parts[..first].iter().cloned().chain([choice.lead]).collect());
        Some(Required { lead, ..choice })
    }

    /// Every string that `hir` matches, if they are few. Unless `is_exact`, some more are allowed.
    fn strings(self, hir: &Hir, is_exact: bool) -> Option<Strings> {
        let empty = || vec![Vec::new()];
        let mut strings = match hir.kind() {
            HirKind::Empty => empty(),
            HirKind::Look(_) => (!is_exact).then(empty)?,
            HirKind::Literal(literal) if is_exact && self.folds && has_case(&literal.0) => {
                return None;
            }
            HirKind::Literal(literal) => vec![literal.0.to_vec()],
            HirKind::Class(Class::Unicode(class)) => self.letters(class, is_exact)?,
            HirKind::Class(Class::Bytes(_)) if is_exact => return None,
            HirKind::Class(Class::Bytes(class)) => class
                .iter()
                .flat_map(|range| range.start()..=range.end())
                .map(|byte| vec![byte])
                .collect(),
            HirKind::Capture(capture) => self.strings(&capture.sub, is_exact)?,
            HirKind::Concat(parts) => parts.iter().try_fold(empty(), |so_far, part| {
                self.product(&so_far, &self.strings(part, is_exact)?)
            })?,
            HirKind::Alternation(branches) => branches
                .iter()
                .map(|branch| self.strings(branch, is_exact))
                .collect::<Option<Vec<_>>>()?
                .concat(),
            HirKind::Repetition(repetition) => {
                let max = repetition.max.filter(|&max| max as usize <= MAX_STRINGS)?;
                let once = self.strings(&repetition.sub, is_exact)?;
                let (mut all, mut power) =
                    (Vec::from_iter((repetition.min == 0).then(Vec::new)), empty());
                for count in 1..=max {
                    power = self.product(&power, &once)?;
                    all.extend(power.iter().filter(|_| count >= repetition.min).cloned());
                }
                all
            }
        };
        strings.sort_unstable();
        strings.dedup();
        (strings.len() <= self.max_strings).then_some(strings)
    }

    fn product(self, left: &Strings, right: &Strings) -> Option<Strings> {
        let longest = |strings: &Strings| strings.iter().map(Vec::len).max().unwrap_or(0);
        let fits = left.len() * right.len() <= self.max_strings
            && longest(left) + longest(right) <= MAX_LEN;
        fits.then(|| {
            left.iter().flat_map(|a| right.iter().map(move |b| [&a[..], b].concat())).collect()
        })
    }

    fn letters(self, class: &ClassUnicode, is_exact: bool) -> Option<Strings> {
        let mut letters: Vec<char> = class
            .iter()
            .flat_map(|range| range.start()..=range.end())
            .take(MAX_STRINGS + 1)
            .collect();
        if letters.len() > MAX_STRINGS {
            return None;
        }
        if self.folds {
            let cases: Vec<_> = letters.iter().map(|&letter| cases_of(letter)).collect();
            if is_exact && cases.iter().flatten().any(|other| !letters.contains(other)) {
                return None;
            }
            letters = cases.iter().map(|cases| cases[0]).collect();
        }
        Some(letters.into_iter().map(|letter| letter.to_string().into_bytes()).collect())
    }
}

fn has_case(bytes: &[u8]) -> bool {
    String::from_utf8_lossy(bytes).chars().any(|letter| cases_of(letter).len() > 1)
}

/// A guess at the share of positions in text where one of `strings` starts.
pub fn frequency(strings: &Strings) -> f64 {
    // The floor stands for what each further string costs the filters.
    strings.iter().map(|string| 0.08f64.powi(string.len().min(16) as i32) + 5e-7).sum()
}

fn rarest<T>(choices: impl IntoIterator<Item = T>, strings: fn(&T) -> &Strings) -> Option<T> {
    let usable = choices.into_iter().filter(|choice| !strings(choice).iter().any(Vec::is_empty));
    usable.min_by_key(|choice| frequency(strings(choice)).to_bits())
}
