//! A job from files, readers or Arrow record batches.

use kmac_engine::{Market, Weights};
use kmac_input::{ReadOptions, Sources};

use crate::error::JobError;
use crate::job::Job;

impl Job {
    /// Reads the products, the customers and, if they are given, the candidates.
    ///
    /// Without candidates, the job asks about the products that pass the options' filter.
    pub fn read(sources: impl Into<Sources>, options: &ReadOptions) -> Result<Self, JobError> {
        let input = kmac_input::read_sources(sources.into(), options)?;
        let mut market = Market::new(
            input.attributes,
            input.products.unwrap_or_default(),
            input.customers.unwrap_or_default(),
        )?;
        if let Some(weights) = input.weights {
            market = market.with_weights(Weights::new(weights)?)?;
        }
        let job = Self::new(market)
            .with_notes(input.notes)
            .with_warnings(input.warnings);
        if let Some(candidates) = input.candidates {
            return Ok(job.with_candidates(candidates));
        }
        match input.matching.zip(options.product_filter.clone()) {
            Some((rows, (column, text))) if rows.is_empty() => {
                Err(JobError::NoProductMatches { column, text })
            }
            Some((rows, _)) => Ok(job.with_product_rows(&rows)),
            None => Ok(job),
        }
    }
}
