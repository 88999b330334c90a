//! Rules on which candidates may be picked together.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::goal::SelectError;
use crate::data::{Column, Decimal, PRECISION};

/// A cost counts for at most this many units, which is over any budget and far from overflowing.
const MAX_COST: u64 = 10u64.pow(PRECISION as u32 + 2);

/// A budget for the picks' costs, groups that may each have one pick, both, or neither.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Constraints {
    /// By row, in units of `10^exponent`.
    costs: Option<Arc<[u64]>>,
    budget: u64,
    exponent: i32,
    /// The costs as they were given. This is empty in the copies that `of_rows` makes.
    written: Arc<[Decimal]>,
    /// Each row's group. Groups are numbered from 0 without gaps.
    groups: Option<Arc<[u32]>>,
}

impl Constraints {
    /// The picks may cost at most `budget` together. Costs count to 15 significant digits of it.
    pub fn with_budget(mut self, costs: &Column, budget: Decimal) -> Result<Self, SelectError> {
        if budget.digits() < 0 || budget.is_unlimited() {
            return Err(SelectError::BadBudget);
        }
        let is_bad = |cost: Decimal| cost.digits() < 0 || cost.is_unlimited();
        if let Some(row) = costs.iter().position(is_bad) {
            return Err(SelectError::BadCost(row as u32));
        }
        self.exponent = budget.magnitude().unwrap_or(0) - PRECISION;
        self.budget = budget.round_to(self.exponent) as u64;
        // A cost that is over the budget must stay over it after rounding.
        let units = |cost: Decimal| {
            let least = if cost > budget { self.budget + 1 } else { 0 };
            (cost.round_to(self.exponent) as u64).clamp(least, MAX_COST)
        };
        self.written = costs.iter().collect();
        self.costs = Some(costs.iter().map(units).collect());
        Ok(self)
    }

    /// `groups` has a number for each candidate. Of the candidates with the same number, at most
    /// one may be picked.
    #[must_use]
    pub fn with_groups(mut self, groups: impl IntoIterator<Item = u32>) -> Self {
        let mut numbers = HashMap::new();
        let mut renumbered = Vec::new();
        for group in groups {
            let next = numbers.len() as u32;
            renumbered.push(*numbers.entry(group).or_insert(next));
        }
        self.groups = Some(renumbered.into());
        self
    }

    /// Whether there is neither a budget nor any groups.
    pub fn is_empty(&self) -> bool {
        self.costs.is_none() && self.groups.is_none()
    }

    /// Whether these distinct rows, which must exist, may be picked together.
    pub fn allow(&self, rows: &[u32]) -> bool {
        self.check(rows).is_ok()
    }

    /// What these rows cost together, if there is a budget.
    pub fn cost_of(&self, rows: &[u32]) -> Option<Decimal> {
        let costs = || {
            rows.iter()
                .filter_map(|&row| self.written.get(row as usize))
        };
        let exponent = costs()
            .filter_map(|cost| cost.magnitude())
            .max()
            .unwrap_or(0)
            - PRECISION;
        let units = costs()
            .map(|cost| i128::from(cost.round_to(exponent)))
            .sum();
        self.has_budget()
            .then(|| Decimal::shortest(units, exponent))
    }

    /// Whether there is a budget.
    pub fn has_budget(&self) -> bool {
        self.costs.is_some()
    }

    pub(super) fn budget(&self) -> u64 {
        self.budget
    }

    #[inline]
    pub(crate) fn cost(&self, row: u32) -> u64 {
        self.costs.as_ref().map_or(0, |costs| costs[row as usize])
    }

    /// A row's group number, which is less than the number of rows. Without groups, each row is a
    /// group of its own.
    #[inline]
    pub(super) fn group(&self, row: u32) -> u32 {
        self.groups.as_ref().map_or(row, |all| all[row as usize])
    }

    pub(super) fn check_length(&self, candidates: usize) -> Result<(), SelectError> {
        let costs = self.costs.as_ref().map(|all| all.len());
        let groups = self.groups.as_ref().map(|all| all.len());
        if costs.into_iter().chain(groups).all(|len| len == candidates) {
            Ok(())
        } else {
            Err(SelectError::ConstraintRows)
        }
    }

    pub(super) fn check(&self, rows: &[u32]) -> Result<(), SelectError> {
        let mut holders = HashMap::new();
        let mut spent = 0u64;
        for &row in rows {
            if let Some(other) = holders.insert(self.group(row), row) {
                return Err(SelectError::SameGroup(other, row));
            }
            spent = spent.saturating_add(self.cost(row));
        }
        match self.cost_of(rows).filter(|_| spent > self.budget) {
            Some(cost) => Err(SelectError::OverBudget {
                cost,
                budget: Decimal::shortest(self.budget.into(), self.exponent),
            }),
            None => Ok(()),
        }
    }

    /// What may still be picked beside these rows, which must be allowed.
    pub(crate) fn room_beside(&self, rows: &[u32]) -> Room<'_> {
        let mut room = Room {
            constraints: self,
            left: self.budget,
            groups: HashSet::new(),
        };
        for &row in rows {
            room.take(row);
        }
        room
    }

    /// The constraints on these rows, numbered anew.
    pub(crate) fn of_rows(&self, rows: impl Iterator<Item = u32> + Clone) -> Self {
        let costs = || rows.clone().map(|row| self.cost(row)).collect();
        let selected = Self {
            costs: self.has_budget().then(costs),
            written: Arc::default(),
            groups: None,
            ..*self
        };
        match self.groups {
            Some(_) => selected.with_groups(rows.map(|row| self.group(row))),
            None => selected,
        }
    }

    /// The same constraints with `spent` taken off the budget.
    pub(crate) fn less(mut self, spent: u64) -> Self {
        self.budget -= spent;
        self
    }
}

/// The budget that some picks leave, and the groups that they have used.
pub(crate) struct Room<'a> {
    constraints: &'a Constraints,
    left: u64,
    groups: HashSet<u32>,
}

impl Room<'_> {
    /// Whether a row may join the picks. A row that is already picked may not.
    #[inline]
    pub(crate) fn fits(&self, row: u32) -> bool {
        self.constraints.cost(row) <= self.left
            && !self.groups.contains(&self.constraints.group(row))
    }

    pub(crate) fn take(&mut self, row: u32) {
        self.left -= self.constraints.cost(row);
        self.groups.insert(self.constraints.group(row));
    }

    /// The largest number of these rows that can join the picks together. Each must fit by itself.
    pub(crate) fn most_of(&self, rows: &[u32]) -> usize {
        let mut cheapest = HashMap::new();
        for &row in rows {
            let cost = self.constraints.cost(row);
            let least = cheapest.entry(self.constraints.group(row)).or_insert(cost);
            *least = cost.min(*least);
        }
        let mut costs = Vec::from_iter(cheapest.into_values());
        costs.sort_unstable();
        let mut spent = 0;
        let is_affordable = |cost: &u64| {
            spent += cost;
            spent <= self.left
        };
        costs.into_iter().take_while(is_affordable).count()
    }
}
