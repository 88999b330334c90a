//! Converts the engine's results to messages: rows become ids and values, and units of weight
//! become amounts.

use kmac_engine::{Attribute, Cutoff, Goal, Ids, Lineup, Market, Size, Table, Weights};
use kmac_proto::{message, v1};

pub(crate) fn lineup(
    lineup: &Lineup,
    goal: &Goal,
    attributes: &[Attribute],
    weights: &Weights,
    candidates: &Table,
) -> v1::Lineup {
    let mut picks = Vec::new();
    let mut reach = 0;
    for pick in &lineup.picks {
        reach += pick.gain;
        let replacement = pick.replacement.map(|other| {
            message!(v1::Replacement {
                candidate: Some(candidate(candidates, attributes, other.candidate)),
                reach: amount(weights, other.reach),
            })
        });
        picks.push(message!(v1::Pick {
            candidate: Some(candidate(candidates, attributes, pick.candidate)),
            gain: amount(weights, pick.gain),
            influence: amount(weights, pick.influence),
            reach: amount(weights, reach),
            unique: amount(weights, pick.unique),
            respondent_count: Some(pick.customers as u32),
            replacement,
        }));
    }
    let bounds = lineup.bounds_by_length.iter();
    let mut described = no_picks(attributes, weights);
    described.max_picks = match goal.size {
        Size::Count(k) => k.try_into().unwrap_or(0),
        _ => picks.len() as u32,
    };
    described.picks = picks;
    described.reach = amount(weights, lineup.reach);
    described.upper_bound = amount(weights, lineup.upper_bound);
    described.optimal = lineup.is_optimal();
    described.individual_reach = lineup.individual_reach.map(|units| amount(weights, units));
    described.constrained = goal.is_constrained();
    described.set_cutoff(cutoff(lineup.cutoff));
    described.bounds_by_length = bounds.map(|&units| amount(weights, units)).collect();
    described
}

/// The empty lineup, which is the best of its length.
pub(crate) fn no_picks(attributes: &[Attribute], weights: &Weights) -> v1::Lineup {
    message!(v1::Lineup {
        optimal: true,
        customer_count: weights.customers() as u32,
        total_weight: amount(weights, weights.total()),
        weighted: weights.is_weighted(),
        attributes: self::attributes(attributes),
    })
}

/// The rows of a lineup's picks.
pub(crate) fn rows(lineup: &v1::Lineup) -> Vec<u32> {
    let picks = lineup.picks.iter().flat_map(|pick| &pick.candidate);
    picks.map(|candidate| candidate.row).collect()
}

pub(crate) fn cutoff(cutoff: Option<Cutoff>) -> v1::Cutoff {
    match cutoff {
        None => v1::Cutoff::Unspecified,
        Some(Cutoff::TimeLimit) => v1::Cutoff::TimeLimit,
        Some(Cutoff::MemoryLimit) => v1::Cutoff::MemoryLimit,
        Some(_) => v1::Cutoff::Interrupt,
    }
}

pub(crate) fn attributes(attributes: &[Attribute]) -> Vec<v1::Attribute> {
    attributes.iter().map(v1::Attribute::from).collect()
}

/// Converts units of weight to an amount. Amounts have at most 15 digits, so they survive the round
/// trip through a double.
pub(crate) fn amount(weights: &Weights, units: u64) -> f64 {
    weights.decimal(units).to_f64()
}

pub(crate) fn candidate(table: &Table, attributes: &[Attribute], row: u32) -> v1::Item {
    let text = |attribute: &Attribute| attribute.spell_row(table, row as usize).unwrap_or_default();
    item(table.ids(), row, attributes.iter().map(text))
}

pub(crate) fn product(market: &Market, row: u32) -> v1::Item {
    let values = (0..market.attributes().len()).map(|i| market.product_text(row as usize, i));
    item(market.product_ids(), row, values)
}

pub(crate) fn customer(market: &Market, row: u32) -> v1::Item {
    let values = (0..market.attributes().len()).map(|i| market.customer_text(row as usize, i));
    item(market.customer_ids(), row, values)
}

fn item(ids: &Ids, row: u32, values: impl Iterator<Item = String>) -> v1::Item {
    message!(v1::Item {
        id: ids.get(row as usize).into_owned(),
        row,
        values: values.collect(),
    })
}
