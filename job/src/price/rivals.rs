//! Which rival each pick undercuts, and what is left of the lineup if the rivals cut their prices.

use kmac_engine::InfluenceSet;
use kmac_proto::v1::{Lineup, Objective};
use kmac_report::{PriceCut, Prices, Undercut};

use crate::describe;
use crate::error::JobError;
use crate::job::Job;
use crate::run::Run;
use crate::scale::Scale;
use crate::terms::Terms;

/// In percent. The first is today's market.
const CUTS: [u32; 5] = [0, 1, 2, 5, 10];
/// A rival matters to a pick if it contests at least one in this many of the pick's customers.
const CUSTOMERS_PER_CONTESTED: u64 = 10;
/// The search for such a rival tries about this many pairs of a rival and a customer.
const MOST_TRIED: usize = 20_000_000;

impl Job {
    /// The lineup today and after each cut, if there are rivals with a price.
    pub(crate) fn price_cuts(
        &self,
        lineup: &Lineup,
        objective: Objective,
        run: &Run,
    ) -> Result<Vec<PriceCut>, JobError> {
        let has_rivals = self.market().product_ids().len() > self.details().own_ids.len();
        let Some((price, _)) = self
            .prices()
            .filter(|_| has_rivals && !lineup.picks.is_empty())
        else {
            return Ok(Vec::new());
        };
        let picks = self.of_picks(&describe::rows(lineup))?;
        let scale = Scale::of_objective(lineup);
        let mut cuts = Vec::new();
        for percent in CUTS {
            let worth = match percent {
                0 => picks.worth(objective, run)?,
                _ => picks.after_cut(price, percent)?.worth(objective, run)?,
            };
            let mut cut = PriceCut::default();
            cut.percent = percent;
            cut.value = scale.of(worth.value);
            cut.without = scale.of(worth.without);
            cut.by_pick = worth
                .by_pick
                .iter()
                .map(|&amount| scale.of(amount))
                .collect();
            cuts.push(cut);
        }
        Ok(cuts)
    }

    /// For each of the first picks, the rival that it undercuts. `sets` is indexed by candidate
    /// row, and needs only the picks' sets.
    ///
    /// A rival *contests* a customer of the pick if it suits them at least as well in every
    /// attribute but price. Among the rivals that cost at least as much as the pick, the result is
    /// the cheapest that contests enough customers to matter, or else the cheapest that contests
    /// any.
    pub(crate) fn undercuts(
        &self,
        lineup: &Lineup,
        terms: &Terms,
        sets: &[InfluenceSet],
    ) -> Result<Vec<Option<Undercut>>, JobError> {
        let Some((price, prices)) = self.prices() else {
            return Ok(Vec::new());
        };
        let market = self.market();
        let own = InfluenceSet::from_iter(terms.ours.iter().flat_map(|ours| &ours.rows));
        let mut rivals = Vec::from_iter(
            (0..market.product_ids().len()).filter(|&row| !own.contains(row as u32)),
        );
        rivals.sort_by_cached_key(|&row| market.product_value(row, price));
        let is_numbered = self.has_numbered_products();
        let mut undercuts = Vec::new();
        for row in describe::rows(lineup).into_iter().take(Prices::MAX_PICKS) {
            let own_price = prices.get(row as usize);
            let cheaper =
                rivals.partition_point(|&rival| market.product_value(rival, price) < own_price);
            let set = &sets[row as usize];
            let nearest = self.nearest_threat(row, set, &rivals[cheaper..], price)?;
            undercuts.push(nearest.map(|(rival, contested)| {
                let mut undercut = Undercut::default();
                undercut.rival = describe::product(market, rival as u32);
                undercut.is_numbered = is_numbered;
                undercut.price = own_price.to_f64();
                undercut.rival_price = market.product_value(rival, price).to_f64();
                undercut.share = contested as f64 / market.weights().sum(set) as f64;
                undercut
            }));
        }
        Ok(undercuts)
    }

    /// The first of the `rivals` that matters to a pick, or else the first that contests any of its
    /// customers. Returns the rival's row and the contested weight.
    fn nearest_threat(
        &self,
        pick: u32,
        set: &InfluenceSet,
        rivals: &[usize],
        price: usize,
    ) -> Result<Option<(usize, u64)>, JobError> {
        let market = self.market();
        let customers = Vec::from_iter(set);
        let reach = market.weights().sum(set);
        let mut first = None;
        for &rival in rivals
            .iter()
            .take(1 + MOST_TRIED / customers.len().max(Self::SMALL_SAMPLE))
        {
            let contested =
                market.contested((self.candidates(), pick), rival, price, &customers)?;
            if contested == 0 || market.product_value(rival, price).is_unlimited() {
                continue;
            }
            if contested * CUSTOMERS_PER_CONTESTED >= reach {
                return Ok(Some((rival, contested)));
            }
            first = first.or(Some((rival, contested)));
        }
        Ok(first)
    }
}
