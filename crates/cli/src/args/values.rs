//! The values that flags take.

use clap::ValueEnum;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum When {
    #[value(aliases = ["tty", "if-tty"])]
    Auto,
    #[value(aliases = ["yes", "force"])]
    Always,
    #[value(aliases = ["no", "none"])]
    Never,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Engine {
    // ripgrep's name for its usual engine.
    #[value(alias = "default")]
    Auto,
    Table,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum BinaryFiles {
    Binary,
    Text,
    WithoutMatch,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Unit {
    Matches,
    Lines,
    Files,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum FolderAction {
    Read,
    Skip,
    Recurse,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum DeviceAction {
    Read,
    Skip,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum SortKey {
    None,
    Path,
    Modified,
    Accessed,
    Created,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Generate {
    Man,
    CompleteBash,
    CompleteZsh,
    CompleteFish,
    CompletePowershell,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Table,
    Dot,
    Mermaid,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Stage {
    Nfa,
    Dfa,
    Min,
}

pub fn parse_size(text: &str) -> Result<usize, &'static str> {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let shift = match text[digits.len()..].to_ascii_uppercase().trim_end_matches(['I', 'B']) {
        "" => Some(0),
        "K" => Some(10),
        "M" => Some(20),
        "G" => Some(30),
        _ => None,
    };
    let size =
        digits.parse::<usize>().ok().zip(shift).map(|(n, shift)| n.saturating_mul(1 << shift));
    size.ok_or("give a number of bytes, with K, M or G if you like")
}

/// A separator by its name, or as it is.
pub fn parse_separator(text: &str) -> Result<String, &'static str> {
    Ok(String::from(match text {
        "tab" | "\\t" => "\t",
        "comma" => ",",
        "semicolon" => ";",
        "space" => " ",
        _ if text.is_empty() || text.contains(['"', '\r', '\n']) => {
            return Err("give tab, comma, semicolon, space, or a text with no quote or line end");
        }
        _ => text,
    }))
}

pub fn parse_byte_separator(text: &str) -> Result<u8, &'static str> {
    match parse_separator(text).as_deref().map(str::as_bytes) {
        Ok(&[byte]) => Ok(byte),
        _ => Err("give tab, comma, semicolon, space, or one ASCII character"),
    }
}
