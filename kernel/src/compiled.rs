//! The crate's entry points. Generic code is compiled in the crate that calls it, so these
//! functions are not generic: that keeps the search's machine code in this crate.

use crate::by_candidate::{Scratch, reached};
use crate::integers::Integers;
use crate::tree::{IsCancelled, Tree, Trees, tree_order};
#[cfg(target_arch = "x86_64")]
use crate::vector::Avx2;
use crate::vector::Portable;

/// What this crate compiles for each type of [`Value`](crate::vector::Value).
pub trait Compiled: Sized {
    /// The tree of all rows, unless it is cancelled first.
    fn tree(columns: &[Integers], is_cancelled: IsCancelled) -> Option<Tree<Self>>;

    /// The given rows in tree order, which is the same on every CPU.
    fn tree_order(columns: &[Integers], rows: Vec<u32>, is_cancelled: IsCancelled) -> Vec<u32>;

    /// The positions of the customers that a candidate, in half steps, reaches.
    fn reached<'a>(
        trees: &Trees<Self>,
        candidate: &[i64],
        portable: bool,
        scratch: &'a mut Scratch,
    ) -> &'a [u32];
}

macro_rules! compile_for {
    ($type:ty) => {
        impl Compiled for $type {
            fn tree(columns: &[Integers], is_cancelled: IsCancelled) -> Option<Tree<Self>> {
                Tree::new(columns, is_cancelled)
            }

            fn tree_order(
                columns: &[Integers],
                rows: Vec<u32>,
                is_cancelled: IsCancelled,
            ) -> Vec<u32> {
                tree_order::<Self>(columns, rows, is_cancelled)
            }

            fn reached<'a>(
                trees: &Trees<Self>,
                candidate: &[i64],
                portable: bool,
                scratch: &'a mut Scratch,
            ) -> &'a [u32] {
                if !portable {
                    #[cfg(target_arch = "x86_64")]
                    if let Some(avx2) = Avx2::detect() {
                        return reached(avx2, trees, candidate, scratch);
                    }
                }
                reached(Portable, trees, candidate, scratch)
            }
        }
    };
}

compile_for!(i32);
compile_for!(f64);
