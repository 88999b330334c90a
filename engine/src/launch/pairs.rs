//! Every pair of a candidate and a cohort that it reaches, held in memory. A search can then
//! evaluate any lineup without another pass over the market. Picks can only take reach away from a
//! candidate, so the pairs before the launch include all that matter later.

use super::cohort::Cohort;
use super::gains::{GainSource, Since};
use super::margins::Margins;
use super::options::{Options, distances};
use super::setting::Launch;
use crate::cancel::Cancelled;
use crate::market::Wants;
use crate::search::{Contest, Field, Outcome, SearchError};
use crate::select::{SelectError, Watch};

/// The memory limit is checked each time that this many cohorts have been loaded.
const COHORTS_PER_LOOK: usize = 256;
/// The memory that a cohort takes beside its wants and its positions: the allocator's overhead, and
/// its entries in a search's nodes.
const BYTES_PER_COHORT: usize = 192;
/// Each cohort has a position today, one in the search and one in an exchange.
const POSITIONS_PER_COHORT: usize = 3;

/// The cost of comparing a candidate with a cohort and with each of its options, and of copying a
/// cohort's position, in the units of [`Instance::work`](crate::select::Instance::work).
const WORK_PER_PAIR: u64 = 12;
const WORK_PER_OPTION: u64 = 12;
const WORK_PER_COHORT: u64 = 64;

/// A cohort that a candidate reaches today.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub(super) cohort: u32,
    /// The candidate's index in the cohort's demand curve.
    step: u32,
}

/// A cohort, and its wants.
pub(super) struct Buyer<'a> {
    pub(super) cohort: &'a Cohort,
    pub(super) wants: Wants<'a>,
    /// Whether at most one attribute ranks the items, so that it never has two options. With none,
    /// all acceptable items tie.
    pub(super) makes_first_choice: bool,
}

/// A cohort's options and value once some picks are on the market.
#[derive(Clone)]
pub(super) struct Position {
    pub(super) options: Options,
    /// What the whole cohort is worth to us.
    pub(super) value: i128,
}

impl Position {
    pub(super) fn bytes(&self) -> usize {
        size_of::<Self>() + self.options.bytes()
    }
}

/// What a candidate would do to a cohort.
#[derive(Clone, Copy)]
pub(super) struct Effect {
    pub(super) outcome: Outcome,
    /// The weight of the members who accept the candidate.
    pub(super) weight: i128,
    pub(super) gain: i128,
}

pub(super) struct Pairs<'a> {
    launch: &'a Launch<'a>,
    pub(super) margins: &'a Margins,
    /// How many picks are forced. They are on the market already.
    forced: usize,
    pub(super) buyers: Vec<Buyer<'a>>,
    /// By cohort.
    pub(super) today: Vec<Position>,
    /// By row. Only the rows that may be chosen have any.
    columns: Vec<Vec<Pair>>,
    pub(super) count: u64,
    pub(super) bytes: u64,
    /// The work of evaluating every pair once.
    pair_work: u64,
}

impl<'a> Pairs<'a> {
    /// The pairs of the ascending rows `choices` once `forced` are launched, unless they would take
    /// more than `most_bytes`, or the watch says to stop.
    pub(super) fn find(
        launch: &'a Launch<'a>,
        margins: &'a Margins,
        forced: &[u32],
        choices: &[u32],
        most_bytes: u64,
        watch: &Watch,
    ) -> Result<Option<Self>, Cancelled> {
        let mut pairs = Self {
            launch,
            margins,
            forced: forced.len(),
            buyers: Vec::new(),
            today: Vec::new(),
            columns: Vec::new(),
            count: 0,
            pair_work: 0,
            bytes: (size_of::<Vec<Pair>>() * launch.order.len()) as u64,
        };
        let cohorts = launch.cohorts()?;
        pairs.bytes += ((size_of::<Buyer>() + BYTES_PER_COHORT) * cohorts.len()) as u64;
        for cohorts in cohorts.chunks(COHORTS_PER_LOOK) {
            if pairs.bytes > most_bytes || watch.must_stop() {
                return Ok(None);
            }
            pairs.load(cohorts, forced)?;
        }
        Ok(pairs.list(choices, most_bytes, watch)?.then_some(pairs))
    }

    fn load(&mut self, cohorts: &'a [Cohort], forced: &[u32]) -> Result<(), Cancelled> {
        let Self {
            launch, margins, ..
        } = *self;
        let kinds = cohorts.iter().map(|cohort| cohort.kind);
        launch.each_shopper(kinds, margins, |shopper| {
            let cohort = &cohorts[shopper.place];
            for &row in forced {
                let margin = margins.units(row);
                shopper
                    .options
                    .add(shopper.wants, launch.point(row), margin);
            }
            let ideals = shopper.wants.0.iter().filter(|want| want.ideal.is_some());
            self.buyers.push(Buyer {
                cohort,
                wants: shopper.wants.clone(),
                makes_first_choice: ideals.count() <= 1,
            });
            let today = Position {
                value: cohort.value(shopper.options),
                options: shopper.options.clone(),
            };
            self.bytes += (POSITIONS_PER_COHORT * today.bytes()) as u64;
            self.today.push(today);
        })
    }

    /// Fills the columns. Returns whether it got to the end.
    fn list(&mut self, choices: &[u32], most_bytes: u64, watch: &Watch) -> Result<bool, Cancelled> {
        let launch = self.launch;
        self.columns = vec![Vec::new(); launch.order.len()];
        let mut is_choice = vec![false; launch.order.len()];
        for &row in choices {
            is_choice[row as usize] = true;
        }
        let mut done = 0;
        for field in Field::all(&launch.points, launch.market.dims()) {
            let rows = &launch.order[done..done + field.len()];
            done += field.len();
            let mut contest = Contest::new(&field);
            for ((cohort, buyer), today) in (0..).zip(&self.buyers).zip(&self.today) {
                launch.options.cancel.check()?;
                let wants = &buyer.wants;
                let options = &today.options;
                contest.run(wants, &options.distances, &options.worths, |at, _| {
                    let row = rows[at] as usize;
                    if is_choice[row] {
                        let distances = distances(wants, field.point(at).iter().copied());
                        let step = buyer.cohort.step_of(distances) as u32;
                        self.columns[row].push(Pair { cohort, step });
                        self.count += 1;
                        self.bytes += size_of::<Pair>() as u64;
                        self.pair_work += WORK_PER_PAIR + WORK_PER_OPTION * options.len() as u64;
                    }
                });
                if self.bytes > most_bytes || watch.must_stop() {
                    return Ok(false);
                }
            }
        }
        for column in &mut self.columns {
            column.shrink_to_fit();
        }
        Ok(true)
    }

    pub(super) fn of(&self, row: u32) -> &[Pair] {
        &self.columns[row as usize]
    }

    /// How many pairs these rows have.
    pub(super) fn count_of(&self, rows: &[u32]) -> u64 {
        rows.iter().map(|&row| self.of(row).len() as u64).sum()
    }

    /// About the work of evaluating this many pairs.
    pub(super) fn work(&self, pairs: u64) -> u64 {
        pairs * self.pair_work.div_ceil(self.count.max(1))
            + WORK_PER_COHORT * self.buyers.len() as u64
    }

    /// What a candidate would do to a cohort, or `None` if a pick beats it for that cohort. Calls
    /// `beaten` with each option that the candidate beats.
    #[inline]
    pub(super) fn effect(
        &self,
        row: u32,
        pair: Pair,
        position: &Position,
        beaten: impl FnMut(usize),
    ) -> Option<Effect> {
        let Buyer { cohort, wants, .. } = &self.buyers[pair.cohort as usize];
        let options = &position.options;
        let outcome = options.judge_accepted(wants, self.launch.point(row), beaten)?;
        let weight = cohort.weight_at(pair.step as usize);
        let after = options.value_with(outcome, self.margins.units(row));
        Some(Effect {
            outcome,
            weight,
            gain: weight * i128::from(after) - position.value,
        })
    }

    /// Puts a pick on the market. Returns the cohorts that it changes, as they stood before.
    pub(super) fn add(&self, row: u32, positions: &mut [Position]) -> Vec<(u32, Position)> {
        let mut changed = Vec::new();
        for &pair in self.of(row) {
            let position = &mut positions[pair.cohort as usize];
            if let Some(effect) = self.effect(row, pair, position, |_| {}) {
                changed.push((pair.cohort, position.clone()));
                let wants = &self.buyers[pair.cohort as usize].wants;
                let margin = self.margins.units(row);
                position.options.add(wants, self.launch.point(row), margin);
                position.value += effect.gain;
            }
        }
        changed
    }

    fn after(&self, picks: &[u32]) -> Vec<Position> {
        let mut positions = self.today.clone();
        for &row in picks {
            self.add(row, &mut positions);
        }
        positions
    }

    /// The value of all of ours once these picks join the forced ones.
    pub(super) fn value(&self, picks: &[u32]) -> i128 {
        self.after(picks).iter().map(|one| one.value).sum()
    }

    /// What a candidate would gain from a cohort.
    #[inline]
    pub(super) fn gain(&self, row: u32, pair: Pair, position: &Position) -> i128 {
        let effect = self.effect(row, pair, position, |_| {});
        effect.map_or(0, |effect| effect.gain)
    }
}

/// The `margins` argument is ignored in favour of `self.margins`, and every lineup must begin with
/// the forced picks.
impl GainSource for Pairs<'_> {
    fn gains(&self, _: &Margins, lineup: &[u32], since: Since) -> Result<Vec<i128>, SearchError> {
        self.launch.options.cancel.check()?;
        let mut picks = &lineup[self.forced..];
        let mut last = None;
        if since == Since::LastPick {
            last = Some(*picks.split_off_last().ok_or(SelectError::ZeroK)?);
        }
        let mut positions = self.after(picks);
        let changed = last.map(|row| self.add(row, &mut positions));
        let mut before = vec![None; positions.len()];
        for (cohort, position) in changed.iter().flatten() {
            before[*cohort as usize] = Some(position);
        }
        let mut gains = vec![0; self.columns.len()];
        for (row, gain) in (0..).zip(&mut gains) {
            for &pair in self.of(row) {
                let now = &positions[pair.cohort as usize];
                match before[pair.cohort as usize] {
                    Some(before) => {
                        *gain += self.gain(row, pair, now) - self.gain(row, pair, before)
                    }
                    None if since == Since::Zero => *gain += self.gain(row, pair, now),
                    None => {}
                }
            }
        }
        Ok(gains)
    }
}
