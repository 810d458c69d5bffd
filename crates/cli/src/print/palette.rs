//! The colours of plain output, with grep's defaults and escape sequences. They are read from
//! `GREP_COLORS` and `--colors` while the flags are resolved, and the printers paint with them.

use super::style::SgrStyle;
use crate::output::Output;

/// The escape sequences that start and end one colour. Both are empty if it is not set.
#[derive(Clone, Default)]
pub struct Color {
    start: String,
    end: &'static str,
    /// The same colour in parsed form, so that `--colors` can change a part of it.
    style: SgrStyle,
}

impl Color {
    fn new(codes: &str, style: SgrStyle, erases_to_line_end: bool) -> Self {
        let (start, end) = match codes {
            "" => (String::new(), ""),
            _ if erases_to_line_end => (format!("\x1B[{codes}m\x1B[K"), "\x1B[m\x1B[K"),
            _ => (format!("\x1B[{codes}m"), "\x1B[m"),
        };
        Self { start, end, style }
    }

    #[inline]
    pub fn is_set(&self) -> bool {
        !self.start.is_empty()
    }

    /// Runs `write`, and colours what it prints.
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

/// The colour of each part of the output. The default palette has no colours.
#[derive(Clone, Default)]
pub struct Palette {
    pub selected_match: Color,
    pub context_match: Color,
    /// The colour of the text around the matches in a selected line.
    pub highlight: Color,
    pub name: Color,
    pub line_number: Color,
    pub column: Color,
    pub byte_offset: Color,
    pub separator: Color,
    /// Whether each sequence also erases to the end of the line, as grep's do unless `GREP_COLORS`
    /// has `ne`.
    erases_to_line_end: bool,
}

impl Palette {
    /// Returns grep's default colours, with any changes from `GREP_COLORS`.
    pub fn from_env() -> Self {
        let settings = std::env::var("GREP_COLORS").unwrap_or_default();
        let erases_to_line_end = !settings.split(':').any(|setting| setting == "ne");
        // The last valid setting for any of the keys wins.
        let color = |keys: &[&str], default: &str| {
            let mut chosen = settings.rsplit(':').filter_map(|setting| setting.split_once('='));
            let is_code =
                |code: &str| code.bytes().all(|byte| byte.is_ascii_digit() || byte == b';');
            let found = chosen.find(|(key, code)| keys.contains(key) && is_code(code));
            let codes = found.map_or(default, |(_, codes)| codes);
            Color::new(codes, SgrStyle::parse(codes), erases_to_line_end)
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
            erases_to_line_end,
        }
    }

    /// Applies one value of `--colors`, in ripgrep's form `type:attribute:value`. An error tells
    /// the user what was expected.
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
            *color = Color::new(&style.codes(), style, self.erases_to_line_end);
        }
        Ok(())
    }
}
