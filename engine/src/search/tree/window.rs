//! Exact window queries on a packed tree.

use super::packed::Tree;
use crate::market::MAX_ATTRIBUTES;
use crate::search::definition::{beats, window};
use crate::search::kernel::{Kernel, Lanes, Portable, Value, WIDTH, lanes_of};

/// Whether any product beats `q` for the customer at `position`.
pub(in crate::search) fn is_beaten<T: Value>(
    kernel: impl Kernel,
    products: &Tree<T>,
    customers: &Tree<T>,
    position: u32,
    q: &[i64],
) -> bool {
    let wins = |product| beats(products.point(product), q, customers.point(position));
    any(kernel, products, window(q, customers.point(position)), wins)
}

pub(in crate::search) fn any_rows<T: Value>(
    tree: &Tree<T>,
    window: &[(i64, i64)],
    mut stop: impl FnMut(&[u32]) -> bool,
) -> bool {
    any(Portable, tree, window.iter().copied(), |position| {
        stop(tree.rows(position))
    })
}

/// Visits the positions in a closed box until `stop` returns true.
fn any<T: Value>(
    kernel: impl Kernel,
    tree: &Tree<T>,
    window: impl Iterator<Item = (i64, i64)>,
    mut stop: impl FnMut(u32) -> bool,
) -> bool {
    let mut bounds = [(T::default(), T::default()); MAX_ATTRIBUTES];
    bounds
        .iter_mut()
        .zip(window)
        .for_each(|(to, (low, high))| *to = (T::from_half_steps(low), T::from_half_steps(high)));
    tree.len() > 0 && descend(kernel, tree, &bounds, tree.height(), 0, &mut stop)
}

fn descend<T: Value>(
    kernel: impl Kernel,
    tree: &Tree<T>,
    window: &[(T, T)],
    height: usize,
    node: u32,
    stop: &mut impl FnMut(u32) -> bool,
) -> bool {
    let open = kernel.run(
        #[inline(always)]
        || match height.checked_sub(1) {
            Some(level) => {
                let node = tree.node(level, node);
                overlapping(kernel, node.low, node.high, window) & node.used
            }
            None => {
                let (values, used) = tree.leaf(node);
                overlapping(kernel, values, values, window) & used
            }
        },
    );
    let mut children = lanes_of(open).map(|lane| node * WIDTH as u32 + lane as u32);
    children.any(|child| {
        if height == 0 {
            stop(child)
        } else {
            descend(kernel, tree, window, height - 1, child, stop)
        }
    })
}

#[inline(always)]
fn overlapping<T: Value>(
    kernel: impl Kernel,
    low: &[Lanes<T>],
    high: &[Lanes<T>],
    window: &[(T, T)],
) -> u32 {
    let mut apart = [0i32; WIDTH];
    for ((low, high), &(from, to)) in low.iter().zip(high).zip(window) {
        (0..WIDTH)
            .for_each(|lane| apart[lane] |= -i32::from((low[lane] > to) | (high[lane] < from)));
    }
    !kernel.negative(&kernel.narrow(&apart))
}
