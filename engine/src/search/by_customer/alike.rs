//! Merges the plain customers whom exactly the same candidates must reach.
//!
//! Whether a candidate reaches a customer depends only on comparisons of a product's value with the
//! candidate's. Which of two values is closer to an ideal depends only on which side of their
//! midpoint the ideal lies. If products and candidates take few values, the midpoints cut an
//! attribute into few *cells*: the midpoints themselves, where the two tie, and the intervals
//! between them. Customers who share a cell in every attribute are searched once, with the sum of
//! their weights. This serves scores only, since a set must list each customer.
//!
//! For example, if products have the values 4 and 8 and candidates have 6 and 12, the midpoints are
//! 5, 7, 8 and 10, which make nine cells. The ideals 11 and 15 share the last cell: for both, 12 is
//! closer than either product, and 6 is closer than 4 but further than 8.

use hashbrown::{HashMap, HashSet};
use kmac_kernel::tree::{Tree, Trees};
use kmac_kernel::vector::Value;
use rayon::prelude::*;

use super::ranking::{column, without_recent};
use super::scale::Scale;
use crate::market::Market;
use crate::sample::spaced;

/// With fewer customers, searching them all is faster than merging them.
const LEAST_CUSTOMERS: usize = 2048;
/// An attribute has cells if products, and candidates, take at most this many values.
const MAX_VALUES: usize = 128;
/// The sample is `SAMPLED_RUNS` runs of `RUN` customers who are consecutive in the tree.
const SAMPLED_RUNS: usize = 4;
const RUN: usize = 512;
/// Merging must leave at most this share of the sample, since the merged customers' rivals are
/// found anew for every pass.
const MOST_LEFT: f64 = 0.6;
/// Customers that one thread merges together. They are neighbours, so few cells span two parts.
const PART: usize = 1 << 16;

/// How one attribute tells customers apart.
enum Cut {
    /// By where twice the ideal falls among the sums of a product's and a candidate's value. The
    /// sums are the doubled midpoints.
    Cells(Scale),
    /// By the ideal itself, as an offset from this least value. The attribute has too many values
    /// for cells.
    Ideals(i64),
}

pub(super) struct Alike<'a, T> {
    customers: &'a Tree<T>,
    /// Per attribute, with the number of its cells.
    cuts: Vec<(Cut, u64)>,
    /// About what share of the customers is left after merging.
    pub(super) share_left: f64,
}

impl<'a, T: Value> Alike<'a, T> {
    /// Returns `None` if merging would not pay for these candidates.
    pub(super) fn new(market: &Market, trees: &'a Trees<T>, points: &[i64]) -> Option<Self> {
        let Trees {
            products,
            customers,
        } = trees;
        if customers.len() < LEAST_CUSTOMERS || products.is_empty() || points.is_empty() {
            return None;
        }
        let mut cuts = Vec::new();
        let mut all_cells = 1u64;
        for (attribute, grid) in market.grids.iter().enumerate() {
            let positions = 0..products.len() as u32;
            let offered = few(positions.map(|at| products.value(at, attribute).half_steps()));
            let proposed = offered
                .as_ref()
                .and_then(|_| few(column(points, attribute, products.dims)));
            let cut = match offered.zip(proposed) {
                Some((offered, proposed)) => {
                    let sums = offered
                        .iter()
                        .flat_map(|p| proposed.iter().map(move |q| p + q));
                    let scale = Scale::new(sums.collect());
                    let cells = 2 * scale.span().to as u64 + 1;
                    (Cut::Cells(scale), cells)
                }
                None => (Cut::Ideals(2 * grid.low), 2 * grid.width() as u64),
            };
            all_cells = all_cells.checked_mul(cut.1)?;
            cuts.push(cut);
        }
        let mut alike = Self {
            customers,
            cuts,
            share_left: 1.0,
        };
        let mut cells = HashSet::new();
        for run in spaced(0..customers.len() / RUN, SAMPLED_RUNS) {
            cells.extend((run * RUN..(run + 1) * RUN).map(|at| alike.cell(at as u32)));
        }
        alike.share_left = cells.len() as f64 / (SAMPLED_RUNS * RUN) as f64;
        (alike.share_left <= MOST_LEFT).then_some(alike)
    }

    /// One number for a customer's cells in all attributes.
    #[inline]
    fn cell(&self, position: u32) -> u64 {
        let mut number = 0;
        for ((cut, cells), ideal) in self.cuts.iter().zip(self.customers.point(position)) {
            let cell = match cut {
                Cut::Cells(sums) => {
                    let place = sums.place(2 * ideal);
                    place.below as u64 + place.up_to as u64
                }
                Cut::Ideals(least) => (ideal - least) as u64,
            };
            number = number * cells + cell;
        }
        number
    }

    /// For each occupied cell, the position of one of its customers and the total weight of all of
    /// them. Customers of weight 0 are left out. A cell that spans two parts appears twice.
    pub(super) fn merge(&self, weight: &(dyn Fn(u32) -> u64 + Sync)) -> (Vec<u32>, Vec<u64>) {
        let merge_part = |first: usize| {
            let mut merged: Vec<(u32, u64)> = Vec::new();
            let mut places = HashMap::new();
            for position in first as u32..self.customers.len().min(first + PART) as u32 {
                let rows = self.customers.rows(position);
                let sum: u64 = rows.iter().map(|&row| weight(row)).sum();
                if sum > 0 {
                    let place = *places.entry(self.cell(position)).or_insert(merged.len());
                    if place == merged.len() {
                        merged.push((position, 0));
                    }
                    merged[place].1 += sum;
                }
            }
            merged
        };
        let parts = (0..self.customers.len()).into_par_iter().step_by(PART);
        parts.flat_map_iter(merge_part).unzip()
    }
}

/// The distinct values, unless there are too many.
fn few(values: impl Iterator<Item = i64>) -> Option<HashSet<i64>> {
    let mut distinct = HashSet::new();
    for value in without_recent(values) {
        if distinct.insert(value) && distinct.len() > MAX_VALUES {
            return None;
        }
    }
    Some(distinct)
}
