//! The plain strings in a pattern: all that it matches, or some that every match must contain.

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind};

/// The most strings that one pattern turns into.
const MAX_STRINGS: usize = 64;
const MAX_LEN: usize = 1024;

/// Required strings are looked for among this many neighbouring parts of a pattern.
const MAX_PARTS: usize = 24;

pub type Strings = Vec<Vec<u8>>;

#[derive(Clone, Copy)]
pub struct Extractor {
    /// Whether the strings will be searched for in any case, so that one case of each will do.
    pub folds: bool,
}

impl Extractor {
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
    pub fn required(self, hir: &Hir) -> Option<Strings> {
        let mut choices: Vec<Strings> = self.strings(hir, false).into_iter().collect();
        match hir.kind() {
            HirKind::Capture(capture) => choices.extend(self.required(&capture.sub)),
            HirKind::Repetition(repetition) if repetition.min > 0 => {
                choices.extend(self.required(&repetition.sub))
            }
            HirKind::Alternation(branches) => {
                let each: Option<Vec<Strings>> =
                    branches.iter().map(|branch| self.required(branch)).collect();
                choices.extend(each.map(|each| each.concat()));
            }
            HirKind::Concat(parts) => {
                let finite: Vec<_> = parts.iter().map(|part| self.strings(part, false)).collect();
                for (first, part) in parts.iter().enumerate() {
                    let stretches = finite[first..].iter().take(MAX_PARTS).scan(
                        vec![Vec::new()],
                        |so_far, next| {
                            *so_far = product(so_far, next.as_ref()?)?;
                            Some(so_far.clone())
                        },
                    );
                    choices.extend(rarest(stretches.chain(self.required(part))));
                }
            }
            _ => {}
        }
        rarest(choices)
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
                product(&so_far, &self.strings(part, is_exact)?)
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
                    power = product(&power, &once)?;
                    all.extend(power.iter().filter(|_| count >= repetition.min).cloned());
                }
                all
            }
        };
        strings.sort_unstable();
        strings.dedup();
        (strings.len() <= MAX_STRINGS).then_some(strings)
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

/// The letters that equal one under simple case folding, itself included, in order.
pub fn cases_of(letter: char) -> Vec<char> {
    let mut class = ClassUnicode::new([ClassUnicodeRange::new(letter, letter)]);
    class.case_fold_simple();
    class.iter().flat_map(|range| range.start()..=range.end()).collect()
}

fn has_case(bytes: &[u8]) -> bool {
    String::from_utf8_lossy(bytes).chars().any(|letter| cases_of(letter).len() > 1)
}

fn product(left: &Strings, right: &Strings) -> Option<Strings> {
    let longest = |strings: &Strings| strings.iter().map(Vec::len).max().unwrap_or(0);
    let fits = left.len() * right.len() <= MAX_STRINGS && longest(left) + longest(right) <= MAX_LEN;
    fits.then(|| {
        left.iter().flat_map(|a| right.iter().map(move |b| [&a[..], b].concat())).collect()
    })
}

/// A guess at the share of positions in text where one of `strings` starts.
pub fn frequency(strings: &Strings) -> f64 {
    // The floor stands for what each further string costs the filters.
    strings.iter().map(|string| 0.08f64.powi(string.len().min(16) as i32) + 5e-7).sum()
}

fn rarest(choices: impl IntoIterator<Item = Strings>) -> Option<Strings> {
    let usable = choices.into_iter().filter(|strings| !strings.iter().any(Vec::is_empty));
    usable.min_by_key(|strings| frequency(strings).to_bits())
}
