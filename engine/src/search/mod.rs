//! Finding influence sets. `docs/search.md` and `docs/algorithms.md` explain the methods.

mod algorithm;
mod by_candidate;
mod definition;
mod explain;
mod hilbert;
mod index;
mod kernel;
mod paper;
mod tree;

pub use self::algorithm::{Algorithm, Counters};
pub use self::explain::{Competitor, Defeat};
pub use self::hilbert::hilbert_order;
pub use self::index::{DEFAULT_BATCH_SIZE, Index, Influence, SearchError, SearchOptions, merge};
