//! Branch and bound on a lineup's value.
//!
//! A node has some picks, and the candidates that may still join them. The Lagrangian relaxation of
//! their [ceilings](super::ceilings) bounds what those can add, and reduced costs eliminate the
//! candidates that are in no lineup better than the incumbent. The node then branches on the
//! candidate that the relaxation uses most: it searches the child with that pick, and continues
//! without the candidate. Each new incumbent, and the relaxation's top candidates at the root, are
//! starting points for local search (`exchange`).
//!
//! **Invariant.** Every lineup that could still beat the incumbent extends a node on the stack. So
//! the largest bound on the stack is valid whenever the search stops. That is usually the root's,
//! which falls only when a first pick has been searched completely, so it can stand still for long.
//!
//! **Example.** The incumbent is worth 100. A node's picks are worth 60, and two slots are left.
//! The residual is 15, and the candidates score 20, 12, 9 and 4. So the node's bound is
//! `60 + 15 + 20 + 12 = 107`. With the last candidate it would be 99, so that one is eliminated.
//! The node branches on the first. After that child is searched, the node's bound is
//! `60 + 15 + 12 + 9 = 96`, and it is pruned.
//!
//! Nodes are visited on one thread. Unless the goal is exact, the search stops after a fixed amount
//! of counted work, so that its result repeats.

use std::sync::atomic::{AtomicU64, Ordering};

use super::ceilings::Ceilings;
use super::exchange::Exchange;
use super::gains::{GainSource, Since};
use super::margins::Margins;
use super::pairs::{Pairs, Position};
use crate::search::SearchError;
use crate::select::{Cutoff, Instance, Relaxation, SelectOptions, Steps, Watch};

/// The root's multipliers are fitted in this many rounds. After each, the top sets are a new start
/// for local search.
const ROOT_ROUNDS: usize = 3;
const ROOT_STEPS: Steps = Steps::careful(128);
/// After those rounds, the candidates that the relaxation uses most are each swapped into the
/// incumbent, as further starts. This many are tried for each slot.
const NEWCOMERS_PER_SLOT: usize = 3;
/// Few steps are enough at any other node, since it starts from its parent's multipliers.
const STEPS: Steps = Steps::careful(20);

/// The incumbent, its value, and an upper bound on the value of any lineup.
pub(super) struct Best {
    /// The picks beside the forced ones.
    pub(super) rows: Vec<u32>,
    pub(super) value: i128,
    pub(super) bound: i128,
}

/// What a search may spend.
pub(super) struct Allowance<'a> {
    watch: Watch<'a>,
    bytes: u64,
    work: u64,
    spent: AtomicU64,
}

impl<'a> Allowance<'a> {
    pub(super) fn new(watch: Watch<'a>, bytes: u64, work: u64) -> Self {
        let spent = AtomicU64::new(0);
        Self {
            watch,
            bytes,
            work,
            spent,
        }
    }

    fn spend(&self, work: u64) {
        self.spent.fetch_add(work, Ordering::Relaxed);
    }

    fn is_used_up(&self) -> bool {
        self.spent.load(Ordering::Relaxed) >= self.work || self.watch.must_stop()
    }
}

/// Computes gains from the pairs and charges the work to the allowance. Fails once that is used up.
struct Metered<'a, 'm> {
    pairs: &'a Pairs<'m>,
    allowance: &'a Allowance<'a>,
}

impl GainSource for Metered<'_, '_> {
    fn gains(
        &self,
        margins: &Margins,
        lineup: &[u32],
        since: Since,
    ) -> Result<Vec<i128>, SearchError> {
        if self.allowance.is_used_up() {
            return Err(SearchError::Cancelled);
        }
        // Only the cohorts that the last pick reaches are evaluated, but twice: without that pick
        // and with it.
        let mut weighed = self.pairs.count;
        if since == Since::LastPick {
            let reached = self.pairs.count_of(&lineup[lineup.len() - 1..]);
            weighed = 2 * weighed * reached / self.pairs.buyers.len().max(1) as u64;
        }
        weighed += self.pairs.count_of(lineup);
        self.allowance
            .spend(self.pairs.count + self.pairs.work(weighed));
        self.pairs.gains(margins, lineup, since)
    }
}

/// Some picks, and the lineups that extend them.
struct Node {
    picks: Vec<u32>,
    value: i128,
    /// None of those lineups is worth more.
    bound: i128,
    ceilings: Ceilings,
    relaxation: Relaxation,
    /// The cohorts that the last pick changed, as they stood before.
    undo: Vec<(u32, Position)>,
    bytes: u64,
}

pub(super) struct Search<'a, 'm> {
    pairs: &'a Pairs<'m>,
    /// The lineups to choose among.
    space: &'a Exchange<'a>,
    allowance: Allowance<'a>,
    /// By cohort, after the picks of the node at hand.
    positions: Vec<Position>,
    pub(super) best: Best,
}

impl<'a, 'm> Search<'a, 'm> {
    /// Starts from the picks `rows`, which join the forced ones.
    pub(super) fn new(
        pairs: &'a Pairs<'m>,
        space: &'a Exchange<'a>,
        allowance: Allowance<'a>,
        rows: &[u32],
    ) -> Self {
        Self {
            pairs,
            space,
            allowance,
            positions: pairs.today.clone(),
            best: Best {
                rows: rows.to_vec(),
                value: pairs.value(rows),
                bound: i128::MAX,
            },
        }
    }

    /// Narrows the gap, and calls `show` whenever the bound falls. Returns the cutoff if time,
    /// memory or an interrupt ended the search, and `None` if it finished or used up its allowed
    /// work.
    pub(super) fn run(&mut self, show: &dyn Fn(&Best)) -> Option<Cutoff> {
        let mut stack = vec![self.root()];
        loop {
            let bounds = stack.iter().map(|node| node.bound);
            let bound = bounds.fold(self.best.value, i128::max);
            if bound < self.best.bound {
                self.best.bound = bound;
                show(&self.best);
            }
            let held: u64 = stack.iter().map(|node| node.bytes).sum();
            let node = stack.last_mut()?;
            if node.bound > self.best.value + self.space.noise {
                if self.allowance.is_used_up() {
                    return self.allowance.watch.stopped_by();
                }
                // A child is at most its parent's size.
                if self.pairs.bytes + held + node.bytes > self.allowance.bytes {
                    return Some(Cutoff::MemoryLimit);
                }
                let child = self.branch(node);
                stack.extend(child);
            } else if let Some(settled) = stack.pop() {
                self.undo(settled.undo);
            }
        }
    }

    fn root(&mut self) -> Node {
        let today = Vec::from_iter(self.positions.iter().map(|one| one.value));
        let mut root = self.node(Vec::new(), self.space.choices, &today, i128::MAX);
        // Building the root is not charged, so that even a large job has work left to fit the
        // root's multipliers.
        self.allowance.spent = 0.into();
        for _ in 0..ROOT_ROUNDS {
            self.tighten(&mut root, ROOT_STEPS);
            if root.bound > self.best.value + self.space.noise {
                let tops = root.relaxation.top_sets().iter();
                self.polish(&Vec::from_iter(tops.map(|&set| root.ceilings.row(set))));
            }
        }
        let newcomers = root.relaxation.used_sets().into_iter();
        for set in newcomers.take(NEWCOMERS_PER_SLOT * self.slots(&[])) {
            if root.bound <= self.best.value + self.space.noise || self.allowance.is_used_up() {
                break;
            }
            if let Some(picks) = self.best_with(root.ceilings.row(set)) {
                self.polish(&picks);
            }
        }
        root
    }

    /// The incumbent with `row` in the place of whichever pick leaves the highest value. The result
    /// may be worse, but lets local search leave a local optimum. `row` comes last, so that the
    /// other picks are reconsidered before it is.
    fn best_with(&self, row: u32) -> Option<Vec<u32>> {
        let Exchange {
            constraints,
            forced,
            ..
        } = *self.space;
        if self.best.rows.contains(&row) {
            return None;
        }
        let work = self.pairs.work(self.pairs.count_of(&self.best.rows));
        let mut lineups = Vec::new();
        for gone in (0..self.best.rows.len()).take_while(|_| !self.allowance.is_used_up()) {
            self.allowance.spend(work);
            let mut picks = self.best.rows.clone();
            picks.remove(gone);
            if constraints
                .room_beside(&[forced, &picks].concat())
                .fits(row)
            {
                picks.push(row);
                lineups.push((self.pairs.value(&picks), picks));
            }
        }
        lineups.into_iter().max().map(|(_, picks)| picks)
    }

    fn slots(&self, picks: &[u32]) -> usize {
        self.space.most - self.space.forced.len() - picks.len()
    }

    /// Builds the node for `picks`, which `positions` must already reflect. Its multipliers start
    /// from `levels`, and it inherits `bound`.
    fn node(&mut self, picks: Vec<u32>, open: &[u32], levels: &[i128], bound: i128) -> Node {
        let slots = self.slots(&picks);
        let open = if slots == 0 { &[] } else { open };
        let constraints = self.space.constraints;
        let taken = self.space.forced.iter().chain(&picks);
        let spent = taken.map(|&row| constraints.cost(row)).sum();
        let left = constraints.clone().less(spent);
        let ceilings = Ceilings::new(self.pairs, &self.positions, open, slots, &left);
        self.allowance
            .spend(self.pairs.work(self.pairs.count_of(open)));

        let value = self.positions.iter().map(|one| one.value).sum();
        self.offer(&picks, value);
        let mut with_one = value;
        if let Some((row, gain)) = ceilings.best_single {
            self.offer(&[&picks[..], &[row]].concat(), value + gain);
            with_one += gain.max(0);
        }
        let multipliers = ceilings.multipliers(levels, &self.positions);
        Node {
            picks,
            value,
            // Gains are exact, so the last slot needs no relaxation.
            bound: if slots <= 1 { with_one } else { bound },
            relaxation: Relaxation::new(&ceilings, slots, multipliers),
            bytes: ceilings.bytes(),
            ceilings,
            undo: Vec::new(),
        }
    }

    /// The relaxation's bound, in ticks, at or below which the node is pruned.
    fn target(&self, node: &Node) -> u64 {
        node.ceilings
            .target(self.best.value + self.space.noise - node.value)
    }

    fn tighten(&self, node: &mut Node, steps: Steps) {
        if node.bound <= self.best.value + self.space.noise {
            return;
        }
        let target = self.target(node);
        let stop = || self.allowance.is_used_up();
        let work = node.relaxation.improve(&node.ceilings, target, steps, stop);
        self.allowance.spend(work + node.ceilings.work());
        let bound = node.value + node.ceilings.amount(node.relaxation.bound());
        node.bound = node.bound.min(bound);
    }

    /// Removes a candidate from the node, and returns the child that has it as a pick. `positions`
    /// then includes that pick, until the child is popped and undone.
    fn branch(&mut self, node: &mut Node) -> Option<Node> {
        self.tighten(node, STEPS);
        let Some((choice, open)) = node.relaxation.branch(self.target(node), |_, usage| usage)
        else {
            node.bound = node.value;
            return None;
        };
        let row = node.ceilings.row(choice);
        let with_it = node.value + node.ceilings.amount(node.relaxation.bound_with(choice));
        let multipliers = node.relaxation.multipliers().to_vec();
        let levels = node.ceilings.levels(&multipliers, &self.positions);
        let mut rows = Vec::from_iter(open.iter().map(|&set| node.ceilings.row(set)));
        let bound = node.bound.min(with_it);

        node.ceilings.keep(&open);
        if node.ceilings.is_stale() {
            *node = Node {
                undo: std::mem::take(&mut node.undo),
                bytes: node.bytes,
                ..self.node(node.picks.clone(), &rows, &levels, node.bound)
            };
        } else {
            node.relaxation = Relaxation::new(&node.ceilings, self.slots(&node.picks), multipliers);
        }

        let picks = [&node.picks[..], &[row]].concat();
        let space = self.space;
        let room = space
            .constraints
            .room_beside(&[space.forced, &picks].concat());
        rows.retain(|&row| room.fits(row));
        let undo = self.pairs.add(row, &mut self.positions);
        let mut child = self.node(picks, &rows, &levels, bound);
        child.bytes += undo
            .iter()
            .map(|(_, before)| before.bytes() as u64)
            .sum::<u64>();
        child.undo = undo;
        Some(child)
    }

    fn undo(&mut self, changed: Vec<(u32, Position)>) {
        for (cohort, position) in changed {
            self.positions[cohort as usize] = position;
        }
    }

    /// Makes a lineup the incumbent if it is better. Local search may then improve it, and drop the
    /// picks that add nothing.
    fn offer(&mut self, picks: &[u32], value: i128) {
        if value > self.best.value + self.space.noise {
            self.best.rows = picks.to_vec();
            self.best.value = value;
            self.polish(picks);
        }
    }

    /// Exchanges picks of an allowed lineup until none gains.
    fn polish(&mut self, picks: &[u32]) {
        if self.space.options.skips_exchanges {
            return;
        }
        let exchange = Exchange {
            source: &Metered {
                pairs: self.pairs,
                allowance: &self.allowance,
            },
            options: &SelectOptions::default(),
            ..*self.space
        };
        // It fails only once the allowance is used up, which the search will notice.
        let Ok(lineup) = exchange.improve(picks) else {
            return;
        };
        let rows = &lineup[self.space.forced.len()..];
        let value = self.pairs.value(rows);
        let is_leaner = value >= self.best.value && rows.len() < self.best.rows.len();
        if value > self.best.value + self.space.noise || is_leaner {
            self.best.rows = rows.to_vec();
            self.best.value = value;
        }
    }
}
