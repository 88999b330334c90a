//! Numbers as the user wrote them.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

/// Significant digits kept of an attribute's largest value, and of the weights' sum: as many as a
/// double holds exactly.
pub(crate) const PRECISION: i32 = 15;
/// A decimal keeps this many digits: more than any grid uses, so cutting the rest never changes a
/// rounding.
const MAX_DIGITS: u32 = 18;
const DIGITS_END: u64 = 10u64.pow(MAX_DIGITS);
/// Wider than the range of a double.
const MAX_EXPONENT: i32 = 400;
/// Counts of digits and written exponents stop here: far out of range, and far from overflowing
/// when added.
const MAX_COUNT: usize = 1 << 28;
const MAX_WRITTEN_EXPONENT: u64 = 1 << 30;
/// A whole double below this has no shorter spelling than its own digits.
const WHOLE_DOUBLES_END: f64 = 1e15;
/// The greatest power of ten that a double holds exactly.
const MAX_EXACT_POWER: i16 = 22;
/// A number prints without an exponent if it has at most this many digits before the point, or
/// zeros after it.
const PLAIN_DIGITS: i32 = 21;
const PLAIN_ZEROS: i32 = 8;

/// An exact number, `digits × 10^exponent`, or [`UNLIMITED`](Self::UNLIMITED). It compares by
/// value.
#[derive(Clone, Copy, Debug, Default)]
pub struct Decimal {
    digits: i64,
    exponent: i16,
}

/// Why a text or a double cannot become a [`Decimal`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecimalError {
    /// Text, NaN or an infinity.
    #[error("not a finite number")]
    NotANumber,
    /// The power of ten is beyond ±400.
    #[error("out of range: powers of ten go from -400 to 400")]
    OutOfRange,
}

impl Decimal {
    /// Above every number. It is held as `1e1000`, which no constructor or parser gives.
    pub const UNLIMITED: Self = Self {
        digits: 1,
        exponent: 1000,
    };

    /// Whether this is [`UNLIMITED`](Self::UNLIMITED).
    #[inline]
    pub fn is_unlimited(self) -> bool {
        self.exponent == Self::UNLIMITED.exponent
    }

    /// `digits × 10^exponent`, cut to 18 significant digits.
    pub fn new(mut digits: i128, mut exponent: i32) -> Result<Self, DecimalError> {
        while digits.unsigned_abs() >= u128::from(DIGITS_END) {
            digits /= 10;
            exponent = exponent.saturating_add(1);
        }
        if exponent.unsigned_abs() <= MAX_EXPONENT as u32 {
            Ok(Self::from_parts(digits as i64, exponent as i16))
        } else if digits == 0 {
            Ok(Self::default())
        } else {
            Err(DecimalError::OutOfRange)
        }
    }

    /// Like `new`, but strips trailing zeros. The caller must know that the amount is in range.
    pub(crate) fn shortest(mut digits: i128, mut exponent: i32) -> Self {
        while digits != 0 && digits % 10 == 0 {
            digits /= 10;
            exponent += 1;
        }
        Self::new(digits, if digits == 0 { 0 } else { exponent }).unwrap_or_default()
    }

    #[inline]
    pub(crate) fn from_parts(digits: i64, exponent: i16) -> Self {
        Self { digits, exponent }
    }

    /// The shortest decimal that reads back as `value`.
    pub fn from_f64(value: f64) -> Result<Self, DecimalError> {
        if value.abs() < WHOLE_DOUBLES_END && value == (value as i64) as f64 {
            return Ok(Self::from_parts(value as i64, 0));
        }
        format!("{value:e}").parse()
    }

    /// The nearest double.
    pub fn to_f64(self) -> f64 {
        if self.digits.unsigned_abs() < 1 << f64::MANTISSA_DIGITS
            && (-MAX_EXACT_POWER..=0).contains(&self.exponent)
        {
            // Both operands are exact, so the quotient is rounded once.
            return self.digits as f64 / 10u128.pow(self.exponent.unsigned_abs().into()) as f64;
        }
        format!("{}e{}", self.digits, self.exponent)
            .parse()
            .unwrap_or(f64::NAN)
    }

    /// The significant digits, with the sign.
    #[inline]
    pub fn digits(self) -> i64 {
        self.digits
    }

    /// The power of ten that scales [`digits`](Self::digits).
    #[inline]
    pub fn exponent(self) -> i32 {
        self.exponent.into()
    }

    /// The sum, cut to 18 significant digits. `Unlimited` stays `Unlimited`.
    #[doc(hidden)]
    pub fn plus(self, other: Self) -> Result<Self, DecimalError> {
        if self.is_unlimited() || other.is_unlimited() {
            return Ok(Self::UNLIMITED);
        }
        let Some(largest) = self.magnitude().max(other.magnitude()) else {
            return Ok(self);
        };
        // Both terms fit 128 bits at this exponent. Any digits that it drops lie far below those
        // that the result keeps.
        let exponent = self.exponent().min(other.exponent());
        let exponent = exponent.max(largest - 2 * MAX_DIGITS as i32);
        let units = |term: Self| {
            let shift = term.exponent() - exponent;
            match 10i128.checked_pow(shift.unsigned_abs()) {
                Some(scale) if shift >= 0 => i128::from(term.digits) * scale,
                Some(scale) => i128::from(term.digits) / scale,
                None => 0,
            }
        };
        Self::new(units(self) + units(other), exponent)
    }

    /// The product, cut to 18 significant digits. `Unlimited` stays `Unlimited`.
    #[doc(hidden)]
    pub fn times(self, other: Self) -> Result<Self, DecimalError> {
        if self.is_unlimited() || other.is_unlimited() {
            return Ok(Self::UNLIMITED);
        }
        let digits = i128::from(self.digits) * i128::from(other.digits);
        Self::new(digits, self.exponent() + other.exponent())
    }

    /// The nearest number with at most so many significant digits.
    #[doc(hidden)]
    #[must_use]
    pub fn rounded(self, digits: i32) -> Self {
        match self.magnitude().map(|magnitude| magnitude - digits) {
            Some(exponent) if exponent > self.exponent() => {
                Self::shortest(self.round_to(exponent).into(), exponent)
            }
            _ => self,
        }
    }

    /// Reads the plain number (`-12.5`, `3e8`) that starts `text`, and says how many bytes it took.
    #[inline(always)]
    pub fn parse_prefix(text: &[u8]) -> Result<(Self, usize), DecimalError> {
        let negative = text.first() == Some(&b'-');
        let start = usize::from(negative || text.first() == Some(&b'+'));
        let mut digits = 0;
        let mut at = start;
        let mut exponent = take_digits(text, &mut at, &mut digits).dropped;
        let mut marks = 0;
        if text.get(at) == Some(&b'.') {
            at += 1;
            marks = 1;
            exponent -= take_digits(text, &mut at, &mut digits).kept;
        }
        if at == start + marks {
            return Err(DecimalError::NotANumber);
        }
        if let Some(b'e' | b'E') = text.get(at) {
            exponent = exponent.saturating_add(take_exponent(text, &mut at));
        }
        let digits = if negative {
            -(digits as i64)
        } else {
            digits as i64
        };
        if exponent.unsigned_abs() > MAX_EXPONENT as u32 {
            return Ok((Self::new(digits.into(), exponent)?, at));
        }
        Ok((Self::from_parts(digits, exponent as i16), at))
    }

    /// The least `m` with `|self| < 10^m`, unless this is zero.
    pub(crate) fn magnitude(self) -> Option<i32> {
        Some(self.digits.unsigned_abs().checked_ilog10()? as i32 + 1 + self.exponent())
    }

    /// The nearest count of `10^exponent`, halves away from zero. It saturates.
    #[inline]
    pub(crate) fn round_to(self, exponent: i32) -> i64 {
        let shift = self.exponent() - exponent;
        match (10i64.checked_pow(shift.unsigned_abs()), shift >= 0) {
            (Some(scale), true) => self.digits.saturating_mul(scale),
            (None, true) => self.digits.signum() * i64::MAX,
            (Some(scale), false) => (self.digits + self.digits.signum() * (scale / 2)) / scale,
            (None, false) => 0,
        }
    }
}

/// How many digits of a run were kept, and how many did not fit.
struct DigitCounts {
    kept: i32,
    dropped: i32,
}

/// Appends the run of digits at `at` to `digits`, and moves past it.
#[inline(always)]
fn take_digits(text: &[u8], at: &mut usize, digits: &mut u64) -> DigitCounts {
    let start = *at;
    let mut end = start;
    let mut value = *digits;
    while let Some(digit) = digit_at(text, end)
        && value < DIGITS_END / 10
    {
        value = value * 10 + u64::from(digit);
        end += 1;
    }
    let kept_end = end;
    while digit_at(text, end).is_some() {
        end += 1;
    }
    *at = end;
    *digits = value;
    DigitCounts {
        kept: (kept_end - start).min(MAX_COUNT) as i32,
        dropped: (end - kept_end).min(MAX_COUNT) as i32,
    }
}

#[inline(always)]
fn digit_at(text: &[u8], at: usize) -> Option<u8> {
    let digit = text.get(at)?.wrapping_sub(b'0');
    (digit < 10).then_some(digit)
}

/// Takes `e-12` if that is what follows. A bare `e` may start a unit, so it stays.
fn take_exponent(text: &[u8], at: &mut usize) -> i32 {
    let sign = text.get(*at + 1).copied();
    let start = *at + 1 + usize::from(matches!(sign, Some(b'-' | b'+')));
    let mut end = start;
    let mut power = 0;
    take_digits(text, &mut end, &mut power);
    if end > start {
        *at = end;
    }
    let power = power.min(MAX_WRITTEN_EXPONENT) as i32;
    if sign == Some(b'-') { -power } else { power }
}

impl FromStr for Decimal {
    type Err = DecimalError;

    fn from_str(text: &str) -> Result<Self, DecimalError> {
        match Self::parse_prefix(text.as_bytes())? {
            (value, length) if length == text.len() => Ok(value),
            _ => Err(DecimalError::NotANumber),
        }
    }
}

impl From<i32> for Decimal {
    #[inline]
    fn from(value: i32) -> Self {
        Self::from_parts(value.into(), 0)
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        // Scaling up saturates beyond any digits that the other side can hold.
        let common = self.exponent().min(other.exponent());
        self.round_to(common).cmp(&other.round_to(common))
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Decimal {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Decimal {}

/// The shortest plain spelling. Except for `Unlimited`, it is also a JSON number. Equal values
/// print alike.
impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_unlimited() {
            return f.pad("Unlimited");
        }
        let Some(point) = self.magnitude() else {
            return f.pad("0");
        };
        let sign = if self.digits < 0 { "-" } else { "" };
        let digits = self.digits.unsigned_abs().to_string();
        let digits = digits.trim_end_matches('0');
        let text = if !(-PLAIN_ZEROS..=PLAIN_DIGITS).contains(&point) {
            format!("{sign}{digits}e{}", point - digits.len() as i32)
        } else if point <= 0 {
            format!("{sign}0.{}{digits}", "0".repeat(-point as usize))
        } else if point as usize >= digits.len() {
            format!("{sign}{digits:0<0$}", point as usize)
        } else {
            let (whole, fraction) = digits.split_at(point as usize);
            format!("{sign}{whole}.{fraction}")
        };
        f.pad(&text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    #[test]
    fn spellings_of_one_value_print_alike() {
        for (text, shown) in [
            ("1.50", "1.5"),
            ("-0.0", "0"),
            ("+12e2", "1200"),
            (".005", "0.005"),
            ("7.", "7"),
        ] {
            assert_eq!(text.parse::<Decimal>().unwrap().to_string(), shown);
        }
        assert_eq!(
            "12345678901234567890123"
                .parse::<Decimal>()
                .unwrap()
                .to_string(),
            "123456789012345678e5"
        );
    }

    #[test]
    fn sums_and_products_are_exact() {
        let number = |text: &str| text.parse::<Decimal>().unwrap();
        for (first, second, sum, product) in [
            ("0.1", "0.2", "0.3", "0.02"),
            ("19.99", "-0.95", "19.04", "-18.9905"),
            ("0e300", "7e-300", "7e-300", "0"),
            ("1e200", "1e-200", "1e200", "1"),
        ] {
            assert_eq!(number(first).plus(number(second)), Ok(number(sum)));
            assert_eq!(number(first).times(number(second)), Ok(number(product)));
        }
        assert!(number("1e300").times(number("1e300")).is_err());
        assert!(Decimal::UNLIMITED.times(0.into()).unwrap().is_unlimited());
        assert_eq!(number("-10.799999999999999").rounded(15), number("-10.8"));
    }

    #[test]
    fn what_is_no_number_is_refused() {
        for text in [
            "", "-", ".", "1e", "e5", "1.2.3", "NaN", "inf", "0x10", "1 ",
        ] {
            assert_eq!(
                text.parse::<Decimal>(),
                Err(DecimalError::NotANumber),
                "{text}"
            );
        }
        assert_eq!(
            "1e999999999999999999999".parse::<Decimal>(),
            Err(DecimalError::OutOfRange)
        );
        assert_eq!(
            Decimal::from_f64(f64::INFINITY),
            Err(DecimalError::NotANumber)
        );
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn doubles_keep_their_value_and_order(
            a in any::<f64>(),
            b in prop_oneof![any::<f64>(), -9.0..9.0],
        ) {
            let x = Decimal::from_f64(a).unwrap();
            let y = Decimal::from_f64(b).unwrap();
            prop_assert_eq!(y.to_f64(), b);
            prop_assert_eq!(x.to_string().parse::<Decimal>().unwrap(), x);
            prop_assert_eq!(x.partial_cmp(&y), a.partial_cmp(&b));
        }
    }
}
