//! A customer's rivals in the ranks of a group.
//!
//! A candidate escapes a rival if it is closer to the ideal in any attribute. Those values are one
//! span of ranks per attribute, and together the spans make a *cross*. A candidate reaches the
//! customer if it is acceptable and lies in every cross.
//!
//! The spans of one attribute all surround the ideal, so the narrower of two lies in the other.
//! That makes it cheap to find the few crosses that matter within a box.

use super::batch::Span;
use super::scale::Rank;
use crate::market::MAX_ATTRIBUTES;

/// Crosses in a block. Their ranks fill one vector register.
pub(super) const LANES: usize = 16;
pub(super) type Ranks = [Rank; LANES];

/// A key holds a cross's size above its lane. All ones is that of a cross that no longer matters.
const LANE_BITS: u32 = LANES.ilog2();
const OUT: u16 = u16::MAX;
const MAX_SIZE: u16 = (OUT >> LANE_BITS) - 1;

/// The spans of a block of crosses in one attribute.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Arms {
    pub(super) from: Ranks,
    pub(super) to: Ranks,
}

impl Arms {
    /// Unused lanes hold everything.
    const EVERYTHING: Self = Self {
        from: [0; LANES],
        to: [Rank::MAX; LANES],
    };

    #[inline(always)]
    pub(super) fn span(&self, lane: usize) -> Span {
        Span {
            from: self.from[lane % LANES],
            to: self.to[lane % LANES],
        }
    }
}

/// Crosses, in blocks of one [`Arms`] per ideal.
#[derive(Default)]
pub(super) struct Crosses {
    arms: Vec<Arms>,
    ideals: usize,
    len: usize,
}

impl Crosses {
    #[inline(always)]
    pub(super) fn clear(&mut self, ideals: usize) {
        self.arms.clear();
        self.ideals = ideals;
        self.len = 0;
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(super) fn block_count(&self) -> usize {
        self.len.div_ceil(LANES)
    }

    #[inline(always)]
    pub(super) fn block(&self, block: usize) -> &[Arms] {
        &self.arms[block * self.ideals..][..self.ideals]
    }

    /// Adds the cross with these spans, by ideal.
    #[inline(always)]
    pub(super) fn push(&mut self, span: impl Fn(usize) -> Span) {
        let lane = self.len % LANES;
        if lane == 0 {
            self.arms
                .resize(self.arms.len() + self.ideals, Arms::EVERYTHING);
        }
        let last = self.arms.len() - self.ideals;
        for (ideal, arms) in self.arms[last..].iter_mut().enumerate() {
            let span = span(ideal);
            // An empty span moves to where it meets no box.
            let kept = -Rank::from(span.from < span.to);
            arms.from[lane] = span.from & kept;
            arms.to[lane] = span.to & kept;
        }
        self.len += 1;
    }
}

/// One block of crosses cut to a box, and which of them still matter there.
pub(super) struct Clipped {
    /// Offsets from the start of the box.
    arms: [Arms; MAX_ATTRIBUTES],
    widths: [Ranks; MAX_ATTRIBUTES],
}

/// Per lane of a [`Clipped`], when to take it.
pub(super) struct Keys([u16; LANES]);

impl Clipped {
    pub(super) fn new() -> Box<Self> {
        Box::new(Self {
            arms: [Arms::default(); MAX_ATTRIBUTES],
            widths: [[0; LANES]; MAX_ATTRIBUTES],
        })
    }

    /// Cuts a block to the box with these spans, by ideal. Crosses that hold it all do not matter.
    #[inline(always)]
    pub(super) fn cut(&mut self, block: &[Arms], bounds: impl Fn(usize) -> Span) -> Keys {
        let mut sizes = [0u16; LANES];
        let mut holds_all = [0u16; LANES];
        let mut greatest_size = 0;
        for (ideal, arms) in block.iter().enumerate().take(MAX_ATTRIBUTES) {
            let Span { from, to } = bounds(ideal);
            let offset = |rank: Rank| rank.max(from).min(to) - from;
            let clipped = Arms {
                from: each_lane(|lane| offset(arms.from[lane])),
                to: each_lane(|lane| offset(arms.to[lane])),
            };
            let widths = each_lane(|lane| clipped.to[lane] - clipped.from[lane]);
            sizes = each_lane(|lane| sizes[lane].saturating_add(widths[lane] as u16));
            holds_all = each_lane(|lane| holds_all[lane] | all_if(widths[lane] == to - from));
            greatest_size += (to - from) as u32;
            self.arms[ideal] = clipped;
            self.widths[ideal] = widths;
        }
        let shift = (greatest_size / u32::from(MAX_SIZE))
            .checked_ilog2()
            .map_or(0, |log| log + 1);
        Keys(each_lane(|lane| {
            (sizes[lane] >> (shift % u16::BITS)).min(MAX_SIZE) << LANE_BITS
                | lane as u16
                | holds_all[lane]
        }))
    }

    /// The lane of the smallest cross that matters. Those that hold it then no longer do.
    #[inline(always)]
    pub(super) fn take(&self, keys: &mut Keys, ideals: usize) -> Option<usize> {
        let least = keys.0.into_iter().fold(OUT, u16::min);
        if least == OUT {
            return None;
        }
        let taken = usize::from(least) % LANES;
        let mut narrower = [0u16; LANES];
        for widths in &self.widths[..ideals] {
            let own = widths[taken];
            narrower = each_lane(|lane| narrower[lane] | all_if(widths[lane] < own));
        }
        keys.0 = each_lane(|lane| keys.0[lane] | !narrower[lane]);
        Some(taken)
    }

    /// A cross's span, as offsets from the start of the box.
    #[inline(always)]
    pub(super) fn span(&self, ideal: usize, lane: usize) -> Span {
        self.arms[ideal % MAX_ATTRIBUTES].span(lane)
    }
}

#[inline(always)]
fn all_if(condition: bool) -> u16 {
    u16::from(condition).wrapping_neg()
}

/// Like `array::from_fn`, but sure to be inlined.
#[inline(always)]
fn each_lane<T: Copy + Default>(value: impl Fn(usize) -> T) -> [T; LANES] {
    let mut lanes = [T::default(); LANES];
    for (lane, slot) in lanes.iter_mut().enumerate() {
        *slot = value(lane);
    }
    lanes
}
