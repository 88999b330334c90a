//! The kmac job service: it stores markets and jobs, dispatches Hilbert-sorted batches to workers,
//! merges their influence sets and selects lineups.
//!
//! ```no_run
//! use kmac_coordinator::{Config, Limits, ServeError, serve};
//!
//! # async fn example() -> Result<(), ServeError> {
//! let config = Config::new(([127, 0, 0, 1], 7411).into(), "kmac-state".into())
//!     .with_limits(Limits::default().with_active_jobs(100));
//! // The coordinator stops when this future completes.
//! let shutdown = std::future::pending();
//! serve(config, shutdown).await
//! # }
//! ```

// Invariants of the whole crate:
//
// - A job is on disk before it is acknowledged, and its end is on disk before anyone hears of it.
// - Whatever can be large reserves its memory first. See `memory`.
// - No two jobs share a rayon pool. See `cpu`.
// - No lock is held across an `await`, except for the five below. Each is a tokio mutex that serves
//   as a first-in, first-out queue.
//
// | Lock | Who waits for it |
// |---|---|
// | `Registry::submitting` | Submissions, which check the limits and are stored one at a time |
// | `IndexCache::slot` | Callers that want a market which is being loaded or indexed |
// | `Budget::line` | Large reservations of memory |
// | `Router::fallback_turn` | Jobs that fall back from rounds to storing their sets |
// | `Crashes::suspect_turn` | Jobs that are suspected of crashing the coordinator |

mod accounts;
mod admission;
mod cluster;
mod config;
mod cpu;
mod intake;
mod jobs;
mod markets;
mod memory;
mod metrics;
mod retention;
#[doc(hidden)]
pub mod scheduler;
mod server;
mod service;
mod spawn;
mod status;
mod store;
mod team;

pub use self::config::{Config, Limits};
pub use self::server::{ServeError, serve};
#[doc(hidden)]
pub use self::store::find_damage;
pub use self::team::Team;
