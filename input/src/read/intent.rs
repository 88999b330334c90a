//! Warns of wishes that are valid, but may not mean what the customer intended.

use kmac_engine::{Attribute, Cells, Limit, Table, Wish, Wishes};

use crate::error::Quoted;
use crate::warnings::{self, Warning};

pub(super) fn warnings(attributes: &[Attribute], customers: &Table) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for attribute in attributes {
        if let Some(Cells::Wishes(wishes)) = customers.cells(&attribute.name) {
            warnings.extend(match attribute.limit {
                Some(limit) => brackets(attribute, limit, wishes),
                None => ideals_beside_limits(attribute, wishes),
            });
        }
    }
    warnings
}

/// Warns of a column that mixes bare numbers with limits. Beside `at least 8`, a `16` is read as an
/// ideal, but was probably meant as a need.
fn ideals_beside_limits(attribute: &Attribute, wishes: &Wishes) -> Option<Warning> {
    // `--within` says that ideals are meant.
    if attribute.within.is_some() {
        return None;
    }
    let mut count = 0;
    let mut needs = 0;
    let mut budgets = 0;
    for wish in wishes.iter() {
        match wish {
            Wish::Number(_) => count += 1,
            Wish::AtLeast(_) | Wish::Above(_) => needs += 1,
            Wish::AtMost(_) | Wish::Below(_) => budgets += 1,
            _ => {}
        }
    }
    (count > 0 && needs + budgets > 0).then(|| {
        warnings::ideals_beside_limits(Quoted::new(&attribute.name), count, budgets > needs)
    })
}

/// Warns of ranges among needs or budgets. Under `--at-most`, `800-1000` also rules out a price of
/// 700, though the customer probably just ticked a price bracket.
fn brackets(attribute: &Attribute, limit: Limit, wishes: &Wishes) -> Option<Warning> {
    let is_budget = limit == Limit::AtMost;
    let mut ends = wishes.iter().filter_map(|wish| match wish {
        Wish::Between(low, high) if is_budget => (low.digits() != 0).then_some(high),
        Wish::Between(low, high) => (!high.is_unlimited()).then_some(low),
        _ => None,
    });
    let end = attribute.spell(ends.next()?);
    let words = if is_budget { "up to" } else { "at least" };
    let name = Quoted::new(&attribute.name);
    let remedy = Quoted::new(&format!("{words} {end}"));
    Some(warnings::brackets(
        name,
        1 + ends.count(),
        is_budget,
        remedy,
    ))
}
