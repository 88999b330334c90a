//! Undoes the widening of 32-bit floats (singles) to doubles, which turns 13.3 into
//! 13.300000190734863.
//!
//! Numbers are compared as exact decimals, so the widened value would not tie with a 13.3 in
//! another file. A column is rewritten only if every long fraction in it is a widened single, which
//! is unlikely to happen by chance. The caller adds a note.

use kmac_engine::{Column, Decimal};

use super::column::{LONG_DIGITS, Numbers};
use crate::cell::Number;

/// A single float keeps any decimal of up to about seven digits.
const SINGLE_DIGITS: i64 = 10_000_000;

/// Rewrites the column if every long fraction in it is a widened single float, and returns the
/// first such value and what it became.
pub(crate) fn narrow_singles(numbers: &mut Numbers) -> Option<(Decimal, Decimal)> {
    if !numbers.has_long_values {
        return None;
    }
    let mut first = None;
    let mut narrowed = Column::default();
    for value in numbers.values.iter() {
        let is_long = value.digits().abs() >= LONG_DIGITS && value.to_f64().fract() != 0.0;
        let short = if is_long && !value.is_unlimited() {
            as_single(value)?
        } else {
            value
        };
        if short != value {
            first.get_or_insert((value, short));
        }
        narrowed.push(short);
    }
    first.inspect(|_| numbers.values = narrowed)
}

/// The short decimal that was stored as a single and then printed as `value`, if there is one. The
/// single must match `value` to the last digit that `value` has.
fn as_single(value: Decimal) -> Option<Decimal> {
    let double = value.to_f64();
    let single = double as f32;
    let short = Number::Single(single).to_decimal()?;
    let last_place = 10f64
        .powi(value.exponent())
        .max(double.abs() * f64::EPSILON);
    let is_widened = (f64::from(single) - double).abs() <= last_place / 2.0;
    (short == value || (is_widened && short.digits().abs() < SINGLE_DIGITS)).then_some(short)
}
