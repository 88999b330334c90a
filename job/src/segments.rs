//! Breaks a result down by a column of the customers.

use std::collections::HashMap;

use kmac_engine::{Categories, InfluenceSet, Weights};
use kmac_proto::{FieldError, message, v1};

use crate::describe::amount;

/// More than anybody would read, and far fewer than a column of ids has.
const MAX_SEGMENTS: usize = 1000;

pub(crate) struct Segments {
    pub(crate) column: String,
    /// Each segment's name, as it was first spelled.
    names: Vec<String>,
    /// Per customer, their place in `names`.
    pub(crate) numbers: Vec<u32>,
}

impl Segments {
    /// Texts that differ only in case and spacing are one segment.
    pub(crate) fn new(texts: &v1::Texts, customers: usize) -> Result<Self, FieldError> {
        texts.check(customers)?;
        let mut segments = Self {
            column: texts.name.clone(),
            names: Vec::new(),
            numbers: Vec::with_capacity(customers),
        };
        let mut by_key = HashMap::new();
        let mut by_code = vec![None; texts.values.len()];
        for code in (0..customers).map(|row| texts.code(row)) {
            let number = *by_code[code].get_or_insert_with(|| {
                let text = &texts.values[code];
                *by_key.entry(Categories::key(text)).or_insert_with(|| {
                    segments.names.push(text.clone());
                    segments.names.len() as u32 - 1
                })
            });
            if number as usize == MAX_SEGMENTS {
                let message = format!(
                    "the column {:?} has more than {MAX_SEGMENTS} different values; break the \
                     result down by one with fewer",
                    texts.name
                );
                return Err(FieldError::new("", message));
            }
            segments.numbers.push(number);
        }
        Ok(segments)
    }

    /// What the picks with these sets reach of each segment, in order of appearance.
    pub(crate) fn reach(&self, sets: &[InfluenceSet], weights: &Weights) -> Vec<v1::Segment> {
        let sums = |customers: &mut dyn Iterator<Item = u32>| {
            let mut sums = vec![0; self.names.len()];
            for customer in customers {
                sums[self.numbers[customer as usize] as usize] += weights.units(customer);
            }
            Vec::from_iter(sums.into_iter().map(|units| amount(weights, units)))
        };
        let mut reached = InfluenceSet::new();
        let mut by_pick = Vec::new();
        for set in sets {
            reached |= set;
            by_pick.push(sums(&mut set.iter()));
        }
        let totals = sums(&mut (0..self.numbers.len() as u32));
        let reach = sums(&mut reached.iter());
        let mut segments = Vec::new();
        for (number, name) in self.names.iter().enumerate() {
            segments.push(message!(v1::Segment {
                name: name.clone(),
                total_weight: totals[number],
                reach: reach[number],
                influence: by_pick.iter().map(|sums| sums[number]).collect(),
            }));
        }
        segments
    }
}
