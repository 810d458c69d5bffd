//! Writes the number in a spreadsheet cell as the text that a user would search for: with all its
//! digits and no exponent, or as a date in ISO 8601. `xlsx.rs` and `ods.rs` use it.

use std::sync::Arc;

/// Stands for one digit in the mask of [`NumberStyle::Padded`].
const DIGIT: char = '\0';

/// The longest number format that Excel accepts.
const MAX_CODE: usize = 255;

/// What a cell's number format makes of its number.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum NumberStyle {
    #[default]
    Plain,
    /// A number with leading zeros or with text among its digits, as in postal codes and ids. Each
    /// [`DIGIT`] in the mask is replaced by one digit.
    Padded(Arc<str>),
    Date,
    DateAndTime,
    Time,
    /// A time whose hours go past a day.
    Elapsed,
}

impl NumberStyle {
    /// The style of a built-in format, which ECMA-376 identifies only by a number. Those from 27 on
    /// include the East Asian and Thai ones.
    pub fn built_in(id: u64) -> Self {
        match id {
            14..=17 | 27..=31 | 34..=36 | 50..=58 | 71..=74 | 81 => Self::Date,
            22 | 77 => Self::DateAndTime,
            18..=21 | 32 | 33 | 45 | 47 | 75 | 76 | 78 | 80 => Self::Time,
            46 | 79 => Self::Elapsed,
            _ => Self::Plain,
        }
    }

    /// The style of a format code, such as `d/m/yy` or `000-00`.
    pub fn of_code(code: &str) -> Self {
        let (mut letters, mut rest) = (String::new(), code.chars());
        while let Some(c) = rest.next() {
            match c {
                ';' => break,
                '"' => drop(rest.find(|&c| c == '"')),
                '\\' | '_' | '*' => drop(rest.next()),
                '[' => {
                    let inside: String = rest.by_ref().take_while(|&c| c != ']').collect();
                    if !inside.is_empty() && inside.chars().all(|c| "hHmMsS".contains(c)) {
                        return Self::Elapsed;
                    }
                }
                _ => letters.push(c.to_ascii_lowercase()),
            }
        }
        let has_time = letters.contains(['h', 's']);
        match letters.contains(['y', 'd']) || letters.contains('m') && !has_time {
            true if has_time => Self::DateAndTime,
            true => Self::Date,
            false if has_time => Self::Time,
            false => mask_of(code).map_or(Self::Plain, |mask| Self::Padded(mask.into())),
        }
    }

    /// The text for a number, which is `stored` as the file has it. Dates are stored as days since
    /// 1904 or since 1900.
    pub fn show(&self, stored: &str, is_from_1904: bool) -> String {
        match self {
            Self::Plain => in_full(stored),
            Self::Padded(mask) => match in_full(stored) {
                text if text.contains(['-', '.']) => text,
                digits => fill(mask, &digits),
            },
            _ => self.as_date(stored, is_from_1904).unwrap_or_else(|| in_full(stored)),
        }
    }

    fn as_date(&self, stored: &str, is_from_1904: bool) -> Option<String> {
        const DAY: u64 = 24 * 60 * 60;
        const YEAR_10000: f64 = 2_958_466.0;
        let days = stored.parse().ok().filter(|days| (0.0..YEAR_10000).contains(days))?;
        let seconds = (days * DAY as f64).round() as u64;
        let (day, within) = (seconds / DAY, seconds % DAY);
        let date = match day {
            _ if is_from_1904 => iso_date(day + 1462),
            // Excel takes 1900 for a leap year.
            ..60 => iso_date(day + 1),
            _ => iso_date(day),
        };
        Some(match self {
            Self::Elapsed => time(seconds),
            Self::Time if days < 1.0 => time(within),
            Self::Date if within == 0 => date,
            _ => format!("{date}T{}", time(within)),
        })
    }
}

pub fn time(seconds: u64) -> String {
    format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

/// The mask of a format that has only zeros and text, such as `000-00-0000`.
fn mask_of(code: &str) -> Option<String> {
    if code.len() > MAX_CODE {
        return None;
    }
    let code =
        Some(code.trim_start_matches('#')).filter(|rest| rest.starts_with('0')).unwrap_or(code);
    let (mut mask, mut rest) = (String::new(), code.chars());
    while let Some(c) = rest.next() {
        match c {
            ';' => break,
            '0' => mask.push(DIGIT),
            // After a zero, it too always shows a digit.
            '#' if mask.contains(DIGIT) => mask.push(DIGIT),
            '"' => mask.extend(rest.by_ref().take_while(|&c| c != '"')),
            '\\' => mask.extend(rest.next()),
            '_' | '*' => drop(rest.next()),
            '[' => drop(rest.find(|&c| c == ']')),
            '-' | ' ' | '(' | ')' | '+' | ':' => mask.push(c),
            _ => return None,
        }
    }
    (mask.matches(DIGIT).count() > 1).then_some(mask)
}

/// Puts `digits` into `mask`, padded with zeros. If there are too many, the first place takes the
/// extra ones.
fn fill(mask: &str, digits: &str) -> String {
    let places = mask.matches(DIGIT).count();
    let digits = format!("{digits:0>places$}");
    let (mut digits, mut count) = (digits.chars(), digits.chars().count() - places + 1);
    let mut text = String::new();
    for c in mask.chars() {
        match c {
            DIGIT => text.extend(digits.by_ref().take(std::mem::replace(&mut count, 1))),
            _ => text.push(c),
        }
    }
    text
}

/// The date so many days after 30 December 1899.
fn iso_date(days: u64) -> String {
    // Count from 1 March of the year 0, so that a leap day comes last in every period of 400, 100,
    // 4 or 1 years.
    let mut day = days + 693_899;
    let mut year = 0;
    for (len, years, most) in
        [(146_097, 400, u64::MAX), (36_524, 100, 3), (1461, 4, 24), (365, 1, 3)]
    {
        let periods = (day / len).min(most);
        (day, year) = (day - periods * len, year + periods * years);
    }
    let month = (5 * day + 2) / 153;
    let day = day - (153 * month + 2) / 5 + 1;
    format!("{:04}-{:02}-{day:02}", year + month / 10, (month + 2) % 12 + 1)
}

/// Writes a stored number with no exponent. A fraction is rounded to the fifteen digits that
/// spreadsheets show.
pub fn in_full(stored: &str) -> String {
    let stored = stored.trim();
    let is_plain = !stored.contains(['e', 'E']) && (!stored.contains('.') || stored.len() < 16);
    match stored.parse::<f64>() {
        _ if is_plain => stored.strip_suffix(".0").unwrap_or(stored).into(),
        Ok(number) if number.fract() == 0.0 => number.to_string(),
        Ok(number) => format!("{number:.14e}").parse().unwrap_or(number).to_string(),
        Err(_) => stored.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_and_dates_are_written_out() {
        for (code, stored, shown) in [
            ("General", "4.111111111111111E+15", "4111111111111111"),
            ("0.00E+00", "4.1E+15", "4100000000000000"),
            ("General", "12345678901234567890", "12345678901234567890"),
            ("General", "1234.5599999999999", "1234.56"),
            ("General", "-1.5e-7", "-0.00000015"),
            ("00000", "501", "00501"),
            (r"000\-00\-0000", "12345678", "012-34-5678"),
            (r#""INV-"00"#, "1234", "INV-1234"),
            (r"0#\ ##\ ##", "61234", "06 12 34"),
            ("#00000", "501", "00501"),
            ("###-0000", "5551234", "5551234"),
            ("#,##0.00", "1234", "1234"),
            (r#"0.0 "days";[Red]-0"#, "3.5", "3.5"),
            (r"[$-409]d\-mmm\-yy", "45351", "2024-02-29"),
            ("yyyy", "1", "1900-01-01"),
            ("mmm", "61", "1900-03-01"),
            ("d/m/y", "36891", "2000-12-31"),
            ("d/m/y", "73110", "2100-03-01"),
            ("d/m/y h:mm", "45352.52083333333", "2024-03-01T12:30:00"),
            ("h:mm AM/PM", "0.75", "18:00:00"),
            ("h:mm:ss", "0.520833", "12:30:00"),
            ("h:mm:ss", "0.999999", "00:00:00"),
            ("d/m/y h:mm", "45352.999999", "2024-03-02T00:00:00"),
            ("[h]:mm", "1.5", "36:00:00"),
            ("d/m/y", "-5", "-5"),
        ] {
            assert_eq!(NumberStyle::of_code(code).show(stored, false), shown, "{code}");
        }
        assert_eq!(NumberStyle::Date.show("0", true), "1904-01-01");
    }
}
