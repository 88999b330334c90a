//! Finds influence sets, or their scores. `index` is the entry point.
//!
//! The default algorithm, `batch_rsa`, has two exact methods:
//!
//! - `by_candidate` takes one candidate at a time through the product and customer trees. It suits
//!   many products and few candidates.
//! - `by_customer` tests one customer's skyline against whole batches of candidates. It suits many
//!   candidates. It is the only method for customers who are not *plain*: those with a limit, or
//!   without an ideal in some attribute.
//!
//! `choice` picks the method and gives it a `budget` of work. Both methods take candidates in
//! `hilbert` order, and read the packed `trees`.
//!
//! `paper` has the paper's algorithms, and `definition` the brute force that all are tested
//! against. `explain` and `competitors` answer questions about one customer or candidate.

mod algorithm;
mod batch_rsa;
mod budget;
mod by_candidate;
mod by_customer;
mod choice;
mod competitors;
mod curve;
mod definition;
mod error;
mod explain;
mod hilbert;
mod index;
mod influence;
mod meter;
mod method;
mod options;
mod paper;
mod placed;
mod source;
mod trees;
mod winners;

pub use self::algorithm::{Algorithm, Counters};
pub use self::by_customer::BATCH_SIZE as WIDE_BATCH_SIZE;
pub(crate) use self::by_customer::{Contest, Field, Outcome};
pub use self::competitors::Competitor;
pub use self::curve::{Curve, Subset};
pub use self::error::SearchError;
pub use self::explain::{Defeat, Refusals};
pub use self::hilbert::hilbert_order;
pub use self::index::Index;
pub use self::influence::{Influence, merge};
pub(crate) use self::meter::Meter;
pub use self::method::Method;
pub use self::options::{DEFAULT_BATCH_SIZE, SearchOptions};
pub use self::placed::Placed;
pub use self::source::IndexSource;
