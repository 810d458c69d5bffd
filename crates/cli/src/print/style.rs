//! ripgrep's `--colors` settings, applied to a terminal's SGR codes.

const COLORS: [&str; 8] = ["black", "red", "green", "yellow", "blue", "magenta", "cyan", "white"];

/// The codes of one colour, taken apart.
#[derive(Clone, Default)]
pub struct Style {
    /// Bold, underline and the like.
    effects: Vec<u8>,
    /// Of the text and of its background: a number from 0 to 7, or the codes that follow 38 or 48.
    colors: [Option<Shade>; 2],
    is_intense: bool,
}

#[derive(Clone)]
enum Shade {
    Basic(u8),
    Extended(Vec<u8>),
}

impl Style {
    pub fn parse(codes: &str) -> Self {
        let mut style = Self::default();
        let mut codes = codes.split(';').filter_map(|code| code.parse::<u8>().ok());
        while let Some(code) = codes.next() {
            let layer = usize::from(matches!(code, 40..=48 | 100..));
            style.is_intense |= matches!(code, 90..=97 | 100..=107);
            match code {
                30..=37 | 40..=47 | 90..=97 | 100..=107 => {
                    style.colors[layer] = Some(Shade::Basic(code % 10))
                }
                38 | 48 => {
                    let kind = codes.next().unwrap_or(5);
                    let values = codes.by_ref().take(if kind == 2 { 3 } else { 1 });
                    style.colors[layer] =
                        Some(Shade::Extended([kind].into_iter().chain(values).collect()));
                }
                _ => style.effects.push(code),
            }
        }
        style
    }

    pub fn codes(&self) -> String {
        let mut codes = self.effects.clone();
        for (shade, base) in self.colors.iter().zip([30, 40]) {
            match shade {
                Some(Shade::Basic(color)) => {
                    codes.push(base + color + if self.is_intense { 60 } else { 0 })
                }
                Some(Shade::Extended(rest)) => codes.extend([base + 8].iter().chain(rest)),
                None => {}
            }
        }
        Vec::from_iter(codes.iter().map(u8::to_string)).join(";")
    }

    /// Applies what follows the type in `type:attribute:value`. The error is advice.
    pub fn apply(&mut self, setting: &str) -> Result<(), &'static str> {
        match setting.split_once(':') {
            None if setting == "none" => *self = Self::default(),
            Some(("fg", value)) => self.colors[0] = Some(shade(value)?),
            Some(("bg", value)) => self.colors[1] = Some(shade(value)?),
            Some(("style", value)) => {
                let (is_on, name) =
                    value.strip_prefix("no").map_or((true, value), |name| (false, name));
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
                self.effects.extend(is_on.then_some(effect));
            }
            _ => return Err("after the type comes none, fg:COLOUR, bg:COLOUR or style:STYLE"),
        }
        Ok(())
    }
}

fn shade(value: &str) -> Result<Shade, &'static str> {
    if let Some(color) = COLORS.iter().position(|&name| name == value) {
        return Ok(Shade::Basic(color as u8));
    }
    let number = |text: &str| match text.strip_prefix("0x") {
        Some(hex) => u8::from_str_radix(hex, 16).ok(),
        None => text.parse().ok(),
    };
    match value.split(',').map(number).collect::<Option<Vec<u8>>>().as_deref() {
        Some(&[index]) => Ok(Shade::Extended(vec![5, index])),
        Some(&[red, green, blue]) => Ok(Shade::Extended(vec![2, red, green, blue])),
        _ => Err("a colour is a name such as red, a number up to 255, or three such as 0,128,255"),
    }
}
