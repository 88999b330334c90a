//! The search that takes one customer's skyline against whole batches of candidates. It serves
//! wishes, and markets with many candidates. `docs/search.md` explains the design.

mod batch;
mod counts;
mod crosses;
mod customer;
mod group;
mod mask;
mod meet;
mod pass;
mod profiles;
mod rivals;
mod scale;
mod sets;
mod verify;

pub use self::mask::BATCH_SIZE;
pub(super) use self::pass::{Pass, spaced};
pub(super) use self::profiles::{Audience, ProfileCache};
