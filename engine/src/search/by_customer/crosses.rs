//! A customer's rivals as ranges of a group's ranks.
//!
//! A candidate escapes a rival if it is closer to the ideal in any attribute. The closer values are
//! one span of ranks per attribute, called an *arm*. The union of the arms is a *cross*, so named
//! for its shape in two attributes. A candidate reaches the customer if it is acceptable and lies
//! in every cross. `ranked` explains how ties fit this rule.
//!
//! A cross that contains another is redundant. The arms of one attribute are all centred on the
//! ideal, so they are nested, and comparing their widths is enough to test containment. Within a
//! small box, such as a batch's, most crosses become redundant. `Clipped` finds the others, a block
//! at a time: it takes the smallest cross, drops every cross that contains it, and repeats.
//!
//! For example, neither of these crosses contains the other. But in a box with the ranks 0..3 in x,
//! both x arms are empty, so P contains Q and only Q is applied.
//!
//! ```text
//!      x arm   y arm
//! P    4..6    2..9
//! Q    3..8    4..7
//! ```

use kmac_kernel::vector::{Kernel, SHORTS, Shorts};

use super::scale::{Rank, Span};
use crate::market::MAX_ATTRIBUTES;

/// Crosses in a block.
pub(super) const LANES: usize = SHORTS;
const LANE_NUMBERS: Shorts = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

/// A key has a cross's size in its high bits and its lane in the low bits. `OUT` is the key of a
/// cross that has been taken or is redundant.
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
    /// The arms of unused lanes. They contain every rank, so they rule nothing out.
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
            // An empty span becomes `0..0`, which overlaps no box.
            let kept = -Rank::from(span.from < span.to);
            arms.from[lane] = span.from & kept;
            arms.to[lane] = span.to & kept;
        }
        self.len += 1;
    }
}

/// One block of crosses, clipped to a box.
pub(super) struct Clipped {
    /// Offsets from the start of the box.
    arms: [Arms; MAX_ATTRIBUTES],
    widths: [Shorts; MAX_ATTRIBUTES],
}

/// The sort key of each lane of a [`Clipped`]. The cross with the least key is taken next.
pub(super) struct Keys(Shorts);

/// The factor, as a fraction of 2^16, that scales a clipped cross's size to fit a key.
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

    /// Clips a block to a box. `bounds` gives the box's span for each ideal. A cross that contains
    /// the whole box is redundant, and gets the key `OUT`.
    #[inline(always)]
    pub(super) fn cut(
        &mut self,
        kernel: impl Kernel,
        block: &[Arms],
        bounds: impl Fn(usize) -> Span,
        shrink: Shrink,
    ) -> Keys {
        // The largest `Shrink` is just below 1 and rounds a size down by one, so sizes start at 1.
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

    /// Returns the lane of the smallest remaining cross, and removes that cross and every cross
    /// that contains it from `keys`.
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
