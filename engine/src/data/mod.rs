//! Numbers, wishes, categories, ids and weights as the user wrote them, in tables.

mod categories;
mod column;
mod decimal;
mod ids;
mod set;
mod table;
mod weights;
mod wish;

pub use self::categories::Categories;
pub use self::column::Column;
pub(crate) use self::decimal::PRECISION;
pub use self::decimal::{Decimal, DecimalError};
pub use self::ids::Ids;
pub use self::set::InfluenceSet;
pub(crate) use self::set::{from_ascending, members, nonzero};
pub use self::table::{Cells, MAX_ROWS, Table, TableError};
pub use self::weights::Weights;
pub(crate) use self::weights::{MAX_MAGNITUDE, WeightError};
pub use self::wish::{Wish, Wishes};
pub(crate) use self::wish::{WishKind, WishLayout};
pub(crate) use kmac_kernel::Integers;
