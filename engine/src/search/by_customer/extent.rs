//! Drops the rivals that cannot matter within the candidates' bounding box, which saves converting
//! them to ranks.
//!
//! Suppose that the box's candidates are at least (4, 1) away from the ideal. None is closer in x
//! than a rival at the distances (3, 5), so that rival beats all that are further than 5 in y. A
//! rival at (6, 7) can beat only candidates that are at least 7 away in y, and is dropped.

use kmac_kernel::vector::{Kernel, Lanes, Value, WIDTH, keep_lanes_together, lanes};
use smallvec::SmallVec;

use super::customer::Customer;

/// Markets seldom have more attributes.
const INLINE: usize = 8;

/// The distances from one ideal between which a candidate in the box may still reach the customer.
#[derive(Clone, Copy)]
struct Distances<T> {
    near: T,
    far: T,
}

/// A box as one customer sees it, ideal by ideal.
pub(super) struct Extent<T>(SmallVec<[Distances<T>; INLINE]>);

impl<T: Value> Extent<T> {
    /// `range` gives the box's least and greatest value of an attribute.
    #[inline(always)]
    pub(super) fn new(customer: &Customer<T>, range: impl Fn(usize) -> (i64, i64)) -> Self {
        let mut all = SmallVec::new();
        for ideal in &customer.ideals {
            let (low, high) = range(ideal.attribute);
            all.push(Distances {
                near: T::from_half_steps((low - ideal.value).max(ideal.value - high).max(0)),
                far: T::from_half_steps((ideal.value - low).max(high - ideal.value)),
            });
        }
        Self(all)
    }

    /// The mask of the block's `used` rivals that are not redundant within the box. Returns `None`
    /// if one rival beats the whole box.
    #[inline(always)]
    pub(super) fn threats(
        &mut self,
        kernel: impl Kernel,
        rivals: &[Lanes<T>],
        used: u32,
    ) -> Option<u32> {
        // Per rival, `escapes` is minus the number of attributes in which a candidate can be
        // closer. `closer` says whether the rival is closer than the whole box in some attribute.
        let mut escapes = lanes(|lane| {
            if used & 1 << lane == 0 {
                i32::from(i16::MIN)
            } else {
                0
            }
        });
        let mut closer = [0i32; WIDTH];
        for (distances, &Distances { near, .. }) in rivals.iter().zip(&self.0) {
            keep_lanes_together();
            escapes = lanes(|lane| escapes[lane] - i32::from(distances[lane] > near));
            closer = lanes(|lane| closer[lane] | -i32::from(distances[lane] < near));
        }
        if kernel.negative_wide(&lanes(|lane| closer[lane] & -i32::from(escapes[lane] == 0))) != 0 {
            return None;
        }
        // If candidates can escape a rival in only one attribute, the rival beats every candidate
        // that is further away in that attribute.
        let mut beyond = [0i32; WIDTH];
        for (distances, Distances { near, far }) in rivals.iter().zip(&mut self.0) {
            let ends = lanes(|lane| {
                let is_sole = (escapes[lane] == -1) & (distances[lane] > *near);
                if is_sole { distances[lane] } else { *far }
            });
            *far = ends.into_iter().fold(*far, T::lesser);
            beyond = lanes(|lane| beyond[lane] | -i32::from(distances[lane] > *far));
        }
        Some(used & !kernel.negative_wide(&beyond))
    }
}
