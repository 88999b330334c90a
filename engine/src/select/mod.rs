//! Chooses the k influence sets that cover the most customers (maximum coverage), and bounds how
//! far that lineup can be from the best. `docs/selection.md` describes it for users.
//!
//! Read `pipeline` first: it has the steps of every selection. `choose` runs those steps with one
//! of two strategies: `held` has every set in memory, and `wide` has a score for each candidate and
//! the sets of a few. Both use `bound` for the upper bound and `exact` for the exact search.
//!
//! Terms used throughout:
//!
//! - A *row* identifies a candidate. Its *influence* is the weight of the customers in its set, and
//!   its *gain* is the weight that it would add to the picks so far.
//! - A *pair* is one customer in one candidate's set. Memory and work are measured in pairs.
//! - The *forced* picks are those that the goal includes, and the *slots* are the places left.
//! - The *incumbent* is the best lineup found so far.

mod bound;
mod choose;
mod constraints;
mod exact;
mod goal;
mod greedy;
mod held;
mod lineup;
mod options;
mod pipeline;
mod ranking;
mod reasons;
mod sets;
mod sizes;
mod source;
mod unserved;
mod watch;
mod wide;

pub(crate) use self::bound::{Instance, PLACES, Relaxation, Steps, step_work};
pub use self::choose::{held_pairs, holds_all_sets, select, select_from};
pub use self::constraints::Constraints;
pub use self::goal::{Goal, SelectError, Size};
pub(crate) use self::held::select_refining;
pub use self::lineup::Lineup;
pub use self::options::{SelectOptions, SelectStep};
pub use self::reasons::{Pick, Replacement};
pub(crate) use self::sets::Sets;
pub(crate) use self::source::counted_weight;
pub use self::source::{SetSource, StoredSets};
pub use self::unserved::Unserved;
pub use self::watch::Cutoff;
pub(crate) use self::watch::Watch;
