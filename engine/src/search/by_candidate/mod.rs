//! The search that takes one candidate at a time through the trees. It serves plain customers.
//! `docs/search.md` explains the design.

mod batch;
mod filter;
mod join;
mod orthants;
mod search;
mod seeds;
mod sieve;

pub(super) use self::batch::{Each, ScratchPool};
