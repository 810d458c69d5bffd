//! Reads two facts off a pattern's syntax tree: whether it has a capital letter, which smart case
//! needs to know, and whether it has a class that matches beyond ASCII, which `list.rs` records for
//! warnings about encodings.

use std::convert::Infallible;

use regex_syntax::ast::{self, Ast, ClassPerl, ClassPerlKind, ClassSetItem, Flag, Literal};

use super::branches::plain_words;
use super::parse::{as_text, syntax_tree};

/// Whether a keyword or a pattern has a capital letter that stands for itself. A pattern that does
/// not parse counts as having none; its error is reported when the matcher is built.
pub fn has_capital(keyword: &[u8], is_pattern: bool) -> bool {
    let has_any = keyword.utf8_chunks().any(|chunk| chunk.valid().chars().any(char::is_uppercase));
    if !has_any {
        return false;
    }
    if !is_pattern || plain_words(keyword, b'\n').is_some() {
        return true;
    }
    syntax_tree(&as_text(keyword)).is_ok_and(|tree| SyntaxFacts::of(&tree).has_capital)
}

/// What a walk over a pattern's syntax tree has found.
#[derive(Clone, Copy, Default)]
pub struct SyntaxFacts {
    /// Whether a capital stands for itself, and is not part of an escape, a flag or a name.
    has_capital: bool,
    /// Whether there is a dot, `\w`, a Unicode class or a negated class.
    has_non_ascii_class: bool,
    turns_unicode_off: bool,
}

impl SyntaxFacts {
    pub fn of(tree: &Ast) -> Self {
        let Ok(facts) = ast::visit(tree, Self::default());
        facts
    }

    /// Whether a class matches letters beyond ASCII, which it can do only in UTF-8 text.
    pub fn is_beyond_ascii(self) -> bool {
        self.has_non_ascii_class && !self.turns_unicode_off
    }

    fn note_letter(&mut self, letter: &Literal) {
        self.has_capital |= letter.kind == ast::LiteralKind::Verbatim && letter.c.is_uppercase();
    }

    fn note_class(&mut self, class: &ClassPerl) {
        self.has_non_ascii_class |= class.negated || class.kind == ClassPerlKind::Word;
    }

    fn note_flags(&mut self, flags: &ast::Flags) {
        self.turns_unicode_off |= flags.flag_state(Flag::Unicode) == Some(false);
    }
}

impl ast::Visitor for SyntaxFacts {
    type Output = Self;
    type Err = Infallible;

    fn finish(self) -> Result<Self, Infallible> {
        Ok(self)
    }

    fn visit_pre(&mut self, ast: &Ast) -> Result<(), Infallible> {
        match ast {
            Ast::Literal(letter) => self.note_letter(letter),
            Ast::ClassPerl(class) => self.note_class(class),
            Ast::Dot(_) | Ast::ClassUnicode(_) => self.has_non_ascii_class = true,
            Ast::ClassBracketed(class) => self.has_non_ascii_class |= class.negated,
            Ast::Flags(setting) => self.note_flags(&setting.flags),
            Ast::Group(group) => {
                if let Some(flags) = group.flags() {
                    self.note_flags(flags);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), Infallible> {
        match item {
            ClassSetItem::Literal(letter) => self.note_letter(letter),
            ClassSetItem::Range(range) => {
                self.note_letter(&range.start);
                self.note_letter(&range.end);
            }
            ClassSetItem::Perl(class) => self.note_class(class),
            ClassSetItem::Unicode(_) => self.has_non_ascii_class = true,
            ClassSetItem::Bracketed(class) => self.has_non_ascii_class |= class.negated,
            _ => {}
        }
        Ok(())
    }
}
