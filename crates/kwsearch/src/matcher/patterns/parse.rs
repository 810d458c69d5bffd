//! Parses a pattern with `regex_syntax`, and refuses what an automaton cannot match within a line.
//! `list.rs` calls this first for each pattern, and then extracts its literal strings.

use regex_syntax::ast::{self, Ast};
use regex_syntax::hir::translate::TranslatorBuilder;
use regex_syntax::hir::{Hir, HirKind, Repetition};

use super::branches::is_special;
use super::normal_forms::add_normal_forms;
use crate::options::{CaseFolding, Options};

const MAX_NESTING: u32 = 250;

/// Whether a pattern matches its own bytes and nothing else.
pub fn is_plain(pattern: &[u8], terminator: u8) -> bool {
    !pattern.iter().any(|&byte| is_special(byte) || byte == terminator)
}

/// Returns a pattern's syntax tree and its translation. An error is a message that says what is
/// wrong and what to do about it.
pub fn parse(pattern: &[u8], options: &Options) -> Result<(Ast, Hir), String> {
    let text = as_text(pattern);
    let mut ast = syntax_tree(&text)?;
    if options.normal_forms && !text.is_ascii() {
        add_normal_forms(&mut ast);
    }
    let mut translator = TranslatorBuilder::new();
    // Lines come without their terminator, so under NUL terminators a dot may take a newline.
    translator
        .utf8(false)
        .dot_matches_new_line(true)
        .case_insensitive(options.case_folding != CaseFolding::None);
    let hir =
        translator.build().translate(&text, &ast).map_err(|error| error.kind().to_string())?;
    if !has_literal_byte(&hir, options.terminator) {
        return Ok((ast, hir));
    }
    without_terminator(&hir, options.terminator)
        .map(|hir| (ast, hir))
        .ok_or_else(|| "it holds a line end, but matches lie within a line; use $ or ^".into())
}

/// The pattern as a string for the parser, with each byte that is not UTF-8 written as an escape.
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

/// Removes the branches that need a line terminator, since they can never match. Returns `None` if
/// nothing is left.
fn without_terminator(hir: &Hir, terminator: u8) -> Option<Hir> {
    let pruned = |hir: &Hir| without_terminator(hir, terminator);
    match hir.kind() {
        HirKind::Literal(literal) if literal.0.contains(&terminator) => None,
        HirKind::Capture(capture) => pruned(&capture.sub),
        HirKind::Concat(parts) => parts.iter().map(pruned).collect::<Option<_>>().map(Hir::concat),
        HirKind::Alternation(branches) => {
            let kept: Vec<Hir> = branches.iter().filter_map(pruned).collect();
            (!kept.is_empty()).then(|| Hir::alternation(kept))
        }
        HirKind::Repetition(repetition) => match pruned(&repetition.sub) {
            Some(sub) => Some(Hir::repetition(Repetition { sub: sub.into(), ..*repetition })),
            None => (repetition.min == 0).then(Hir::empty),
        },
        _ => Some(hir.clone()),
    }
}

/// Whether any literal in `hir` contains `byte`.
fn has_literal_byte(hir: &Hir, byte: u8) -> bool {
    match hir.kind() {
        HirKind::Literal(literal) => literal.0.contains(&byte),
        kind => kind.subs().iter().any(|sub| has_literal_byte(sub, byte)),
    }
}
