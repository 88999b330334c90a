//! Wishes, launches and each method of the default search, against the plain definition on seeded
//! markets that are heavy on ties and on values exactly at a limit.

mod cases;
mod constraints;
mod launch;
mod markets;
mod questions;
mod search;
mod shards;
