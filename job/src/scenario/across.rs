//! Finds the lineup with the best weighted mean over today's market and the scenarios.
//!
//! The problem is reduced to an ordinary selection, by *stacking* all scenarios into one market
//! that has an extra category attribute:
//!
//! - Each scenario adds its own edited products, whose category is the scenario's number.
//! - Each scenario adds a copy of the customers, who accept that number and `any`. Their weights
//!   are multiplied by the scenario's weight.
//! - The candidates appear once, with the category `any`.
//!
//! A product that a customer does not accept beats nothing for them. So each copy of a customer
//! sees exactly the candidates and one scenario's products, and a lineup's value in the stacked
//! market is its weighted sum over the scenarios. The usual search, constraints and bounds apply
//! unchanged. Dividing by the sum of the scenarios' weights gives the mean.
//!
//! For example, take one customer who wants the lowest price, one rival, and two candidates:
//!
//! ```text
//! scenario    weight   product        customer accepts   X: $24, any   Y: $23, any
//! today       1        $25.00, "0"    0|any              reaches       reaches
//! price war   2        $23.75, "1"    1|any              is beaten     reaches
//! ```
//!
//! Today, X and Y tie. In the stacked market X reaches a weight of 1 and Y a weight of 3, so their
//! means are 1/3 and 1. Scenarios of weight 0 are left out of the stack.

use kmac_engine::{
    Attribute, Categories, Cells, Column, Decimal, Ids, MAX_ATTRIBUTES, Market, Preference, Weights,
};
use kmac_present::words::amount;
use kmac_proto::FieldError;
use kmac_proto::v1::{Goal, Scenario};

use super::products::Products;
use super::{refuse, table, weight, weight_of, wishes};
use crate::decide::Decider;
use crate::error::JobError;
use crate::job::Job;
use crate::progress::Tracker;
use crate::run::Run;

/// The name of the added attribute, which no user's column is likely to have.
const SCENARIO: &str = "scenario (added by kmac)";
/// The candidates' category.
const ANY: &str = "any";
/// The most products and customers in all scenarios together. They take a few gigabytes.
const MAX_ROWS: usize = 20_000_000;

/// The scenarios as one market. Its customers are the job's, once for each scenario.
pub(crate) struct Stack {
    job: Job,
    /// The sum of the scenarios' weights, including today's weight of 1.
    pub(crate) total_weight: f64,
}

impl Stack {
    /// Refuses a job that is too large to stack.
    pub(crate) fn check(job: &Job) -> Result<(), FieldError> {
        let market = job.market();
        let rows = market.product_ids().len() + market.customer_ids().len();
        let message = if market.attributes().len() == MAX_ATTRIBUTES {
            format!(
                "a mean over scenarios takes at most {} attributes",
                MAX_ATTRIBUTES - 1
            )
        } else if rows * (1 + job.details().scenarios.len()) > MAX_ROWS {
            format!(
                "a mean over scenarios takes at most {} products and customers, counted once for \
                 today and once for each scenario; use fewer scenarios, or a sample of the customers",
                amount(MAX_ROWS as f64)
            )
        } else {
            return Ok(());
        };
        Err(FieldError::new("goal.across_scenarios", message))
    }

    pub(crate) fn new(job: &Job) -> Result<Self, JobError> {
        let mut scenarios = job.today_and_scenarios();
        scenarios.retain(|scenario| weight(scenario) > 0.0);
        let mut attributes = job.market().attributes().to_vec();
        attributes.push(Attribute::new(SCENARIO, Preference::Match));
        let products = stacked_products(job, &scenarios)?;
        let details = job.details_for(&products);
        let products = products.into_table(&attributes)?;
        let mut market = Market::new(
            attributes,
            products,
            stacked_customers(job, scenarios.len())?,
        )?;
        if job.market().weights().is_weighted() || scenarios.iter().any(|one| weight(one) != 1.0) {
            market = market.with_weights(stacked_weights(job.market(), &scenarios)?)?;
        }

        let candidates = job.candidates();
        let copy = |(name, cells): (&str, &Cells)| (name.to_owned(), cells.clone());
        let mut columns = Vec::from_iter(candidates.all_cells().map(copy));
        columns.push((SCENARIO.to_owned(), repeated(ANY, candidates.len())));
        Ok(Self {
            job: Job::new(market)
                .with_candidates(table(candidates.ids().clone(), columns)?)
                .with_details(details),
            total_weight: scenarios.iter().map(weight).sum(),
        })
    }

    /// Runs `work` on the stacked market. The amounts in its progress reach the tracker as means.
    pub(crate) fn with_decider<T>(
        &self,
        goal: &Goal,
        run: &Run,
        tracker: &Tracker,
        work: impl FnOnce(&Decider) -> Result<T, JobError>,
    ) -> Result<T, JobError> {
        let market = self.job.market().clone();
        let (tracker, total_weight) = (tracker.clone(), self.total_weight);
        let run = run.aside().with_progress(move |mut progress| {
            progress.step = progress
                .step
                .map(|step| step.divided(market.weights(), total_weight));
            tracker.forward(progress);
        });
        let terms = self.job.terms(&goal.clone().with_across_scenarios(false))?;
        Ok(self.job.with_decider(&terms, &run, work)?.outcome)
    }
}

fn repeated(category: &str, rows: usize) -> Cells {
    Cells::Categories(std::iter::repeat_n(category, rows).collect())
}

fn stacked_products(job: &Job, scenarios: &[Scenario]) -> Result<Products, JobError> {
    let today = Products::of(job)?;
    let mut all = today.clone();
    all.columns.push(repeated("0", all.ids.len()));
    for (number, scenario) in scenarios.iter().enumerate().skip(1) {
        let edited = today.clone().edited(scenario, job);
        let mut products = edited.map_err(|why| refuse(scenario, why))?;
        products
            .columns
            .push(repeated(&number.to_string(), products.ids.len()));
        all.append(&products);
    }
    all.ids = Ids::numbered(all.ids.len());
    Ok(all)
}

fn stacked_customers(job: &Job, scenarios: usize) -> Result<kmac_engine::Table, FieldError> {
    let count = job.market().customer_ids().len() as u32;
    let mut rows = Vec::new();
    let mut accepted = Categories::default();
    for number in 0..scenarios {
        let categories = format!("{number}{}{ANY}", Categories::SEPARATOR);
        for row in 0..count {
            rows.push(row);
            accepted.push(&categories);
        }
    }
    let mut columns = wishes(job.market(), &rows);
    columns.push((SCENARIO.to_owned(), Cells::Categories(accepted)));
    table(Ids::numbered(rows.len()), columns)
}

fn stacked_weights(market: &Market, scenarios: &[Scenario]) -> Result<Weights, JobError> {
    let mut weights = Column::default();
    for scenario in scenarios {
        let factor = Decimal::from_f64(weight(scenario)).map_err(|why| refuse(scenario, why))?;
        for customer in 0..market.customer_ids().len() as u32 {
            let product = weight_of(market, customer).times(factor);
            weights.push(product.map_err(|why| refuse(scenario, why))?);
        }
    }
    Ok(Weights::new(weights)?)
}
