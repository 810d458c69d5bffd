//! Colours, with grep's defaults and escape sequences.

use crate::output::Output;

#[derive(Clone, Default)]
pub struct Color {
    start: String,
    end: &'static str,
}

impl Color {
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
    pub name: Color,
    pub line_number: Color,
    pub byte_offset: Color,
    pub separator: Color,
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
            match chosen
                .find(|(key, code)| keys.contains(key) && is_code(code))
                .map_or(default, |found| found.1)
            {
                "" => Color::default(),
                code if erases => {
                    Color { start: format!("\x1B[{code}m\x1B[K"), end: "\x1B[m\x1B[K" }
                }
                code => Color { start: format!("\x1B[{code}m"), end: "\x1B[m" },
            }
        };
        Self {
            selected_match: color(&["ms", "mt"], "01;31"),
            context_match: color(&["mc", "mt"], "01;31"),
            name: color(&["fn"], "35"),
            line_number: color(&["ln"], "32"),
            byte_offset: color(&["bn"], "32"),
            separator: color(&["se"], "36"),
        }
    }
}
