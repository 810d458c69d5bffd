//! Colours, with grep's defaults and escape sequences.

use super::style::Style;
use crate::output::Output;

#[derive(Clone, Default)]
pub struct Color {
    start: String,
    end: &'static str,
    /// What `--colors` changes.
    style: Style,
}

impl Color {
    fn new(codes: &str, style: Style, erases: bool) -> Self {
        let (start, end) = match codes {
            "" => (String::new(), ""),
            _ if erases => (format!("\x1B[{codes}m\x1B[K"), "\x1B[m\x1B[K"),
            _ => (format!("\x1B[{codes}m"), "\x1B[m"),
        };
        Self { start, end, style }
    }

    #[inline]
    pub fn is_set(&self) -> bool {
        !self.start.is_empty()
    }

    #[inline]
    pub fn paint(&self, out: &mut Output, write: impl FnOnce(&mut Output)) {
        if !self.is_set() {
            return write(out);
        }
        out.push(self.start.as_bytes());
        write(out);
        out.push(self.end.as_bytes());
    }
}

/// The default has no colour.
#[derive(Clone, Default)]
pub struct Palette {
    pub selected_match: Color,
    pub context_match: Color,
    /// The rest of a selected line.
    pub highlight: Color,
    pub name: Color,
    pub line_number: Color,
    pub column: Color,
    pub byte_offset: Color,
    pub separator: Color,
    erases: bool,
}

impl Palette {
    /// grep's colours, as `GREP_COLORS` changes them.
    pub fn from_env() -> Self {
        let settings = std::env::var("GREP_COLORS").unwrap_or_default();
        let erases = !settings.split(':').any(|setting| setting == "ne");
        let color = |keys: &[&str], default: &str| {
            let mut chosen = settings.rsplit(':').filter_map(|setting| setting.split_once('='));
            let is_code =
                |code: &str| code.bytes().all(|byte| byte.is_ascii_digit() || byte == b';');
            let found = chosen.find(|(key, code)| keys.contains(key) && is_code(code));
            let codes = found.map_or(default, |found| found.1);
            Color::new(codes, Style::parse(codes), erases)
        };
        Self {
            selected_match: color(&["ms", "mt"], "01;31"),
            context_match: color(&["mc", "mt"], "01;31"),
            highlight: Color::default(),
            name: color(&["fn"], "35"),
            line_number: color(&["ln"], "32"),
            column: color(&["ln"], "32"),
            byte_offset: color(&["bn"], "32"),
            separator: color(&["se"], "36"),
            erases,
        }
    }

    /// Applies one of ripgrep's `type:attribute:value` settings. The error is advice.
    pub fn apply(&mut self, spec: &str) -> Result<(), &'static str> {
        let spec = spec.to_ascii_lowercase();
        let (kind, setting) = spec.split_once(':').unwrap_or((&spec, ""));
        let colors = match kind {
            "match" => vec![&mut self.selected_match, &mut self.context_match],
            "highlight" => vec![&mut self.highlight],
            "path" => vec![&mut self.name],
            "line" => vec![&mut self.line_number],
            "column" => vec![&mut self.column, &mut self.byte_offset],
            _ => return Err("it starts with path, line, column, match or highlight"),
        };
        for color in colors {
            let mut style = color.style.clone();
            style.apply(setting)?;
            *color = Color::new(&style.codes(), style, self.erases);
        }
        Ok(())
    }
}
