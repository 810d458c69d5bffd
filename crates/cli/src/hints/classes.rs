//! Hints at POSIX classes, which `-E` reads differently from grep.

use bstr::ByteSlice;
use kwsearch_input::visible;
use regex_syntax::ast::{self, Ast, ClassAsciiKind, ClassSetItem};

/// The hints for some patterns: at most one of each kind, about the first pattern that earns it.
pub fn at_classes<'a>(patterns: impl Iterator<Item = &'a [u8]>) -> Vec<String> {
    let mut hints = Hints::default();
    // A pattern that turns Unicode off asks for ASCII.
    for pattern in patterns.filter(|it| it.contains_str(":]") && !it.contains_str("(?-u")) {
        let pattern = pattern.to_str_lossy();
        // One that does not parse gets an error instead.
        if let Ok(tree) = ast::parse::Parser::new().parse(&pattern) {
            let Ok(()) = ast::visit(&tree, Classes { pattern: &pattern, hints: &mut hints });
        }
    }
    let all = [hints.ascii_only, hints.no_class].into_iter().flatten();
    all.map(|hint| visible::quote(hint.as_bytes())).collect()
}

#[derive(Default)]
struct Hints {
    /// For a class of letters, which in grep follows the locale.
    ascii_only: Option<String>,
    /// For what looks like a class, and is a set of the letters in its name.
    no_class: Option<String>,
}

struct Classes<'a> {
    pattern: &'a str,
    hints: &'a mut Hints,
}

impl Classes<'_> {
    fn note_set(&mut self, span: ast::Span) {
        let set = &self.pattern[span.start.offset..span.end.offset];
        let inside = set[1..set.len() - 1].trim_start_matches('^');
        let name = inside.strip_prefix(':').and_then(|rest| rest.strip_suffix(':'));
        let is_name =
            |name: &&str| name.len() > 1 && name.bytes().all(|it| it.is_ascii_alphabetic());
        let Some(name) = name.filter(is_name) else { return };
        let advice = match ClassAsciiKind::from_name(name) {
            Some(_) => format!("for the class, write [[:{name}:]]"),
            None => format!("there is no class '{name}', as there are [[:digit:]] and [[:space:]]"),
        };
        self.hints.no_class.get_or_insert(format!("{set} is taken as a set of letters; {advice}"));
    }
}

impl ast::Visitor for Classes<'_> {
    type Output = ();
    type Err = std::convert::Infallible;

    fn finish(self) -> Result<(), Self::Err> {
        Ok(())
    }

    fn visit_pre(&mut self, node: &Ast) -> Result<(), Self::Err> {
        if let Ast::ClassBracketed(set) = node {
            self.note_set(set.span);
        }
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), Self::Err> {
        let (name, wider) = match item {
            ClassSetItem::Bracketed(set) => {
                self.note_set(set.span);
                return Ok(());
            }
            ClassSetItem::Ascii(class) => match class.kind {
                ClassAsciiKind::Alpha => ("alpha", r"\pL"),
                ClassAsciiKind::Alnum => ("alnum", r"[\pL\pN]"),
                ClassAsciiKind::Lower => ("lower", r"\p{Ll}"),
                ClassAsciiKind::Upper => ("upper", r"\p{Lu}"),
                _ => return Ok(()),
            },
            _ => return Ok(()),
        };
        let hint = format!("[[:{name}:]] matches only ASCII; for every script, write {wider}");
        self.hints.ascii_only.get_or_insert(hint);
        Ok(())
    }
}
