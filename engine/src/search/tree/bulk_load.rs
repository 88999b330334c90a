//! Orders points so that every aligned run of 32, 32², 32³… of them is a compact box.

use std::cmp::Ordering;

use crate::cancel::Cancel;
use crate::data::Integers;
use crate::market::MAX_ATTRIBUTES;
use crate::search::kernel::{Value, WIDTH};

/// Smaller parts are not worth handing to another thread.
const PARALLEL_FROM: usize = 8192;
/// The columns of a subtree of this many points fit a core's cache.
const IN_CACHE: usize = WIDTH.pow(3);
/// Columns of up to this many rows miss the cache too seldom to pay for a copy.
const COPY_ABOVE: usize = 4 * IN_CACHE;

/// A row, with its value in the attribute that is being cut.
struct Item<T> {
    key: T,
    row: u32,
}

/// Per attribute, the share of its ranks that a part still spans, which no unit or outlier skews.
type Shares = [f32; MAX_ATTRIBUTES];

/// The given rows in tree order.
pub(in crate::search) fn tree_order<T: Value>(
    columns: &[Integers],
    rows: impl Iterator<Item = u32>,
    cancel: &Cancel,
) -> Vec<u32> {
    let key = T::default();
    let mut items: Vec<_> = rows.map(|row| Item { key, row }).collect();
    let mut shares = [0.0; MAX_ATTRIBUTES];
    shares[..columns.len()].fill(1.0);
    split(columns, &mut items, shares, cancel);
    items.iter().map(|item| item.row).collect()
}

/// Cuts the items in two, between whole subtrees, and then each part in turn.
fn split<T: Value>(
    columns: &[Integers],
    items: &mut [Item<T>],
    mut shares: Shares,
    cancel: &Cancel,
) {
    let len = items.len();
    if len <= WIDTH || cancel.is_cancelled() {
        return;
    }
    if len <= IN_CACHE && columns[0].len() > COPY_ABOVE {
        return split_copy(columns, items, shares, cancel);
    }
    let Some(attribute) = load_widest(columns, items, &mut shares) else {
        return;
    };
    let subtree = WIDTH.pow((len - 1).ilog(WIDTH));
    let middle = ((len + subtree) / (2 * subtree)).max(1) * subtree;
    items.select_nth_unstable_by(middle, |a, b| {
        a.key.partial_cmp(&b.key).unwrap_or(Ordering::Equal)
    });
    let (left, right) = items.split_at_mut(middle);
    let descend = |part: &mut [Item<T>]| {
        let mut shares = shares;
        shares[attribute] *= part.len() as f32 / len as f32;
        split(columns, part, shares, cancel);
    };
    if len >= PARALLEL_FROM {
        rayon::join(|| descend(left), || descend(right));
    } else {
        descend(left);
        descend(right);
    }
}

/// Every cut reads a column at random, so a part that fits the cache gets columns of its own.
fn split_copy<T: Value>(
    columns: &[Integers],
    items: &mut [Item<T>],
    shares: Shares,
    cancel: &Cancel,
) {
    let rows: Vec<_> = items.iter().map(|item| item.row).collect();
    let copies: Vec<_> = columns.iter().map(|column| column.select(&rows)).collect();
    for (row_in_copy, item) in items.iter_mut().enumerate() {
        item.row = row_in_copy as u32;
    }
    split(&copies, items, shares, cancel);
    for item in items {
        item.row = rows[item.row as usize];
    }
}

/// Loads the keys of the attribute that has been cut least, among those in which the items differ,
/// and returns it.
fn load_widest<T: Value>(
    columns: &[Integers],
    items: &mut [Item<T>],
    shares: &mut Shares,
) -> Option<usize> {
    loop {
        let mut widest = 0;
        for attribute in 1..columns.len() {
            if shares[attribute] > shares[widest] {
                widest = attribute;
            }
        }
        if shares[widest] == 0.0 {
            return None;
        }
        match &columns[widest] {
            Integers::Narrow(values) => load_keys(values, items),
            Integers::Wide(values) => load_keys(values, items),
        }
        if items.iter().any(|item| item.key != items[0].key) {
            return Some(widest);
        }
        shares[widest] = 0.0;
    }
}

fn load_keys<T: Value, S: Copy + Into<i64>>(values: &[S], items: &mut [Item<T>]) {
    for item in items {
        item.key = T::from_half_steps(values[item.row as usize].into());
    }
}
