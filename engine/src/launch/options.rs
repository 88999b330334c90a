//! One customer's *options*: the distinct distance vectors of the acceptable items that nothing
//! beats.
//!
//! The customer's weight is split evenly among the options. An option's *worth* is what one of its
//! buyers earns us, and the customer's *value* is the mean worth. For example, let one option be a
//! rival's alone, and let a second be shared by a rival and our product with a margin of 12. Their
//! worths are 0 and 6, so the value is 3.

use std::cmp::Ordering;

use super::margins::Margins;
use crate::market::{FineMarket, Wants};
use crate::search::Outcome;

/// The items at one option.
#[derive(Clone, Copy, Default)]
pub(super) struct Holders {
    pub(super) rivals: u32,
    pub(super) ours: u32,
    /// The sum of the margins of ours.
    margins: i64,
}

impl Holders {
    /// Each of our items here gets `1 / ways` of the option's buyers. Each rival takes one part,
    /// and all of ours together take one, which they split evenly.
    #[inline]
    pub(super) fn ways(self) -> i64 {
        i64::from(self.ours) * (i64::from(self.rivals) + 1)
    }

    /// What a buyer of the option is worth to us.
    #[inline]
    fn worth(self) -> i64 {
        self.margins.checked_div(self.ways()).unwrap_or(0)
    }

    #[inline]
    fn with_ours(self, margin: i64) -> Self {
        self.with_copies(margin, 1)
    }

    #[inline]
    fn with_copies(self, margin: i64, copies: usize) -> Self {
        Self {
            ours: self.ours + copies as u32,
            margins: self.margins + margin * copies as i64,
            ..self
        }
    }

    /// The most that the option can be worth after it is joined by 1 to `picks` picks, each with at
    /// most this margin.
    #[inline]
    pub(super) fn most_worth(self, margin: i64, picks: usize) -> i64 {
        let with_all = self.with_copies(margin, picks).worth();
        with_all.max(self.with_ours(margin).worth())
    }
}

#[derive(Clone, Default)]
pub(super) struct Options {
    /// Per option, its distance in every attribute, in fine steps.
    pub(super) distances: Vec<i64>,
    pub(super) holders: Vec<Holders>,
    pub(super) worths: Vec<i64>,
    /// The sum of `worths`.
    worth: i64,
}

impl Options {
    pub(super) fn len(&self) -> usize {
        self.holders.len()
    }

    /// Loads the options before the launch from a skyline, in which products that tie must be
    /// adjacent.
    pub(super) fn load(
        &mut self,
        market: &FineMarket,
        wants: &Wants,
        skyline: &[u32],
        margins: &Margins,
    ) {
        let dims = market.dims();
        self.distances.clear();
        self.holders.clear();
        for &row in skyline {
            let start = self.distances.len();
            self.distances.extend(distances(wants, market.product(row)));
            if start > 0 && self.distances[start - dims..start] == self.distances[start..] {
                self.distances.truncate(start);
            } else {
                self.holders.push(Holders::default());
            }
            let last = self.holders.len() - 1;
            match margins.of_product(row) {
                Some(margin) => self.holders[last] = self.holders[last].with_ours(margin),
                None => self.holders[last].rivals += 1,
            }
        }
        self.sum_up();
    }

    fn sum_up(&mut self) {
        self.worths.clear();
        self.worths
            .extend(self.holders.iter().map(|holders| holders.worth()));
        self.worth = self.worths.iter().sum();
    }

    /// Copies other options, without allocating.
    pub(super) fn copy_from(&mut self, other: &Self) {
        self.distances.clone_from(&other.distances);
        self.holders.clone_from(&other.holders);
        self.worths.clone_from(&other.worths);
        self.worth = other.worth;
    }

    /// What a unit of the customer's weight is worth to us.
    #[inline]
    pub(super) fn value(&self) -> i64 {
        self.worth / self.len().max(1) as i64
    }

    /// The value once a candidate with this outcome and margin is on the market too.
    #[inline]
    pub(super) fn value_with(&self, outcome: Outcome, margin: i64) -> i64 {
        match outcome {
            Outcome::Joins(option) => {
                let joined = self.holders[option].with_ours(margin).worth();
                (self.worth - self.worths[option] + joined) / self.len() as i64
            }
            Outcome::Beats { count, worth } => {
                (self.worth - worth + margin) / (self.len() as i64 + 1 - i64::from(count))
            }
        }
    }

    /// How an item would change the options, or `None` if it does not reach the customer. Calls
    /// `beaten` with each option that the item beats.
    #[inline]
    pub(super) fn judge(
        &self,
        wants: &Wants,
        item: &[i64],
        beaten: impl FnMut(usize),
    ) -> Option<Outcome> {
        let is_accepted = wants.accepts(item.iter().copied());
        is_accepted.then(|| self.judge_accepted(wants, item, beaten))?
    }

    /// The same for an item that the customer is known to accept.
    #[inline]
    pub(super) fn judge_accepted(
        &self,
        wants: &Wants,
        item: &[i64],
        mut beaten: impl FnMut(usize),
    ) -> Option<Outcome> {
        let mut count = 0;
        let mut worth = 0;
        // No option beats another, so an item that beats one is neither beaten nor tied.
        for (option, other) in self.distances.chunks(item.len()).enumerate() {
            match compare(distances(wants, item.iter().copied()), other) {
                Some(Ordering::Greater) => return None,
                Some(Ordering::Equal) => return Some(Outcome::Joins(option)),
                Some(Ordering::Less) => {
                    count += 1;
                    worth += self.worths[option];
                    beaten(option);
                }
                None => {}
            }
        }
        Some(Outcome::Beats { count, worth })
    }

    /// Puts a pick on the market. Returns whether it reaches the customer.
    pub(super) fn add(&mut self, wants: &Wants, item: &[i64], margin: i64) -> bool {
        let mut beaten = Vec::new();
        match self.judge(wants, item, |option| beaten.push(option)) {
            None => return false,
            Some(Outcome::Joins(option)) => {
                self.holders[option] = self.holders[option].with_ours(margin);
            }
            Some(Outcome::Beats { .. }) => {
                for &option in beaten.iter().rev() {
                    self.holders.swap_remove(option);
                    let last = self.distances.len() - item.len();
                    self.distances.copy_within(last.., option * item.len());
                    self.distances.truncate(last);
                }
                self.holders.push(Holders::default().with_ours(margin));
                self.distances
                    .extend(distances(wants, item.iter().copied()));
            }
        }
        self.sum_up();
        true
    }

    /// The holders of the option at these distances, if there is one.
    pub(super) fn at(&self, distances: &[i64]) -> Option<Holders> {
        let mut options = self.distances.chunks(distances.len());
        Some(self.holders[options.position(|other| other == distances)?])
    }

    pub(super) fn bytes(&self) -> usize {
        let per_option = size_of::<Holders>() + size_of::<i64>();
        size_of_val(self.distances.as_slice()) + per_option * self.len()
    }
}

#[inline]
pub(super) fn distances(
    wants: &Wants,
    item: impl Iterator<Item = i64>,
) -> impl Iterator<Item = i64> {
    let values = wants.0.iter().zip(item);
    values.map(|(want, value)| want.distance(value))
}

/// Compares two distance vectors by dominance. `Less` means that the first beats the second.
#[inline]
fn compare(first: impl Iterator<Item = i64>, second: &[i64]) -> Option<Ordering> {
    let mut is_closer = false;
    let mut is_further = false;
    for (own, &other) in first.zip(second) {
        is_closer |= own < other;
        is_further |= own > other;
    }
    match (is_closer, is_further) {
        (true, true) => None,
        (true, false) => Some(Ordering::Less),
        (false, true) => Some(Ordering::Greater),
        (false, false) => Some(Ordering::Equal),
    }
}
