//! What kmac's coordinator and worker share: the [cache](IndexCache) of markets, the [gRPC](grpc)
//! and [metrics](monitor) ports, the [heartbeats](heartbeat), the workers' [levels](level), the
//! [heap] and the limits of the [machine].
//!
//! No job spends its time here, so this crate is built without optimization. A future is compiled
//! in the crate that polls or boxes it, so the servers are boxed here. The crate is internal, and
//! any release may change its API.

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
