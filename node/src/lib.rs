//! What kmac's coordinator and worker have in common: the [cache](IndexCache) of markets, the
//! [metrics server](monitor), the [heartbeats](heartbeat), the workers' [levels](level), the limits
//! of the [machine], and the codecs of [sets](encode_sets) and [factors](encode_factors).
//!
//! This crate is internal. Any release may change it.
//!
//! ```
//! use kmac_engine::InfluenceSet;
//!
//! let sets = [InfluenceSet::from([1, 4]), InfluenceSet::new()];
//! let bytes = kmac_node::encode_sets(&sets);
//! assert_eq!(kmac_node::decode_sets(&bytes, 2, 5).unwrap(), sets);
//! ```

mod cache;
mod factors;
mod gains;
pub mod heartbeat;
pub mod level;
pub mod listener;
pub mod machine;
pub mod monitor;
mod sets;
mod sync;

pub use self::cache::IndexCache;
pub use self::factors::{decode_factors, encode_factors};
pub use self::gains::{decode_gains, encode_gains};
pub use self::sets::{decode_sets, encode_sets};
pub use self::sync::{CancelOnDrop, compute, lock};
