//! Where products, customers and picks are drawn along one attribute of a map.
//!
//! A customer is placed at their ideal, need or budget, or in the middle of their range, and the
//! axis's name says which. If all customers want the least or the most and state no number, they
//! are placed at that edge. A customer with no preference has no place. The axis is fitted without
//! far outliers, which are drawn at its edge.

use kmac_engine::{Attribute, Decimal, Limit, Market, Preference, Wish};
use kmac_present::words;
use kmac_proto::v1;

use crate::plot::{Axis, MAX_GAPS, MAX_LABEL_CHARS, Ticks};

/// Axes are fitted to this many rows, which places their ends well enough to draw.
const SAMPLE: usize = 4000;
/// One value in this many, at each end, is an outlier that must not squash the rest.
const OUTLIER_RARITY: usize = 200;
/// The *core* of an axis's distinct values leaves out one in `CORE_RARITY` at each end. A value
/// that lies more than `CORE_WIDTHS` times the core's width outside the core is an outlier too.
/// This rule works even if there are few values.
const CORE_RARITY: usize = 6;
const CORE_WIDTHS: f64 = 8.0;
/// The share of an axis's range that is added at each end, so that badges stay inside the frame.
const MARGIN: f64 = 0.07;
/// `Unlimited` stands this share of the range beyond the numbers, so that its label has room.
const UNLIMITED_GAP: f64 = 0.2;
/// The range between larger values would overflow a double.
const MAX_DRAWN: f64 = 1e300;
/// Customers' places are taken to be ideals unless the axis says otherwise, so this meaning alone
/// needs no label.
const IDEALS: &str = "ideals";

/// One attribute that has an order.
pub(crate) struct Scale<'a> {
    market: &'a Market,
    /// The attribute's position.
    i: usize,
    /// The part of the axis that holds numbers.
    numbers: Axis,
    /// Where `Unlimited` stands, if anything has that value.
    unlimited: Option<f64>,
    /// What the customers' places mean, unless all are ideals.
    meanings: Vec<&'static str>,
}

impl<'a> Scale<'a> {
    /// Spans the picks, the products and the customers, without their outliers.
    pub(crate) fn new(market: &'a Market, picks: &[v1::Pick], i: usize) -> Self {
        let sample = |rows: usize| (0..rows).step_by(rows.div_ceil(SAMPLE).max(1));
        let products = sample(market.product_ids().len()).map(|row| product(market, row, i));
        let customers = sample(market.customer_ids().len());
        let customers = customers.filter_map(|row| Some(customer(market, row, i)?.0));
        let mut values = Vec::from_iter(picks.iter().map(|one| pick(market, one, i)));
        let mut has_unlimited = values.contains(&f64::INFINITY);
        values.extend(without_outliers(products.collect()));
        values.extend(without_outliers(customers.collect()));
        let numbers = span(near_the_core(values));

        let mut meanings = Vec::new();
        if !market.is_classic() {
            let mut products = 0..market.product_ids().len();
            has_unlimited |= products.any(|row| market.product_value(row, i).is_unlimited());
            for row in 0..market.customer_ids().len() {
                if let Some((value, Some(meaning))) = customer(market, row, i) {
                    has_unlimited |= value == f64::INFINITY;
                    if !meanings.contains(&meaning) {
                        meanings.push(meaning);
                    }
                }
            }
            meanings.sort_unstable();
        }
        let gap = UNLIMITED_GAP * (numbers.high - numbers.low);
        Self {
            market,
            i,
            numbers,
            unlimited: has_unlimited.then_some(numbers.high + gap),
            meanings,
        }
    }

    fn attribute(&self) -> &Attribute {
        &self.market.attributes()[self.i]
    }

    pub(crate) fn has_unlimited(&self) -> bool {
        self.unlimited.is_some()
    }

    pub(crate) fn axis(&self) -> Axis {
        let Axis { low, high, .. } = self.numbers;
        let end = self.unlimited.map(|place| place + MARGIN * (place - low));
        Axis {
            high: end.unwrap_or(high),
            ..self.numbers
        }
    }

    /// The attribute's name, and what a customer's place means if that is not their ideal.
    pub(crate) fn name(&self) -> String {
        let name = words::attribute(&self.attribute().into());
        match self.meanings[..] {
            [] | [IDEALS] => name,
            _ => format!("{name}: {}", self.meanings.join(", ")),
        }
    }

    pub(crate) fn ticks(&self) -> Ticks {
        let mut ticks = if self.attribute().grades.is_empty() {
            self.numbers.ticks()
        } else {
            self.grade_ticks()
        };
        ticks.extend(self.unlimited.map(|place| (place, "Unlimited".to_owned())));
        ticks
    }

    fn grade_ticks(&self) -> Ticks {
        let mut ticks = Vec::new();
        for (number, grade) in (1..).map(f64::from).zip(&self.attribute().grades) {
            if (self.numbers.low..=self.numbers.high).contains(&number) {
                ticks.push((number, words::cut(grade, MAX_LABEL_CHARS)));
            }
        }
        let stride = ticks.len().div_ceil(MAX_GAPS.into()).max(1);
        ticks.into_iter().step_by(stride).collect()
    }

    pub(crate) fn product(&self, row: usize) -> f64 {
        self.place(product(self.market, row, self.i))
    }

    /// A customer with no preference has no place.
    pub(crate) fn customer(&self, row: usize) -> Option<f64> {
        customer(self.market, row, self.i).map(|(value, _)| self.place(value))
    }

    pub(crate) fn pick(&self, one: &v1::Pick) -> f64 {
        self.place(pick(self.market, one, self.i))
    }

    /// Whether a pick is an outlier, which is drawn at the edge.
    pub(crate) fn is_beyond(&self, one: &v1::Pick) -> bool {
        let value = pick(self.market, one, self.i);
        value.is_finite() && !(self.numbers.low..=self.numbers.high).contains(&value)
    }

    /// The place of a value on the axis. A high outlier is clamped, so that it cannot be mistaken
    /// for `Unlimited`.
    fn place(&self, value: f64) -> f64 {
        match self.unlimited {
            Some(place) if value == f64::INFINITY => place,
            _ => value.min(self.numbers.high),
        }
    }
}

/// Only `Unlimited` becomes positive infinity.
fn double(value: Decimal) -> f64 {
    if value.is_unlimited() {
        f64::INFINITY
    } else {
        value.to_f64().min(f64::MAX)
    }
}

fn product(market: &Market, row: usize, i: usize) -> f64 {
    double(market.product_value(row, i))
}

/// A customer's place and, if they stated a wish, what the place means.
fn customer(market: &Market, row: usize, i: usize) -> Option<(f64, Option<&'static str>)> {
    let attribute = &market.attributes()[i];
    let Some(wish) = market.customer_wish(row, i) else {
        return match attribute.preference {
            Preference::Minimize => Some((f64::NEG_INFINITY, None)),
            Preference::Maximize => Some((f64::INFINITY, None)),
            _ => None,
        };
    };
    let (value, meaning) = match (wish, attribute.limit) {
        (Wish::Number(ideal), None) => (double(ideal), IDEALS),
        (Wish::Number(need), Some(Limit::AtLeast))
        | (Wish::AtLeast(need) | Wish::Above(need), _) => (double(need), "needs"),
        (Wish::Number(budget), Some(Limit::AtMost))
        | (Wish::AtMost(budget) | Wish::Below(budget), _) => (double(budget), "budgets"),
        (Wish::Between(need, high), _) if high.is_unlimited() => (double(need), "needs"),
        (Wish::Between(low, high), _) => (double(low).midpoint(double(high)), "ranges"),
        _ => return None,
    };
    Some((value, Some(meaning)))
}

/// A pick's value, parsed from the text that the lineup has for it.
fn pick(market: &Market, pick: &v1::Pick, i: usize) -> f64 {
    let Some(text) = pick.candidate.as_ref().and_then(|item| item.values.get(i)) else {
        return 0.0;
    };
    let grades = &market.attributes()[i].grades;
    if let Some(earlier) = grades.iter().position(|grade| grade == text) {
        return (earlier + 1) as f64;
    }
    match text.parse() {
        Ok(Wish::Number(value)) => double(value),
        _ => 0.0,
    }
}

fn near_the_core(mut values: Vec<f64>) -> Vec<f64> {
    values.retain(|value| value.abs() < MAX_DRAWN);
    values.sort_unstable_by(f64::total_cmp);
    values.dedup();
    let outer = values.len().div_ceil(CORE_RARITY);
    if let Some([low, .., high]) = values.get(outer..values.len() - outer) {
        let reach = CORE_WIDTHS * (high - low);
        let near = low - reach..=high + reach;
        values.retain(|value| near.contains(value));
    }
    values
}

fn span(values: Vec<f64>) -> Axis {
    let low = values.iter().copied().reduce(f64::min).unwrap_or(0.0);
    let high = values.iter().copied().reduce(f64::max).unwrap_or(0.0);
    let margin = if high > low {
        (high - low) * MARGIN
    } else {
        (low.abs() * MARGIN).max(1.0)
    };
    Axis {
        low: low - margin,
        high: high + margin,
        whole: false,
    }
}

fn without_outliers(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_unstable_by(f64::total_cmp);
    let outliers = values.len() / OUTLIER_RARITY;
    values[outliers..values.len() - outliers].to_vec()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_huge_value_does_not_stretch_an_axis() {
        assert_eq!(near_the_core(vec![2.0, 1e9, 1.0, 5.0]), [1.0, 2.0, 5.0]);
        assert_eq!(near_the_core(vec![-1e9, 1.0, 2.0, 5.0]), [1.0, 2.0, 5.0]);
        assert_eq!(near_the_core(vec![4.0, 8.0, 16.0, 64.0]).len(), 4);
        assert_eq!(near_the_core(Vec::new()), [0.0; 0]);
    }
}
