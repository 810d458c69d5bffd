//! What each character is folded to.

use std::sync::{LazyLock, OnceLock};

use unicode_normalization::char::{canonical_combining_class, is_combining_mark};
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

use crate::matcher::{Characters, cases_of};
use crate::options::Loose;

/// The marks that writers often leave out: those of alphabets, and the points of Hebrew and Arabic.
/// The stroke of `≠` is not one.
static ACCENTS: LazyLock<Characters> = LazyLock::new(|| {
    Characters::new(
        r"[\u0640[\p{Mark}&&[\u0300-\u036F\u0483-\u06FF\u1AB0-\u1AFF\u1DC0-\u1DFF\u20D0-\u20FF\uFE20-\uFE2F]--\u0338]]",
    )
});

static INVISIBLE: LazyLock<Characters> =
    LazyLock::new(|| Characters::new(r"\p{Default_Ignorable_Code_Point}"));

/// Letters of their own, though Unicode makes them of another and an accent.
const OWN_LETTERS: &str = "йЙўЎїЇѓЃќЌ";

/// Letters that Unicode does not take apart, and how they are written without them.
const PLAIN_LETTERS: &[(&str, &str)] = &[
    ("ø", "o"),
    ("Ø", "O"),
    ("łŀ", "l"),
    ("ŁĿ", "L"),
    ("đð", "d"),
    ("ĐÐ", "D"),
    ("ħ", "h"),
    ("Ħ", "H"),
    ("ŧ", "t"),
    ("Ŧ", "T"),
    ("ı", "i"),
    ("æ", "ae"),
    ("Æ", "AE"),
    ("œ", "oe"),
    ("Œ", "OE"),
    ("ٱ", "ا"),
];

const PUNCTUATION: &[(&str, &str)] =
    &[("‘’‚‛′ʼʻ´‹›", "'"), ("“”„‟″«»", "\""), ("‐‑‒–—―−﹘", "-"), ("…", "...")];

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Fold {
    Same,
    /// One character of the same length.
    Swap(Box<str>),
    Text(Box<str>),
    /// A mark that counts, and may join the letter before it.
    Joins(char),
    /// Nothing. An accent or a selector clings to the letter before it.
    Nothing {
        clings: bool,
    },
}

/// The folds of all characters, worked out a page at a time.
pub(super) struct Letters {
    pub kinds: Loose,
    /// Whether case is folded one letter to one, where it is not folded in full.
    folds_simply: bool,
    pages: Vec<OnceLock<Box<[Fold; 256]>>>,
}

impl std::fmt::Debug for Letters {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.kinds.fmt(f)
    }
}

impl Letters {
    pub fn new(kinds: Loose, folds_simply: bool) -> Self {
        Self {
            kinds,
            folds_simply,
            pages: (0..=char::MAX as usize >> 8).map(|_| OnceLock::new()).collect(),
        }
    }

    #[inline]
    pub fn fold(&self, c: char) -> &Fold {
        let fold = |low: usize| {
            char::from_u32(c as u32 & !0xFF | low as u32).map_or(Fold::Same, |c| self.work_out(c))
        };
        &self.pages[c as usize >> 8].get_or_init(|| Box::new(std::array::from_fn(fold)))
            [c as usize & 0xFF]
    }

    /// Whether an accent makes a letter of its own with the one before it.
    pub fn makes_letter(before: char, accent: char) -> bool {
        unicode_normalization::char::compose(before, accent)
            .is_some_and(|letter| OWN_LETTERS.contains(letter))
    }

    fn work_out(&self, c: char) -> Fold {
        let has = |kind: Loose| self.kinds.contains(kind);
        if c.is_ascii() {
            return Fold::Same;
        } else if has(Loose::SPACES) && c.is_whitespace() {
            return Fold::Text(" ".into());
        } else if has(Loose::SPACES) && INVISIBLE.contains(c) {
            return Fold::Nothing { clings: is_combining_mark(c) };
        }
        // Each step may give what an earlier one changes.
        let text = self.fold_text(&self.fold_text(c.encode_utf8(&mut [0; 4])));
        let joins = |c: char| {
            canonical_combining_class(c) != 0
                || is_nfc_quick([c].into_iter()) == IsNormalized::Maybe
        };
        match Vec::from_iter(text.chars())[..] {
            [] => Fold::Nothing { clings: true },
            [only] if joins(only) => Fold::Joins(only),
            [only] if only == c => Fold::Same,
            [only] if only.len_utf8() == c.len_utf8() => Fold::Swap(text.into()),
            _ => Fold::Text(text.into()),
        }
    }

    /// Folds some letters with their marks, and composes them.
    pub fn fold_text(&self, text: &str) -> String {
        let has = |kind: Loose| self.kinds.contains(kind);
        let mut text =
            if has(Loose::PUNCTUATION) { swapped(text, PUNCTUATION) } else { text.into() };
        text = if has(Loose::WIDTH) { text.nfkd().collect() } else { text.nfd().collect() };
        if has(Loose::ACCENTS) {
            let mut before = ' ';
            text.retain(|c| {
                Self::makes_letter(std::mem::replace(&mut before, c), c) || !ACCENTS.contains(c)
            });
            text = swapped(&text, PLAIN_LETTERS);
        }
        if has(Loose::CASE) {
            let cased = text
                .chars()
                .flat_map(char::to_lowercase)
                .flat_map(char::to_uppercase)
                .flat_map(char::to_lowercase);
            text = String::from_iter(cased).replace("i\u{307}", "i");
        }
        let base = |c: char| {
            cases_of(c).into_iter().min_by_key(|c| (c.len_utf8(), !c.is_lowercase())).unwrap_or(c)
        };
        text.nfc()
            .map(|c| if self.folds_simply && !has(Loose::CASE) { base(c) } else { c })
            .collect()
    }
}

fn swapped(text: &str, table: &[(&str, &str)]) -> String {
    let mut new = String::new();
    for c in text.chars() {
        match table.iter().find(|row| row.0.contains(c)) {
            Some(row) => new.push_str(row.1),
            None => new.push(c),
        }
    }
    new
}
