//! A job from files, readers or Arrow record batches.

use std::path::Path;

use kmac_engine::{Ids, Market, Weights};
use kmac_input::{ReadOptions, Sources};
use kmac_proto::{message, v1};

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
        let details = details_from(input.details, market.product_ids(), options);
        let job = Self::new(market)
            .with_details(details)
            .with_spelling(options.spelling)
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

/// Converts the details that were read with these options to their message. `products` has the
/// products' ids.
pub fn details_from(
    read: kmac_input::Details,
    products: &Ids,
    options: &ReadOptions,
) -> v1::Details {
    let margin_column = options.margin_column.clone().unwrap_or_default();
    let texts = |(name, texts): (String, Ids)| v1::Texts::new(name, texts.iter());
    let own_id = |&row: &u32| products.get(row as usize).into_owned();
    let has_read_candidates = read.origins.iter().any(|one| one.role == "candidates");
    let mut details = message!(v1::Details {
        own_ids: read.own.iter().map(own_id).collect(),
        own_labels: read.own_labels,
        texts: read.texts.into_iter().map(texts).collect(),
        segments: read.segments.map(texts),
    });
    // The label column may exist only in the products. The candidates then have no labels.
    if let Some(name) = &options.label_column
        && (details.texts(name).is_some() || !has_read_candidates)
    {
        details.label_column.clone_from(name);
    }
    if let Some(margins) = read.own_margins {
        details.own_margins = Some(v1::Column::of_numbers(&margin_column, margins.iter()));
    }
    details.margin_column = margin_column;
    for amounts in read.amounts {
        let mut column = v1::Column::of_numbers(&amounts.name, amounts.values.iter());
        column.unit = amounts.unit;
        details.amounts.push(column);
    }
    for origin in read.origins {
        // Reports get shared, so keep only the file's name and not its folder.
        let file = Path::new(&origin.name).file_name();
        details.inputs.push(message!(v1::InputTable {
            role: origin.role.to_owned(),
            name: file.unwrap_or_default().to_string_lossy().into_owned(),
            row_count: origin.rows as u32,
            dropped_count: origin.dropped as u32,
        }));
    }
    details
}
