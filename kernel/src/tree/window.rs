//! Exact window queries on a packed tree.

use super::packed::Tree;
use crate::MAX_ATTRIBUTES;
use crate::dominance::{beats, window};
use crate::vector::{Kernel, Lanes, Value, WIDTH, keep_lanes_together, lanes_of};
use crate::work::{Step, Work};

/// Whether any product beats `q` for the customer at `position`.
pub(crate) fn is_beaten<T: Value>(
    kernel: impl Kernel,
    products: &Tree<T>,
    customers: &Tree<T>,
    position: u32,
    q: &[i64],
    work: &mut Work,
) -> bool {
    let wins = |product| beats(products.point(product), q, customers.point(position));
    let window = window(q, customers.point(position));
    any_in_box(kernel, products, window, work, wins)
}

/// Visits the positions in a closed box until `stop` returns true.
pub fn any_in_box<T: Value>(
    kernel: impl Kernel,
    tree: &Tree<T>,
    window: impl Iterator<Item = (i64, i64)>,
    work: &mut Work,
    mut stop: impl FnMut(u32) -> bool,
) -> bool {
    let mut bounds = [(T::default(), T::default()); MAX_ATTRIBUTES];
    for (bound, (low, high)) in bounds.iter_mut().zip(window) {
        *bound = (T::clamped(low), T::clamped(high));
    }
    !tree.is_empty() && descend(kernel, tree, &bounds, tree.height(), 0, work, &mut stop)
}

/// Searches below a node, which at height 0 is a leaf.
fn descend<T: Value>(
    kernel: impl Kernel,
    tree: &Tree<T>,
    window: &[(T, T)],
    height: usize,
    node: u32,
    work: &mut Work,
    stop: &mut impl FnMut(u32) -> bool,
) -> bool {
    work.add(Step::WindowNode, tree.dims);
    let open = kernel.run(
        #[inline(always)]
        || match height.checked_sub(1) {
            Some(level) => {
                let node = tree.node(level, node);
                overlapping(kernel, node.low, node.high, window) & node.used
            }
            None => {
                let leaf = tree.leaf(node);
                overlapping(kernel, leaf.values, leaf.values, window) & leaf.used
            }
        },
    );
    for lane in lanes_of(open) {
        let child = node * WIDTH as u32 + lane as u32;
        let stopped = match height {
            0 => stop(child),
            _ => descend(kernel, tree, window, height - 1, child, work, stop),
        };
        if stopped {
            return true;
        }
    }
    false
}

/// The lanes whose boxes meet the window.
#[inline(always)]
fn overlapping<T: Value>(
    kernel: impl Kernel,
    low: &[Lanes<T>],
    high: &[Lanes<T>],
    window: &[(T, T)],
) -> u32 {
    let mut apart = [0i32; WIDTH];
    for ((low, high), &(from, to)) in low.iter().zip(high).zip(window) {
        keep_lanes_together();
        for lane in 0..WIDTH {
            apart[lane] |= -i32::from((low[lane] > to) | (high[lane] < from));
        }
    }
    !kernel.negative_wide(&apart)
}
