//! One attribute's categories as integers.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::wants::Want;
use crate::data::{Categories, Integers};

/// The categories that products have or customers name, numbered in the order of their keys, and
/// what each customer accepts.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Names {
    keys: Vec<String>,
    /// Each category's first spelling. The products' spelling takes precedence.
    spellings: Vec<String>,
    /// Per distinct answer, the accepted categories in half steps, ascending. An empty list accepts
    /// any.
    answers: Vec<Vec<i64>>,
    /// Per customer, their place in `answers`.
    answer_of: Vec<u32>,
}

impl Names {
    /// Numbers the categories, and also returns the number of each product's category.
    pub(super) fn fit(products: &Categories, customers: Categories) -> (Self, Integers) {
        let mut spellings = BTreeMap::new();
        for text in products.texts.iter().chain(&customers.texts) {
            for name in names_in(text) {
                spellings
                    .entry(Categories::key(name))
                    .or_insert_with(|| name.to_owned());
            }
        }
        let mut names = Self {
            keys: spellings.keys().cloned().collect(),
            spellings: spellings.into_values().collect(),
            answers: Vec::new(),
            answer_of: customers.codes,
        };
        for text in &customers.texts {
            let mut accepted: Vec<_> = names_in(text).map(|name| 2 * names.number(name)).collect();
            accepted.sort_unstable();
            accepted.dedup();
            names.answers.push(accepted);
        }
        let numbers = names.numbers(products);
        let values = products.codes.iter().map(|&code| numbers[code as usize]);
        (names, values.collect())
    }

    /// The same categories, for some of the customers.
    pub(super) fn select(&self, rows: &[u32]) -> Self {
        let answer = |&row: &u32| self.answer_of[row as usize];
        Self {
            keys: self.keys.clone(),
            spellings: self.spellings.clone(),
            answers: self.answers.clone(),
            answer_of: rows.iter().map(answer).collect(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.keys.len()
    }

    /// All names that the market does not know share the number after its last.
    fn number(&self, name: &str) -> i64 {
        let known = self.keys.binary_search(&Categories::key(name));
        known.unwrap_or(self.len()) as i64
    }

    /// The number of each of a column's distinct texts.
    pub(super) fn numbers(&self, column: &Categories) -> Vec<i64> {
        column.texts.iter().map(|name| self.number(name)).collect()
    }

    pub(super) fn spelling(&self, number: i64) -> &str {
        &self.spellings[number as usize]
    }

    /// The numbers of the categories that a customer names.
    pub(super) fn named_by(&self, customer: usize) -> impl Iterator<Item = i64> {
        let accepted = &self.answers[self.answer_of[customer] as usize];
        accepted.iter().map(|half_steps| half_steps / 2)
    }

    #[inline]
    pub(super) fn want(&self, customer: usize) -> Want<'_> {
        let accepted = self.answers[self.answer_of[customer] as usize].as_slice();
        let (Some(&low), Some(&high)) = (accepted.first(), accepted.last()) else {
            return Want::ANY;
        };
        let has_holes = (high - low) / 2 >= accepted.len() as i64;
        Want {
            ideal: None,
            low,
            high,
            among: if has_holes { accepted } else { &[] },
        }
    }

    pub(super) fn bytes(&self) -> usize {
        let texts = self.keys.iter().chain(&self.spellings);
        let answers = self.answers.iter().map(|all| size_of_val(all.as_slice()));
        texts.map(String::len).sum::<usize>()
            + answers.sum::<usize>()
            + size_of_val(self.answer_of.as_slice())
    }
}

fn names_in(text: &str) -> impl Iterator<Item = &str> {
    let names = text.split(Categories::SEPARATOR).map(str::trim);
    names.filter(|name| !name.is_empty())
}
