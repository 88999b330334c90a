//! The search that takes one candidate at a time through the trees. It serves plain customers.
//! `docs/search.md` explains the design.

mod filter;
mod join;
mod orthants;
mod search;
mod seeds;
mod sieve;

pub use self::search::Scratch;
pub(crate) use self::search::reached;
