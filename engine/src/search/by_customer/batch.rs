//! A batch of candidates, as bit masks that give the candidates in any range of ranks.
//!
//! This is a range-encoded bitmap index. For each attribute and rank, a mask has the candidates
//! below that rank. Each mask contains the one before it, so a range is two look-ups and an
//! exclusive or. For five candidates with the ranks 0, 2, 3, 1 and 4:
//!
//! ```text
//! below 1   1 0 0 0 0
//! below 2   1 0 0 1 0
//! below 3   1 1 0 1 0
//! below 4   1 1 1 1 0
//!
//! ranks 1..4 = below 4 XOR below 1 = 0 1 1 1 0
//! ```

use super::crosses::Shrink;
use super::mask::Mask;
use super::ranking::Ranks;
use super::scale::{Rank, Span};

/// One attribute of a batch.
pub(super) struct Axis {
    /// The range of the batch's ranks in this attribute.
    pub(super) span: Span,
    /// For each rank of `span`, and for its end, the index in `below` of the mask of the candidates
    /// below that rank. Ranks that no candidate of the batch has need no mask of their own.
    places: Vec<u16>,
    below: Vec<Mask>,
}

impl Axis {
    fn new(ranks: &[Rank]) -> Self {
        let from = ranks.iter().copied().min().unwrap_or(0);
        let to = ranks.iter().copied().max().map_or(0, |last| last + 1);
        let mut places = vec![0; (to - from) as usize + 1];
        for &rank in ranks {
            places[(rank - from) as usize + 1] = 1;
        }
        let mut distinct = 0;
        for place in &mut places {
            distinct += *place;
            *place = distinct;
        }
        let mut below = vec![Mask::EMPTY; usize::from(distinct) + 1];
        for (slot, &rank) in ranks.iter().enumerate() {
            below[usize::from(places[(rank - from) as usize + 1])].flip(slot);
        }
        let mut seen = Mask::EMPTY;
        for mask in &mut below {
            seen = seen | *mask;
            *mask = seen;
        }
        let span = Span { from, to };
        Self {
            span,
            places,
            below,
        }
    }

    /// The candidates whose ranks are below `span.from + offset`, which must not exceed `span.to`.
    #[inline(always)]
    pub(super) fn below(&self, offset: Rank) -> &Mask {
        &self.below[usize::from(self.places[offset as u16 as usize])]
    }

    /// The candidates whose ranks are in `span`, which may extend beyond the batch's own.
    #[inline(always)]
    pub(super) fn within(&self, span: Span) -> Mask {
        let Span { from, to } = span.cut_to(self.span);
        *self.below(to - self.span.from) ^ *self.below(from - self.span.from)
    }
}

/// Up to [`BATCH_SIZE`](super::BATCH_SIZE) candidates that are consecutive in Hilbert order. A
/// candidate's index in the batch is its *slot*.
pub(super) struct Batch<'a> {
    /// In half steps, one candidate after another.
    points: &'a [i64],
    pub(super) axes: Vec<Axis>,
    /// The slots in use.
    pub(super) used: Mask,
    pub(super) shrink: Shrink,
}

impl<'a> Batch<'a> {
    pub(super) fn new(points: &'a [i64], ranks: &Ranks) -> Self {
        let axes: Vec<_> = ranks.iter().map(|ranks| Axis::new(ranks)).collect();
        Self {
            points,
            used: axes[0].within(axes[0].span),
            shrink: Shrink::new(axes.iter().map(|axis| axis.span)),
            axes,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.points.len() / self.axes.len()
    }

    #[inline]
    pub(super) fn point(&self, slot: usize) -> &[i64] {
        &self.points[slot * self.axes.len()..][..self.axes.len()]
    }
}
