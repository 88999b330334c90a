//! Finds how each candidate would change one customer's skyline, a batch at a time.
//!
//! The customer's *options* are the distinct distance vectors of their skyline. Per option, one
//! mask has the candidates that are closer in some attribute, and another has those that are at
//! least as close in all. A candidate in neither mask is beaten by the option. A candidate in both
//! beats the option, and one in only the second ties with it.

use kmac_kernel::vector::{WIDTH, lanes, lanes_of};

use super::batch::Batch;
use super::group::{Boxes, Group, MAX_BATCHES};
use super::mask::{BATCH_SIZE, Mask};
use super::ranked::Accepted;
use super::scale::Span;
use crate::market::Wants;

/// A group of consecutive candidates, ranked for contests. Their unit need not be half steps, as
/// long as the customers use the same unit.
pub(crate) struct Field<'a>(Group<'a>);

impl<'a> Field<'a> {
    /// Cuts the points into fields. Consecutive points should be near each other.
    pub(crate) fn all(points: &'a [i64], dims: usize) -> impl Iterator<Item = Self> {
        let runs = Vec::from_iter(points.chunks(BATCH_SIZE * dims));
        let mut done = 0;
        std::iter::from_fn(move || {
            let group =
                (done < runs.len()).then(|| Group::take(&runs[done..], dims, MAX_BATCHES))?;
            done += group.batches.len();
            Some(Self(group))
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    /// The candidate at a place.
    #[inline]
    pub(crate) fn point(&self, at: usize) -> &[i64] {
        self.0.batches[at / BATCH_SIZE].point(at % BATCH_SIZE)
    }
}

/// What a candidate that reaches the customer does to their options.
#[derive(Clone, Copy)]
pub(crate) enum Outcome {
    /// The candidate ties with the option that has this index.
    Joins(usize),
    /// The candidate is a new option. It beats `count` options, whose worths sum to `worth`.
    Beats { count: u32, worth: i64 },
}

/// The ranks of one attribute that are closer to the ideal than an option, and as close.
#[derive(Clone, Copy)]
struct Arm {
    attribute: usize,
    closer: Span,
    as_close: Span,
}

/// One thread's working memory for a field.
pub(crate) struct Contest<'a> {
    group: &'a Group<'a>,
    limits: Vec<Accepted>,
    /// For each option, one arm per ideal.
    arms: Vec<Arm>,
    ideals: usize,
    /// The options that a candidate of the current batch may tie with or beat. Each has the mask of
    /// the candidates that are as close in every attribute, and of those that are closer in any.
    threatened: Vec<(usize, Mask, Mask)>,
    /// Per slot of the current batch, how many options the candidate beats, and their total worth.
    beaten: Vec<(u32, i64)>,
}

impl<'a> Contest<'a> {
    pub(crate) fn new(field: &'a Field<'a>) -> Self {
        Self {
            group: &field.0,
            limits: Vec::new(),
            arms: Vec::new(),
            ideals: 0,
            threatened: Vec::new(),
            beaten: vec![(0, 0); BATCH_SIZE],
        }
    }

    /// Calls `found` for each candidate that reaches the customer, with its index in the field.
    /// Each option has a worth, and a distance in every attribute. No option may beat or tie with
    /// another.
    #[inline]
    pub(crate) fn run(
        &mut self,
        wants: &Wants,
        distances: &[i64],
        worths: &[i64],
        mut found: impl FnMut(usize, Outcome),
    ) {
        self.rank(wants, distances);
        let group = self.group;
        for node in lanes_of(self.open(&group.root, worths.len())) {
            for lane in lanes_of(self.open(&group.nodes[node], worths.len())) {
                let batch = node * WIDTH + lane;
                let reached = self.reached(&group.batches[batch], worths.len());
                self.judge(reached, worths, |slot, outcome| {
                    found(batch * BATCH_SIZE + slot, outcome);
                });
            }
        }
    }

    fn rank(&mut self, wants: &Wants, distances: &[i64]) {
        let ranking = &self.group.ranking;
        self.limits.clear();
        for (attribute, want) in wants.0.iter().enumerate() {
            if want.is_limited() {
                let one = |&category: &i64| ranking.span(attribute, category, category);
                self.limits.push(Accepted {
                    attribute,
                    hull: ranking.span(attribute, want.low, want.high),
                    parts: want.among.iter().map(one).collect(),
                });
            }
        }
        self.ideals = wants.0.iter().filter(|want| want.ideal.is_some()).count();
        self.arms.clear();
        for option in distances.chunks(wants.0.len()) {
            for (attribute, (want, distance)) in wants.0.iter().zip(option).enumerate() {
                let Some(ideal) = want.ideal else { continue };
                let low = ranking.scales[attribute].place(ideal - distance);
                let high = ranking.scales[attribute].place(ideal + distance);
                self.arms.push(Arm {
                    attribute,
                    closer: Span {
                        from: low.up_to,
                        to: high.below,
                    },
                    as_close: Span {
                        from: low.below,
                        to: high.up_to,
                    },
                });
            }
        }
    }

    fn arms_of(&self, option: usize) -> &[Arm] {
        &self.arms[option * self.ideals..][..self.ideals]
    }

    /// The boxes that meet the limits, and in which something may escape or tie each option.
    fn open(&self, boxes: &Boxes, options: usize) -> u32 {
        let meets = |attribute: usize, span: Span| {
            let from = &boxes.from[attribute];
            let to = &boxes.to[attribute];
            lanes(|lane| -i16::from(from[lane].max(span.from) < to[lane].min(span.to)))
        };
        let mut open = [-1; WIDTH];
        for limit in &self.limits {
            let meets = meets(limit.attribute, limit.hull);
            open = lanes(|lane| open[lane] & meets[lane]);
        }
        for option in 0..options {
            let mut escapes = [0; WIDTH];
            let mut ties = [-1; WIDTH];
            for arm in self.arms_of(option) {
                let closer = meets(arm.attribute, arm.closer);
                let as_close = meets(arm.attribute, arm.as_close);
                escapes = lanes(|lane| escapes[lane] | closer[lane]);
                ties = lanes(|lane| ties[lane] & as_close[lane]);
            }
            open = lanes(|lane| open[lane] & (escapes[lane] | ties[lane]));
        }
        let mut mask = 0;
        for (lane, &is_open) in open.iter().enumerate() {
            mask |= u32::from(is_open != 0) << lane;
        }
        mask & boxes.used
    }

    /// The candidates that reach the customer. Fills `threatened`.
    fn reached(&mut self, batch: &Batch, options: usize) -> Mask {
        let mut reached = batch.used;
        for limit in &self.limits {
            reached = reached & limit.candidates(batch);
        }
        self.threatened.clear();
        for option in 0..options {
            let arms = &self.arms[option * self.ideals..][..self.ideals];
            let mut all_escape = false;
            let mut is_safe = false;
            for arm in arms {
                let span = batch.axes[arm.attribute].span;
                all_escape |= arm.closer.from <= span.from && span.to <= arm.closer.to;
                is_safe |= arm.as_close.to <= span.from || span.to <= arm.as_close.from;
            }
            let mut closer = Mask::FULL;
            if !all_escape {
                closer = Mask::EMPTY;
                for arm in arms {
                    closer = closer | batch.axes[arm.attribute].within(arm.closer);
                }
            }
            if is_safe {
                reached = reached & closer;
                continue;
            }
            let mut as_close = Mask::FULL;
            for arm in arms {
                as_close = as_close & batch.axes[arm.attribute].within(arm.as_close);
            }
            reached = reached & (closer | as_close);
            self.threatened.push((option, as_close, closer));
        }
        reached
    }

    #[inline]
    fn judge(&mut self, reached: Mask, worths: &[i64], mut found: impl FnMut(usize, Outcome)) {
        let mut new = reached;
        for &(option, as_close, closer) in &self.threatened {
            let ties = reached & as_close & !closer;
            if !ties.is_empty() {
                ties.each(|slot| found(slot, Outcome::Joins(option)));
                new = new & !ties;
            }
            (reached & as_close & closer).each(|slot| {
                self.beaten[slot].0 += 1;
                self.beaten[slot].1 += worths[option];
            });
        }
        new.each(|slot| {
            let (count, worth) = std::mem::take(&mut self.beaten[slot]);
            found(slot, Outcome::Beats { count, worth });
        });
    }
}
