//! Choosing a lineup from influence sets. `docs/selection.md` explains the methods.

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
