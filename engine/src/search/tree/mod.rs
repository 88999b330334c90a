//! The packed R-trees over a market's products and customers.

mod bulk_load;
mod distinct;
mod index;
mod packed;
mod partition;
mod sorted_lists;
mod window;

pub(super) use self::bulk_load::tree_order;
pub(super) use self::index::{PackedIndex, TreeTask, Trees};
pub(super) use self::packed::{Leaf, Node, SAMPLE, Tree};
pub(super) use self::sorted_lists::Run;
pub(super) use self::window::{is_beaten, winner};
