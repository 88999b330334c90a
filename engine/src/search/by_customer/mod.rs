//! The search that takes one customer's skyline against whole batches of candidates. It serves
//! wishes, and markets with many candidates. `docs/search.md` explains the design.

mod alike;
mod batch;
mod bloom;
mod contest;
mod counts;
mod crosses;
mod customer;
mod estimate;
mod extent;
mod group;
mod lattice;
mod mask;
mod meet;
mod pass;
mod profiles;
mod ranked;
mod ranking;
mod rivals;
mod scale;
mod scores;
mod sets;
mod skylines;
mod tally;
mod verify;

pub(crate) use self::contest::{Contest, Field, Outcome};
pub(super) use self::estimate::{LEAST_PER_CUSTOMER, Purpose};
pub(super) use self::lattice::Lattice;
pub use self::mask::BATCH_SIZE;
pub(super) use self::pass::Pass;
pub(super) use self::profiles::{Audience, ProfileCache};
pub(super) use self::skylines::Skylines;
