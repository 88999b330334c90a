//! What the lineup would reach and earn with each pick at its other prices.

use kmac_engine::{Attribute, Cells, Column, InfluenceSet, Launch, Table};
use kmac_proto::v1::{Lineup, Objective};
use kmac_report::{Prices, Variant};

use crate::describe::{self, amount};
use crate::error::JobError;
use crate::job::Job;
use crate::run::Run;
use crate::scale::Scale;
use crate::terms::Terms;

/// The most variants that are shown for a pick, centred on its own price.
const MAX_VARIANTS: usize = 11;

impl Job {
    /// For each pick, its *variants*: the candidates that differ from it only in price. Picks
    /// without any are left out. `sets` is indexed by candidate row, and needs only the picks'
    /// sets.
    pub(crate) fn price_variants(
        &self,
        terms: &Terms,
        lineup: &Lineup,
        sets: &[InfluenceSet],
        run: &Run,
    ) -> Result<Vec<Prices>, JobError> {
        let candidates = self.candidates();
        let attributes = self.market().attributes();
        let Some((price, prices)) = self.prices() else {
            return Ok(Vec::new());
        };
        let picks = describe::rows(lineup);
        let mut all = Vec::new();
        for (pick, &row) in picks.iter().enumerate().take(Prices::MAX_PICKS) {
            let rows = variants_of(row, candidates, attributes, price, prices);
            if rows.len() > 1 {
                let others = [&picks[..pick], &picks[pick + 1..]].concat();
                let mut variants = self.reach_of(&rows, &others, sets, run)?;
                for (variant, &row) in variants.iter_mut().zip(&rows) {
                    variant.price = attributes[price].spell(prices.get(row as usize));
                    let with_it = [others.as_slice(), &[row]].concat();
                    variant.is_allowed = !terms.goal.exclude.contains(&row)
                        && !others.contains(&row)
                        && terms.goal.constraints.allow(&with_it);
                }
                let own = rows.iter().position(|&other| other == row).unwrap_or(0);
                self.add_sales(
                    &mut variants,
                    &[rows, others].concat(),
                    own,
                    terms,
                    lineup,
                    run,
                )?;
                all.push(Prices::new(pick, price, variants, own));
            }
        }
        Ok(all)
    }

    /// What each of `rows` would reach together with `others`.
    fn reach_of(
        &self,
        rows: &[u32],
        others: &[u32],
        sets: &[InfluenceSet],
        run: &Run,
    ) -> Result<Vec<Variant>, JobError> {
        let weights = self.market().weights();
        let mut reached = InfluenceSet::new();
        for &row in others {
            reached |= &sets[row as usize];
        }
        let found = self
            .index()
            .search(self.candidates(), rows, &run.side_search())?;
        let mut variants = Vec::new();
        for set in found.sets {
            let mut variant = Variant::default();
            variant.reach = amount(weights, weights.sum(&(set | &reached)));
            variants.push(variant);
        }
        Ok(variants)
    }

    /// Sets each variant's profit or buyers. `rows` lists the variants and then the other picks,
    /// and `own` is the position of the pick itself among the variants.
    fn add_sales(
        &self,
        variants: &mut [Variant],
        rows: &[u32],
        own: usize,
        terms: &Terms,
        lineup: &Lineup,
        run: &Run,
    ) -> Result<(), JobError> {
        let (Some(ours), Some(totals)) = (&terms.ours, &lineup.launch) else {
            return Ok(());
        };
        let table = self.candidates().select(rows);
        let launch = Launch::new(self.index(), &table, run.side_search())?;
        let others = Vec::from_iter(variants.len() as u32..rows.len() as u32);
        let margins = ours.margins_for(Objective::Profit).select(rows);
        let changes = launch.exchanges(&margins, &others, own as u32)?;
        let value = totals.profit_after.unwrap_or(totals.buyers_after);
        for (variant, change) in variants.iter_mut().zip(changes) {
            variant.value = Some(value + Scale::of_sales(lineup).of(change.to_f64()));
        }
        Ok(())
    }
}

/// The pick in `row`, and one variant of it for each nearby price, in order of price.
pub(super) fn variants_of(
    row: u32,
    candidates: &Table,
    attributes: &[Attribute],
    price: usize,
    prices: &Column,
) -> Vec<u32> {
    let pick = row as usize;
    let mut rows = Vec::from_iter(0..candidates.len());
    for (_, attribute) in attributes.iter().enumerate().filter(|&(i, _)| i != price) {
        match candidates.cells(&attribute.name) {
            Some(Cells::Numbers(all)) => rows.retain(|&row| all.get(row) == all.get(pick)),
            Some(Cells::Categories(all)) => rows.retain(|&row| all.get(row) == all.get(pick)),
            _ => {}
        }
    }
    rows.sort_by_key(|&row| (prices.get(row), row != pick));
    rows.dedup_by_key(|row| prices.get(*row));
    let own = rows.iter().position(|&row| row == pick).unwrap_or(0);
    let last_start = rows.len().saturating_sub(MAX_VARIANTS);
    let start = own.saturating_sub(MAX_VARIANTS / 2).min(last_start);
    let shown = rows[start..].iter().take(MAX_VARIANTS);
    shown.map(|&row| row as u32).collect()
}
