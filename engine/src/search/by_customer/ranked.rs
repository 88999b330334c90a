//! Converts a customer's limits and rivals to the ranks of some candidates.
//!
//! A rival normally becomes one cross, whose arms are the strictly closer values. That would also
//! rule out a candidate at exactly the rival's distances, which ties and is not beaten. So a rival
//! that some candidate may tie with becomes one cross per ideal. Each of them includes the equal
//! distance in its own attribute. For a rival at the distances (2, 3):
//!
//! ```text
//! no tie is possible:   dx < 2 or dy < 3
//! a tie is possible:    (dx <= 2 or dy < 3) and (dx < 2 or dy <= 3)
//! ```
//!
//! The second form admits (2, 3), and still rules out (2, 4) and (3, 3). It is always correct, but
//! costs more. The first is used if the scales or the Bloom filter prove that no candidate ties.

use kmac_kernel::vector::{Kernel, Value, lanes_of, used_lanes};
use kmac_kernel::{Step, Work};

use super::batch::Batch;
use super::bloom::Fingerprint;
use super::crosses::Crosses;
use super::customer::{Customer, Ideal};
use super::extent::Extent;
use super::mask::Mask;
use super::ranking::Ranking;
use super::scale::{Rank, Span};
use crate::market::MAX_ATTRIBUTES;

/// The ranks that a customer accepts in one attribute: one span, or several for categories.
#[derive(Default)]
pub(super) struct Accepted {
    pub(super) attribute: usize,
    /// From the first accepted rank to the last.
    pub(super) hull: Span,
    /// One span per accepted category. If there are none, all of `hull` is accepted.
    pub(super) parts: Vec<Span>,
}

impl Accepted {
    #[inline(always)]
    pub(super) fn has(&self, rank: Rank) -> bool {
        let holds = |span: &Span| (span.from..span.to).contains(&rank);
        holds(&self.hull) && (self.parts.is_empty() || self.parts.iter().any(holds))
    }

    #[inline(always)]
    pub(super) fn candidates(&self, batch: &Batch) -> Mask {
        let axis = &batch.axes[self.attribute];
        if self.parts.is_empty() {
            return axis.within(self.hull);
        }
        let mut accepted = Mask::EMPTY;
        for &part in &self.parts {
            accepted = accepted | axis.within(part);
        }
        accepted
    }
}

/// One customer, in ranks.
#[derive(Default)]
pub(super) struct Ranked {
    /// The attributes in which the customer has an ideal.
    pub(super) ideals: Vec<usize>,
    pub(super) limits: Vec<Accepted>,
    pub(super) crosses: Crosses,
    /// Per ideal, the ranks that are closer than the current rival, and those that are at least as
    /// close.
    closer: [Span; MAX_ATTRIBUTES],
    as_close: [Span; MAX_ATTRIBUTES],
}

impl Ranked {
    /// The attribute's index in `ideals`, if the customer has an ideal in it.
    #[inline(always)]
    pub(super) fn ideal(&self, attribute: usize) -> Option<usize> {
        self.ideals.iter().position(|&other| other == attribute)
    }

    #[inline(always)]
    pub(super) fn limit(&self, attribute: usize) -> Option<&Accepted> {
        self.limits
            .iter()
            .find(|limit| limit.attribute == attribute)
    }

    /// Converts a customer's limits and rivals. Returns false if that already shows that no
    /// candidate reaches the customer.
    #[inline(always)]
    pub(super) fn set<T: Value>(
        &mut self,
        kernel: impl Kernel,
        customer: &Customer<T>,
        ranking: &Ranking,
        work: &mut Work,
    ) -> bool {
        self.limits
            .resize_with(customer.limited.len(), Accepted::default);
        for (limit, &attribute) in self.limits.iter_mut().zip(&customer.limited) {
            let want = &customer.wants.0[attribute];
            limit.attribute = attribute;
            limit.hull = ranking.span(attribute, want.low, want.high);
            if limit.hull.from >= limit.hull.to {
                return false;
            }
            limit.parts.clear();
            for &category in want.among {
                limit
                    .parts
                    .push(ranking.span(attribute, category, category));
            }
        }
        self.ideals.clear();
        self.ideals
            .extend(customer.ideals.iter().map(|ideal| ideal.attribute));
        self.crosses.clear(self.ideals.len());
        let mut extent = Extent::new(customer, |attribute| ranking.scales[attribute].range());
        for block in 0..customer.rivals.block_count() {
            let rivals = customer.rivals.block(block);
            let used = used_lanes(customer.rivals.len(), block);
            let Some(threats) = extent.threats(kernel, rivals, used) else {
                return false;
            };
            work.add(
                Step::Cross,
                threats.count_ones() as usize * self.ideals.len(),
            );
            for lane in lanes_of(threats) {
                self.add_rival(&customer.ideals, ranking, |i| rivals[i][lane].half_steps());
            }
        }
        true
    }

    /// Adds the crosses of the rival with these distances, by ideal.
    #[inline(always)]
    fn add_rival(&mut self, ideals: &[Ideal], ranking: &Ranking, distance: impl Fn(usize) -> i64) {
        let Self {
            closer, as_close, ..
        } = self;
        let mut may_tie = true;
        // A tying candidate has the value `ideal ± distance` in every attribute. If only one such
        // point is on the scales, the Bloom filter is asked about it.
        let mut tie = Fingerprint::default();
        let mut is_one_point = ideals.len() == ranking.scales.len();
        for (i, ideal) in ideals.iter().enumerate().take(MAX_ATTRIBUTES) {
            let scale = &ranking.scales[ideal.attribute];
            let low = scale.place(ideal.value - distance(i));
            let high = scale.place(ideal.value + distance(i));
            closer[i] = Span {
                from: low.up_to,
                to: high.below,
            };
            as_close[i] = Span {
                from: low.below,
                to: high.up_to,
            };
            let at_low = low.below < low.up_to;
            let at_high = high.below < high.up_to;
            may_tie &= at_low | at_high;
            is_one_point &= !(at_low & at_high & (low.below != high.below));
            tie = tie.and(if at_low { low.below } else { high.below });
        }
        if !may_tie || (is_one_point && !ranking.bloom_filter.may_have(tie)) {
            return self.crosses.push(|i| closer[i % MAX_ATTRIBUTES]);
        }
        // A rival beats a candidate that is nowhere closer, and is further away in some attribute.
        // Each cross rules out the candidates that are further away in one particular attribute.
        for further in 0..ideals.len() {
            self.crosses
                .push(|i| if i == further { as_close[i] } else { closer[i] });
        }
    }
}
