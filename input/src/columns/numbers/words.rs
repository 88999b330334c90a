//! Parses the words that may stand in a column of numbers: `Unlimited`, yes/no, or a wish.

use kmac_engine::Decimal;

use super::cell::{Reading, is_number, is_unit, read_text};
use super::units::currency;
use super::written::Written;
use crate::cell::Cell;
use crate::columns::phrase::{Form, Phrase, is_among, read_phrase, tidy};

const UNLIMITED: [&str; 9] = [
    "unlimited",
    "no limit",
    "inf",
    "+inf",
    "infinity",
    "+infinity",
    "infinite",
    "∞",
    "+∞",
];

pub(super) enum Words<'a> {
    Unlimited,
    Truth(bool),
    Wish(Phrase<Reading<'a>>),
}

/// Whether a cell is a number, `Unlimited` or a wish, and so is data rather than a column's name.
pub(crate) fn is_value(cell: Cell) -> bool {
    is_number(cell)
        || matches!(
            read_words(&tidy(&cell.text())),
            Some(Words::Unlimited | Words::Wish(_))
        )
}

/// `text` must have been through [`tidy`].
pub(super) fn read_words(text: &str) -> Option<Words<'_>> {
    if is_among(text, &UNLIMITED) {
        Some(Words::Unlimited)
    } else if is_among(text, &["yes", "true"]) {
        Some(Words::Truth(true))
    } else if is_among(text, &["no", "false"]) {
        Some(Words::Truth(false))
    } else {
        let phrase = read_phrase(text, read_value).or_else(|| read_inner_plus(text))?;
        Some(Words::Wish(complete_range(phrase)))
    }
}

fn read_value(text: &str) -> Option<Reading<'_>> {
    read_text(text)
        .or_else(|| is_among(text, &UNLIMITED).then(|| Reading::plain(Decimal::UNLIMITED)))
}

/// Parses a need whose plus sign comes before its unit, such as `16+ GB`.
fn read_inner_plus(text: &str) -> Option<Phrase<Reading<'_>>> {
    let (number, unit) = text.split_once('+')?;
    let mut reading = read_text(number.trim_end()).filter(|reading| reading.unit.is_empty())?;
    reading.unit = unit.trim_start().into();
    is_unit(&reading.unit).then_some(Phrase::Limit(Form::AtLeast, reading))
}

/// Gives both ends of a range the unit that one end states, as in `1-1,5 kg`. A range whose upper
/// end is `Unlimited` becomes "at least" its lower end.
fn complete_range(phrase: Phrase<Reading>) -> Phrase<Reading> {
    let Phrase::Range(mut low, mut high) = phrase else {
        return phrase;
    };
    if high.value.is_unlimited() {
        return Phrase::Limit(Form::AtLeast, low);
    }
    // A multiplier is shared only if the digits ascend and stay below 1,000. So the `k` of `1-2k`
    // applies to both ends, but that of `800-1.2k` or `1k-1500` does not.
    let are_alike = low.value <= high.value && high.value < 1000.into();
    let lend = |unit: &str| {
        let mut written = Written::new(unit);
        if !are_alike && std::mem::take(&mut written.power) != 0 {
            return written.to_string();
        }
        unit.to_owned()
    };
    if low.unit.is_empty() && !high.unit.is_empty() {
        low.unit = lend(&high.unit).into();
    } else if high.unit.is_empty() && !low.unit.is_empty() {
        high.unit = lend(&low.unit).into();
    } else if are_alike && currency(&low.unit).is_some() {
        // As in `$1-2k`.
        let joined = Written::of_money(&low.unit, &high.unit).map(|unit| unit.to_string());
        low.unit = joined.map_or(low.unit, Into::into);
    }
    Phrase::Range(low, high)
}
