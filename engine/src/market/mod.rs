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
use crate::data::{Column, Decimal, Ids, Integers, Table, Weights};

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
    /// Takes each attribute's column, by name, from both tables. Customers need none for an attribute that they all
    /// minimize or maximize.
    pub fn new(
        attributes: Vec<Attribute>,
        mut products: Table,
        mut customers: Table,
    ) -> Result<Self, MarketError> {
        check_attributes(&attributes)?;
        let mut pairs = Vec::new();
        for Attribute {
            name, preference, ..
        } in &attributes
        {
            let missing = |table| MarketError::MissingColumn {
                table,
                column: name.clone(),
            };
            let ideals = match preference {
                Preference::Ideal => customers
                    .take_column(name)
                    .ok_or_else(|| missing("customers"))?,
                _ => Column::default(),
            };
            pairs.push([
                products
                    .take_column(name)
                    .ok_or_else(|| missing("products"))?,
                ideals,
            ]);
        }
        let mut market = Self {
            grids: Vec::new(),
            weights: Weights::equal(customers.len()),
            products: Points {
                ids: products.into_ids(),
                columns: Vec::new(),
            },
            customers: Points {
                ids: customers.into_ids(),
                columns: Vec::new(),
            },
            attributes,
        };
        let fitted: Vec<_> = pairs.into_par_iter().map(Grid::fit).collect();
        for ((mut grid, [values, mut ideals]), attribute) in
            fitted.into_iter().zip(&market.attributes)
        {
            if attribute.preference != Preference::Ideal {
                // An ideal one step past every product ranks them as "less is better" does. So it does candidates:
                // `place` stops them half a step short of it.
                let ideal = if attribute.preference == Preference::Minimize {
                    grid.low - 1
                } else {
                    grid.high + 1
                };
                (grid.low, grid.high) = (grid.low.min(ideal), grid.high.max(ideal));
                ideals = std::iter::repeat_n(ideal, market.customers.len()).collect();
            }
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

    /// Some 0-based rows of the products, as candidates. A product never beats itself, so this scores them against
    /// the rest of the market. The rows must exist and be distinct.
    pub fn products_as_candidates(&self, rows: &[u32]) -> Table {
        let column = |attribute| {
            rows.iter()
                .map(|&row| self.product_value(row as usize, attribute))
                .collect()
        };
        let columns = self
            .attributes
            .iter()
            .enumerate()
            .map(|(i, attribute)| (attribute.name.clone(), column(i)));
        let ids = rows
            .iter()
            .map(|&row| self.products.ids.get(row as usize))
            .collect();
        Table::new(ids, columns.collect())
            .expect("distinct rows of a valid table make a valid table")
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        let of = |points: &Points| {
            points.ids.bytes() + points.columns.iter().map(Integers::bytes).sum::<usize>()
        };
        of(&self.products)
            + of(&self.customers)
            + usize::from(self.weights.is_weighted()) * 8 * self.customers.len()
    }

    /// Candidates in half steps, one row after another.
    pub(crate) fn place(&self, candidates: &Table, rows: &[u32]) -> Result<Vec<i64>, MarketError> {
        let dims = self.attributes.len();
        let mut points = vec![0; rows.len() * dims];
        for (
            i,
            (
                Attribute {
                    name, preference, ..
                },
                grid,
            ),
        ) in self.attributes.iter().zip(&self.grids).enumerate()
        {
            let missing = || MarketError::MissingColumn {
                table: "candidates",
                column: name.clone(),
            };
            let column = candidates.column(name).ok_or_else(missing)?;
            for (point, &row) in points.chunks_mut(dims).zip(rows) {
                let value = grid.place(column.get(row as usize));
                point[i] = match preference {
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
    /// One weight per customer, none negative. They are exact to 15 significant digits of their sum.
    pub fn new(column: Column) -> Result<Self, MarketError> {
        Ok(Self::from_column(column)?)
    }
}

fn check_attributes(attributes: &[Attribute]) -> Result<(), MarketError> {
    match attributes.len() {
        0 => return Err(MarketError::NoAttributes),
        count if count > MAX_ATTRIBUTES => return Err(MarketError::TooManyAttributes(count)),
        _ => {}
    }
    let repeat = (0..attributes.len()).find(|&i| {
        attributes[..i]
            .iter()
            .any(|other| other.name == attributes[i].name)
    });
    repeat.map_or(Ok(()), |i| {
        Err(MarketError::RepeatedAttribute(attributes[i].name.clone()))
    })
}
