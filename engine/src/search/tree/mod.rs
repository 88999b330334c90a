//! The packed R-trees over a market's products and customers.

mod bulk_load;
mod distinct;
pub(super) mod packed;
pub(super) mod sorted_lists;
pub(super) mod window;
