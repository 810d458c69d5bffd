//! Parses a pattern, and refuses what an automaton cannot do.

use std::convert::Infallible;
use std::fmt::Write;

use regex_syntax::ast::{self, Ast};
use regex_syntax::hir::translate::TranslatorBuilder;
use regex_syntax::hir::{Hir, HirKind};
use unicode_normalization::UnicodeNormalization;

use crate::CaseFolding;
use crate::builder::Options;

const MAX_NESTING: u32 = 250;

/// Whether a pattern matches its own bytes and nothing else.
pub fn is_plain(pattern: &[u8], terminator: u8) -> bool {
    !pattern.iter().any(|byte| b"\\.+*?()|[]{}^$".contains(byte) || *byte == terminator)
}

/// The error says what is wrong and what to do.
pub fn parse(pattern: &[u8], options: &Options) -> Result<Hir, String> {
    let mut text = as_text(pattern);
    let mut ast = syntax_tree(&text)?;
    if options.normal_forms && !text.is_ascii() {
        text = with_decompositions(&text.nfc().collect::<String>())?;
        ast = syntax_tree(&text)?;
    }
    let mut translator = TranslatorBuilder::new();
    // Lines come without their terminator, so under NUL terminators a dot may take a newline.
    translator
        .utf8(false)
        .dot_matches_new_line(true)
        .case_insensitive(options.case_folding != CaseFolding::None);
    let hir =
        translator.build().translate(&text, &ast).map_err(|error| error.kind().to_string())?;
    if spells(&hir, options.terminator) {
        return Err("it holds a line end, but matches lie within a line; use $ or ^".into());
    }
    Ok(hir)
}

/// Spells each byte that is not UTF-8 as an escape.
pub(super) fn as_text(pattern: &[u8]) -> String {
    let mut text = String::new();
    for chunk in pattern.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|byte| format!("(?-u:\\x{byte:02X})")));
    }
    text
}

pub(super) fn syntax_tree(text: &str) -> Result<Ast, String> {
    let parsed = ast::parse::ParserBuilder::new().nest_limit(MAX_NESTING).build().parse(text);
    parsed.map_err(|error| match error.kind() {
        ast::ErrorKind::UnsupportedBackreference => {
            "back-references are not supported; spell out the alternatives".into()
        }
        ast::ErrorKind::UnsupportedLookAround => {
            "look-around is not supported; use \\b, ^ or $".into()
        }
        ast::ErrorKind::NestLimitExceeded(_) => {
            format!("it nests more than {MAX_NESTING} deep; flatten it")
        }
        ast::ErrorKind::DecimalInvalid => "a repeat count is too large; lower it".into(),
        kind => format!(
            "{kind}, at character {}; a backslash makes a symbol plain",
            error.span().start.column
        ),
    })
}

/// Lets each composed letter outside a class match its decomposed spelling too.
fn with_decompositions(text: &str) -> Result<String, String> {
    struct Letters(Vec<ast::Literal>);
    impl ast::Visitor for Letters {
        type Output = Vec<ast::Literal>;
        type Err = Infallible;

        fn finish(self) -> Result<Self::Output, Infallible> {
            Ok(self.0)
        }

        fn visit_pre(&mut self, ast: &Ast) -> Result<(), Infallible> {
            if let Ast::Literal(letter) = ast
                && letter.kind == ast::LiteralKind::Verbatim
                && !letter.c.nfd().eq([letter.c])
            {
                self.0.push((**letter).clone());
            }
            Ok(())
        }
    }
    let Ok(letters) = ast::visit(&syntax_tree(text)?, Letters(Vec::new()));
    let (mut rewritten, mut done) = (String::new(), 0);
    for letter in letters {
        let _ = write!(
            rewritten,
            "{}(?:{}|{})",
            &text[done..letter.span.start.offset],
            letter.c,
            letter.c.nfd()
        );
        done = letter.span.end.offset;
    }
    Ok(rewritten + &text[done..])
}

/// Whether a literal holds `byte`.
fn spells(hir: &Hir, byte: u8) -> bool {
    match hir.kind() {
        HirKind::Literal(literal) => literal.0.contains(&byte),
        kind => kind.subs().iter().any(|sub| spells(sub, byte)),
    }
}
