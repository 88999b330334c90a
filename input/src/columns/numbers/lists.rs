//! Tells lists such as `8,16` and pairs such as `1920,1080` from decimal commas, and
//! `128,256,512` from thousands.

use std::collections::{BTreeSet, HashSet};

use kmac_engine::Decimal;

use super::column::Numbers;
use super::written::Written;
use crate::error::Example;
use crate::options::DecimalMark::{self, Comma};

/// Both parts of a pair are at least this, as those of a resolution are.
const PAIR_PART: u64 = 100;
/// In a file without points, `1,5` beside 1 and 5 is still one and a half.
const LEAST_SECOND_ANSWER: u64 = 10;

/// A question with more different answers than this offered no list to choose from.
const MOST_CHOICES: usize = 30;

/// What the rest of a file says of its commas.
#[derive(Clone, Copy)]
pub(crate) struct Commas {
    /// The mark that the user gave.
    pub(super) option: Option<DecimalMark>,
    /// Semicolons separate cells where commas mark fractions.
    pub(super) has_semicolons: bool,
    /// Some column has fractions after a point, or stored as numbers.
    pub(super) has_points: bool,
    /// How many columns have what reads as a decimal comma.
    pub(super) columns: usize,
}

/// A column's cells, if each with a comma could be two whole numbers.
struct Split {
    pairs: Vec<(u64, u64)>,
    singles: Vec<u64>,
}

impl Split {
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
            // No number starts with 0.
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

    /// Whether the parts of each are answers that others gave alone.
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

/// Whether the column is mostly of the likes of `1920,1080`, and so no column of numbers.
pub(crate) fn are_pairs(numbers: &Numbers, commas: Commas) -> bool {
    Split::of(numbers, commas).is_some_and(|split| {
        split.pairs.len() > split.singles.len() && split.are_pairs(numbers, commas)
    })
}

/// The first cell with a comma, if the column's commas likely separate numbers.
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

/// A cell that reads as thousands, though at least half of its groups are whole answers in some
/// of the attribute's `columns`.
pub(crate) fn grouped_list<'a>(
    numbers: &Numbers,
    columns: impl IntoIterator<Item = &'a Numbers>,
    commas: Commas,
) -> Option<Example> {
    let (_, cell) = numbers.longest_grouped.as_ref()?;
    let parts = cell.text.text().split(|c: char| !c.is_ascii_digit());
    let groups = Vec::from_iter(parts.filter(|part| !part.is_empty()));
    let is_group = |part: &&str| part.len() >= 3 && !part.starts_with('0');
    // One mark may start a fraction, and `--decimal` says whether it does.
    let least_groups = if commas.option.is_some() { 3 } else { 2 };
    if groups.len() < least_groups || !groups[1..].iter().all(is_group) {
        return None;
    }
    let answers = BTreeSet::from_iter(columns.into_iter().filter_map(choices).flatten());
    let is_answer = |part: &&&str| part.parse().is_ok_and(|value| answers.contains(&value));
    // Of two groups, as in 1,299 beside 299, one is an answer by chance.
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
