//! Greedy picks from scores, within the goal's constraints.

use super::gains::Gains;
use super::ranking::Scored;
use super::steps::Wide;
use crate::data::InfluenceSet;
use crate::select::goal::{Goal, SelectError, Size, Target};
use crate::select::greedy::{Picked, gain, greedy};
use crate::select::held::without;
use crate::select::options::SelectStep;

/// A pick's set is fetched with that of the next best, which is likely to be its replacement.
const SETS_PER_PICK: usize = 2;

/// What makes a candidate the next pick.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Merit {
    Gain,
    GainPerCost,
}

impl<'a> Wide<'a> {
    /// The greedy lineup. One dear pick can use up a budget, and cheap ones the slots, so under a
    /// budget it is the better of two.
    pub(super) fn pick(&mut self) -> Result<(Picked, Gains<'a>), SelectError> {
        let goal = self.goal;
        let target = goal.target(self.weights);
        let mut best = self.pick_greedily(&goal.include, &target, Merit::Gain)?;
        let is_done =
            !matches!(goal.size, Size::Count(_)) && target.is_met(best.0.rows.len(), best.0.reach);
        if goal.constraints.has_budget() && !is_done {
            let (thrifty, _) = self.pick_greedily(&goal.include, &target, Merit::GainPerCost)?;
            if thrifty.reach > best.0.reach {
                best = self.arrange(&thrifty.rows[goal.include.len()..], thrifty.rows.len())?;
            }
        }
        target.check(best.0.reach, self.weights)?;
        Ok(best)
    }

    /// kGSA: the rows `first`, then those of most merit until the target is met.
    fn pick_greedily(
        &mut self,
        first: &[u32],
        target: &Target,
        merit: Merit,
    ) -> Result<(Picked, Gains<'a>), SelectError> {
        let mut gains = Gains::new(
            self.source,
            self.weights,
            self.influence,
            without(&self.free, first),
        );
        let mut rows = first.to_vec();
        for (&row, place) in first.iter().zip(self.pool.fetch(first)?) {
            gains.cover(row, &self.pool.sets[place as usize]);
        }
        let mut reach = self.weights.sum(&gains.covered);
        while !target.is_met(rows.len(), reach) {
            self.options.cancel.check()?;
            let picks = rows.len();
            self.options.report(SelectStep::Picking { picks, reach });
            let best = self.best(&mut gains, &rows, merit)?;
            let Some(pick) = best.first().filter(|pick| pick.score > 0) else {
                let rest = self.fill(&rows, target.picks.saturating_sub(picks));
                gains.drop_rows(&rest);
                rows.extend(rest);
                break;
            };
            let count = if self.pool.has(pick.row()) {
                1
            } else {
                best.len()
            };
            let wanted = Vec::from_iter(best[..count].iter().map(|one| one.row()));
            let places = self.pool.fetch(&wanted)?;
            gains.cover(pick.row(), &self.pool.sets[places[0] as usize]);
            rows.push(pick.row());
            reach += pick.score;
        }
        Ok((Picked { rows, reach }, gains))
    }

    /// The best candidate to join `picks`, and perhaps the next best.
    fn best(
        &self,
        gains: &mut Gains,
        picks: &[u32],
        merit: Merit,
    ) -> Result<Vec<Scored>, SelectError> {
        let constraints = &self.goal.constraints;
        if constraints.is_empty() {
            return gains.best(SETS_PER_PICK);
        }
        let room = constraints.room_beside(picks);
        let mut best: Option<Scored> = None;
        // Compares gains per cost without dividing.
        let against = |one: Scored, other: Scored| match merit {
            Merit::Gain => (0, one),
            Merit::GainPerCost => {
                let cost = constraints.cost(other.row());
                (u128::from(one.score) * u128::from(cost), one)
            }
        };
        for row in gains.at_least(0)?.to_vec() {
            let one = Scored::new(gains.at_most[row as usize], row);
            let is_better = |other| against(one, other) > against(other, one);
            if one.score > 0 && best.is_none_or(is_better) && room.fits(row) {
                best = Some(one);
            }
        }
        Ok(Vec::from_iter(best))
    }

    /// Where nothing adds anything, the earliest rows fill the slots. A budget is not spent so.
    fn fill(&self, picks: &[u32], slots: usize) -> Vec<u32> {
        let constraints = &self.goal.constraints;
        let mut room = constraints.room_beside(picks);
        let mut rows = Vec::new();
        for &row in &self.free {
            if rows.len() == slots || constraints.has_budget() {
                break;
            }
            if room.fits(row) {
                room.take(row);
                rows.push(row);
            }
        }
        rows
    }

    /// Makes a lineup of some rows: the forced ones, those by gain, then greedy picks
    /// for any slots that are left.
    pub(super) fn arrange(
        &mut self,
        rows: &[u32],
        length: usize,
    ) -> Result<(Picked, Gains<'a>), SelectError> {
        // Ties go to the earliest row, so the sets stand in the order of their rows.
        let mut all = [self.goal.forced(), rows].concat();
        all.sort_unstable();
        let places = self.pool.fetch(&all)?;
        let sets: Vec<_> = places
            .iter()
            .map(|&place| self.pool.sets[place as usize].clone())
            .collect();
        let indexes = |rows: &[u32]| {
            let index = |&row: &u32| all.partition_point(|&other| other < row) as u32;
            Vec::from_iter(rows.iter().map(index))
        };
        let first = indexes(self.goal.forced());
        let cancel = &self.options.cancel;
        let ordered = greedy(
            &mut sets.as_slice(),
            self.weights,
            &first,
            &indexes(rows),
            |_, _| false,
            cancel,
        )?;
        let mut covered = InfluenceSet::new();
        let mut kept = Vec::new();
        for (place, &index) in ordered.rows.iter().enumerate() {
            let set = &sets[index as usize];
            let is_idle = place >= first.len() && gain(set, &covered, self.weights) == 0;
            if !(is_idle && self.goal.constraints.has_budget()) {
                kept.push(all[index as usize]);
            }
            covered |= set;
        }
        let target = Goal::top(length).target(self.weights);
        self.pick_greedily(&kept, &target, Merit::Gain)
    }
}
