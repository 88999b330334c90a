//! Reads the distance that `--within` gives.

use kmac_engine::Decimal;

use super::cell::read_text;
use super::digits::Evidence;
use super::marks::thousands;
use super::units::Unit;
use crate::error::{Problem, Quoted};
use crate::options::DecimalMark;

/// The distance in the attribute's `unit`. `bare` is the unit of numbers that state none.
pub(crate) fn read_distance(
    text: &str,
    unit: &str,
    bare: Option<&str>,
    decimal_mark: Option<DecimalMark>,
) -> Result<Decimal, Problem> {
    let refuse = |reason: &str| Problem::BadDistance {
        text: Quoted::new(text),
        reason: reason.to_owned(),
    };
    let reading = read_text(text.trim()).filter(|reading| reading.value.digits() >= 0);
    let reading = reading.ok_or_else(|| refuse("give a number of 0 or more"))?;
    let value = match (reading.evidence, decimal_mark) {
        (Evidence::Either(_), None) => return Err(Problem::AmbiguousMark(Quoted::new(text))),
        (Evidence::Either(written), Some(mark)) if written != mark => thousands(reading.value),
        _ => reading.value,
    };
    let written = match (reading.unit, bare) {
        ("", Some(bare)) if !unit.is_empty() => Unit::new(bare),
        ("", _) => return Ok(value),
        (written, _) => Unit::new(written),
    };
    if unit.is_empty() {
        return Err(refuse(
            "the column has no unit, so leave it out here, or name the column's with --unit",
        ));
    }
    let target = Unit::new(unit);
    let converted = written
        .converts_to(&target)
        .then(|| written.convert(value, &target));
    converted
        .flatten()
        .ok_or_else(|| refuse(&format!("give it in {}", unit.escape_debug())))
}
