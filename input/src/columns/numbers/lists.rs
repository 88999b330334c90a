//! Detects cells that parse as one number but are really several.
//!
//! A survey question with several answers gives `8,16`, which looks like a decimal comma, or
//! `128,256,512`, which looks like thousands. `first_list` and `grouped_list` find these, and the
//! column is refused. A column mostly of pairs such as `1920,1080` is found by `are_pairs`, and is
//! treated as text.

use std::collections::{BTreeSet, HashSet};

use kmac_engine::Decimal;

use super::column::Numbers;
use super::written::Written;
use crate::error::Example;
use crate::options::DecimalMark::{self, Comma};

/// The least value of both parts of a pair, such as the screen resolution `1920,1080`.
const PAIR_PART: u64 = 100;
/// In a file without decimal points, a list's second part must be at least this. So `1,5` is still
/// one and a half, even if 1 and 5 are both answers.
const LEAST_SECOND_ANSWER: u64 = 10;

/// A column with more distinct values than this did not come from a multiple-choice question.
const MOST_CHOICES: usize = 30;

/// What the rest of a file says of its commas.
#[derive(Clone, Copy)]
pub(crate) struct Commas {
    /// The mark that the user gave.
    pub(super) option: Option<DecimalMark>,
    /// Whether semicolons separate the cells, as is usual in locales with a decimal comma.
    pub(super) has_semicolons: bool,
    /// Some column has fractions after a point, or stored as numbers.
    pub(super) has_points: bool,
    /// How many columns have a cell that appears to prove a decimal comma.
    pub(super) columns: usize,
}

/// A column reread with its commas as separators: `8,16` is the pair (8, 16), and `8` a single.
struct Split {
    pairs: Vec<(u64, u64)>,
    singles: Vec<u64>,
}

impl Split {
    /// Returns `None` where commas cannot be separators: `--decimal` explains them, the file has
    /// semicolons and no decimal points, or the values are money or percentages.
    fn of(numbers: &Numbers, commas: Commas) -> Option<Self> {
        let is_amount = |text: &str| text == "%" || Written::new(text).is_currency();
        if first_comma(numbers).is_none()
            || commas
                .option
                .is_some_and(|mark| mark == Comma || !numbers.proves(Comma))
            || (commas.has_semicolons && !commas.has_points)
            || numbers.units.iter().any(|unit| is_amount(&unit.text))
        {
            return None;
        }
        let mut split = Self {
            pairs: Vec::new(),
            singles: Vec::new(),
        };
        for value in numbers.values.iter() {
            let digits = u64::try_from(value.digits()).ok()?;
            if value.exponent() >= 0 {
                split.singles.push(digits);
                continue;
            }
            let scale = 10u64.checked_pow(value.exponent().unsigned_abs())?;
            // A second part with a leading zero, as in `8,05`, can only be a fraction.
            if digits % scale < scale / 10 {
                return None;
            }
            split.pairs.push((digits / scale, digits % scale));
        }
        (!split.pairs.is_empty()).then_some(split)
    }

    fn are_pairs(&self, numbers: &Numbers, commas: Commas) -> bool {
        let is_pair = |&(first, second): &(u64, u64)| first.min(second) >= PAIR_PART;
        numbers.proves(Comma)
            && (commas.has_points || commas.columns <= 1)
            && self.pairs.iter().all(is_pair)
    }

    /// Whether both parts of every pair also occur alone in the column, and every second part is at
    /// least `least`.
    fn are_answers(&self, least: u64) -> bool {
        let answers: HashSet<_> = self.singles.iter().collect();
        self.pairs.iter().all(|(first, second)| {
            *second >= least && answers.contains(first) && answers.contains(second)
        })
    }
}

fn first_comma(numbers: &Numbers) -> Option<&Example> {
    let proof = numbers.proofs[Comma as usize].as_ref();
    proof.or(numbers.ambiguous[Comma as usize].examples.first())
}

/// Whether most of the column is pairs such as `1920,1080`, so that it is not a column of numbers.
pub(crate) fn are_pairs(numbers: &Numbers, commas: Commas) -> bool {
    Split::of(numbers, commas).is_some_and(|split| {
        split.pairs.len() > split.singles.len() && split.are_pairs(numbers, commas)
    })
}

/// A cell with a comma, if the column's commas probably separate numbers. Any of these suffices:
///
/// - The file uses decimal points and no semicolons, and the cells with commas are a minority or
///   all ascend, as `8,16` does.
/// - All the cells with commas are pairs such as `1920,1080`.
/// - Every part is also an answer by itself, as when `8,16` stands beside `8` and `16`.
pub(super) fn first_list(numbers: &Numbers, commas: Commas) -> Option<&Example> {
    let split = Split::of(numbers, commas)?;
    let ascend = || split.pairs.iter().all(|(first, second)| first < second);
    let is_out_of_place = commas.has_points
        && !commas.has_semicolons
        && numbers.proves(Comma)
        && (split.pairs.len() < split.singles.len() || ascend());
    let least = if commas.has_points {
        0
    } else {
        LEAST_SECOND_ANSWER
    };
    let is_list = is_out_of_place || split.are_pairs(numbers, commas) || split.are_answers(least);
    first_comma(numbers).filter(|_| is_list)
}

/// A cell that parses as thousands but is probably a list, such as `128,256,512`, whatever the mark
/// between its groups. At least half of the groups, and at least two, must be values in those of
/// the attribute's `columns` that have few distinct values.
pub(crate) fn grouped_list<'a>(
    numbers: &Numbers,
    columns: impl IntoIterator<Item = &'a Numbers>,
    commas: Commas,
) -> Option<Example> {
    let (_, cell) = numbers.longest_grouped.as_ref()?;
    let parts = cell.text.text().split(|c: char| !c.is_ascii_digit());
    let groups = Vec::from_iter(parts.filter(|part| !part.is_empty()));
    let is_group = |part: &&str| part.len() >= 3 && !part.starts_with('0');
    // With two groups, the one mark could be a decimal mark. If `--decimal` is given, it decides.
    let least_groups = if commas.option.is_some() { 3 } else { 2 };
    if groups.len() < least_groups || !groups[1..].iter().all(is_group) {
        return None;
    }
    let answers = BTreeSet::from_iter(columns.into_iter().filter_map(choices).flatten());
    let is_answer = |part: &&&str| part.parse().is_ok_and(|value| answers.contains(&value));
    // One match may be chance, as with `1,299` beside `299`.
    let least = groups.len().div_ceil(2).max(2);
    (groups.iter().filter(is_answer).count() >= least).then(|| cell.clone())
}

/// A column's different values, if they are few.
fn choices(numbers: &Numbers) -> Option<BTreeSet<Decimal>> {
    let mut choices = BTreeSet::new();
    for value in numbers.values.iter() {
        if choices.insert(value) && choices.len() > MOST_CHOICES {
            return None;
        }
    }
    Some(choices)
}
