//! Finds a table whose numbers are on another scale than the products'.

use super::{Caution, Market};
use crate::data::{Decimal, Table, Wish};

/// With fewer products, one of them is a large share and their range says little.
pub(super) const LEAST_PRODUCTS: usize = 4;
/// So many rows of a table are compared with the products' range.
const SAMPLED_ROWS: usize = 1000;
/// A number is far below a range if it is beyond it by this factor, as after a mix-up of units.
const FAR_FACTOR: f64 = 10.0;
/// The factor that counts as far, above or below, where the products' range is too uninformative
/// for a margin: it has few products or one value, or is open above because of `Unlimited`.
const VERY_FAR_FACTOR: f64 = 30.0;
/// A number is also far if it is beyond the range by this share of its width. Candidates are meant
/// to be new, so they may go further.
const CUSTOMERS_MARGIN: f64 = 0.5;
const CANDIDATES_MARGIN: f64 = 2.0;

/// The products' finite values of one attribute.
struct Range {
    low: Decimal,
    high: Decimal,
    is_telling: bool,
    has_unlimited: bool,
}

impl Range {
    /// Whether all the numbers of a row are far off, and on one side.
    fn is_far(&self, numbers: &[f64], margin: f64) -> bool {
        let (bottom, top) = (self.low.to_f64(), self.high.to_f64());
        let margin = (top - bottom) * margin;
        let is_below = |&value: &f64| match self.is_telling {
            true => value < bottom - margin || (0.0 < value && value * FAR_FACTOR < bottom),
            false => 0.0 < value && value * VERY_FAR_FACTOR < bottom,
        };
        let is_above = |&value: &f64| match self.is_telling && !self.has_unlimited {
            true => value > top + margin,
            false => 0.0 < top && value > top * VERY_FAR_FACTOR,
        };
        !numbers.is_empty() && (numbers.iter().all(is_below) || numbers.iter().all(is_above))
    }
}

impl Market {
    /// The cautions about attribute `i`, which has numbers.
    pub(super) fn far_tables(&self, i: usize, candidates: &Table) -> Vec<Caution> {
        let Some(range) = self.product_range(i) else {
            return Vec::new();
        };
        let attribute = &self.attributes[i].name;
        let Range { low, high, .. } = range;
        let wishes = sample(self.customers.len(), |row| self.customer_wish(row, i));
        let mut cautions = Vec::new();
        if let Some(share) = most(&wishes, |row| range.is_far(row, CUSTOMERS_MARGIN)) {
            cautions.push(Caution::FarCustomers {
                attribute: attribute.clone(),
                share,
                low,
                high,
            });
        }
        let Some(column) = candidates.column(attribute) else {
            return cautions;
        };
        // A candidate that is far from the products is no sign of a mistake if it lies within the
        // middle 80% of the customers' numbers.
        let mut wanted = wishes.concat();
        wanted.sort_by(f64::total_cmp);
        let usual = &wanted[wanted.len() / 10..wanted.len() - wanted.len() / 10];
        let is_wanted = |value: &f64| {
            usual
                .first()
                .zip(usual.last())
                .is_some_and(|(low, high)| (low..=high).contains(&value))
        };
        let offers = sample(column.len(), |row| Some(Wish::Number(column.get(row))));
        let is_far =
            |row: &[f64]| range.is_far(row, CANDIDATES_MARGIN) && !row.iter().any(is_wanted);
        if let Some(share) = most(&offers, is_far) {
            cautions.push(Caution::FarCandidates {
                attribute: attribute.clone(),
                share,
                low,
                high,
            });
        }
        cautions
    }

    fn product_range(&self, i: usize) -> Option<Range> {
        let (steps, grid) = (&self.products.columns[i], &self.grids[i]);
        let (low, mut high) = steps.range()?;
        let has_unlimited = grid.decimal(high).is_unlimited();
        if has_unlimited {
            high = steps.iter().filter(|&step| step < high).max()?;
        }
        Some(Range {
            low: grid.decimal(low),
            high: grid.decimal(high),
            is_telling: low < high && self.products.len() >= LEAST_PRODUCTS,
            has_unlimited,
        })
    }
}

/// The finite numbers in each of some rows, spread through a table.
fn sample(rows: usize, wish: impl Fn(usize) -> Option<Wish>) -> Vec<Vec<f64>> {
    let sampled = rows.min(SAMPLED_ROWS);
    let numbers = |draw: usize| {
        let all = wish(draw * rows / sampled)
            .into_iter()
            .flat_map(Wish::numbers);
        all.filter(|number| !number.is_unlimited())
            .map(Decimal::to_f64)
            .collect()
    };
    (0..sampled).map(numbers).collect()
}

/// The share of the rows that are far, if that is over half.
fn most(rows: &[Vec<f64>], is_far: impl Fn(&[f64]) -> bool) -> Option<f64> {
    let far = rows.iter().filter(|row| is_far(row)).count();
    (2 * far > rows.len()).then(|| far as f64 / rows.len() as f64)
}
