//! Products and customers on a common grid.

mod attribute;
mod error;
mod grid;
mod points;

use rayon::prelude::*;

pub use self::attribute::{Attribute, MAX_ATTRIBUTES, Preference};
pub use self::error::MarketError;
use self::grid::Grid;
pub(crate) use self::points::Points;
use crate::data::{Column, Decimal, Ids, Table, Weights};

/// The existing products and the customers' ideal products. It never changes once built.
#[derive(Debug)]
pub struct Market {
    attributes: Vec<Attribute>,
    pub(crate) grids: Vec<Grid>,
    pub(crate) products: Points,
    pub(crate) customers: Points,
    weights: Weights,
}

impl Market {
    /// Takes each attribute's column, by name, from both tables. Customers need none for an
    /// attribute that they all minimize or maximize.
    pub fn new(
        attributes: Vec<Attribute>,
        mut products: Table,
        mut customers: Table,
    ) -> Result<Self, MarketError> {
        check_attributes(&attributes)?;
        let mut pairs = Vec::new();
        for attribute in &attributes {
            let ideals = match attribute.preference {
                Preference::Ideal => take_column(&mut customers, "customers", attribute)?,
                Preference::Minimize | Preference::Maximize => Column::default(),
            };
            pairs.push([take_column(&mut products, "products", attribute)?, ideals]);
        }
        let mut market = Self {
            attributes,
            grids: Vec::new(),
            weights: Weights::equal(customers.len()),
            products: Points::new(products.into_ids()),
            customers: Points::new(customers.into_ids()),
        };
        let fitted: Vec<_> = pairs.into_par_iter().map(Grid::fit).collect();
        for (attribute, (mut grid, [values, stated])) in market.attributes.iter().zip(fitted) {
            // An ideal one step past every product ranks them as "less is better" does. So it does
            // candidates: `place` stops them half a step short of it.
            let shared = |ideal| std::iter::repeat_n(ideal, market.customers.len()).collect();
            let ideals = match attribute.preference {
                Preference::Ideal => stated,
                Preference::Minimize => shared(grid.extend_down()),
                Preference::Maximize => shared(grid.extend_up()),
            };
            market.grids.push(grid);
            market.products.columns.push(values);
            market.customers.columns.push(ideals);
        }
        Ok(market)
    }

    /// Makes customers count by weight.
    pub fn with_weights(self, weights: Weights) -> Result<Self, MarketError> {
        if weights.customers() != self.customers.len() {
            return Err(MarketError::WeightCount {
                weights: weights.customers(),
                customers: self.customers.len(),
            });
        }
        Ok(Self { weights, ..self })
    }

    /// The attributes, in the order that values are given in.
    pub fn attributes(&self) -> &[Attribute] {
        &self.attributes
    }

    /// The products' ids.
    pub fn product_ids(&self) -> &Ids {
        &self.products.ids
    }

    /// The customers' ids.
    pub fn customer_ids(&self) -> &Ids {
        &self.customers.ids
    }

    /// How much each customer counts.
    pub fn weights(&self) -> &Weights {
        &self.weights
    }

    /// A product's value of an attribute, both by 0-based position.
    #[inline]
    pub fn product_value(&self, row: usize, attribute: usize) -> Decimal {
        self.grids[attribute].decimal(self.products.columns[attribute].get(row))
    }

    /// A customer's ideal value of an attribute, unless it is minimized or maximized.
    #[inline]
    pub fn customer_value(&self, row: usize, attribute: usize) -> Option<Decimal> {
        let stated = self.attributes[attribute].preference == Preference::Ideal;
        stated.then(|| self.grids[attribute].decimal(self.customers.columns[attribute].get(row)))
    }

    /// Some 0-based rows of the products, as candidates. A product never beats itself, so this
    /// scores them against the rest of the market. The rows must exist and be distinct.
    pub fn products_as_candidates(&self, rows: &[u32]) -> Table {
        let rows = || rows.iter().map(|&row| row as usize);
        let ids = rows().map(|row| self.products.ids.get(row)).collect();
        let mut columns = Vec::new();
        for (i, attribute) in self.attributes.iter().enumerate() {
            let column = rows().map(|row| self.product_value(row, i)).collect();
            columns.push((attribute.name.clone(), column));
        }
        Table::new(ids, columns).expect("distinct rows of a valid table make a valid table")
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        let weights = if self.weights.is_weighted() {
            size_of::<u64>() * self.customers.len()
        } else {
            0
        };
        self.products.bytes() + self.customers.bytes() + weights
    }

    /// Candidates in half steps, one row after another.
    pub(crate) fn place(&self, candidates: &Table, rows: &[u32]) -> Result<Vec<i64>, MarketError> {
        let dims = self.attributes.len();
        let mut points = vec![0; rows.len() * dims];
        for (i, attribute) in self.attributes.iter().enumerate() {
            let Some(column) = candidates.column(&attribute.name) else {
                return Err(missing_column("candidates", attribute));
            };
            let grid = &self.grids[i];
            for (point, &row) in points.chunks_mut(dims).zip(rows) {
                let value = grid.place(column.get(row as usize));
                point[i] = match attribute.preference {
                    Preference::Ideal => value,
                    Preference::Minimize => value.max(2 * grid.low + 1),
                    Preference::Maximize => value.min(2 * grid.high - 1),
                };
            }
        }
        Ok(points)
    }
}

// Here, because its errors are a market's.
impl Weights {
    /// One weight per customer, none negative. They are exact to 15 significant digits of their
    /// sum.
    pub fn new(column: Column) -> Result<Self, MarketError> {
        Ok(Self::from_column(column)?)
    }
}

fn check_attributes(attributes: &[Attribute]) -> Result<(), MarketError> {
    if attributes.is_empty() {
        return Err(MarketError::NoAttributes);
    }
    if attributes.len() > MAX_ATTRIBUTES {
        return Err(MarketError::TooManyAttributes(attributes.len()));
    }
    for (i, Attribute { name, .. }) in attributes.iter().enumerate() {
        if attributes[..i].iter().any(|other| other.name == *name) {
            return Err(MarketError::RepeatedAttribute(name.clone()));
        }
    }
    Ok(())
}

fn take_column(
    table: &mut Table,
    table_name: &'static str,
    attribute: &Attribute,
) -> Result<Column, MarketError> {
    table
        .take_column(&attribute.name)
        .ok_or_else(|| missing_column(table_name, attribute))
}

fn missing_column(table: &'static str, attribute: &Attribute) -> MarketError {
    MarketError::MissingColumn {
        table,
        column: attribute.name.clone(),
    }
}
