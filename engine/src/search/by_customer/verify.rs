//! Settles the candidates that an incomplete set of rivals leaves in doubt.

use kmac_kernel::Work;
use kmac_kernel::tree::Tree;
use kmac_kernel::vector::{Kernel, Value};

use super::customer::Customer;
use super::group::Group;
use super::mask::Mask;
use super::meet::Hit;
use crate::search::winners::winner;

/// Removes from a hit the candidates that any product beats, by window queries. Each query's answer
/// is also applied to the rest of the batch by masks, so one query can settle many candidates.
#[inline(never)]
pub(super) fn verify<T: Value>(
    kernel: impl Kernel,
    products: &Tree<T>,
    customer: &Customer<T>,
    group: &Group,
    hit: &mut Hit,
    work: &mut Work,
) {
    let batch = &group.batches[hit.batch];
    // The candidates that are closer than a point in some attribute, and those that are as close
    // in all.
    let compare = |value: &dyn Fn(usize) -> i64| {
        let mut closer = Mask::EMPTY;
        let mut as_close = Mask::FULL;
        for ideal in &customer.ideals {
            let distance = (value(ideal.attribute) - ideal.value).abs();
            let within = |distance: i64| {
                let span = group.ranking.span(
                    ideal.attribute,
                    ideal.value - distance,
                    ideal.value + distance,
                );
                batch.axes[ideal.attribute].within(span)
            };
            closer = closer | within(distance - 1);
            as_close = as_close & within(distance);
        }
        (closer, as_close)
    };
    let mut doubtful = std::mem::take(&mut hit.reached);
    while let Some(slot) = doubtful.first() {
        let point = batch.point(slot);
        if let Some(product) = winner(kernel, products, &customer.wants, point, work) {
            let (closer, as_close) = compare(&|i| products.value(product, i).half_steps());
            doubtful = doubtful & (closer | as_close);
        } else {
            // No product beats this candidate, so none beats a candidate that is at least as close
            // in every attribute.
            let (_, as_close) = compare(&|i| point[i]);
            hit.reached = hit.reached | (doubtful & as_close);
            doubtful = doubtful & !as_close;
        }
    }
}
