//! Puts candidates on a market's grids.

use rayon::prelude::*;

use super::Market;
use super::attribute::Preference;
use super::demand::{Demand, origin};
use super::error::MarketError;
use crate::data::{Cells, Column, Decimal, Table};

/// Rows that one thread places together. Their values fit its nearest cache.
const PART: usize = 2048;

/// The candidates' column of one attribute, after it has been checked against the market.
enum Checked<'a> {
    Numbers(&'a Column),
    /// Each row's text, and each text's number in the market.
    Categories(&'a [u32], Vec<i64>),
}

impl Market {
    /// Finds what would make a search of these candidates fail: a column that is missing or of the
    /// wrong kind, or a value that cannot be compared.
    pub fn check_candidates(&self, candidates: &Table) -> Result<(), MarketError> {
        for i in 0..self.attributes.len() {
            self.checked(candidates, i)?;
        }
        Ok(())
    }

    fn checked<'a>(&self, candidates: &'a Table, i: usize) -> Result<Checked<'a>, MarketError> {
        let origin = origin("candidates", &self.attributes[i]);
        let cells = candidates.cells(origin.column);
        match (cells.ok_or_else(|| origin.missing())?, &self.demands[i]) {
            (Cells::Categories(column), Demand::Categories(names)) => {
                origin.refuse_categories(column.first_without_one_name())?;
                Ok(Checked::Categories(&column.codes, names.numbers(column)))
            }
            (cells, _) if cells.is_empty() => Ok(Checked::Categories(&[], Vec::new())),
            (_, Demand::Categories(_)) => Err(origin.must_hold("categories")),
            (Cells::Numbers(column), _) => {
                if self.has_ideals(i) {
                    origin.refuse_unlimited(column.first_unlimited())?;
                }
                Ok(Checked::Numbers(column))
            }
            _ => Err(origin.must_hold("numbers")),
        }
    }

    /// The weight of those `customers` whom a product suits at least as well as a candidate does,
    /// in every attribute but one. All of them must exist.
    #[doc(hidden)]
    pub fn contested(
        &self,
        (candidates, row): (&Table, u32),
        product: usize,
        ignored_attribute: usize,
        customers: &[u32],
    ) -> Result<u64, MarketError> {
        let item = self.place(candidates, &[row])?;
        let mut rival = Vec::from_iter(self.products.point(product));
        rival[ignored_attribute] = item[ignored_attribute];
        let mut weight = 0;
        for &customer in customers {
            let wants = self.wants(customer);
            let mut values = wants.0.iter().zip(&rival).zip(&item);
            if values
                .all(|((want, &p), &q)| want.accepts(p) && want.distance(p) <= want.distance(q))
            {
                weight += self.weights.units(customer);
            }
        }
        Ok(weight)
    }

    /// Candidates in half steps, one row after another.
    pub(crate) fn place(&self, candidates: &Table, rows: &[u32]) -> Result<Vec<i64>, MarketError> {
        let dims = self.attributes.len();
        let columns = (0..dims).map(|i| self.checked(candidates, i));
        let columns = columns.collect::<Result<Vec<_>, _>>()?;
        let mut points = vec![0; rows.len() * dims];
        let parts = points
            .par_chunks_mut(PART * dims)
            .zip(rows.par_chunks(PART));
        parts.for_each(|(points, rows)| {
            for (i, column) in columns.iter().enumerate() {
                self.place_column(column, rows, i, points[i..].iter_mut().step_by(dims));
            }
        });
        Ok(points)
    }

    fn place_column<'a>(
        &self,
        column: &Checked,
        rows: &[u32],
        i: usize,
        places: impl Iterator<Item = &'a mut i64>,
    ) {
        match column {
            Checked::Numbers(column) => {
                // Fetched in a loop of their own, so that their cache misses overlap.
                let values = Vec::from_iter(rows.iter().map(|&row| column.get(row as usize)));
                for (place, value) in places.zip(values) {
                    *place = self.place_number(value, i);
                }
            }
            Checked::Categories(texts, numbers) => {
                for (place, &row) in places.zip(rows) {
                    *place = 2 * numbers[texts[row as usize] as usize];
                }
            }
        }
    }

    #[inline]
    fn place_number(&self, value: Decimal, i: usize) -> i64 {
        let grid = &self.grids[i];
        let value = grid.place(value);
        match self.attributes[i].preference {
            Preference::Ideal | Preference::Match => value,
            Preference::Minimize => value.max(2 * grid.low + 1),
            Preference::Maximize => value.min(2 * grid.high - 1),
        }
    }
}
