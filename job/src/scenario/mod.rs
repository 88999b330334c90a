//! What-if questions about the market.
//!
//! A scenario is answered by editing the table of products (`products`) and building a new market
//! from it. The result is therefore exactly what the edited table would give, and the search knows
//! nothing of scenarios. `compare` evaluates one lineup in each scenario, and `across` chooses the
//! lineup with the best mean over all of them.

mod across;
mod compare;
mod products;

use std::collections::HashSet;

use kmac_engine::{Categories, Column, Decimal, Ids, Market, Table, Weights};
use kmac_proto::v1::{Details, Scenario};
use kmac_proto::{FieldError, v1};

pub(crate) use self::across::Stack;
use self::products::Products;
use crate::error::JobError;
use crate::job::Job;

/// The name of the unchanged market.
const TODAY: &str = "today";
/// The limit on changes times products, since each change takes a pass over the products.
const MAX_CHANGED_ROWS: usize = 50_000_000;
const MAX_NAME_CHARS: usize = 200;
/// The allowed weights, apart from 0. In a wider range, small weights would be lost to rounding.
const WEIGHTS: std::ops::RangeInclusive<f64> = 1e-9..=1e9;

impl Job {
    /// The most scenarios in a job.
    pub const MAX_SCENARIOS: usize = 100;

    /// The same candidates, in the market as a scenario leaves it.
    pub fn in_scenario(&self, scenario: &Scenario) -> Result<Self, JobError> {
        let products = Products::of(self)?.edited(scenario, self);
        let products = products.map_err(|why| refuse(scenario, why))?;
        let customers = Vec::from_iter(0..self.market().customer_ids().len() as u32);
        let job = self.rebuilt(products, &customers);
        job.map_err(|error| refuse(scenario, error).into())
    }

    /// The same products and candidates, with only these customers.
    pub(crate) fn among(&self, customers: &[u32]) -> Result<Self, JobError> {
        self.rebuilt(Products::of(self)?, customers)
    }

    /// The one check of the scenarios that needs no market.
    #[doc(hidden)]
    pub fn check_scenario_count(details: &Details) -> Result<(), FieldError> {
        if details.scenarios.len() > Self::MAX_SCENARIOS {
            let message = format!("there may be at most {} scenarios", Self::MAX_SCENARIOS);
            return Err(FieldError::new("details.scenarios", message));
        }
        Ok(())
    }

    /// Checks the scenarios as far as is possible without building their markets. Returns a warning
    /// for each one that gives a product an implausible value, which is probably a typing error.
    pub(crate) fn check_scenarios(&self) -> Result<Vec<String>, JobError> {
        let scenarios = &self.details().scenarios;
        if scenarios.is_empty() {
            return Ok(Vec::new());
        }
        Self::check_scenario_count(self.details())?;
        let changes: usize = scenarios.iter().map(|one| one.changes.len()).sum();
        let most = MAX_CHANGED_ROWS / self.market().product_ids().len().max(1);
        if changes > most {
            let message = format!(
                "with this many products, the scenarios may have {most} changes in all; let one change list several ids"
            );
            return Err(FieldError::new("details.scenarios", message).into());
        }
        let today = Products::of(self)?;
        let mut names = HashSet::from([Categories::key(TODAY)]);
        let mut cautions = Vec::new();
        for scenario in scenarios {
            let name = &scenario.name;
            let weight = weight(scenario);
            let edited = if name.trim().is_empty() || name.chars().count() > MAX_NAME_CHARS {
                Err(format!(
                    "give it a name of 1 to {MAX_NAME_CHARS} characters"
                ))
            } else if !names.insert(Categories::key(name)) {
                Err("today's market or another scenario has that name; rename it".to_owned())
            } else if weight != 0.0 && !WEIGHTS.contains(&weight) {
                Err("its weight must be 0, or between a billionth and a billion".to_owned())
            } else {
                today.clone().edited(scenario, self)
            };
            let edited = edited.map_err(|why| refuse(scenario, why))?;
            let oddity = edited.oddity(&today, self.market().attributes());
            cautions.extend(oddity.map(|why| refuse(scenario, why).message));
        }
        Ok(cautions)
    }

    /// Today's market, as a scenario that changes nothing, and then the job's own.
    fn today_and_scenarios(&self) -> Vec<Scenario> {
        let mut today = Scenario::default();
        today.name = TODAY.to_owned();
        [&[today], self.details().scenarios.as_slice()].concat()
    }

    fn rebuilt(&self, products: Products, customers: &[u32]) -> Result<Self, JobError> {
        let old = self.market();
        let details = self.details_for(&products);
        let attributes = old.attributes().to_vec();
        let products = products.into_table(&attributes)?;
        let wishes = table(Ids::numbered(customers.len()), wishes(old, customers))?;
        let mut market = Market::new(attributes, products, wishes)?;
        if old.weights().is_weighted() {
            let weights = customers.iter().map(|&row| weight_of(old, row)).collect();
            market = market.with_weights(Weights::new(weights)?)?;
        }
        Ok(Self::new(market)
            .with_candidates(self.candidates().clone())
            .with_details(details))
    }

    /// The details for a market that is rebuilt with these products. Only the candidates' columns
    /// and our products with their margins are kept.
    fn details_for(&self, products: &Products) -> Details {
        let old = self.details();
        let mut details = Details::default();
        details.margin_column.clone_from(&old.margin_column);
        details.amounts.clone_from(&old.amounts);
        details.texts.clone_from(&old.texts);
        let mut margins = Column::default();
        for (&row, &margin) in &products.own {
            details.own_ids.push(products.ids.get(row).into_owned());
            margins.push(margin);
        }
        if !old.margin_column.is_empty() {
            details.own_margins = Some(v1::Column::of_numbers(&old.margin_column, margins.iter()));
        }
        details
    }
}

fn weight(scenario: &Scenario) -> f64 {
    scenario.weight.unwrap_or(1.0)
}

fn weight_of(market: &Market, customer: u32) -> Decimal {
    market.weights().decimal(market.weights().units(customer))
}

type Columns = Vec<(String, kmac_engine::Cells)>;

/// The customers' columns for these rows. A row may be listed more than once.
fn wishes(market: &Market, customers: &[u32]) -> Columns {
    let mut columns = Vec::new();
    for (place, attribute) in market.attributes().iter().enumerate() {
        let rows = customers.iter().map(|&row| row as usize);
        if let Some(cells) = market.customer_cells(rows, place) {
            columns.push((attribute.name.clone(), cells));
        }
    }
    columns
}

fn table(ids: Ids, columns: Columns) -> Result<Table, FieldError> {
    Table::from_cells(ids, columns).map_err(|error| FieldError::new("details.scenarios", error))
}

fn refuse(scenario: &Scenario, why: impl std::fmt::Display) -> FieldError {
    let name = kmac_present::words::shorten(&scenario.name);
    FieldError::new(
        "details.scenarios",
        format!("in the scenario {name:?}: {why}"),
    )
}
