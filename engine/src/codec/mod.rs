//! Sets, factors and gains in the compact forms that a cluster sends and stores.

mod factors;
mod gains;
mod sets;

pub use self::factors::{decode_factors, encode_factors};
pub use self::gains::{decode_gains, encode_gains};
pub use self::sets::{decode_sets, encode_sets};
