//! A customer's rivals in the ranks of a group.
//!
//! A candidate escapes a rival if it is closer to the ideal in any attribute. Those values are one
//! span of ranks per attribute, and together the spans make a *cross*. A candidate reaches the
//! customer if it is acceptable and lies in every cross.
//!
//! The spans of one attribute all surround the ideal, so the narrower of two lies in the other.
//! That makes it cheap to find the few crosses that matter within a box.

use kmac_kernel::vector::{Kernel, SHORTS, Shorts};

use super::scale::{Rank, Span};
use crate::market::MAX_ATTRIBUTES;

/// Crosses in a block.
pub(super) const LANES: usize = SHORTS;
const LANE_NUMBERS: Shorts = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

/// A key holds a cross's size above its lane. All ones is that of a cross that no longer matters.
const OUT: u16 = u16::MAX;
const MAX_SIZE: u32 = OUT as u32 / LANES as u32 - 1;

/// The spans of a block of crosses in one attribute.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Arms {
    pub(super) from: Shorts,
    pub(super) to: Shorts,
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
    widths: [Shorts; MAX_ATTRIBUTES],
}

/// Per lane of a [`Clipped`], when to take it.
pub(super) struct Keys(Shorts);

/// What turns the size of a cross within a box into part of a key: a fraction of 2^16.
#[derive(Clone, Copy)]
pub(super) struct Shrink(u16);

impl Shrink {
    /// For a box with these spans.
    pub(super) fn new(spans: impl Iterator<Item = Span>) -> Self {
        let size: u32 = spans.map(|span| (span.to - span.from) as u32).sum();
        let fraction = (MAX_SIZE << u16::BITS) / size.clamp(1, Rank::MAX as u32);
        Self(fraction.min(u16::MAX.into()) as u16)
    }
}

impl Clipped {
    pub(super) fn new() -> Box<Self> {
        Box::new(Self {
            arms: [Arms::default(); MAX_ATTRIBUTES],
            widths: [[0; LANES]; MAX_ATTRIBUTES],
        })
    }

    /// Cuts a block to the box with these spans, by ideal. Crosses that hold it all do not matter.
    #[inline(always)]
    pub(super) fn cut(
        &mut self,
        kernel: impl Kernel,
        block: &[Arms],
        bounds: impl Fn(usize) -> Span,
        shrink: Shrink,
    ) -> Keys {
        // Sizes start at 1, which shrinking by almost nothing takes off again.
        let mut sizes = kernel.splat(1);
        let mut holds_all = kernel.splat(0);
        for (ideal, arms) in block.iter().enumerate().take(MAX_ATTRIBUTES) {
            let span = bounds(ideal);
            let from = kernel.splat(span.from);
            let to = kernel.splat(span.to);
            let clipped = Arms {
                from: kernel.sub(kernel.min(kernel.max(arms.from, from), to), from),
                to: kernel.sub(kernel.min(kernel.max(arms.to, from), to), from),
            };
            let widths = kernel.sub(clipped.to, clipped.from);
            sizes = kernel.saturating_add(sizes, widths);
            holds_all = kernel.or(holds_all, kernel.equal(widths, kernel.sub(to, from)));
            self.arms[ideal] = clipped;
            self.widths[ideal] = widths;
        }
        let sizes = kernel.scale(sizes, kernel.splat(shrink.0 as i16));
        let keys = kernel.or(kernel.mul(sizes, kernel.splat(LANES as i16)), LANE_NUMBERS);
        Keys(kernel.or(keys, holds_all))
    }

    /// The lane of the smallest cross that matters. Those that hold it then no longer do.
    #[inline(always)]
    pub(super) fn take(
        &self,
        kernel: impl Kernel,
        keys: &mut Keys,
        ideals: usize,
    ) -> Option<usize> {
        let least = kernel.least_lane(keys.0);
        if least == OUT {
            return None;
        }
        let taken = usize::from(least) % LANES;
        let mut holds_it = kernel.splat(-1);
        for widths in &self.widths[..ideals] {
            holds_it = kernel.clear(
                kernel.greater(kernel.splat(widths[taken]), *widths),
                holds_it,
            );
        }
        keys.0 = kernel.or(keys.0, holds_it);
        Some(taken)
    }

    /// A cross's span, as offsets from the start of the box.
    #[inline(always)]
    pub(super) fn span(&self, ideal: usize, lane: usize) -> Span {
        self.arms[ideal % MAX_ATTRIBUTES].span(lane)
    }
}
