//! The default search, Batch-RSA for main memory, which takes one candidate at a time.
//! `docs/search.md` explains the design.

mod batch;
mod filter;
mod join;
mod orthants;
mod search;
mod seeds;
mod sieve;

pub(super) use self::batch::{ScratchPool, search};
