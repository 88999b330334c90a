//! Finds our own products whose removal would raise profit after the launch.
//!
//! A cheap product of ours can keep customers from a pick with a higher margin. So the lineup is
//! evaluated without each of our products in turn. Each try takes a pass over the products and
//! customers, so the tries are limited, and products with many buyers and low margins go first.

use kmac_engine::OwnAccount;
use kmac_proto::message;
use kmac_proto::v1::{Objective, Retirement, Scenario};

use crate::error::JobError;
use crate::job::Job;
use crate::run::Run;
use crate::scale::tidy;
use crate::terms::own_margins;

/// The most rows (products plus customers) in all tries together. `solve` and `evaluate` run the
/// check unasked and get the first limit. `compare` asks for it and gets the second.
const MOST_ROWS_UNASKED: usize = 100_000;
const MOST_ROWS_ASKED: usize = 1_000_000;
/// `compare` may try this many products, however large the market is.
const LEAST_ASKED: usize = 10;
/// Two profits that differ by less than this share may differ only in their rounding.
const NOISE: f64 = 1e-10;

impl Job {
    /// Our products that lower profit once these rows are launched, the costliest first. `is_asked`
    /// selects the higher limit on tries.
    pub(crate) fn retirements(
        &self,
        rows: &[u32],
        is_asked: bool,
        run: &Run,
    ) -> Result<Vec<Retirement>, JobError> {
        let (market, details) = (self.market(), self.details());
        let per_pass = 1 + market.product_ids().len() + market.customer_ids().len();
        let passes = if is_asked {
            LEAST_ASKED.max(MOST_ROWS_ASKED / per_pass)
        } else {
            MOST_ROWS_UNASKED / per_pass
        };
        if details.margin_column.is_empty() || details.own_ids.is_empty() || passes == 0 {
            return Ok(Vec::new());
        }
        let picks = self.of_picks(rows)?;
        let with_all = picks.worth(Objective::Profit, run)?;
        let margins = own_margins(details)?;
        let of_picks = picks.amounts(&details.margin_column, "details.margin_column")?;
        let highest = margins
            .iter()
            .chain(of_picks.iter())
            .max()
            .unwrap_or_default()
            .to_f64();
        let products = with_all.account.iter().flat_map(|all| &all.products);
        let mut suspects = Vec::from_iter((0..).zip(products));
        // A product without buyers keeps no customer from another product.
        suspects.retain(|(_, product)| product.buyers_after.digits() != 0);
        // Rank the products by what we would gain if their buyers moved to our highest margin.
        let at_stake = |&(place, product): &(u32, &OwnAccount)| {
            product.buyers_after.to_f64() * (highest - margins.get(place as usize).to_f64())
        };
        suspects.sort_by(|a, b| at_stake(b).total_cmp(&at_stake(a)));
        let mut retirements = Vec::new();
        for (own_product, product) in suspects.into_iter().take(passes) {
            let id = market.product_ids().get(product.row as usize).into_owned();
            let scenario = message!(Scenario {
                removed_ids: vec![id]
            });
            let without = picks
                .in_scenario(&scenario)?
                .worth(Objective::Profit, run)?;
            let gain = without.value - with_all.value;
            if gain > NOISE * with_all.value.abs() {
                retirements.push(message!(Retirement {
                    own_product,
                    gain: tidy(gain)
                }));
            }
        }
        retirements.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        Ok(retirements)
    }
}
