//! Orders points so that every aligned run of 32, 32², 32³… of them is a compact box.
//!
//! The points are split recursively, as in a k-d tree. Each cut is near the median, at a multiple
//! of the subtree size, so every node but the last of its level is full. The cut is along the
//! attribute in which the part spans the largest share of the ranks. Units and outliers therefore
//! do not shape the tree.
//!
//! rstar's bulk loader does not suit this tree. It fans out 2^D ways for D attributes, which is
//! impossible for 32 of them, and it fixes D at compile time. It also leaves nodes partly empty,
//! while a tree without pointers needs them full. Only the paper's algorithms use rstar.

use super::partition::Part;
use crate::MAX_ATTRIBUTES;
use crate::integers::Integers;
#[cfg(target_arch = "x86_64")]
use crate::vector::Avx2;
use crate::vector::{Kernel, Portable, Value, WIDTH};

/// Smaller parts are not worth handing to another thread.
const PARALLEL_FROM: usize = 8192;
/// The columns of a subtree of this many points fit a core's cache.
const IN_CACHE: usize = WIDTH.pow(3);
/// Columns of up to this many rows cause too few cache misses to be worth copying.
const COPY_ABOVE: usize = 4 * IN_CACHE;

/// Per attribute, the share of its ranks that a part still spans.
type Shares = [f32; MAX_ATTRIBUTES];

/// Returns whether to stop. A cancelled load leaves the rows in an unspecified order.
pub type IsCancelled<'a> = &'a (dyn Fn() -> bool + Sync);

pub(crate) fn tree_order<T: Value>(
    columns: &[Integers],
    mut rows: Vec<u32>,
    is_cancelled: IsCancelled,
) -> Vec<u32> {
    let all = Part {
        keys: &mut vec![T::default(); rows.len()],
        spare: &mut vec![0; rows.len()],
        rows: &mut rows,
    };
    let mut shares = [0.0; MAX_ATTRIBUTES];
    shares[..columns.len()].fill(1.0);
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = Avx2::detect() {
        split(avx2, columns, all, shares, is_cancelled);
        return rows;
    }
    split(Portable, columns, all, shares, is_cancelled);
    rows
}

/// Cuts a part in two at a boundary between subtrees, and recurses into both halves.
fn split<T: Value>(
    kernel: impl Kernel,
    columns: &[Integers],
    mut part: Part<T>,
    mut shares: Shares,
    is_cancelled: IsCancelled,
) {
    let len = part.rows.len();
    if len <= WIDTH || is_cancelled() {
        return;
    }
    if len <= IN_CACHE && columns[0].len() > COPY_ABOVE {
        return split_copy(kernel, columns, part, shares, is_cancelled);
    }
    let subtree = WIDTH.pow((len - 1).ilog(WIDTH));
    let middle = ((len + subtree) / (2 * subtree)).max(1) * subtree;
    let Some(attribute) = cut_widest(kernel, columns, &mut part, middle, &mut shares) else {
        return;
    };
    let [left, right] = part.split_at(middle);
    let descend = |part: Part<T>| {
        let mut shares = shares;
        shares[attribute] *= part.rows.len() as f32 / len as f32;
        split(kernel, columns, part, shares, is_cancelled);
    };
    if len >= PARALLEL_FROM {
        rayon::join(|| descend(left), || descend(right));
    } else {
        descend(left);
        descend(right);
    }
}

/// As `split`, on a compact copy of the part's columns. Every cut reads a column in random order,
/// and the copy fits the cache.
fn split_copy<T: Value>(
    kernel: impl Kernel,
    columns: &[Integers],
    part: Part<T>,
    shares: Shares,
    is_cancelled: IsCancelled,
) {
    let Part { rows, keys, spare } = part;
    let copies: Vec<_> = columns.iter().map(|column| column.select(rows)).collect();
    let mut order: Vec<_> = (0..rows.len() as u32).collect();
    let renumbered = Part {
        rows: &mut order,
        keys,
        spare,
    };
    split(kernel, &copies, renumbered, shares, is_cancelled);
    for row in &mut order {
        *row = rows[*row as usize];
    }
    rows.copy_from_slice(&order);
}

/// Cuts along the attribute that has been cut least, among those in which the rows differ, and
/// returns it.
fn cut_widest<T: Value>(
    kernel: impl Kernel,
    columns: &[Integers],
    part: &mut Part<T>,
    middle: usize,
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
            Integers::Narrow(values) => load_keys(values, part),
            Integers::Wide(values) => load_keys(values, part),
        }
        let is_cut = kernel.run(
            #[inline(always)]
            || part.partition(kernel, middle),
        );
        if is_cut {
            return Some(widest);
        }
        shares[widest] = 0.0;
    }
}

fn load_keys<T: Value, S: Copy + Into<i64>>(values: &[S], part: &mut Part<T>) {
    for (key, &row) in part.keys.iter_mut().zip(&*part.rows) {
        *key = T::from_half_steps(values[row as usize].into());
    }
}
