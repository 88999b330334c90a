//! Merges the customers who rank the items alike, and differ only in how far down that ranking they
//! will go. Each such group is a *cohort*.
//!
//! A customer with an ideal in just one attribute makes a *first choice*: the closest acceptable
//! item. Those who need 5 GB and want the lowest price all rank the plans alike, whatever their
//! budgets. They take the same plan or none, so they act as one customer whose weight falls as the
//! price rises. A million subscribers can become a few hundred cohorts.
//!
//! For example, three such customers have budgets of $20, $30 and $50. Their cohort has a weight of
//! 3 if its cheapest plan costs $15, of 2 if that costs $25, and of 1 if it costs $40.
//!
//! Merging changes no lineup's value. It does tighten the bound, which can no longer sell an
//! expensive plan to one member and a cheap one to another. Every other kind of customer is a
//! cohort by itself.

use hashbrown::HashMap;

use super::alike::{Classifier, Kind};
use super::options::Options;
use crate::cancel::{Cancel, Cancelled};
use crate::market::{FineMarket, UNBOUNDED, Wants};

/// Kinds of customer who have the same options, as far as they have any.
pub(super) struct Cohort {
    /// The *widest* member, who accepts every item that any member does, with the whole cohort's
    /// weight.
    pub(super) kind: Kind,
    /// The demand curve: each member's greatest acceptable distance, ascending, with the weight of
    /// all members who accept that distance. If it is empty, all accept the same items.
    demand: Box<[(i64, u64)]>,
}

impl Cohort {
    /// The index in `demand` for an item at these distances, which the widest member must accept.
    #[inline]
    pub(super) fn step_of(&self, distances: impl Iterator<Item = i64>) -> usize {
        if self.demand.is_empty() {
            return 0;
        }
        // All distances but one are zero.
        let distance: i64 = distances.sum();
        self.demand.partition_point(|&(limit, _)| limit < distance)
    }

    /// The weight of the members who accept the items at a step.
    #[inline]
    pub(super) fn weight_at(&self, step: usize) -> i128 {
        let weight = self.demand.get(step).map(|&(_, weight)| weight);
        weight.unwrap_or(self.kind.weight).into()
    }

    /// What it is worth to us while it has these options.
    #[inline]
    pub(super) fn value(&self, options: &Options) -> i128 {
        let step = self.step_of(options.distances.iter().copied());
        self.weight_at(step) * i128::from(options.value())
    }

    /// Builds a cohort. Each member comes with the least and the greatest item value that they
    /// accept in the ranking attribute.
    fn of_members(market: &FineMarket, attribute: usize, members: &[(Kind, [i64; 2])]) -> Self {
        let mut wants = Wants::default();
        market.load_wants(members[0].0.row, &mut wants);
        // Their ideals may differ a little, so one member's gives the order, and the widest
        // member's gives the distances.
        let limit = |wants: &Wants, extremes: [i64; 2]| {
            let [low, high] = extremes.map(|value| wants.0[attribute].distance(value));
            low.max(high)
        };
        let mut members = members.to_vec();
        members.sort_by_key(|&(_, extremes)| limit(&wants, extremes));
        let row = members[members.len() - 1].0.row;
        market.load_wants(row, &mut wants);

        let weight = members.iter().map(|(kind, _)| kind.weight).sum();
        let count = members.iter().map(|(kind, _)| kind.count).sum();
        let mut left = weight;
        let mut demand = Vec::new();
        for (kind, extremes) in members {
            demand.push((limit(&wants, extremes), left));
            left -= kind.weight;
        }
        demand.dedup_by_key(|&mut (limit, _)| limit);
        Self {
            kind: Kind { row, count, weight },
            demand: demand.into(),
        }
    }
}

/// The attribute that alone ranks the items for a customer, if just one does.
fn ranking_attribute(wants: &Wants) -> Option<usize> {
    let mut ranking = (0..wants.0.len()).filter(|&i| wants.0[i].ideal.is_some());
    ranking.next().filter(|_| ranking.next().is_none())
}

/// The cohorts of these kinds. Customers who accept no item may be left out.
pub(super) fn cohorts(
    market: &FineMarket,
    classifier: &Classifier,
    kinds: &[Kind],
    cancel: &Cancel,
) -> Result<Vec<Cohort>, Cancelled> {
    let mut cohorts = Vec::new();
    let mut lists: Vec<(usize, Vec<_>)> = Vec::new();
    let mut places: HashMap<Vec<i64>, usize> = HashMap::new();
    let mut wants = Wants::default();
    let mut key = Vec::new();
    for &kind in kinds {
        cancel.check()?;
        market.load_wants(kind.row, &mut wants);
        let Some(attribute) = ranking_attribute(&wants) else {
            let demand = Box::default();
            cohorts.push(Cohort { kind, demand });
            continue;
        };
        let want = &mut wants.0[attribute];
        let Some(extremes) = classifier.extremes(attribute, want) else {
            continue;
        };
        // The limit that is further from the ideal only cuts the ranking short, so members may
        // differ in it, and it is removed from the key. The nearer limit takes items out of the
        // middle of the ranking, so members must agree on it.
        let ideal = want.ideal.unwrap_or_default();
        let [below, above] = [ideal - want.low, want.high - ideal];
        if below >= above {
            want.low = -UNBOUNDED;
        }
        if above >= below {
            want.high = UNBOUNDED;
        }
        key.clear();
        classifier.add_to_key(&wants, &mut key);
        let place = *places.entry_ref(key.as_slice()).or_insert(lists.len());
        if place == lists.len() {
            lists.push((attribute, Vec::new()));
        }
        lists[place].1.push((kind, extremes));
    }
    for (attribute, members) in lists {
        cohorts.push(Cohort::of_members(market, attribute, &members));
    }
    Ok(cohorts)
}
