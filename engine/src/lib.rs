//! Exact reverse skylines and k-MAC selection, in memory. Nothing here does I/O.
//!
//! A product *beats* a candidate for a customer when it is at least as close to the customer's
//! ideal in every attribute and closer in one. A candidate's *influence set* is the customers for
//! whom no product beats it. Customers may also have [wishes](Wish) and [categories](Categories),
//! and then consider only what they accept.
//!
//! ```
//! use kmac_engine::*;
//!
//! let screens = |inches: &[i32]| {
//!     let column = inches.iter().map(|&value| Decimal::from(value)).collect();
//!     Table::new(Ids::numbered(inches.len()), vec![("screen".into(), column)])
//! };
//! let attributes = vec![Attribute::new("screen", Preference::Ideal)];
//! let market = Market::new(attributes, screens(&[11, 17])?, screens(&[11, 13, 14, 17])?)?;
//! let candidates = screens(&[14, 18])?;
//!
//! let index = Index::new(market.into());
//! let influence = index.influence(&candidates, &SearchOptions::default())?;
//! let weights = index.market().weights();
//! let lineup = select(&influence.sets, weights, &Goal::top(1), &Cancel::default())?;
//! assert_eq!((lineup.picks[0].candidate, lineup.reach), (0, 2));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cancel;
#[doc(hidden)]
pub mod codec;
mod data;
mod launch;
mod market;
#[doc(hidden)]
pub mod plan;
mod sample;
mod search;
mod select;
mod setters;
mod spelling;

pub use cancel::Cancel;
pub use data::{
    Categories, Cells, Column, Decimal, DecimalError, Ids, InfluenceSet, MAX_ROWS, Table,
    TableError, Weights, Wish, Wishes,
};
pub use launch::{
    Account, Decision, GainSource, Launch, Margins, OwnAccount, PickAccount, Since, Totals,
};
pub use market::{Attribute, Caution, Limit, MAX_ATTRIBUTES, Market, MarketError, Preference};
pub use search::{
    Algorithm, Competitor, Counters, DEFAULT_BATCH_SIZE, Defeat, Index, IndexSource, Influence,
    Method, Refusals, SearchError, SearchOptions, WIDE_BATCH_SIZE, hilbert_order, merge,
};
#[doc(hidden)]
pub use search::{Curve, Placed, Subset};
pub use select::{
    Constraints, Cutoff, Goal, Lineup, Pick, Replacement, SelectError, SelectOptions, SelectStep,
    SetSource, Size, StoredSets, Unserved, held_pairs, holds_all_sets, select, select_from,
};
pub use spelling::Spelling;
#[doc(hidden)]
pub use spelling::Suggestion;
