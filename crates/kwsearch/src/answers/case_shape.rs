//! Gives a value the letter case of the text that it replaces.

use std::borrow::Cow;

/// `value` in lower case, in upper case or capitalised, if `model` is one of those.
pub(crate) fn shaped_like<'v>(model: &[u8], value: &'v [u8]) -> Cow<'v, [u8]> {
    let mut model = capitals(model);
    let Some(starts_upper) = model.next() else { return value.into() };
    let (upper, lower) =
        model.fold((false, false), |(upper, lower), is| (upper || is, lower || !is));
    match (starts_upper, upper, lower) {
        (false, false, _) => convert(value, str::to_lowercase).into(),
        (false, true, _) => value.into(),
        (true, true, false) => convert(value, str::to_uppercase).into(),
        (true, ..) => {
            // `newName` keeps its inner capital, but `NEW` has none to keep.
            let is_upper = capitals(value).all(|is_upper| is_upper);
            let mut is_done = false;
            let capitalise = |text: &str| {
                let text = if is_upper { text.to_lowercase() } else { text.into() };
                let first = text.char_indices().find(|(_, c)| c.is_alphanumeric());
                let Some((at, first)) = first.filter(|_| !is_done) else { return text };
                is_done = true;
                // The capital of `ß` or `ﬁ` is two letters, of which one is wanted.
                let mut capital = first.to_uppercase();
                let start = text[..at].chars().chain(capital.next());
                let start = start.chain(capital.flat_map(char::to_lowercase));
                start.chain(text[at..].chars().skip(1)).collect()
            };
            convert(value, capitalise).into()
        }
    }
}

/// For each letter that has a case, whether it is a capital.
fn capitals(text: &[u8]) -> impl Iterator<Item = bool> {
    let chars = text.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
    chars.filter(|c| c.is_uppercase() || c.is_lowercase()).map(char::is_uppercase)
}

/// Bytes that are not UTF-8 stay.
fn convert(value: &[u8], mut convert: impl FnMut(&str) -> String) -> Vec<u8> {
    let mut shaped = Vec::with_capacity(value.len());
    for chunk in value.utf8_chunks() {
        shaped.extend(convert(chunk.valid()).as_bytes());
        shaped.extend(chunk.invalid());
    }
    shaped
}

#[test]
fn values_take_the_shape_of_the_match() {
    for (model, value, shaped) in [
        ("old", "New York", "new york"),
        ("OLD_2", "straße", "STRASSE"),
        ("Old", "new york", "New york"),
        ("Old", "NEW", "New"),
        ("OldName", "newName", "NewName"),
        ("_Old", "_ßa", "_Ssa"),
        ("Old", "2nd", "2nd"),
        ("A", "the", "The"),
        ("oldName", "NewName", "NewName"),
        ("42", "Answer", "Answer"),
        ("Старый", "новый", "Новый"),
    ] {
        assert_eq!(shaped_like(model.as_bytes(), value.as_bytes()), shaped.as_bytes());
    }
    assert_eq!(shaped_like(b"Old", b"a\xFFb"), &b"A\xFFb"[..]);
}
