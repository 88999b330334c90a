//! Gives a market's rows back as they were written.

use super::Market;
use super::demand::Demand;
use crate::data::{Categories, Cells, Decimal, Table, Wish};

/// Rows and attributes are 0-based positions, and must exist.
impl Market {
    /// By attribute, the categories that products have or customers name.
    #[doc(hidden)]
    pub fn categories(&self) -> Vec<(String, Vec<String>)> {
        let mut all = Vec::new();
        for (attribute, demand) in self.attributes.iter().zip(&self.demands) {
            if let Demand::Categories(names) = demand {
                let spellings =
                    (0..names.len() as i64).map(|number| names.spelling(number).to_owned());
                all.push((attribute.name.clone(), spellings.collect()));
            }
        }
        all
    }

    /// A product's value of an attribute. For a category, this is only an identifying number: see
    /// [`product_text`](Self::product_text) for its name.
    #[inline]
    pub fn product_value(&self, row: usize, attribute: usize) -> Decimal {
        self.grids[attribute].decimal(self.products.columns[attribute].get(row))
    }

    /// A customer's ideal value of an attribute, if they state one.
    #[inline]
    pub fn customer_value(&self, row: usize, attribute: usize) -> Option<Decimal> {
        match self.customer_wish(row, attribute)? {
            Wish::Number(ideal) if self.attributes[attribute].takes_ideals() => Some(ideal),
            _ => None,
        }
    }

    /// A customer's cell, unless the attribute has categories or does not ask the customers.
    #[inline]
    pub fn customer_wish(&self, row: usize, attribute: usize) -> Option<Wish> {
        let grid = &self.grids[attribute];
        match &self.demands[attribute] {
            Demand::Ideals if self.attributes[attribute].asks_customers() => {
                let ideal = self.customers.columns[attribute].get(row);
                Some(Wish::Number(grid.decimal(ideal)))
            }
            Demand::Wishes(wishes) => Some(wishes.wish(row, grid)),
            Demand::Ideals | Demand::Categories(_) => None,
        }
    }

    /// A product's value as people write it: a number, a grade or a category.
    pub fn product_text(&self, row: usize, attribute: usize) -> String {
        match &self.demands[attribute] {
            Demand::Categories(names) => {
                let number = self.products.columns[attribute].get(row);
                names.spelling(number).to_owned()
            }
            _ => self.attributes[attribute].spell(self.product_value(row, attribute)),
        }
    }

    /// What a customer wants as people write it, such as `14`, `>=16`, `any` or `Linux|macOS`. It
    /// is empty if the attribute does not ask the customers.
    pub fn customer_text(&self, row: usize, attribute: usize) -> String {
        let wish = match self.accepted_names(row, attribute) {
            Some(names) if !names.is_empty() => return names,
            Some(_) => Some(Wish::Any),
            None => self.customer_wish(row, attribute),
        };
        wish.map_or(String::new(), |wish| {
            self.attributes[attribute].spell_wish(wish)
        })
    }

    /// A customer's cell, if the attribute has categories.
    fn accepted_names(&self, row: usize, attribute: usize) -> Option<String> {
        let Demand::Categories(names) = &self.demands[attribute] else {
            return None;
        };
        let mut text = String::new();
        for number in names.named_by(row) {
            if !text.is_empty() {
                text.push(Categories::SEPARATOR);
            }
            text.push_str(names.spelling(number));
        }
        Some(text)
    }

    /// Some products' column of an attribute. Equal markets give equal cells.
    pub fn product_cells(&self, rows: impl Iterator<Item = usize>, attribute: usize) -> Cells {
        match &self.demands[attribute] {
            Demand::Categories(_) => {
                Cells::Categories(rows.map(|row| self.product_text(row, attribute)).collect())
            }
            _ => Cells::Numbers(
                self.grids[attribute].column(&self.products.columns[attribute], rows),
            ),
        }
    }

    /// Some customers' column of an attribute, unless it does not ask them. Its kind is the same
    /// for any rows, and equal markets give equal cells.
    pub fn customer_cells(
        &self,
        rows: impl Iterator<Item = usize>,
        attribute: usize,
    ) -> Option<Cells> {
        if !self.attributes[attribute].asks_customers() {
            return None;
        }
        let grid = &self.grids[attribute];
        Some(match &self.demands[attribute] {
            Demand::Categories(_) => {
                let names = rows.filter_map(|row| self.accepted_names(row, attribute));
                Cells::Categories(names.collect())
            }
            Demand::Wishes(wishes) => match wishes.bare_numbers() {
                Some(numbers) => Cells::Numbers(grid.column(numbers, rows)),
                None => Cells::Wishes(rows.map(|row| wishes.wish(row, grid)).collect()),
            },
            Demand::Ideals => Cells::Numbers(grid.column(&self.customers.columns[attribute], rows)),
        })
    }

    /// Some rows of the products, as candidates. A product never beats itself, so this scores them
    /// against the rest of the market. The rows must be distinct.
    pub fn products_as_candidates(&self, rows: &[u32]) -> Table {
        let rows = || rows.iter().map(|&row| row as usize);
        let ids = rows().map(|row| self.products.ids.get(row)).collect();
        let mut columns = Vec::new();
        for (i, attribute) in self.attributes.iter().enumerate() {
            columns.push((attribute.name.clone(), self.product_cells(rows(), i)));
        }
        Table::from_cells(ids, columns).expect("distinct rows of a valid table make a valid table")
    }
}
