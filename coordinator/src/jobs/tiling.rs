//! Cuts a job into shards of customers and ranges of candidates, to suit the workers that there are.

use std::sync::Arc;

use bytes::Bytes;
use kmac_engine::{Market, Table};
use kmac_node::{level, lock};
use kmac_proto::{shard_id, table_pieces};
use prost::Message;
use rayon::prelude::*;
use tokio::time::Instant;
use tonic::{Code, Status};

use super::work::Work;
use crate::cluster::{Published, Shard, Shards, Tiling};
use crate::cpu::{Lane, apart};
use crate::markets::Waiter;
use crate::memory::{Reservation, need};
use crate::scheduler::Shape;
use crate::spawn::blocking;

/// A job's tiling, and the shape that it was meant to have.
pub(super) struct Chosen {
    published: Published,
    shape: Shape,
}

impl Work<'_> {
    /// The job's tiling, unless too few workers know tiles or there is no memory for one.
    pub(super) async fn tiling(&self) -> Result<Option<Arc<Tiling>>, Status> {
        if 2 * self.cluster.threads_of(level::TILES) < self.cluster.threads_of(level::CLASSIC) {
            return Ok(None);
        }
        if self.needs_new_tiling() {
            let began = Instant::now();
            // The old one gives its memory back first.
            lock(&self.chosen).take();
            let chosen = self.cut(self.shape()).await?;
            *lock(&self.chosen) = chosen;
            self.spend(began.elapsed(), |timing| &mut timing.tiling);
        }
        let chosen = lock(&self.chosen);
        Ok(chosen.as_ref().map(|one| one.published.tiling.clone()))
    }

    /// New shards need new skylines, which pays only if the cluster has grown a great deal.
    pub(super) fn needs_new_tiling(&self) -> bool {
        let tiles = self.shape().tiles();
        let chosen = lock(&self.chosen);
        chosen
            .as_ref()
            .is_none_or(|one| tiles >= 2 * one.shape.tiles())
    }

    fn shape(&self) -> Shape {
        let market = &self.market;
        let candidates = self.candidates.len() as u32;
        // A larger worker counts as several of the smallest.
        let workers =
            self.cluster.threads_of(level::TILES) / self.cluster.least_threads(level::TILES);
        let sizes = [market.product_count, market.customer_count, candidates];
        Shape::new(sizes, workers)
    }

    async fn cut(&self, shape: Shape) -> Result<Option<Chosen>, Status> {
        let mut memory = self.memory.candidates.nothing();
        // As they are sent, the candidates take no more than in their table, unless they have long
        // categories.
        let for_candidates = need::stored_candidates(self.record);
        let for_shards = need::shards(&self.market, shape.shards);
        let mut shards = Shards::default();
        if shape.shards > 1 && memory.try_resize(for_candidates + for_shards) {
            shards = self.deal(shape.shards).await?;
        } else if !memory.try_resize(for_candidates) {
            return Ok(None);
        }
        let ranges = match shards.list.len() {
            0 => shape.tiles(),
            _ => shape.ranges,
        };
        let mut tiling = self.encode(shards, ranges, memory).await?;
        if !tiling.memory.try_resize(tiling.bytes()) {
            return Ok(None);
        }
        let published = self.cluster.publish(tiling);
        Ok(Some(Chosen { published, shape }))
    }

    /// At most so many shards, or none if the coordinator could never hold the market.
    async fn deal(&self, count: u32) -> Result<Shards, Status> {
        let waiter = Waiter::Job(self.status);
        let index = match self.markets.index(&self.market, waiter).await {
            Err(status) if status.code() == Code::ResourceExhausted => return Ok(Shards::default()),
            index => index?,
        };
        let candidates = self.candidates.clone();
        let market_id = self.market.id.clone();
        let deal = move || Ok(Shards::new(index.market(), &market_id, &candidates, count));
        apart(Lane::Long, deal)?.await
    }

    async fn encode(
        &self,
        shards: Shards,
        ranges: u32,
        memory: Reservation,
    ) -> Result<Tiling, Status> {
        let curve = self.curve().await?.clone();
        let candidates = self.candidates.clone();
        let attributes = self.market.attributes.clone();
        blocking(move || {
            let pieces = table_pieces(&candidates, &curve.order);
            Ok(Tiling {
                id: rand::random_range(1..=u64::MAX),
                attributes,
                shards,
                ranges,
                pieces: pieces.map(|piece| piece.encode_to_vec().into()).collect(),
                curve,
                memory,
            })
        })
        .await
    }
}

impl Shards {
    fn new(market: &Market, market_id: &str, candidates: &Table, count: u32) -> Self {
        let dealt = market.deal_customers(candidates, count as usize);
        let encode = |rows: &Vec<u32>| {
            let bytes = market.encode_shard(rows).into_boxed_slice();
            (shard_id(market_id, rows), Bytes::from(bytes))
        };
        let encoded: Vec<_> = dealt.par_iter().map(encode).collect();
        let mut indexes = vec![0; market.customer_ids().len()];
        let mut list = Vec::new();
        let mut first = 0;
        for (rows, (id, bytes)) in dealt.into_iter().zip(encoded) {
            for (index, &row) in (first as u32..).zip(&rows) {
                indexes[row as usize] = index;
            }
            let indexes = first..first + rows.len();
            first = indexes.end;
            list.push(Shard { id, indexes, bytes });
        }
        Self { list, indexes }
    }
}
