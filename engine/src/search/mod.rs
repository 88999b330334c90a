//! Finding influence sets. `docs/search.md` and `docs/algorithms.md` explain the methods.

mod algorithm;
mod batch_rsa;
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
