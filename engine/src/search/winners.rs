//! The products that beat an item for one customer, by window queries on their tree.

use kmac_kernel::Work;
use kmac_kernel::tree::{Tree, any_in_box};
use kmac_kernel::vector::{Kernel, Portable, Value};

use crate::market::Wants;

/// The position of a product that beats `item` for a customer, if any does.
pub(super) fn winner<T: Value>(
    kernel: impl Kernel,
    products: &Tree<T>,
    wants: &Wants,
    item: &[i64],
    work: &mut Work,
) -> Option<u32> {
    // An acceptable product at most as far away, and nearer in the attribute `nearer_in`.
    let mut find = |nearer_in: Option<usize>| {
        let mut found = None;
        any_in_box(
            kernel,
            products,
            as_close(wants, item, nearer_in),
            work,
            |p| {
                found = wants.accepts(products.point(p)).then_some(p);
                found.is_some()
            },
        );
        found
    };
    let first = find(None)?;
    if wants.prefers(products.point(first), item) {
        return Some(first);
    }
    // The first product found ties with the item, and any number of others may too. A window that
    // is strictly narrower in one attribute excludes all ties, so try each attribute in turn.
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
    let window = as_close(wants, item, None);
    any_in_box(Portable, products, window, &mut Work::default(), |p| {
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
    let window = window.iter().copied();
    any_in_box(Portable, tree, window, &mut Work::default(), |position| {
        stop(tree.rows(position))
    })
}
