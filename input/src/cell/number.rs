//! A number as a binary format stores it.

use std::fmt;

use half::f16;
use kmac_engine::Decimal;

use super::float::Float;

/// This many significant digits tell any two half floats apart.
const HALF_DIGITS: usize = 5;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Number {
    /// `digits / 10^scale`: an integer, or a decimal of fixed scale.
    Scaled {
        digits: i128,
        scale: i16,
    },
    Single(f32),
    Double(f64),
}

impl Number {
    #[inline]
    pub(crate) fn whole(value: impl Into<i128>) -> Self {
        Self::Scaled {
            digits: value.into(),
            scale: 0,
        }
    }

    /// The shortest decimal that reads back as this half float, so that 13.3 stays 13.3.
    pub(crate) fn half(value: f16) -> Self {
        let exact = value.to_f32();
        if exact.fract() == 0.0 {
            return Self::Single(exact);
        }
        let rounded =
            (0..HALF_DIGITS).filter_map(|places| format!("{exact:.places$e}").parse().ok());
        let mut alike = rounded.filter(|&near| f16::from_f32(near) == value);
        Self::Single(alike.next().unwrap_or(exact))
    }

    pub(crate) fn is_nan(self) -> bool {
        match self {
            Self::Scaled { .. } => false,
            Self::Single(value) => value.is_nan(),
            Self::Double(value) => value.is_nan(),
        }
    }

    /// What its printed form would parse to, digit for digit, if it is finite and in range.
    ///
    /// A float stands for the shortest decimal that reads back as it, at its own width.
    #[inline]
    pub(crate) fn to_decimal(self) -> Option<Decimal> {
        let computed = match self {
            Self::Scaled {
                digits,
                scale: scale @ 0..,
            } => Decimal::new(digits, -i32::from(scale)).ok(),
            Self::Scaled { digits, scale } => 10i128
                .checked_pow(scale.unsigned_abs().into())
                .and_then(|power| Decimal::new(digits.checked_mul(power)?, 0).ok()),
            Self::Single(value) => Float::single(value).shortest(),
            Self::Double(value) => Float::double(value).shortest(),
        };
        computed.or_else(|| self.parse_printed())
    }

    /// For the few numbers that are too large or too small for arithmetic in 128 bits.
    #[cold]
    fn parse_printed(self) -> Option<Decimal> {
        self.to_string().parse().ok()
    }
}

/// Plain digits with no exponent, as in CSV. A decimal keeps the zeros of its scale.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Single(value) => write!(f, "{value}"),
            Self::Double(value) => write!(f, "{value}"),
            Self::Scaled { digits, scale } if scale == 0 || (scale < 0 && digits == 0) => {
                write!(f, "{digits}")
            }
            Self::Scaled { digits, scale } => {
                let places = usize::from(scale.unsigned_abs());
                if scale < 0 {
                    return write!(f, "{digits}{}", "0".repeat(places));
                }
                let sign = if digits < 0 { "-" } else { "" };
                let padded = format!("{:01$}", digits.unsigned_abs(), places + 1);
                let (whole, fraction) = padded.split_at(padded.len() - places);
                write!(f, "{sign}{whole}.{fraction}")
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[track_caller]
    fn assert_reads_as_printed(number: Number) {
        let parts = |value: Decimal| (value.digits(), value.exponent());
        assert_eq!(
            number.to_decimal().map(parts),
            number.parse_printed().map(parts),
            "{number:?}"
        );
    }

    #[test]
    fn floats_give_the_digits_that_the_standard_library_prints() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for _ in 0..40_000 {
            let power_of_two = 2f64.powi(rng.random_range(-90..70));
            let typed = f64::from(rng.random::<i32>()) / 10f64.powi(rng.random_range(0..12));
            // Few fraction bits put a value halfway between two shortest decimals.
            let halfway = (rng.random::<u64>() >> rng.random_range(11..44)) as f64 / 16.0;
            let values = [
                f64::from_bits(rng.random()),
                rng.random::<f64>() * power_of_two,
                power_of_two,
                typed,
                halfway,
            ];
            for value in values {
                assert_reads_as_printed(Number::Double(value));
                assert_reads_as_printed(Number::Single(value as f32));
            }
        }
        for value in [0.0, -0.0, 5e-324, f64::MAX, f64::INFINITY, f64::NAN] {
            assert_reads_as_printed(Number::Double(value));
        }
    }

    #[test]
    fn a_half_float_is_the_shortest_decimal_that_reads_back_as_it() {
        for typed in ["13.3", "1.2", "0.1", "15.6", "2300"] {
            let stored = f16::from_f32(typed.parse().unwrap());
            assert_eq!(Number::half(stored).to_string(), typed);
        }
        for stored in (0..0x7c00).step_by(7).map(f16::from_bits) {
            let read = Number::half(stored).to_string().parse().unwrap();
            assert_eq!(f16::from_f32(read), stored);
        }
    }

    #[test]
    fn decimals_print_with_their_scale() {
        let cases = [
            (129_950, 2, "1299.50"),
            (-5, 3, "-0.005"),
            (0, 2, "0.00"),
            (12, -2, "1200"),
            (0, -2, "0"),
            (i128::MIN, 20, "-1701411834604692317.31687303715884105728"),
        ];
        for (digits, scale, printed) in cases {
            let number = Number::Scaled { digits, scale };
            assert_eq!(number.to_string(), printed);
            assert_reads_as_printed(number);
        }
    }
}
