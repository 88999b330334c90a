//! Reads the distance that `--within` gives.

use kmac_engine::Decimal;

use super::cell::read_text;
use super::digits::{Evidence, thousands};
use super::groups::UnitRules;
use super::written::Written;
use crate::error::{Problem, Quoted};
use crate::options::DecimalMark;

/// The distance in the attribute's `unit`.
pub(crate) fn read_distance(
    text: &str,
    unit: &str,
    rules: &UnitRules,
    decimal_mark: Option<DecimalMark>,
) -> Result<Decimal, Problem> {
    let refuse = |reason: &str| Problem::bad_distance(Quoted::new(text), reason.to_owned());
    let reading = read_text(text.trim()).filter(|reading| reading.value.digits() >= 0);
    let reading = reading.ok_or_else(|| refuse("give a number of 0 or more"))?;
    let value = match (reading.evidence, decimal_mark) {
        (Evidence::Either(_), None) => return Err(Problem::ambiguous_mark(Quoted::new(text))),
        (Evidence::Either(written), Some(mark)) if written != mark => thousands(reading.value),
        _ => reading.value,
    };
    let written = match (&*reading.unit, &rules.bare) {
        ("", Some(bare)) if !unit.is_empty() => bare,
        ("", _) => return Ok(value),
        (written, _) => written,
    };
    let [written, target] = [written, unit].map(|text| Written::new(text).with_bytes(rules.bytes));
    let fits = match (&written.unit, &target.unit) {
        (None, _) => true,
        (Some(own), Some(target)) => own.converts_to(target),
        (Some(_), None) => return Err(Problem::distance_with_unit(Quoted::new(text))),
    };
    let fits = fits && written.period.is_none_or(|own| Some(own) == target.period);
    let converted = written.convert(value, &target).filter(|_| fits);
    converted.ok_or_else(|| refuse(&format!("give it in {}", unit.escape_debug())))
}
