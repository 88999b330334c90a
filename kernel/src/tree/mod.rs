//! The packed R-trees over a market's products and plain customers.
//!
//! `packed` has the layout. To build a tree, `distinct` merges equal points, `bulk_load` orders the
//! rest with `partition`, and `sorted_lists` adds an index for thin slabs. `window` answers box
//! queries.

mod bulk_load;
mod distinct;
mod packed;
mod partition;
mod sorted_lists;
mod window;

pub use self::bulk_load::IsCancelled;
pub(crate) use self::bulk_load::tree_order;
pub(crate) use self::packed::SAMPLE;
pub use self::packed::{Leaf, Node, Tree, Trees};
pub(crate) use self::sorted_lists::Run;
pub use self::window::any_in_box;
pub(crate) use self::window::is_beaten;
