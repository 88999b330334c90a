//! Choosing a lineup from influence sets. `docs/selection.md` explains the methods.

mod bound;
mod exact;
mod goal;
mod greedy;
mod lineup;
mod reasons;
mod sets;

pub use self::goal::{Goal, SelectError, Size};
pub(crate) use self::lineup::select_refining;
pub use self::lineup::{Lineup, select};
pub use self::reasons::{Pick, Replacement};
pub(crate) use self::sets::Sets;
