//! What kmac's coordinator and worker stand on: the [cache](IndexCache) of markets, the [gRPC](grpc)
//! and [metrics](monitor) ports, the [heartbeats](heartbeat), the workers' [levels](level), the
//! [heap] and the limits of the [machine].
//!
//! No job spends its time here, so this crate is not optimized. A future is compiled where it is
//! polled or boxed, so the servers are boxed here. Any release may change all of it.

mod cache;
pub mod grpc;
pub mod heap;
pub mod heartbeat;
pub mod level;
pub mod listener;
pub mod machine;
pub mod monitor;
mod sync;

pub use self::cache::IndexCache;
pub use self::sync::{CancelOnDrop, compute, lock};
