//! Numbers, ids and weights as the user wrote them, in tables.

mod column;
mod decimal;
mod ids;
mod table;
mod weights;

pub use self::column::Column;
pub(crate) use self::column::Integers;
pub use self::decimal::{Decimal, DecimalError};
pub use self::ids::Ids;
pub use self::table::{MAX_ROWS, Table, TableError};
pub use self::weights::Weights;
