//! Orders points so that every aligned run of 32, 32², 32³… of them is a compact box.

use std::cmp::Ordering;

use crate::cancel::Cancel;
use crate::data::Integers;
use crate::market::MAX_ATTRIBUTES;
use crate::search::kernel::{Value, WIDTH};

/// Smaller parts are not worth handing to another thread.
const PARALLEL_FROM: usize = 8192;
const IN_CACHE: usize = WIDTH.pow(3);

/// The given rows in tree order.
pub(super) fn tile<T: Value>(
    columns: &[Integers],
    rows: impl Iterator<Item = u32>,
    cancel: &Cancel,
) -> Vec<u32> {
    let mut items: Vec<(T, u32)> = rows.map(|row| (T::default(), row)).collect();
    let mut shares = [0.0; MAX_ATTRIBUTES];
    shares[..columns.len()].fill(1.0);
    split(columns, &mut items, shares, cancel);
    items.iter().map(|&(_, row)| row).collect()
}

/// Cuts along the attribute that has been cut least. `shares` measures that in ranks, which no unit or outlier skews.
fn split<T: Value>(
    columns: &[Integers],
    items: &mut [(T, u32)],
    mut shares: [f32; MAX_ATTRIBUTES],
    cancel: &Cancel,
) {
    let len = items.len();
    if len <= WIDTH || cancel.is_cancelled() {
        return;
    }
    if len <= IN_CACHE && columns[0].len() > 4 * IN_CACHE {
        return split_copy(columns, items, shares, cancel);
    }
    let attribute = loop {
        let widest =
            (0..columns.len()).fold(0, |best, i| if shares[i] > shares[best] { i } else { best });
        if shares[widest] == 0.0 {
            return;
        }
        match &columns[widest] {
            Integers::Narrow(values) => load_keys(values, items),
            Integers::Wide(values) => load_keys(values, items),
        }
        if items.iter().any(|item| item.0 != items[0].0) {
            break widest;
        }
        shares[widest] = 0.0;
    };
    let subtree = WIDTH.pow((len - 1).ilog(WIDTH));
    let middle = ((len + subtree) / (2 * subtree)).max(1) * subtree;
    items.select_nth_unstable_by(middle, |a, b| {
        a.0.partial_cmp(&b.0).unwrap_or(Ordering::Equal)
    });
    let (left, right) = items.split_at_mut(middle);
    let descend = |part: &mut [(T, u32)]| {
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
    items: &mut [(T, u32)],
    shares: [f32; MAX_ATTRIBUTES],
    cancel: &Cancel,
) {
    let rows: Vec<_> = items
        .iter_mut()
        .zip(0..)
        .map(|(item, own)| std::mem::replace(&mut item.1, own))
        .collect();
    split(
        &Vec::from_iter(columns.iter().map(|column| column.select(&rows))),
        items,
        shares,
        cancel,
    );
    items
        .iter_mut()
        .for_each(|item| item.1 = rows[item.1 as usize]);
}

fn load_keys<T: Value, S: Copy + Into<i64>>(values: &[S], items: &mut [(T, u32)]) {
    items
        .iter_mut()
        .for_each(|(key, row)| *key = T::from_half_steps(values[*row as usize].into()));
}
