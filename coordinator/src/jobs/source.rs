//! Finds a submission's market and candidates, and checks that they fit together.

use std::sync::Arc;

use kmac_engine::{Attribute, Table};
use kmac_job::Job;
use kmac_node::level;
use kmac_proto::v1::submit_job_request::Source;
use kmac_proto::{FieldError, v1};
use tonic::Status;

use super::needs;
use super::registry::Registry;
use super::stored::load_candidates;
use crate::accounts::Account;
use crate::markets::{Markets, Waiter};
use crate::memory::{Memory, Reservation, need};
use crate::spawn::blocking;
use crate::status::{refused, required};
use crate::store::{JobRecord, Store};

/// A submission's market and candidates.
pub(super) struct Resolved {
    pub(super) market: v1::Market,
    pub(super) candidates: Arc<Table>,
    /// The job that has their sets already, if one does.
    pub(super) earlier: Option<JobRecord>,
    /// The memory for candidates that did not come in the request.
    pub(super) memory: Option<Reservation>,
    /// Warnings about the parts of the candidates' table that were not used.
    pub(super) warnings: Vec<String>,
}

pub(super) struct Resolver<'a> {
    pub(super) store: &'a Arc<Store>,
    pub(super) markets: &'a Arc<Markets>,
    pub(super) registry: &'a Registry,
    pub(super) memory: &'a Memory,
}

impl Resolver<'_> {
    pub(super) async fn resolve(
        &self,
        caller: &Account,
        market_id: String,
        source: Option<Source>,
    ) -> Result<Resolved, Status> {
        match source {
            Some(Source::SourceJobId(id)) => self.earlier_job(caller, &market_id, &id).await,
            Some(_) if market_id.is_empty() => Err(required("market_id")),
            Some(Source::Candidates(table)) => self.given(caller, market_id, table).await,
            Some(Source::OwnProducts(own)) => self.own_products(caller, market_id, own).await,
            _ => {
                let message = "set candidates, own_products or source_job_id";
                Err(FieldError::new("source", message).into())
            }
        }
    }

    async fn earlier_job(
        &self,
        caller: &Account,
        market_id: &str,
        job_id: &str,
    ) -> Result<Resolved, Status> {
        let record = self.registry.succeeded(&caller.owner, job_id).await?;
        if !market_id.is_empty() && market_id != record.job.market_id {
            return Err(FieldError::new("market_id", "it is not the source job's market").into());
        }
        Ok(Resolved {
            market: self
                .markets
                .find(&caller.owner, &record.job.market_id)
                .await?,
            memory: Some(
                self.room_to_check(need::stored_candidates(&record) + record.spec.details_bytes)
                    .await?,
            ),
            candidates: load_candidates(self.store, &record).await?,
            earlier: Some(record),
            warnings: Vec::new(),
        })
    }

    async fn given(
        &self,
        caller: &Account,
        market_id: String,
        table: v1::Table,
    ) -> Result<Resolved, Status> {
        let market = self.markets.find(&caller.owner, &market_id).await?;
        let attributes = market.attributes.iter().map(Attribute::try_from);
        let attributes: Vec<_> = attributes.collect::<Result<_, _>>()?;
        let warnings = table.check_against("candidates", &attributes)?;
        let decode = move || attribute_columns(&table, &attributes);
        let table = blocking(move || Ok(decode().map_err(|error| error.within("candidates"))?));
        let candidates = Arc::new(table.await?);
        // Finite numbers fit any classic market, so that need not be loaded.
        if needs::level(&market, &candidates) > level::CLASSIC {
            let index = self.markets.index(&market, Waiter::Call).await?;
            let candidates = candidates.clone();
            blocking(move || {
                let fit = index.market().check_candidates(&candidates);
                Ok(fit.map_err(|error| FieldError::new("candidates.columns", error))?)
            })
            .await?;
        }
        Ok(Resolved {
            market,
            candidates,
            earlier: None,
            memory: None,
            warnings,
        })
    }

    async fn own_products(
        &self,
        caller: &Account,
        id: String,
        own: v1::OwnProducts,
    ) -> Result<Resolved, Status> {
        let market = self.markets.find(&caller.owner, &id).await?;
        let bytes = need::candidates(market.product_count as usize, market.attributes.len(), 0);
        let memory = Some(self.room_to_check(bytes).await?);
        let mut job = Job::on_index(self.markets.index(&market, Waiter::Call).await?);
        let candidates = blocking(move || {
            if !own.ids.is_empty() {
                job = job.with_products(&own.ids).map_err(refused)?;
            }
            Ok(job.candidates().clone())
        });
        Ok(Resolved {
            candidates: candidates.await?,
            market,
            earlier: None,
            memory,
            warnings: Vec::new(),
        })
    }

    /// Memory for candidates of this size, in their table and as they are stored.
    async fn room_to_check(&self, bytes: u64) -> Result<Reservation, Status> {
        let requests = &self.memory.requests;
        requests.take_soon(2 * bytes, "the candidates").await
    }
}

/// Keeps only the market's attributes, in the market's order, so that extra columns cannot affect
/// the Hilbert order.
fn attribute_columns(wire: &v1::Table, attributes: &[Attribute]) -> Result<Table, FieldError> {
    let mut table = Table::try_from(wire)?;
    let mut columns = Vec::new();
    for Attribute { name, .. } in attributes {
        let Some(cells) = table.take_cells(name) else {
            let message = format!("the market's attribute {name:?} is missing");
            return Err(FieldError::new("columns", message));
        };
        columns.push((name.clone(), cells));
    }
    Table::from_cells(table.ids().clone(), columns)
        .map_err(|error| FieldError::new("columns", error))
}
