//! Makes hints about POSIX classes such as `[[:alpha:]]`, which `-E` reads differently from grep.
//! `query` prints them once the patterns are loaded.

use bstr::ByteSlice;
use kwsearch_input::visible;
use regex_syntax::ast::{self, Ast, ClassAsciiKind, ClassSetItem};

/// Returns at most one hint of each kind, about the first pattern that it applies to.
pub fn posix_class_hints<'a>(patterns: impl Iterator<Item = &'a [u8]>) -> Vec<String> {
    let mut hints = ClassHints::default();
    // A pattern that turns Unicode off is meant to match only ASCII, so it needs no hint.
    for pattern in patterns.filter(|it| it.contains_str(":]") && !it.contains_str("(?-u")) {
        let pattern = pattern.to_str_lossy();
        // A pattern that does not parse is reported as an error when the searcher is built.
        if let Ok(tree) = ast::parse::Parser::new().parse(&pattern) {
            let Ok(()) = ast::visit(&tree, ClassVisitor { pattern: &pattern, hints: &mut hints });
        }
    }
    let all = [hints.ascii_only, hints.not_a_class].into_iter().flatten();
    all.map(|hint| visible::quote(hint.as_bytes())).collect()
}

#[derive(Default)]
struct ClassHints {
    /// The hint for a class of letters, which matches only ASCII here but follows the locale in
    /// grep.
    ascii_only: Option<String>,
    /// The hint for something like `[:digit:]`, which looks like a class but is a set of the
    /// letters in its name.
    not_a_class: Option<String>,
}

/// Walks one pattern's syntax tree, and fills in the hints that are still missing.
struct ClassVisitor<'a> {
    pattern: &'a str,
    hints: &'a mut ClassHints,
}

impl ClassVisitor<'_> {
    /// Records a hint if the set at `span` has the form `[:name:]`.
    fn check_bracketed_set(&mut self, span: ast::Span) {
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
        self.hints
            .not_a_class
            .get_or_insert(format!("{set} is taken as a set of letters; {advice}"));
    }
}

impl ast::Visitor for ClassVisitor<'_> {
    type Output = ();
    type Err = std::convert::Infallible;

    fn finish(self) -> Result<(), Self::Err> {
        Ok(())
    }

    fn visit_pre(&mut self, node: &Ast) -> Result<(), Self::Err> {
        if let Ast::ClassBracketed(set) = node {
            self.check_bracketed_set(set.span);
        }
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), Self::Err> {
        let (name, unicode_class) = match item {
            ClassSetItem::Bracketed(set) => {
                self.check_bracketed_set(set.span);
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
        let hint =
            format!("[[:{name}:]] matches only ASCII; for every script, write {unicode_class}");
        self.hints.ascii_only.get_or_insert(hint);
        Ok(())
    }
}
