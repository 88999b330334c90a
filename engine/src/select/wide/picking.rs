//! Greedy picks from scores, within the goal's constraints.

use super::gains::Gains;
use super::steps::Wide;
use crate::select::goal::{SelectError, Size, Target};
use crate::select::greedy::Picked;
use crate::select::options::SelectStep;
use crate::select::pipeline::without;
use crate::select::ranking::Scored;

/// A pick's set is fetched with that of the next best, which is likely to be its replacement.
const SETS_PER_PICK: usize = 2;

/// What makes a candidate the next pick.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Merit {
    Gain,
    GainPerCost,
}

impl<'a> Wide<'a> {
    /// The greedy lineup. Under a budget, picking by gain may spend it all on one costly pick, and
    /// picking by gain per cost may fill the slots with small ones. So both are tried, and the
    /// better lineup is kept.
    pub(super) fn pick_within_constraints(&mut self) -> Result<Picked, SelectError> {
        let selection = self.selection;
        let goal = selection.goal;
        let target = goal.target(selection.weights);
        let (mut best, gains) = self.pick_greedily(&goal.include, &target, Merit::Gain)?;
        self.gains = gains;
        let is_done =
            !matches!(goal.size, Size::Count(_)) && target.is_met(best.rows.len(), best.reach);
        if goal.constraints.has_budget() && !is_done {
            let (thrifty, _) = self.pick_greedily(&goal.include, &target, Merit::GainPerCost)?;
            if thrifty.reach > best.reach {
                let chosen = &thrifty.rows[goal.include.len()..];
                best = selection.arrange(self, chosen, thrifty.rows.len())?;
            }
        }
        target.check(best.reach, selection.weights)?;
        Ok(best)
    }

    /// kGSA: the rows `first`, then those of most merit until the target is met.
    pub(super) fn pick_greedily(
        &mut self,
        first: &[u32],
        target: &Target,
        merit: Merit,
    ) -> Result<(Picked, Gains<'a>), SelectError> {
        let mut gains = Gains::new(
            self.source,
            self.selection.weights,
            self.influence,
            without(self.selection.free, first),
        );
        gains.expect(target.picks);
        let mut rows = first.to_vec();
        for (&row, place) in first.iter().zip(self.pool.fetch(first)?) {
            gains.cover(row, &self.pool.sets[place as usize]);
        }
        let mut reach = self.selection.weights.sum(&gains.covered);
        while !target.is_met(rows.len(), reach) {
            self.selection.options.cancel.check()?;
            let picks = rows.len();
            self.selection
                .options
                .report(SelectStep::Picking { picks, reach });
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
        let constraints = &self.selection.goal.constraints;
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

    /// The rows that fill the remaining slots once no candidate gains anything: the earliest
    /// allowed ones. Under a budget there are none, so that no money is spent for nothing.
    fn fill(&self, picks: &[u32], slots: usize) -> Vec<u32> {
        let constraints = &self.selection.goal.constraints;
        let mut room = constraints.room_beside(picks);
        let mut rows = Vec::new();
        for &row in self.selection.free {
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
}
