//! Exact window queries on a packed tree.

use super::packed::Tree;
use crate::market::{MAX_ATTRIBUTES, Wants};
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

/// The position of a product that beats `item` for a customer, if any does.
pub(in crate::search) fn winner<T: Value>(
    kernel: impl Kernel,
    products: &Tree<T>,
    wants: &Wants,
    item: &[i64],
) -> Option<u32> {
    // An acceptable product at most as far away, and nearer in the attribute `nearer_in`.
    let find = |nearer_in: Option<usize>| {
        let mut found = None;
        any(kernel, products, as_close(wants, item, nearer_in), |p| {
            found = wants.accepts(products.point(p)).then_some(p);
            found.is_some()
        });
        found
    };
    let first = find(None)?;
    if wants.prefers(products.point(first), item) {
        return Some(first);
    }
    // It ties, and so may any number of others. These windows leave them out.
    let mut improvable = (0..item.len()).filter(|&i| wants.0[i].distance(item[i]) > 0);
    improvable.find_map(|i| find(Some(i)))
}

/// Replaces `rows` by those of all products that beat `item` for a customer.
pub(super) fn all_winners<T: Value>(
    products: &Tree<T>,
    wants: &Wants,
    item: &[i64],
    rows: &mut Vec<u32>,
) {
    rows.clear();
    any(Portable, products, as_close(wants, item, None), |p| {
        if wants.prefers(products.point(p), item) {
            rows.extend(products.rows(p));
        }
        false
    });
}

/// The box around the acceptable values that are as close as the item's, or closer in `nearer_in`.
fn as_close(
    wants: &Wants,
    item: &[i64],
    nearer_in: Option<usize>,
) -> impl Iterator<Item = (i64, i64)> {
    let values = wants.0.iter().zip(item).enumerate();
    values.map(move |(i, (want, &value))| {
        want.within(want.distance(value) - i64::from(nearer_in == Some(i)))
    })
}

/// Visits the rows of each distinct point in a closed box until `stop` returns true.
pub(super) fn any_rows<T: Value>(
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
    for (bound, (low, high)) in bounds.iter_mut().zip(window) {
        *bound = (T::clamped(low), T::clamped(high));
    }
    tree.len() > 0 && descend(kernel, tree, &bounds, tree.height(), 0, &mut stop)
}

/// Searches below a node, which at height 0 is a leaf.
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
                let leaf = tree.leaf(node);
                overlapping(kernel, leaf.values, leaf.values, window) & leaf.used
            }
        },
    );
    for lane in lanes_of(open) {
        let child = node * WIDTH as u32 + lane as u32;
        let stopped = match height {
            0 => stop(child),
            _ => descend(kernel, tree, window, height - 1, child, stop),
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
        for lane in 0..WIDTH {
            apart[lane] |= -i32::from((low[lane] > to) | (high[lane] < from));
        }
    }
    !kernel.negative_wide(&apart)
}
