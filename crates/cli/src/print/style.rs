//! Parses and edits SGR codes, the numbers in a terminal's escape sequence that set colours and
//! effects. `palette` uses it to apply `--colors` on top of the colours from `GREP_COLORS`.

/// The names of the eight basic colours, in the order of their codes.
const COLORS: [&str; 8] = ["black", "red", "green", "yellow", "blue", "magenta", "cyan", "white"];

/// A list of SGR codes in parsed form.
#[derive(Clone, Default)]
pub struct SgrStyle {
    /// The codes that are not colours, such as 1 for bold and 4 for underline.
    effects: Vec<u8>,
    /// The foreground colour, then the background colour.
    colors: [Option<SgrColor>; 2],
    /// Whether basic colours use their bright variants, whose codes are 60 higher.
    is_intense: bool,
}

#[derive(Clone)]
enum SgrColor {
    /// An index into [`COLORS`].
    Basic(u8),
    /// The codes that follow 38 or 48: either 5 and a palette index, or 2 and red, green and blue.
    Extended(Vec<u8>),
}

impl SgrStyle {
    /// Parses codes such as `01;31`.
    pub fn parse(codes: &str) -> Self {
        let mut style = Self::default();
        let mut codes = codes.split(';').filter_map(|code| code.parse::<u8>().ok());
        while let Some(code) = codes.next() {
            let is_background = matches!(code, 40..=48 | 100..);
            let layer = usize::from(is_background);
            style.is_intense |= matches!(code, 90..=97 | 100..=107);
            match code {
                30..=37 | 40..=47 | 90..=97 | 100..=107 => {
                    style.colors[layer] = Some(SgrColor::Basic(code % 10))
                }
                38 | 48 => {
                    let kind = codes.next().unwrap_or(5);
                    let values = codes.by_ref().take(if kind == 2 { 3 } else { 1 });
                    style.colors[layer] =
                        Some(SgrColor::Extended([kind].into_iter().chain(values).collect()));
                }
                _ => style.effects.push(code),
            }
        }
        style
    }

    /// Formats the codes as [`Self::parse`] reads them.
    pub fn codes(&self) -> String {
        let mut codes = self.effects.clone();
        for (color, base) in self.colors.iter().zip([30, 40]) {
            match color {
                Some(SgrColor::Basic(number)) => {
                    codes.push(base + number + if self.is_intense { 60 } else { 0 })
                }
                Some(SgrColor::Extended(rest)) => codes.extend([base + 8].iter().chain(rest)),
                None => {}
            }
        }
        Vec::from_iter(codes.iter().map(u8::to_string)).join(";")
    }

    /// Applies the part of a `--colors` value that follows its type, such as `fg:blue`. An error
    /// tells the user what was expected.
    pub fn apply(&mut self, setting: &str) -> Result<(), &'static str> {
        match setting.split_once(':') {
            None if setting == "none" => *self = Self::default(),
            Some(("fg", value)) => self.colors[0] = Some(parse_color(value)?),
            Some(("bg", value)) => self.colors[1] = Some(parse_color(value)?),
            Some(("style", value)) => {
                let (is_on, name) = match value.strip_prefix("no") {
                    Some(name) => (false, name),
                    None => (true, value),
                };
                let effect = match name {
                    "bold" => 1,
                    "italic" => 3,
                    "underline" => 4,
                    "intense" => {
                        self.is_intense = is_on;
                        return Ok(());
                    }
                    _ => {
                        return Err(
                            "a style is bold, intense, italic or underline, with or without 'no'",
                        );
                    }
                };
                self.effects.retain(|&other| other != effect);
                if is_on {
                    self.effects.push(effect);
                }
            }
            _ => return Err("after the type comes none, fg:COLOUR, bg:COLOUR or style:STYLE"),
        }
        Ok(())
    }
}

fn parse_color(value: &str) -> Result<SgrColor, &'static str> {
    if let Some(color) = COLORS.iter().position(|&name| name == value) {
        return Ok(SgrColor::Basic(color as u8));
    }
    let number = |text: &str| match text.strip_prefix("0x") {
        Some(hex) => u8::from_str_radix(hex, 16).ok(),
        None => text.parse().ok(),
    };
    match value.split(',').map(number).collect::<Option<Vec<u8>>>().as_deref() {
        Some(&[index]) => Ok(SgrColor::Extended(vec![5, index])),
        Some(&[red, green, blue]) => Ok(SgrColor::Extended(vec![2, red, green, blue])),
        _ => Err("a colour is a name such as red, a number up to 255, or three such as 0,128,255"),
    }
}
