//! Reads an amount that an option gives, such as `1.5 cm` or `$600`.

use kmac_engine::Decimal;

use super::cell::read_text;
use super::digits::{Evidence, thousands};
use super::groups::UnitRules;
use super::written::Written;
use crate::error::{Problem, Quoted};
use crate::options::{DecimalMark, ReadOptions};

enum Fault {
    NoNumber,
    /// It is ambiguous, as `1,200` is.
    ReadsBothWays,
    /// It has a unit, and the column has none.
    HasUnit,
    OtherUnit,
}

/// Converts an option's amount to a plain number in a column's `unit`. The error tells the user
/// what to write instead.
#[doc(hidden)]
pub fn read_amount(text: &str, unit: &str, options: &ReadOptions) -> Result<Decimal, String> {
    let rules = UnitRules {
        bytes: options.byte_base,
        ..UnitRules::default()
    };
    convert(text, unit, &rules, options.decimal_mark).map_err(|fault| match fault {
        Fault::NoNumber => "give a number, as in 1234.5".to_owned(),
        Fault::ReadsBothWays => {
            "it reads as a fraction or as thousands, so write it as in 1234.5".to_owned()
        }
        Fault::HasUnit => "the column has no unit, so leave it out here".to_owned(),
        Fault::OtherUnit => format!("give it in {}", unit.escape_debug()),
    })
}

/// The distance that `--within` gives, in the attribute's `unit`.
pub(crate) fn read_distance(
    text: &str,
    unit: &str,
    rules: &UnitRules,
    decimal_mark: Option<DecimalMark>,
) -> Result<Decimal, Problem> {
    let refuse = |reason: &str| Problem::bad_distance(Quoted::new(text), reason.to_owned());
    match convert(text, unit, rules, decimal_mark) {
        Ok(distance) if distance.digits() >= 0 => Ok(distance),
        Ok(_) | Err(Fault::NoNumber) => Err(refuse("give a number of 0 or more")),
        Err(Fault::ReadsBothWays) => Err(Problem::ambiguous_mark(Quoted::new(text))),
        Err(Fault::HasUnit) => Err(Problem::distance_with_unit(Quoted::new(text))),
        Err(Fault::OtherUnit) => Err(refuse(&format!("give it in {}", unit.escape_debug()))),
    }
}

fn convert(
    text: &str,
    unit: &str,
    rules: &UnitRules,
    mark: Option<DecimalMark>,
) -> Result<Decimal, Fault> {
    let reading = read_text(text.trim()).ok_or(Fault::NoNumber)?;
    let own = Written::new(&reading.unit);
    let value = match (reading.evidence, mark) {
        (Evidence::Either(written), Some(mark)) if written != mark => thousands(reading.value),
        (Evidence::Either(DecimalMark::Comma), None) if own.has_point_currency() => {
            thousands(reading.value)
        }
        (Evidence::Either(_), None) => return Err(Fault::ReadsBothWays),
        _ => reading.value,
    };
    let written = match (&*reading.unit, &rules.bare) {
        ("", Some(bare)) if !unit.is_empty() => bare,
        ("", _) => return Ok(value),
        (written, _) => written,
    };
    let [written, target] = [written, unit].map(|text| Written::new(text).with_bytes(rules.bytes));
    let fits = match (&written.unit, &target.unit) {
        (Some(own), Some(target)) => own.converts_to(target),
        // Columns of money seldom state their currency.
        (Some(own), None) if !own.is_currency() => return Err(Fault::HasUnit),
        _ => true,
    };
    let fits = fits && written.period.is_none_or(|own| Some(own) == target.period);
    written
        .convert(value, &target)
        .filter(|_| fits)
        .ok_or(Fault::OtherUnit)
}
