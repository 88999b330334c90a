//! Sets, scores, factors and gains in the compact forms that a cluster sends and stores.

mod compact;
mod factors;
mod gains;
mod numbers;
mod sets;

pub use self::compact::{CompactSet, CompactSets, decode_compact};
pub use self::factors::{decode_factors, encode_factors, split_factors};
pub use self::gains::{decode_gains, encode_gains};
pub use self::numbers::{Sums, decode_numbers, encode_numbers, holds_numbers};
pub use self::sets::{decode_rows, decode_sets, encode_rows, encode_sets};
