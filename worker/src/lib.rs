//! The kmac worker. It dials a coordinator, keeps replicas of the markets that it is asked about,
//! and searches batches.
//!
//! ```no_run
//! use kmac_proto::Connection;
//! use kmac_worker::{Config, WorkError, work};
//!
//! # async fn example() -> Result<(), WorkError> {
//! let config = Config::new(Connection::new("http://127.0.0.1:7411"))
//!     .with_name("rack-1")
//!     .with_cache_bytes(4 << 30);
//! // The worker drains and leaves when this future completes.
//! let shutdown = std::future::pending();
//! work(config, shutdown).await
//! # }
//! ```

mod answer;
mod cache;
mod config;
mod fault;
mod fetch;
mod lifecycle;
mod metrics;
mod replicas;
mod session;
mod task;
mod tiling;
mod turns;
mod worker;

pub use self::config::Config;
pub use self::lifecycle::{WorkError, work};
