//! Excel's number formats, as far as they change what a number means.
//!
//! ```text
//! format        stored   read as
//! 0.0           1.25     1.25        hidden decimals are kept
//! 0%            0.08     8 %
//! 0 "g"         1200     1200 g
//! 000           7        007         a code keeps its zeros
//! 0.0," kg"     1200     1.2 kg      a trailing comma divides by 1,000 beside a unit of measure,
//! 0.0,"k"       1200     1200        but elsewhere it only saves space
//! "up to "0     900      up to 900   words that make a wish are kept
//! 0" TB SSD"    2        2 TB        other words are ignored, with a note
//! ```

use kmac_engine::Decimal;

use super::value::Shown;
use crate::cell::Number;
use crate::columns::numbers::{in_thousands, unit_of};

/// A format has sections for positive numbers, negative ones and zero, and one more for text.
const NUMBER_SECTIONS: usize = 3;
/// Excel's own limit.
const MAX_CODE_CHARS: usize = 255;

#[derive(Default)]
pub(super) struct NumberFormat {
    /// Empty if the format shows every number bare.
    sections: Vec<Section>,
}

#[derive(Default)]
struct Section {
    /// The operator and the bound of a condition such as `[>=1000]`.
    condition: Option<(String, f64)>,
    before: String,
    /// The placeholders, with the marks among them.
    digits: String,
    after: String,
    /// Whether text stands between the digits, as in a telephone number. Such a format is ignored.
    is_broken: bool,
    /// Whether it has an unquoted percent sign, which multiplies by 100. A quoted one is only text.
    is_percent: bool,
    /// The unit that `before` and `after` spell, which may be empty. `None` if they are other
    /// words.
    unit: Option<String>,
}

impl NumberFormat {
    pub(super) fn new(code: &str) -> Self {
        let mut sections = vec![Section::default()];
        let mut chars = code.chars().take(MAX_CODE_CHARS);
        while let Some(c) = chars.next() {
            let last = sections.len() - 1;
            let section = &mut sections[last];
            let mut until = |end| String::from_iter(chars.by_ref().take_while(|&c| c != end));
            match c {
                ';' => sections.push(Section::default()),
                '"' => section.add_text(&until('"')),
                '[' => section.add_bracket(&until(']')),
                '\\' => section.add_text(&String::from_iter(chars.next())),
                // `_x` pads by the width of `x`, and `*x` fills the cell with `x`. Neither is text.
                '_' | '*' => _ = chars.next(),
                // The rest of `General`.
                'G' | 'g' => {
                    chars.nth("eneral".len() - 1);
                    section.add_digit('#');
                }
                '0' | '#' | '?' | '@' => section.add_digit(c),
                '.' | ',' | '/' | 'E' | 'e' | '+' | '-' if section.is_among_digits(c) => {
                    section.digits.push(c);
                }
                _ => {
                    section.is_percent |= c == '%';
                    section.add_text(&c.to_string());
                }
            }
        }
        sections.truncate(NUMBER_SECTIONS);
        for section in &mut sections {
            section.settle();
        }
        if sections.iter().all(Section::is_bare) {
            sections.clear();
        }
        Self { sections }
    }

    pub(super) fn show(&self, number: Number) -> Shown {
        if self.sections.is_empty() {
            return Shown::Number(number);
        }
        let shown = number.to_decimal().and_then(|value| {
            let section = self.section(value.to_f64())?;
            section.show(value)
        });
        shown.unwrap_or(Shown::Number(number))
    }

    fn section(&self, value: f64) -> Option<&Section> {
        let sections = &self.sections;
        if sections.iter().any(|section| section.condition.is_some()) {
            return sections.iter().find(|section| section.admits(value));
        }
        let own = match value {
            0.0 => 2,
            ..0.0 => 1,
            _ => 0,
        };
        sections.get(own).or(sections.first())
    }
}

impl Section {
    fn add_text(&mut self, text: &str) {
        if self.digits.is_empty() {
            self.before += text;
        } else {
            self.after += text;
        }
    }

    fn add_digit(&mut self, c: char) {
        // Blanks may group thousands.
        self.is_broken |= !self.after.trim().is_empty();
        self.after.clear();
        self.digits.push(c);
    }

    fn is_among_digits(&self, c: char) -> bool {
        match c {
            '+' | '-' => self.digits.ends_with(['E', 'e']),
            '.' => self.after.is_empty(),
            '/' => self.digits.ends_with('?'),
            _ => !self.digits.is_empty() && self.after.is_empty(),
        }
    }

    /// A currency such as `$€-407`, a condition, or a colour.
    fn add_bracket(&mut self, text: &str) {
        if let Some(currency) = text.strip_prefix('$') {
            return self.add_text(currency.split('-').next().unwrap_or_default());
        }
        let bound = text.trim_start_matches(['<', '=', '>']);
        if let Ok(value) = bound.parse() {
            self.condition = Some((text[..text.len() - bound.len()].to_owned(), value));
        }
    }

    fn settle(&mut self) {
        // The value has its own sign, and the end of `899,-` only says that there are no cents.
        let is_sign = |c: char| c.is_whitespace() || "()-−+".contains(c);
        self.before.retain(|c| c == ' ' || !is_sign(c));
        self.after = self
            .after
            .trim_end_matches([' ', ')', '-', '–', '—', ',', '/', ':'])
            .to_owned();
        self.unit = unit_of(&format!("{}1{}", self.before, self.after));
    }

    /// How many times the section divides by 1,000: once for each comma that ends its digits.
    fn thousands(&self) -> i32 {
        (self.digits.len() - self.digits.trim_end_matches(',').len()) as i32
    }

    fn is_unscaled(&self) -> bool {
        !self.is_percent && self.thousands() == 0
    }

    /// The width to which whole numbers are padded, as codes like `007` are.
    fn padding(&self) -> usize {
        let is_zeros = self.digits.bytes().all(|byte| byte == b'0');
        if is_zeros { self.digits.len() } else { 0 }
    }

    fn is_bare(&self) -> bool {
        self.is_broken
            || (self.unit.as_deref() == Some("") && self.is_unscaled() && self.padding() < 2)
    }

    fn admits(&self, value: f64) -> bool {
        self.condition.as_ref().is_none_or(|(signs, bound)| {
            (signs.contains('<') && value < *bound)
                || (signs.contains('>') && value > *bound)
                || (signs.contains('=') && value == *bound)
        })
    }

    fn show(&self, stored: Decimal) -> Option<Shown> {
        if self.is_bare() {
            return None;
        }
        let exponent = stored.exponent() + 2 * i32::from(self.is_percent);
        let value = Decimal::new(stored.digits().into(), exponent).ok()?;
        let Self { before, after, .. } = self;
        Some(match self.unit.as_deref() {
            Some("") if self.is_unscaled() && value.exponent() >= 0 && value.digits() >= 0 => {
                Shown::Text(format!("{:0>1$}", value.to_string(), self.padding()))
            }
            Some(unit) => {
                let (value, unit) = in_thousands(value, self.thousands(), unit)?;
                Shown::measure(value, &unit)
            }
            None if self.digits.is_empty() => Shown::Text(before.clone()),
            None => {
                let shown =
                    Decimal::new(value.digits().into(), exponent - 3 * self.thousands()).ok()?;
                Shown::in_words(stored, format!("{before}{shown}{after}"))
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_means_what_its_format_shows() {
        let accounting = r#"_("$"* #,##0.00_);_("$"* \(#,##0.00\);_("$"* "-"??_);_(@_)"#;
        let cases = [
            ("General", 1.25, "1.25"),
            ("0.0", 1.25, "1.25"),
            ("0.00E+00", 1250.0, "1250"),
            ("# ?/?", 1.25, "1.25"),
            ("@", 7.0, "7"),
            ("0%", 0.08, "8 %"),
            (r#"0"%""#, 8.0, "8 %"),
            (r"0.0\ %", 8.0, "800 %"),
            (r#"0 "g""#, 1200.0, "1200 g"),
            (r#"General\ "kg""#, 1.375, "1.375 kg"),
            (
                r"#,##0.00\ [$€-407];[Red]\-#,##0.00\ [$€-407]",
                -5.5,
                "-5.5 €",
            ),
            (r#""$"0"/mo""#, 29.0, "29 USD/mo"),
            (accounting, -3.0, "-3 $"),
            (accounting, 0.0, "0 $"),
            (r#"0.0,"k""#, 1200.0, "1200"),
            ("#,##0,", 749.0, "749"),
            (r#""$"0.0,,"M""#, 1250000.0, "1250000 USD"),
            (r#"0," Tsd.""#, 749.0, "749"),
            (r##""€ "#,##0",-""##, 899.0, "899 €"),
            (r#"[>=1000]0.0," kg";0" g""#, 1200.0, "1.2 kg"),
            (r#"[>=1000]0.0," kg";0" g""#, 900.0, "900 g"),
            (r#"0;-0;"Unlimited""#, 0.0, "Unlimited"),
            (r#""up to "0"#, 900.0, "up to 900"),
            (r#"0"+""#, 16.0, "16+"),
            ("000", 7.0, "007"),
            ("000-0000", 5551234.0, "5551234"),
        ];
        for (code, value, expected) in cases {
            let shown = NumberFormat::new(code).show(Number::Double(value));
            assert_eq!(shown.cell().text(), expected, "{code}");
        }
    }
}
