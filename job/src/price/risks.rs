//! Finds the ways in which a lineup depends on prices. `kmac_present::risks` words the warnings.
//!
//! Every lineup is checked, with or without a report, so the work is limited. Two checks rebuild
//! the market: the rivals' price cut, and the profit from customers with no budget. They use at
//! most `Job::SMALL_SAMPLE` customers, spread through the table, and are skipped above
//! `MOST_PRODUCTS` products.

use kmac_engine::plan::Sample;
use kmac_engine::{Column, Decimal, Limit, Preference};
use kmac_present::risks::CHECKED_CUT;
use kmac_proto::v1::{Objective, PriceRisks};

use super::variants::variants_of;
use crate::error::JobError;
use crate::job::Job;
use crate::run::Run;
use crate::scale::tidy;

/// Above this many products, the checks that rebuild the market are skipped.
const MOST_PRODUCTS: usize = 20_000;
/// Only this many picks are checked for being at their highest price, since each check takes a pass
/// over the candidates.
const MOST_PICKS: usize = 50;

impl Job {
    /// The risks of launching these rows, if the market has a price.
    pub(crate) fn price_risks(
        &self,
        rows: &[u32],
        objective: Objective,
        run: &Run,
    ) -> Result<Option<PriceRisks>, JobError> {
        let Some((price, prices)) = self.prices().filter(|_| !rows.is_empty()) else {
            return Ok(None);
        };
        let mut risks = PriceRisks::default();
        risks
            .attribute
            .clone_from(&self.market().attributes()[price].name);
        risks.worst_but_cheapest = self.worst_but_cheapest(rows, price);
        if objective == Objective::Profit {
            for (pick, &row) in (0..).zip(rows).take(MOST_PICKS) {
                if self.is_at_highest_price(row, price, prices) {
                    risks.at_highest_price.push(pick);
                }
            }
        }
        if self.market().product_ids().len() > MOST_PRODUCTS {
            return Ok(Some(risks));
        }
        match self
            .of_picks(rows)?
            .try_on_sample(&mut risks, price, objective, run)
        {
            Err(JobError::Cancelled) => Err(JobError::Cancelled),
            // These checks can fail, as when the sample has no weight. The lineup still stands.
            _ => Ok(Some(risks)),
        }
    }

    /// Runs the checks that rebuild the market. This job's candidates must be exactly the picks.
    fn try_on_sample(
        self,
        risks: &mut PriceRisks,
        price: usize,
        objective: Objective,
        run: &Run,
    ) -> Result<(), JobError> {
        let customers = self.market().customer_ids().len();
        let job = if customers > Self::SMALL_SAMPLE {
            self.among(&Sample::new(0..customers, Self::SMALL_SAMPLE).rows())?
        } else {
            self
        };
        let today = job.worth(objective, run)?;
        risks
            .at_highest_price
            .retain(|&pick| today.by_pick[pick as usize] > 0.0);
        if today.gain() > 0.0 {
            let after = job.after_cut(price, CHECKED_CUT)?.worth(objective, run)?;
            risks.lost_to_cut = Some(tidy(1.0 - after.gain() / today.gain()));
        }
        let everyone = 0..job.market().customer_ids().len() as u32;
        let unbudgeted =
            Vec::from_iter(everyone.filter(|&row| !job.market().has_upper_limit(row, price)));
        if objective == Objective::Profit && !unbudgeted.is_empty() {
            let among_them = job.among(&unbudgeted)?.worth(objective, run)?;
            for (pick, (&part, &whole)) in (0..).zip(among_them.by_pick.iter().zip(&today.by_pick))
            {
                if whole > 0.0 && part > whole / 2.0 {
                    risks.without_budget.push(pick);
                }
            }
        }
        Ok(())
    }

    /// Whether a candidate is the most expensive of its price variants. If it has no other variant,
    /// the test is against all candidates, provided that their prices differ.
    fn is_at_highest_price(&self, row: u32, price: usize, prices: &Column) -> bool {
        let variants = variants_of(
            row,
            self.candidates(),
            self.market().attributes(),
            price,
            prices,
        );
        match (variants.as_slice(), prices.range()) {
            ([_, .., highest], _) => *highest == row,
            (_, Some((low, high))) => low < high && prices.get(row as usize) == high,
            _ => false,
        }
    }

    /// The picks that are as cheap as the cheapest product, and no better than the worst product in
    /// any other attribute. Nothing beats such a pick on price, so it reaches every customer who
    /// has stated no needs. That usually means that needs were read as ideals, so the picks are
    /// returned only if price is minimized and some other attribute has no limit.
    fn worst_but_cheapest(&self, rows: &[u32], price: usize) -> Vec<u32> {
        let market = self.market();
        let attributes = market.attributes();
        let mut picks = Vec::from_iter(0..rows.len() as u32);
        let mut lacks_needs = false;
        // For an attribute with ideals, such as a laptop's weight, either extreme may be the bad
        // one. A value above all products' counts as worst only if the pick is at the bottom of
        // some other attribute.
        let mut has_low = vec![false; rows.len()];
        for (place, attribute) in attributes.iter().enumerate() {
            let Some(column) = self.candidates().column(&attribute.name) else {
                continue;
            };
            let is_less_better = attribute.preference == Preference::Minimize
                || attribute.limit == Some(Limit::AtMost);
            let is_as_low = |value: Decimal, other: Decimal| {
                if is_less_better && place != price {
                    value >= other
                } else {
                    value <= other
                }
            };
            let products =
                || (0..market.product_ids().len()).map(|row| market.product_value(row, place));
            let has_two_ends = place != price
                && attribute.preference == Preference::Ideal
                && attribute.limit.is_none();
            picks.retain(|&pick| {
                let value = column.get(rows[pick as usize] as usize);
                let is_lowest = products().all(|other| is_as_low(value, other));
                has_low[pick as usize] |= is_lowest && place != price;
                is_lowest || (has_two_ends && products().all(|other| value > other))
            });
            lacks_needs |=
                place != price && (market.has_ideals(place) || !attribute.asks_customers());
        }
        picks.retain(|&pick| has_low[pick as usize]);
        let wins_by_price = attributes[price].preference == Preference::Minimize;
        if !(wins_by_price && lacks_needs) || market.product_ids().is_empty() {
            picks.clear();
        }
        picks
    }
}
