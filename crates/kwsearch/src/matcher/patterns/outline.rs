//! What a pattern is written with: capitals, and classes beyond ASCII.

use std::convert::Infallible;

use regex_syntax::ast::{self, Ast, ClassPerl, ClassPerlKind, ClassSetItem, Flag, Literal};

use super::branches::plain_words;
use super::parse::{as_text, syntax_tree};

/// A pattern that does not parse has none; building it gives the error.
pub fn has_capital(keyword: &[u8], is_pattern: bool) -> bool {
    let has_any = keyword.utf8_chunks().any(|chunk| chunk.valid().chars().any(char::is_uppercase));
    has_any
        && (!is_pattern
            || plain_words(keyword, b'\n').is_some()
            || syntax_tree(&as_text(keyword)).is_ok_and(|tree| Outline::of(&tree).has_capital))
}

#[derive(Clone, Copy, Default)]
pub struct Outline {
    /// Whether a capital stands for itself, and is not part of an escape, a flag or a name.
    has_capital: bool,
    has_wide_class: bool,
    turns_unicode_off: bool,
}

impl Outline {
    pub fn of(tree: &Ast) -> Self {
        let Ok(outline) = ast::visit(tree, Self::default());
        outline
    }

    /// Whether a class takes letters beyond ASCII, which it does only in UTF-8.
    pub fn is_beyond_ascii(self) -> bool {
        self.has_wide_class && !self.turns_unicode_off
    }

    fn note_letter(&mut self, letter: &Literal) {
        self.has_capital |= letter.kind == ast::LiteralKind::Verbatim && letter.c.is_uppercase();
    }

    fn note_class(&mut self, class: &ClassPerl) {
        self.has_wide_class |= class.negated || class.kind == ClassPerlKind::Word;
    }

    fn note_flags(&mut self, flags: &ast::Flags) {
        self.turns_unicode_off |= flags.flag_state(Flag::Unicode) == Some(false);
    }
}

impl ast::Visitor for Outline {
    type Output = Self;
    type Err = Infallible;

    fn finish(self) -> Result<Self, Infallible> {
        Ok(self)
    }

    fn visit_pre(&mut self, ast: &Ast) -> Result<(), Infallible> {
        match ast {
            Ast::Literal(letter) => self.note_letter(letter),
            Ast::ClassPerl(class) => self.note_class(class),
            Ast::Dot(_) | Ast::ClassUnicode(_) => self.has_wide_class = true,
            Ast::ClassBracketed(class) => self.has_wide_class |= class.negated,
            Ast::Flags(setting) => self.note_flags(&setting.flags),
            Ast::Group(group) => group.flags().into_iter().for_each(|flags| self.note_flags(flags)),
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
            ClassSetItem::Unicode(_) => self.has_wide_class = true,
            ClassSetItem::Bracketed(class) => self.has_wide_class |= class.negated,
            _ => {}
        }
        Ok(())
    }
}
