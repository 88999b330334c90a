//! Questions about one candidate or one customer.

use kmac_engine::SearchOptions;
use kmac_proto::v1::explain_response::Answer;
use kmac_proto::{message, v1};

use crate::describe::{self, amount};
use crate::error::JobError;
use crate::job::Job;
use crate::run::Run;

/// What to explain.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Question {
    /// The candidate's id.
    pub candidate: String,
    /// A customer's id. Without one, the question is about all of them.
    pub customer: Option<String>,
    /// At most this many products are listed.
    pub limit: u32,
}

impl Question {
    /// The default of [`limit`](Self::limit): what a person will read.
    pub const DEFAULT_LIMIT: u32 = 10;
    /// Larger limits are lowered to this, since each listed competitor costs a pass over the
    /// customers.
    pub const MAX_LIMIT: u32 = 1000;

    /// How does this candidate fare with all customers, and which products cost it the most?
    pub fn about(candidate: impl Into<String>) -> Self {
        Self {
            candidate: candidate.into(),
            customer: None,
            limit: Self::DEFAULT_LIMIT,
        }
    }

    kmac_engine::setters! {
        /// Asks instead whether it reaches this customer, and if not, why.
        with_customer(customer: impl Into<String>) => customer = Some(customer.into());
        /// Lists at most this many products.
        with_limit(limit: u32) => limit = limit;
    }
}

impl Job {
    /// Says why a candidate misses a customer, or which products cost it the most.
    pub fn explain(&self, question: &Question, run: &Run) -> Result<v1::ExplainResponse, JobError> {
        let row = self.candidate_row(&question.candidate)?;
        let limit = question.limit.min(Question::MAX_LIMIT) as usize;
        let answer = match &question.customer {
            Some(id) => Answer::Verdict(self.verdict(row, self.customer_row(id)?, limit)?),
            None => Answer::Standing(self.standing(row, limit, run)?),
        };
        let attributes = self.market().attributes();
        Ok(message!(v1::ExplainResponse {
            attributes: describe::attributes(attributes),
            candidate: Some(describe::candidate(self.candidates(), attributes, row)),
            answer: Some(answer),
        }))
    }

    /// Lists the products that a customer would consider: those that they accept and no other
    /// beats.
    pub fn skyline(&self, customer: &str, run: &Run) -> Result<v1::GetSkylineResponse, JobError> {
        let market = self.market();
        let customer = self.customer_row(customer)?;
        let rows = self.index().skyline(customer, run.cancel())?;
        let products = rows.iter().map(|&row| describe::product(market, row));
        Ok(message!(v1::GetSkylineResponse {
            attributes: describe::attributes(market.attributes()),
            customer: Some(describe::customer(market, customer)),
            products: products.collect(),
        }))
    }

    fn verdict(&self, row: u32, customer: u32, limit: usize) -> Result<v1::Verdict, JobError> {
        let market = self.market();
        let (count, closest) = self
            .index()
            .defeats(self.candidates(), row, customer, limit)?;
        let mut defeats = Vec::new();
        for defeat in closest {
            defeats.push(message!(v1::Defeat {
                product: Some(describe::product(market, defeat.product)),
                closer: defeat.closer,
            }));
        }
        let mut unmet = Vec::new();
        if market.has_wishes() {
            unmet = self.index().unmet(self.candidates(), row, customer)?;
        }
        Ok(message!(v1::Verdict {
            customer: Some(describe::customer(market, customer)),
            reached: count == 0 && !unmet.contains(&true),
            defeat_count: count as u32,
            defeats,
            unmet,
        }))
    }

    fn standing(&self, row: u32, limit: usize, run: &Run) -> Result<v1::Standing, JobError> {
        let index = self.index();
        let weights = self.market().weights();
        // The default algorithm, whose index the competitors need anyway.
        let mut options = SearchOptions::default();
        options.cancel = run.cancel().clone();
        let found = index.search(self.candidates(), &[row], &options)?;
        let mut competitors = Vec::new();
        for rival in index.competitors(self.candidates(), row, limit, run.cancel())? {
            competitors.push(message!(v1::Competitor {
                product: Some(describe::product(self.market(), rival.product)),
                beats_for: amount(weights, rival.beats_for),
                alone_for: amount(weights, rival.alone_for),
            }));
        }
        Ok(message!(v1::Standing {
            influence: amount(weights, weights.sum(&found.sets[0])),
            total_weight: amount(weights, weights.total()),
            competitors,
            refusals: self.refusals(row)?,
        }))
    }

    fn refusals(&self, row: u32) -> Result<Option<v1::Refusals>, JobError> {
        if !self.market().has_wishes() {
            return Ok(None);
        }
        let refusals = self.index().refusals(self.candidates(), row)?;
        let amount = |units| amount(self.market().weights(), units);
        Ok(Some(message!(v1::Refusals {
            total: amount(refusals.total),
            by_attribute: refusals.by_attribute.into_iter().map(amount).collect(),
        })))
    }
}
