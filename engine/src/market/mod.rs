//! Products and customers on a common grid.

mod attribute;
mod candidates;
mod caution;
mod demand;
mod error;
mod fine;
mod grid;
mod names;
mod points;
mod ranges;
mod shard;
mod values;
mod vocabularies;
mod wants;

use rayon::prelude::*;

pub use self::attribute::{Attribute, Limit, MAX_ATTRIBUTES, Preference};
pub use self::caution::Caution;
use self::demand::{Demand, Given, origin};
pub use self::error::MarketError;
pub(crate) use self::fine::FineMarket;
use self::grid::Grid;
pub(crate) use self::points::Points;
pub(crate) use self::wants::{UNBOUNDED, Want, Wants};
use crate::data::{Cells, Column, Ids, InfluenceSet, Table, Weights};

/// The existing products and what the customers want. It never changes once built.
#[derive(Debug)]
pub struct Market {
    attributes: Vec<Attribute>,
    pub(crate) grids: Vec<Grid>,
    pub(crate) products: Points,
    /// The customers' ideals. A *plain* customer has an ideal in every attribute and no limit, and
    /// so is fully described by these.
    pub(crate) customers: Points,
    demands: Vec<Demand>,
    /// The customers who are not plain: they have a limit somewhere, or no ideal.
    pub(crate) wishful: InfluenceSet,
    weights: Weights,
    /// Empty, unless it is a [`shard`].
    shard_rows: Vec<u32>,
}

impl Market {
    /// Takes each attribute's column, by name, from both tables. Customers need one only where
    /// the attribute [asks them](Attribute::asks_customers).
    pub fn new(
        attributes: Vec<Attribute>,
        mut products: Table,
        mut customers: Table,
    ) -> Result<Self, MarketError> {
        check_attributes(&attributes)?;
        let mut given = Vec::new();
        for attribute in &attributes {
            let asked = attribute.asks_customers();
            let wishes = asked.then(|| take_cells(&mut customers, "customers", attribute));
            given.push(Given {
                attribute,
                customers: wishes.transpose()?,
                products: take_cells(&mut products, "products", attribute)?,
                customer_count: customers.len(),
            });
        }
        let fitted: Vec<_> = given.into_par_iter().map(Given::fit).collect();
        let mut market = Self {
            attributes,
            grids: Vec::new(),
            weights: Weights::equal(customers.len()),
            products: Points::new(products.into_ids()),
            customers: Points::new(customers.into_ids()),
            demands: Vec::new(),
            wishful: InfluenceSet::new(),
            shard_rows: Vec::new(),
        };
        for fitted in fitted {
            let fitted = fitted?;
            market.grids.push(fitted.grid);
            market.products.columns.push(fitted.products);
            market.customers.columns.push(fitted.ideals);
            market.demands.push(fitted.demand);
        }
        market.find_wishful();
        Ok(market)
    }

    fn find_wishful(&mut self) {
        if !self.has_only_ideals() {
            let rows = 0..self.customers.len() as u32;
            self.wishful = rows.filter(|&row| !self.wants(row).is_plain()).collect();
        }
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

    /// Whether some customer has a limit or a category, or no preference. The paper's paged
    /// algorithms cannot search such a market.
    pub fn has_wishes(&self) -> bool {
        !self.wishful.is_empty()
    }

    /// Whether the market has only what the paper's markets have: numbers, and ideals or a common
    /// direction. Wishes, limits, categories, grades and `Unlimited` all go beyond that.
    pub fn is_classic(&self) -> bool {
        let is_bare = |one: &Attribute| one.within.is_none() && one.grades.is_empty();
        self.has_only_ideals()
            && self.attributes.iter().all(is_bare)
            && !self.grids.iter().any(Grid::has_unlimited)
    }

    fn has_only_ideals(&self) -> bool {
        let mut demands = self.demands.iter();
        demands.all(|demand| matches!(demand, Demand::Ideals))
    }

    /// Whether some customer has an ideal of their own for the attribute at this 0-based position.
    /// Then no value of it may be `Unlimited`.
    pub fn has_ideals(&self, attribute: usize) -> bool {
        match &self.demands[attribute] {
            Demand::Ideals => self.attributes[attribute].takes_ideals() && self.customers.len() > 0,
            Demand::Wishes(wishes) => wishes.has_own_ideals,
            Demand::Categories(_) => false,
        }
    }

    /// Whether a customer refuses the values of an attribute above some number. Both must exist.
    pub fn has_upper_limit(&self, customer: u32, attribute: usize) -> bool {
        let unlimited = self.grids[attribute].unlimited;
        self.wants(customer).0[attribute].high < unlimited.map_or(UNBOUNDED, |steps| 2 * steps - 1)
    }

    #[inline]
    pub(crate) fn wants(&self, customer: u32) -> Wants<'_> {
        let mut wants = Wants::default();
        self.load_wants(customer, &mut wants);
        wants
    }

    /// Like `wants`, but fills a buffer that a loop can reuse.
    #[inline]
    pub(crate) fn load_wants<'a>(&'a self, customer: u32, wants: &mut Wants<'a>) {
        let row = customer as usize;
        if wants.0.len() != self.demands.len() {
            wants.0.resize(self.demands.len(), Want::ANY);
        }
        let columns = self.demands.iter().zip(&self.customers.columns);
        for (want, (demand, ideals)) in wants.0.iter_mut().zip(columns) {
            *want = match demand {
                Demand::Ideals => Want {
                    ideal: Some(2 * ideals.get(row)),
                    ..Want::ANY
                },
                Demand::Wishes(wishes) => wishes.want(row),
                Demand::Categories(names) => names.want(row),
            };
        }
    }

    /// The definition of reach: an item, given in half steps, is acceptable to the customer, and no
    /// product beats it. Adds the number of products tried to `checks`.
    pub(crate) fn reaches(&self, item: &[i64], customer: u32, checks: &mut u64) -> bool {
        let wants = self.wants(customer);
        if !wants.accepts(item.iter().copied()) {
            return false;
        }
        let products = &self.products;
        let winner = (0..products.len()).position(|p| wants.prefers(products.point(p), item));
        *checks += winner.map_or(products.len(), |row| row + 1) as u64;
        winner.is_none()
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        let weights = if self.weights.is_weighted() {
            size_of::<u64>() * self.customers.len()
        } else {
            0
        };
        let demands: usize = self.demands.iter().map(Demand::bytes).sum();
        let rows = size_of_val(self.shard_rows.as_slice());
        self.products.bytes() + self.customers.bytes() + demands + weights + rows
    }
}

// This constructor is in `market` because it returns a `MarketError`.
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
    for (i, attribute) in attributes.iter().enumerate() {
        let name = &attribute.name;
        if attributes[..i].iter().any(|other| other.name == *name) {
            return Err(MarketError::RepeatedAttribute(name.clone()));
        }
        if let Some(reason) = attribute.contradiction() {
            let attribute = name.clone();
            return Err(MarketError::Contradiction { attribute, reason });
        }
    }
    Ok(())
}

fn take_cells(
    table: &mut Table,
    table_name: &'static str,
    attribute: &Attribute,
) -> Result<Cells, MarketError> {
    let cells = table.take_cells(&attribute.name);
    cells.ok_or_else(|| origin(table_name, attribute).missing())
}
