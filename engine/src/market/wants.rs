//! One customer on the grid, and the definition of who beats whom for them.

use smallvec::SmallVec;

/// Beyond every placed value, and far from overflowing when a distance is added.
pub(crate) const UNBOUNDED: i64 = 1 << 60;
/// Markets seldom have more attributes.
const INLINE: usize = 8;

/// What one customer wants of one attribute, in half steps.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Want<'a> {
    /// Without one, all accepted values are equally good.
    pub(crate) ideal: Option<i64>,
    /// The accepted values lie in this closed interval…
    pub(crate) low: i64,
    pub(crate) high: i64,
    /// …and among these categories, ascending, unless this is empty.
    pub(crate) among: &'a [i64],
}

impl Want<'_> {
    pub(crate) const ANY: Self = Self {
        ideal: None,
        low: -UNBOUNDED,
        high: UNBOUNDED,
        among: &[],
    };

    /// Whether some value is refused.
    #[inline]
    pub(crate) fn is_limited(&self) -> bool {
        self.low > -UNBOUNDED || self.high < UNBOUNDED
    }

    #[inline]
    pub(crate) fn accepts(&self, value: i64) -> bool {
        (self.low..=self.high).contains(&value)
            && (self.among.is_empty() || self.among.binary_search(&value).is_ok())
    }

    #[inline]
    pub(crate) fn distance(&self, value: i64) -> i64 {
        self.ideal.map_or(0, |ideal| (value - ideal).abs())
    }

    /// The closed interval around the accepted values that are at most this far away.
    #[inline]
    pub(crate) fn within(&self, distance: i64) -> (i64, i64) {
        match self.ideal {
            Some(ideal) => (
                self.low.max(ideal - distance),
                self.high.min(ideal + distance),
            ),
            None => (self.low, self.high),
        }
    }
}

/// What one customer wants, attribute by attribute.
#[derive(Clone, Debug, Default)]
pub(crate) struct Wants<'a>(pub(crate) SmallVec<[Want<'a>; INLINE]>);

impl Wants<'_> {
    /// Whether they have an ideal everywhere and no limit, as all of the paper's customers do.
    pub(crate) fn is_plain(&self) -> bool {
        let is_plain = |want: &Want| want.ideal.is_some() && !want.is_limited();
        self.0.iter().all(is_plain)
    }

    #[inline]
    pub(crate) fn accepts(&self, item: impl IntoIterator<Item = i64>) -> bool {
        let mut values = self.0.iter().zip(item);
        values.all(|(want, value)| want.accepts(value))
    }

    /// Whether `product` is acceptable, at least as close as `item` in every attribute, and closer
    /// in one.
    #[inline]
    pub(crate) fn prefers(&self, product: impl Iterator<Item = i64>, item: &[i64]) -> bool {
        let mut closer = false;
        for ((want, p), &q) in self.0.iter().zip(product).zip(item) {
            if want.distance(p) > want.distance(q) || !want.accepts(p) {
                return false;
            }
            closer |= want.distance(p) < want.distance(q);
        }
        closer
    }
}
