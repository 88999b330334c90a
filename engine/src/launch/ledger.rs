//! The pass over the customers that makes an account.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::account::{Account, OwnAccount, PickAccount, Totals};
use super::alike::{Classifier, Kind, kinds};
use super::margins::Margins;
use super::options::{Holders, Options, distances};
use super::setting::{Launch, Shopper, part_size};
use crate::cancel::Cancelled;
use crate::market::MarketError;
use crate::search::SearchError;

/// The key of one sum in the ledger. Picks are identified by their place in the lineup, and
/// products by their row.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Entry {
    /// A segment's buyers, before or after the launch.
    Buyers(u32, When),
    Profit(u32, When),
    NewReach(u32),
    PickBuyers(usize),
    PickCustomers(usize),
    PickProfit(usize),
    PickNewReach(usize),
    FromOwn(usize, u32),
    FromRivals(usize),
    FromUnserved(usize),
    OwnBuyers(u32, When),
    OwnProfitChange(u32),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum When {
    Before,
    After,
}

/// Sums in units of margin times units of weight. New reach is in units of weight alone, and
/// customers are a plain count.
type Ledger = BTreeMap<Entry, i128>;

struct Accountant<'a> {
    launch: &'a Launch<'a>,
    margins: &'a Margins,
    /// Margins of 1, for the buyers.
    ones: Margins,
    lineup: &'a [u32],
    segments: Option<&'a [u32]>,
}

impl Launch<'_> {
    /// Accounts for launching these distinct rows. `segments` gives each customer's segment,
    /// numbered from 0.
    pub fn account(
        &self,
        margins: &Margins,
        lineup: &[u32],
        segments: Option<&[u32]>,
    ) -> Result<Account, SearchError> {
        self.check(margins, lineup)?;
        if segments.is_some_and(|all| all.len() != self.weights().customers()) {
            return Err(MarketError::SegmentCount.into());
        }
        let own = Vec::from_iter(margins.own_units().into_iter().map(|(row, _)| row));
        let accountant = Accountant {
            launch: self,
            margins,
            ones: Margins::equal(&own, 1)?,
            lineup,
            segments,
        };
        let kinds = self.kinds_for(lineup, segments)?;
        let parts = kinds.par_chunks(part_size(kinds.len()));
        let ledgers = parts.map(|part| accountant.book(part));
        let ledger = ledgers.try_reduce(Ledger::new, |mut ledger, more| {
            for (entry, sum) in more {
                *ledger.entry(entry).or_default() += sum;
            }
            Ok(ledger)
        })?;
        Ok(accountant.present(&ledger, &own))
    }

    /// What a unit of each of these customers' weight is worth to us once a lineup is launched.
    /// The customers must exist.
    pub fn worth_of(
        &self,
        customers: &[u32],
        margins: &Margins,
        lineup: &[u32],
    ) -> Result<Vec<f64>, SearchError> {
        self.check(margins, lineup)?;
        let unit = margins.unit();
        let of_part = |part: &[u32]| {
            let (count, weight) = (1, 1);
            let kinds = part.iter().map(|&row| Kind { row, count, weight });
            let mut worths = vec![0.0; part.len()];
            self.each_shopper(kinds, margins, |mut shopper| {
                worths[shopper.place] =
                    self.worth_after(&mut shopper, margins, lineup) as f64 * unit;
            })?;
            Ok(worths)
        };
        let parts = customers.par_chunks(part_size(customers.len()));
        let parts: Result<Vec<_>, Cancelled> = parts.map(of_part).collect();
        Ok(parts?.concat())
    }

    /// Adds the picks to a shopper's options, and returns what a unit of their weight is then
    /// worth.
    fn worth_after(&self, shopper: &mut Shopper, margins: &Margins, lineup: &[u32]) -> i64 {
        for &row in lineup {
            let margin = margins.units(row);
            shopper.options.add(shopper.wants, self.point(row), margin);
        }
        shopper.options.value()
    }

    /// The value of all of ours after launching these rows.
    pub(super) fn value(&self, margins: &Margins, lineup: &[u32]) -> Result<i128, Cancelled> {
        let kinds = self.kinds_for(lineup, None)?;
        let sum_part = |part: &[Kind]| {
            let mut sum = 0;
            self.each_shopper(part.iter().copied(), margins, |mut shopper| {
                let worth = self.worth_after(&mut shopper, margins, lineup);
                sum += i128::from(shopper.kind.weight) * i128::from(worth);
            })?;
            Ok(sum)
        };
        kinds.par_chunks(part_size(kinds.len())).map(sum_part).sum()
    }

    /// The kinds of customer that the products and this lineup tell apart. They are fewer than the
    /// kinds for all candidates.
    fn kinds_for(&self, lineup: &[u32], segments: Option<&[u32]>) -> Result<Vec<Kind>, Cancelled> {
        let points = Vec::from_iter(lineup.iter().flat_map(|&row| self.point(row)).copied());
        let classifier = Classifier::new(&self.market, &points);
        let cancel = &self.options.cancel;
        kinds(&self.market, &classifier, &self.left_out, segments, cancel)
    }
}

impl Accountant<'_> {
    fn book(&self, kinds: &[Kind]) -> Result<Ledger, Cancelled> {
        let mut ledger = Ledger::new();
        let mut after = Options::default();
        let kinds = kinds.iter().copied();
        self.launch.each_shopper(kinds, self.margins, |shopper| {
            let mut add = |entry, units: i64| {
                let times = match entry {
                    Entry::PickCustomers(_) => shopper.kind.count.into(),
                    _ => shopper.kind.weight,
                };
                if units != 0 {
                    *ledger.entry(entry).or_default() += i128::from(times) * i128::from(units);
                }
            };
            after.copy_from(shopper.options);
            self.book_totals(&shopper, &mut after, &mut add);
            self.book_items(&shopper, &after, &mut add);
        })?;
        Ok(ledger)
    }

    /// Books a shopper's part of the totals, and adds the picks to the options `after`.
    fn book_totals(
        &self,
        shopper: &Shopper,
        after: &mut Options,
        add: &mut impl FnMut(Entry, i64),
    ) {
        let before = &*shopper.options;
        let segment = self
            .segments
            .map_or(0, |all| all[shopper.kind.row as usize]);
        let is_new = before.holders.iter().all(|holders| holders.ours == 0);
        let mut is_reached = false;
        for (pick, &row) in self.lineup.iter().enumerate() {
            let point = self.launch.point(row);
            is_reached |= after.add(shopper.wants, point, self.margins.units(row));
            if is_new && before.judge(shopper.wants, point, |_| {}).is_some() {
                add(Entry::PickNewReach(pick), 1);
            }
        }
        add(Entry::NewReach(segment), i64::from(is_new && is_reached));
        for (options, when) in [(before, When::Before), (after, When::After)] {
            let mut buyers = 0;
            for holders in options.holders.iter().filter(|holders| holders.ours > 0) {
                buyers += self.ones.one() / (i64::from(holders.rivals) + 1);
            }
            add(
                Entry::Buyers(segment, when),
                buyers / options.len().max(1) as i64,
            );
            add(Entry::Profit(segment, when), options.value());
        }
    }

    fn book_items(&self, shopper: &Shopper, after: &Options, add: &mut impl FnMut(Entry, i64)) {
        let Shopper { wants, skyline, .. } = *shopper;
        let before = &*shopper.options;
        let market = &self.launch.market;
        let one = self.ones.one();
        // What one of ours at these distances gets of an amount.
        let part = |amount: i64, options: &Options, distances: &[i64]| {
            let holders = options.at(distances);
            holders.map_or(0, |holders| amount / holders.ways() / options.len() as i64)
        };
        let mut losses = Vec::new();
        for &row in skyline {
            if let Some(margin) = self.margins.of_product(row) {
                let distances = Vec::from_iter(distances(wants, market.product(row)));
                let [had, has] = [before, after].map(|options| part(one, options, &distances));
                add(Entry::OwnBuyers(row, When::Before), had);
                add(Entry::OwnBuyers(row, When::After), has);
                let change = part(margin, after, &distances) - part(margin, before, &distances);
                add(Entry::OwnProfitChange(row), change);
                losses.extend((had > has).then_some((row, had - has)));
            }
        }
        let mut rivals_loss = None;
        for (pick, &row) in self.lineup.iter().enumerate() {
            let point = self.launch.point(row);
            let distances = Vec::from_iter(distances(wants, point.iter().copied()));
            if !wants.accepts(point.iter().copied()) || after.at(&distances).is_none() {
                continue;
            }
            let buyers = part(one, after, &distances);
            add(Entry::PickBuyers(pick), buyers);
            add(Entry::PickCustomers(pick), 1);
            add(
                Entry::PickProfit(pick),
                part(self.margins.units(row), after, &distances),
            );
            if before.len() == 0 {
                add(Entry::FromUnserved(pick), buyers);
                continue;
            }
            let lost = *rivals_loss.get_or_insert_with(|| self.rivals_loss(before, after));
            let all_lost = (lost + losses.iter().map(|(_, loss)| loss).sum::<i64>()).max(1);
            let taken =
                |loss| (i128::from(buyers) * i128::from(loss) / i128::from(all_lost)) as i64;
            add(Entry::FromRivals(pick), taken(lost));
            for &(row, loss) in &losses {
                add(Entry::FromOwn(pick, row), taken(loss));
            }
        }
    }

    /// The share of a customer that rivals lose to the launch. A rival can also gain, if the picks
    /// beat more options than they add, but gains are not set against the losses.
    fn rivals_loss(&self, before: &Options, after: &Options) -> i64 {
        let of_rivals = |holders: Holders, options: &Options| {
            let parts = i64::from(holders.rivals) + i64::from(holders.ours > 0);
            self.ones.one() / parts * i64::from(holders.rivals) / options.len() as i64
        };
        let mut loss = 0;
        let options = before.distances.chunks(self.launch.market.dims());
        for (distances, &holders) in options.zip(&before.holders) {
            let has = after.at(distances).map_or(0, |now| of_rivals(now, after));
            loss += (of_rivals(holders, before) - has).max(0);
        }
        loss
    }

    fn present(&self, ledger: &Ledger, own: &[u32]) -> Account {
        let weights = self.launch.weights();
        let sum = |entry| ledger.get(&entry).copied().unwrap_or(0);
        let buyers = |sum| self.ones.decimal(sum, weights);
        let profit = |sum| self.margins.decimal(sum, weights);
        let totals = |segments: std::ops::Range<u32>| {
            let over = |entry: &dyn Fn(u32) -> Entry| segments.clone().map(entry).map(sum).sum();
            Totals {
                buyers_before: buyers(over(&|segment| Entry::Buyers(segment, When::Before))),
                buyers_after: buyers(over(&|segment| Entry::Buyers(segment, When::After))),
                profit_before: profit(over(&|segment| Entry::Profit(segment, When::Before))),
                profit_after: profit(over(&|segment| Entry::Profit(segment, When::After))),
                new_reach: weights.decimal(over(&Entry::NewReach) as u64),
            }
        };
        let segments = self.segments.and_then(|all| all.iter().max());
        let segments = segments.map_or(0, |last| last + 1);
        let mut account = Account {
            whole: totals(0..segments.max(1)),
            segments: (0..segments).map(|one| totals(one..one + 1)).collect(),
            picks: Vec::new(),
            products: Vec::new(),
        };
        for pick in 0..self.lineup.len() {
            let mut from_own = Vec::new();
            for (entry, &sum) in ledger.range(Entry::FromOwn(pick, 0)..Entry::FromOwn(pick + 1, 0))
            {
                if let Entry::FromOwn(_, row) = *entry
                    && buyers(sum).digits() != 0
                {
                    from_own.push((row, buyers(sum)));
                }
            }
            account.picks.push(PickAccount {
                buyers: buyers(sum(Entry::PickBuyers(pick))),
                customers: sum(Entry::PickCustomers(pick)) as u64,
                profit: profit(sum(Entry::PickProfit(pick))),
                new_reach: weights.decimal(sum(Entry::PickNewReach(pick)) as u64),
                from_own,
                from_rivals: buyers(sum(Entry::FromRivals(pick))),
                from_unserved: buyers(sum(Entry::FromUnserved(pick))),
            });
        }
        for &row in own {
            account.products.push(OwnAccount {
                row,
                buyers_before: buyers(sum(Entry::OwnBuyers(row, When::Before))),
                buyers_after: buyers(sum(Entry::OwnBuyers(row, When::After))),
                profit_change: profit(sum(Entry::OwnProfitChange(row))),
            });
        }
        account
    }
}
