//! Puts candidates on a market's grids.

use super::Market;
use super::attribute::Preference;
use super::demand::{Demand, origin};
use super::error::MarketError;
use crate::data::{Cells, Column, Table};

/// The candidates' column of one attribute, found fit for the market.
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

    /// Candidates in half steps, one row after another.
    pub(crate) fn place(&self, candidates: &Table, rows: &[u32]) -> Result<Vec<i64>, MarketError> {
        let dims = self.attributes.len();
        let mut points = vec![0; rows.len() * dims];
        for i in 0..dims {
            let column = self.checked(candidates, i)?;
            for (point, &row) in points.chunks_mut(dims).zip(rows) {
                point[i] = match &column {
                    Checked::Numbers(column) => self.place_number(column, row, i),
                    Checked::Categories(texts, numbers) => {
                        2 * numbers[texts[row as usize] as usize]
                    }
                };
            }
        }
        Ok(points)
    }

    #[inline]
    fn place_number(&self, column: &Column, row: u32, i: usize) -> i64 {
        let grid = &self.grids[i];
        let value = grid.place(column.get(row as usize));
        match self.attributes[i].preference {
            Preference::Ideal | Preference::Match => value,
            Preference::Minimize => value.max(2 * grid.low + 1),
            Preference::Maximize => value.min(2 * grid.high - 1),
        }
    }
}
