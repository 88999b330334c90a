//! Branch and bound on a lineup's value.
//!
//! A customer's value is the mean worth of their options. Picks raise the options' total excess
//! over that mean by adding options above it, or by beating options below it. That excess, over the
//! fewest options that could be left, is a candidate's *ceiling*: in any company it adds no more.
//! So a lineup's value plus the top ceilings bounds all that extend it.

use std::cmp::Reverse;

use super::margins::Margins;
use super::options::Options;
use super::setting::Launch;
use crate::cancel::Cancelled;
use crate::market::Wants;
use crate::search::Outcome;
use crate::select::{Constraints, Cutoff, SelectOptions, SelectStep, Watch};

/// The clock and the memory are looked at after this many kinds of customer.
const KINDS_PER_LOOK: usize = 64;

/// The best lineup known, and what is proved.
pub(super) struct Best {
    /// The picks beside the forced ones.
    pub(super) rows: Vec<u32>,
    pub(super) value: i128,
    pub(super) bound: Option<i128>,
}

pub(super) struct Proof<'a> {
    pub(super) launch: &'a Launch<'a>,
    pub(super) margins: &'a Margins,
    pub(super) constraints: &'a Constraints,
    pub(super) forced: &'a [u32],
    pub(super) noise: i128,
    pub(super) watch: Watch<'a>,
    pub(super) memory_limit: u64,
    pub(super) options: &'a SelectOptions,
}

/// One kind of customer, once some picks are on the market.
struct Customer {
    /// Their place among the wants and weights.
    kind: usize,
    options: Options,
    /// The candidates that may still be picked and would reach them.
    reached_by: Vec<u32>,
}

/// Some picks, and the lineups that extend them.
struct Node {
    picks: Vec<u32>,
    value: i128,
    /// Those whom a further pick could reach.
    customers: Vec<Customer>,
    /// The candidates that may follow, with their ceilings, highest first.
    open: Vec<(u32, i128)>,
    /// How many of those have been tried.
    tried: usize,
    slots: usize,
    bytes: u64,
}

impl Node {
    /// What lineups with no candidate before this place in `open` are worth at most.
    fn bound_from(&self, place: usize) -> i128 {
        let top = self.open[place..].iter().take(self.slots);
        self.value + top.map(|(_, ceiling)| ceiling).sum::<i128>()
    }

    fn keep(&mut self, kind: usize, options: Options, reached_by: Vec<u32>) {
        if !reached_by.is_empty() {
            let lists = options.bytes() + size_of::<u32>() * reached_by.capacity();
            self.bytes += (size_of::<Customer>() + lists) as u64;
            self.customers.push(Customer {
                kind,
                options,
                reached_by,
            });
        }
    }
}

/// A search's working memory.
struct Descent<'a> {
    proof: &'a Proof<'a>,
    kinds: Vec<(Wants<'a>, i128)>,
    /// By row: whether it may be picked in the node at hand, and its sums there.
    is_open: Vec<bool>,
    gains: Vec<i128>,
    ceilings: Vec<i128>,
}

impl Proof<'_> {
    /// Closes the gap in `best`, with up to `slots` of `choices`, or says why it could not.
    pub(super) fn run(
        &self,
        choices: &[u32],
        slots: usize,
        best: &mut Best,
    ) -> Result<Option<Cutoff>, Cancelled> {
        let candidates = self.launch.order.len();
        let mut search = Descent {
            proof: self,
            kinds: Vec::new(),
            is_open: vec![false; candidates],
            gains: vec![0; candidates],
            ceilings: vec![0; candidates],
        };
        let cutoff = search.run(choices, slots, best).err();
        self.options.cancel.check()?;
        Ok(cutoff)
    }

    fn check(&self, bytes: u64) -> Result<(), Cutoff> {
        if self.watch.must_stop() {
            return Err(self.watch.stopped_by().unwrap_or(Cutoff::Interrupt));
        }
        if bytes > self.memory_limit {
            return Err(Cutoff::MemoryLimit);
        }
        Ok(())
    }

    fn show(&self, best: &Best) {
        let decimal = |sum| self.margins.decimal(sum, self.launch.weights());
        self.options.report(SelectStep::ProvingValue {
            best: decimal(best.value),
            bound: best.bound.map(decimal),
        });
    }
}

impl<'a> Descent<'a> {
    fn run(&mut self, choices: &[u32], slots: usize, best: &mut Best) -> Result<(), Cutoff> {
        let proof = self.proof;
        proof.show(best);
        let mut root = self.root(choices, slots)?;
        self.weigh(&mut root, choices, best)?;
        let mut stack = vec![root];
        while let Some((node, above)) = stack.split_last_mut() {
            let bound = node.bound_from(node.tried);
            if above.is_empty() {
                best.bound = Some(bound.max(best.value));
                proof.show(best);
            }
            if node.tried == node.open.len() || bound <= best.value + proof.noise {
                stack.pop();
                continue;
            }
            let held = node.bytes + above.iter().map(|node| node.bytes).sum::<u64>();
            proof.check(held + node.bytes)?;
            let child = self.child(node, best)?;
            node.tried += 1;
            stack.push(child);
        }
        best.bound = Some(best.value);
        Ok(())
    }

    /// The forced picks.
    fn root(&mut self, choices: &[u32], slots: usize) -> Result<Node, Cutoff> {
        let Proof {
            launch, margins, ..
        } = *self.proof;
        let mut root = Node {
            picks: Vec::new(),
            value: 0,
            customers: Vec::new(),
            open: Vec::new(),
            tried: 0,
            slots,
            bytes: 0,
        };
        let stopped = |_| Cutoff::Interrupt;
        for kinds in launch.kinds().map_err(stopped)?.chunks(KINDS_PER_LOOK) {
            self.proof.check(root.bytes)?;
            let visited = launch.each_shopper(kinds, margins, |shopper| {
                let wants = shopper.wants;
                let weight = i128::from(shopper.kind.weight);
                let mut options = shopper.options.clone();
                for &row in self.proof.forced {
                    options.add(wants, launch.point(row), margins.units(row));
                }
                root.value += weight * i128::from(options.value());
                let reaches =
                    |&row: &u32| options.judge(wants, launch.point(row), |_| {}).is_some();
                let reached_by = Vec::from_iter(choices.iter().copied().filter(reaches));
                root.bytes += size_of::<(Wants, i128)>() as u64;
                root.keep(self.kinds.len(), options, reached_by);
                self.kinds.push((wants.clone(), weight));
            });
            visited.map_err(stopped)?;
        }
        Ok(root)
    }

    /// The node that takes the next candidate of `node`, and none before it.
    fn child(&mut self, node: &Node, best: &mut Best) -> Result<Node, Cutoff> {
        let Proof {
            launch, margins, ..
        } = *self.proof;
        let (row, ceiling) = node.open[node.tried];
        let later = &node.open[node.tried + 1..];
        let mut child = Node {
            picks: [node.picks.as_slice(), &[row]].concat(),
            value: node.value,
            customers: Vec::new(),
            open: Vec::new(),
            tried: 0,
            slots: node.slots - 1,
            bytes: 0,
        };
        // A further pick must make up what this one and the best others leave.
        let others = later.iter().take(child.slots - 1).map(|(_, most)| most);
        let needed = best.value + self.proof.noise - node.value - ceiling - others.sum::<i128>();
        let all_picks = [self.proof.forced, &child.picks].concat();
        let room = self.proof.constraints.room_beside(&all_picks);
        let hopeful = later.iter().take_while(|(_, ceiling)| *ceiling > needed);
        let mut open = Vec::from_iter(hopeful.map(|&(row, _)| row));
        open.retain(|&row| room.fits(row));
        if open.is_empty() {
            return Ok(child);
        }
        for &row in &open {
            self.is_open[row as usize] = true;
        }
        for customer in &node.customers {
            let (wants, weight) = &self.kinds[customer.kind];
            let mut options = customer.options.clone();
            options.add(wants, launch.point(row), margins.units(row));
            child.value += weight * i128::from(options.value() - customer.options.value());
            let rows = customer.reached_by.iter().copied();
            let reached_by = rows.filter(|&row| self.is_open[row as usize]).collect();
            child.keep(customer.kind, options, reached_by);
        }
        for &row in &open {
            self.is_open[row as usize] = false;
        }
        self.weigh(&mut child, &open, best)?;
        Ok(child)
    }

    /// Offers the node's picks to `best`, alone and with each of `open`. Then lists those of `open`
    /// that are worth a node of their own.
    fn weigh(&mut self, node: &mut Node, open: &[u32], best: &mut Best) -> Result<(), Cutoff> {
        for customers in node.customers.chunks_mut(KINDS_PER_LOOK) {
            self.proof.check(0)?;
            for customer in customers {
                self.count(customer, node.slots);
            }
        }
        let mut offer = |value: i128, more: &[u32]| {
            if value > best.value + self.proof.noise {
                best.rows = [&node.picks, more].concat();
                best.value = value;
            }
        };
        offer(node.value, &[]);
        for &row in open.iter().filter(|_| node.slots > 0) {
            let gain = std::mem::take(&mut self.gains[row as usize]);
            let ceiling = std::mem::take(&mut self.ceilings[row as usize]);
            offer(node.value + gain, &[row]);
            // It has no ceiling only if it reaches nobody.
            if node.slots > 1 && ceiling > 0 {
                node.open.push((row, ceiling));
            }
        }
        node.open
            .sort_unstable_by_key(|&(row, ceiling)| (Reverse(ceiling), row));
        Ok(())
    }

    /// Adds a customer to the gains and the ceilings, and forgets the candidates that the picks
    /// beat for them.
    fn count(&mut self, customer: &mut Customer, slots: usize) {
        let Proof {
            launch, margins, ..
        } = *self.proof;
        let (wants, weight) = &self.kinds[customer.kind];
        let options = &customer.options;
        let value = options.value();
        let mut is_safe = vec![true; options.len()];
        // Per candidate, its excess and how many options it beats.
        let mut effects = Vec::new();
        customer.reached_by.retain(|&row| {
            let mut excess = 0;
            let beaten = |option: usize| {
                is_safe[option] = false;
                excess += i128::from((value - options.worths[option]).max(0));
            };
            let Some(outcome) = options.judge(wants, launch.point(row), beaten) else {
                return false;
            };
            let margin = margins.units(row);
            let gain = options.value_with(outcome, margin) - value;
            self.gains[row as usize] += weight * i128::from(gain);
            let (rise, count) = match outcome {
                Outcome::Beats { count, .. } => (margin - value, count as usize),
                Outcome::Joins(option) => {
                    let parts = i64::from(options.holders[option].rivals) + 1;
                    (margin / parts - options.worths[option], 0)
                }
            };
            effects.push((excess + i128::from(rise.max(0)), count));
            true
        });
        let safe = is_safe.iter().filter(|&&is_safe| is_safe).count();
        let most_beaten = effects.iter().map(|&(_, count)| count).max().unwrap_or(0);
        for (&row, (excess, count)) in customer.reached_by.iter().zip(effects) {
            // Whatever beats options leaves one of its own.
            let beaten = count + most_beaten * slots.saturating_sub(1);
            let left = (options.len() + 1).saturating_sub(beaten).max(safe + 1);
            let fewest = left.min(options.len()).max(1) as i128;
            self.ceilings[row as usize] += weight * (excess / fewest + 1);
        }
    }
}
