//! Merges the customers who would choose alike, whatever is launched. Each such group is a *kind*.
//!
//! A limit matters only by which of the items' values it accepts. An ideal matters only by how it
//! orders those values by distance, which changes only at the midpoint of two values. For example,
//! if screens have 13, 15 or 17 inches, the midpoints are 14, 15 and 16. The ideals 14.2 and 14.9
//! both rank the screens as 15, 13, 17, so they get the same key. Where items take few values, few
//! kinds remain.

use std::ops::Range;

use hashbrown::HashMap;
use rayon::prelude::*;

use crate::cancel::{Cancel, Cancelled};
use crate::data::InfluenceSet;
use crate::market::{FineMarket, UNBOUNDED, Want, Wants};

/// With more values in an attribute, its midpoints would be too many to search or to merge anyone.
const MAX_VALUES: usize = 256;
/// Customers that one thread merges together, which bounds the memory for their keys.
const PART: usize = 1 << 16;

/// A customer who stands for all of their kind.
#[derive(Clone, Copy)]
pub(super) struct Kind {
    pub(super) row: u32,
    /// How many they are.
    pub(super) count: u32,
    /// Their total weight, in units.
    pub(super) weight: u64,
}

/// How one attribute tells customers apart.
struct Cut {
    /// The distinct values of all items, ascending.
    values: Vec<i64>,
    /// The sum of every two values (twice their midpoint), ascending. It is `None` if there are
    /// over `MAX_VALUES` values.
    sums: Option<Vec<i64>>,
}

impl Cut {
    fn new(mut values: Vec<i64>) -> Self {
        values.par_sort_unstable();
        values.dedup();
        let sums = (values.len() <= MAX_VALUES).then(|| {
            let mut sums = Vec::new();
            for (place, first) in values.iter().enumerate() {
                sums.extend(values[..place].iter().map(|second| first + second));
            }
            sums.sort_unstable();
            sums.dedup();
            sums
        });
        Self { values, sums }
    }

    /// The range of `values` that lies within a customer's limits.
    #[inline]
    fn accepted(&self, want: &Want) -> Range<usize> {
        let mut accepted = 0..self.values.len();
        if want.low > -UNBOUNDED {
            accepted.start = self.values.partition_point(|&value| value < want.low);
        }
        if want.high < UNBOUNDED {
            accepted.end = self.values.partition_point(|&value| value <= want.high);
        }
        accepted
    }

    #[inline]
    fn add_to_key(&self, want: &Want, key: &mut Vec<i64>) {
        key.push(match (want.ideal, &self.sums) {
            (None, _) => i64::MIN,
            (Some(ideal), None) => ideal,
            (Some(ideal), Some(sums)) => match sums.binary_search(&(2 * ideal)) {
                Ok(at) => 2 * at as i64 + 1,
                Err(below) => 2 * below as i64,
            },
        });
        let accepted = self.accepted(want);
        key.push((accepted.start as i64) << 32 | accepted.end as i64);
        // The list of categories varies in length. Its entries lie just above `i64::MIN`, where no
        // other part of a key does, so the key stays unambiguous.
        key.extend(want.among.iter().map(|category| i64::MIN + 1 + category));
    }
}

/// Gives the customers of one kind equal keys.
pub(super) struct Classifier(Vec<Cut>);

impl Classifier {
    /// For the products and these candidates.
    pub(super) fn new(market: &FineMarket, points: &[i64]) -> Self {
        let mut cuts = Vec::new();
        for i in 0..market.dims() {
            let products = 0..market.market.products.len();
            let mut values = Vec::from_iter(products.map(|row| market.product_value(row, i)));
            values.extend(points.iter().skip(i).step_by(market.dims()));
            cuts.push(Cut::new(values));
        }
        Self(cuts)
    }

    #[inline]
    pub(super) fn add_to_key(&self, wants: &Wants, key: &mut Vec<i64>) {
        for (cut, want) in self.0.iter().zip(&wants.0) {
            cut.add_to_key(want, key);
        }
    }

    /// The least and the greatest item value within a customer's limits, if there is any.
    pub(super) fn extremes(&self, attribute: usize, want: &Want) -> Option<[i64; 2]> {
        let cut = &self.0[attribute];
        let accepted = cut.values.get(cut.accepted(want))?;
        Some([*accepted.first()?, *accepted.last()?])
    }
}

/// Merges the customers into kinds, as far as the classifier's items allow. Customers without
/// weight and those in `left_out` are skipped, and those of different `segments` stay apart.
///
/// Merging goes by parts, and repeats only while it halves the count. So a kind may be listed more
/// than once.
pub(super) fn kinds(
    market: &FineMarket,
    classifier: &Classifier,
    left_out: &InfluenceSet,
    segments: Option<&[u32]>,
    cancel: &Cancel,
) -> Result<Vec<Kind>, Cancelled> {
    let merge = |part: &[Kind]| {
        let mut merged: Vec<Kind> = Vec::new();
        let mut places: HashMap<Box<[i64]>, usize> = HashMap::new();
        let mut wants = Wants::default();
        let mut key = Vec::new();
        for kind in part.iter().take_while(|_| !cancel.is_cancelled()) {
            market.load_wants(kind.row, &mut wants);
            key.clear();
            key.extend(segments.map(|all| i64::from(all[kind.row as usize])));
            classifier.add_to_key(&wants, &mut key);
            if let Some(&place) = places.get(key.as_slice()) {
                merged[place].count += kind.count;
                merged[place].weight += kind.weight;
            } else {
                places.insert(key.as_slice().into(), merged.len());
                merged.push(*kind);
            }
        }
        merged
    };
    let weights = market.market.weights();
    let mut kinds = Vec::new();
    for row in 0..weights.customers() as u32 {
        let weight = weights.units(row);
        if weight > 0 && !left_out.contains(row) {
            let count = 1;
            kinds.push(Kind { row, count, weight });
        }
    }
    loop {
        let before = kinds.len();
        kinds = kinds.par_chunks(PART).flat_map_iter(merge).collect();
        cancel.check()?;
        if before <= PART || 2 * kinds.len() > before {
            return Ok(kinds);
        }
    }
}
