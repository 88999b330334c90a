//! A *shard* is a market of all the products and some of the customers. Scores and gains are sums
//! over customers, so the shards' answers add up to the market's.
//!
//! That holds only if a shard rounds candidates and counts weights as the whole market does.
//! Fitting a new market to its customers could choose other grids, so a shard is sent as the
//! market's own integers, with the market's grids.

use serde::{Deserialize, Serialize};

use super::demand::Demand;
use super::grid::Grid;
use super::{Attribute, Market, Points};
use crate::data::{Ids, InfluenceSet, Integers, Weights, members};

/// An encoded value or row number seldom takes more bytes, so the buffer seldom has to grow.
const USUAL_VALUE_BYTES: usize = 3;

/// What a cluster sends, in the format of `postcard`. A change to this or to any type in it needs a
/// new level of workers.
#[derive(Serialize, Deserialize)]
struct Shard {
    rows: Vec<u32>,
    grids: Vec<Grid>,
    products: Vec<Integers>,
    ideals: Vec<Integers>,
    demands: Vec<Demand>,
    units: Option<Integers>,
}

#[doc(hidden)]
impl Market {
    /// The bytes of the shard with these ascending rows of customers.
    pub fn encode_shard(&self, rows: &[u32]) -> Vec<u8> {
        let shard = Shard {
            rows: rows.to_vec(),
            grids: self.grids.clone(),
            products: self.products.columns.clone(),
            ideals: self.customers.select(rows).columns,
            demands: self.demands.iter().map(|all| all.select(rows)).collect(),
            units: self.weights.select_units(rows),
        };
        let values = (rows.len() + self.products.len()) * (1 + self.attributes.len());
        let bytes = Vec::with_capacity(USUAL_VALUE_BYTES * values);
        postcard::to_extend(&shard, bytes).expect("every list has a known length")
    }

    /// The shard of a market with these attributes, if that is what the bytes are. Its rows are
    /// numbered anew, and its weights are in the market's units.
    pub fn decode_shard(attributes: Vec<Attribute>, bytes: &[u8]) -> Option<Self> {
        let (shard, rest): (Shard, _) = postcard::take_from_bytes(bytes).ok()?;
        if !rest.is_empty() || shard.grids.len() != attributes.len() {
            return None;
        }
        let points = |columns: Vec<Integers>| {
            let ids = Ids::numbered(columns.first()?.len());
            Some(Points { ids, columns })
        };
        let mut market = Self {
            attributes,
            grids: shard.grids,
            products: points(shard.products)?,
            customers: points(shard.ideals)?,
            demands: shard.demands,
            wishful: InfluenceSet::new(),
            weights: match shard.units {
                Some(units) => Weights::from_units(units, 0),
                None => Weights::equal(shard.rows.len()),
            },
            shard_rows: shard.rows,
        };
        market.find_wishful();
        Some(market)
    }

    /// For a shard, the row that each of its customers has in the whole market.
    pub fn shard_rows(&self) -> &[u32] {
        &self.shard_rows
    }

    /// A set of these customers, by their rows in the whole market.
    pub fn in_whole_market(&self, set: InfluenceSet) -> InfluenceSet {
        if self.shard_rows.is_empty() {
            return set;
        }
        let rows = members(&set).into_iter();
        InfluenceSet::from_sorted_iter(rows.map(|row| self.shard_rows[row as usize]))
            .expect("a shard's rows ascend")
    }
}
