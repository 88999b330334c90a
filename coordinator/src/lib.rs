//! The kmac job service: it stores markets and jobs, dispatches Hilbert-sorted batches to workers, merges their
//! influence sets and selects lineups.

mod admission;
mod cluster;
mod config;
mod cpu;
mod jobs;
mod markets;
mod metrics;
mod retention;
#[doc(hidden)]
pub mod scheduler;
mod server;
mod service;
mod spawn;
mod status;
mod store;

pub use self::config::{Config, Limits};
pub use self::server::{ServeError, serve};
