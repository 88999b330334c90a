//! Cuts a job into shards of customers and ranges of candidates, to suit the connected workers.
//!
//! The search by customer pays for every customer, however few candidates a task has. If only the
//! candidates were divided, every worker would repeat that cost. So the customers are divided too.
//! A *shard* is a market with all the products and some of the customers. A *range* is a run of
//! candidates in Hilbert order. A *tile* is the task of one shard against one range. A worker
//! fetches, indexes and keeps skylines for its own shards only.
//!
//! Whether a candidate reaches a customer does not depend on the other customers, and every
//! customer is in exactly one shard. So a candidate's score or gain is the sum over the shards, and
//! its influence set is the union.
//!
//! # Example
//!
//! Six customers are in two shards, and four candidates in two ranges. The influence sets are a =
//! {1, 2, 5}, b = {2}, c = {3, 4, 6} and d = {5, 6}. The scheduler sees 2 × 4 = 8 *positions*, one
//! for each shard and candidate.
//!
//! ```text
//!                               range 0: a, b       range 1: c, d
//! shard 0: customers 1, 2, 3    positions 0..2      positions 2..4
//!                               scores 2, 1         scores 1, 0
//! shard 1: customers 4, 5, 6    positions 4..6      positions 6..8
//!                               scores 1, 0         scores 2, 2
//! totals                        a = 3, b = 1        c = 3, d = 2
//! ```
//!
//! # Invariants
//!
//! Each position is added exactly once. A retry or a spare copy may compute the tile 4..6 twice,
//! and adding both results would give a = 4. Nothing in a sum would reveal that, so `totals` relies
//! on the scheduler, which accepts each position once.
//!
//! Only totals over all shards are stored, never a tile's answer. Nothing on disk depends on the
//! tiling, so a job may be cut differently after a restart or when the cluster has grown. `answers`
//! explains what a restart repeats.
//!
//! `scheduler::shape` chooses the numbers of shards and ranges, and the engine's `deal_customers`
//! chooses each shard's customers. If the coordinator has no memory for the market and its shards,
//! each tile is the whole market against one range.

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

/// A job's tiling, and the shape that was requested for it. The tiling may have fewer shards.
pub(super) struct Chosen {
    published: Published,
    shape: Shape,
}

impl Work<'_> {
    /// The job's tiling, which is made on first use. There is none if the workers that understand
    /// tiles have under half of the threads, or if there is no memory for the encoded candidates.
    pub(super) async fn tiling(&self) -> Result<Option<Arc<Tiling>>, Status> {
        if 2 * self.cluster.threads_of(level::TILES) < self.cluster.threads_of(level::CLASSIC) {
            return Ok(None);
        }
        if self.needs_new_tiling() {
            let began = Instant::now();
            // Drop the old tiling first, so that the new one can use its memory.
            lock(&self.chosen).take();
            let chosen = self.cut(self.shape()).await?;
            *lock(&self.chosen) = chosen;
            self.spend(began.elapsed(), |timing| &mut timing.tiling);
        }
        let chosen = lock(&self.chosen);
        Ok(chosen.as_ref().map(|one| one.published.tiling.clone()))
    }

    /// Whether the job has no tiling, or the workers could now use twice as many tiles. Smaller
    /// growth does not pay, since workers must load new shards and find their skylines again.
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
        // The encoded candidates take no more memory than their table, unless they have long
        // categories. The reservation is corrected below, once the size is known.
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

    /// Deals the customers into at most `count` shards. It gives none if the market could never fit
    /// the coordinator's memory.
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
