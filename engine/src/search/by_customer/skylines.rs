//! Customers' whole skylines, with every product that ties.

use kmac_kernel::tree::Trees;
use kmac_kernel::vector::{Kernel, Value, WIDTH};

use super::customer::{Customer, Distances, sums};
use super::rivals::{Effort, Finder};
use crate::cancel::{Cancel, Cancelled};
use crate::market::Market;
use crate::search::trees::TreeTask;

const WHOLE: Effort = Effort {
    thorough: true,
    max_rivals: usize::MAX,
};

/// Calls `visit` with each customer's index in `customers`, and the rows of their skyline. Products
/// at equal distances are adjacent in those rows.
pub(in crate::search) struct Skylines<'a> {
    pub(in crate::search) market: &'a Market,
    pub(in crate::search) customers: &'a [u32],
    pub(in crate::search) visit: &'a mut dyn FnMut(usize, &[u32]),
    pub(in crate::search) cancel: &'a Cancel,
}

impl TreeTask for Skylines<'_> {
    type Output = Result<(), Cancelled>;

    fn run<T: Value>(self, kernel: impl Kernel, trees: &Trees<T>) -> Self::Output {
        let mut finder = Finder::new(self.market, &trees.products, WHOLE);
        let mut customer = Customer::default();
        let mut sorter = Sorter::default();
        let mut rows = Vec::new();
        for (place, &row) in self.customers.iter().enumerate() {
            self.cancel.check()?;
            kernel.run(
                #[inline(always)]
                || {
                    customer.reset(self.market, row);
                    finder.find(kernel, &mut customer);
                    sorter.load(finder.unbeaten(kernel, &customer), customer.ideals.len());
                },
            );
            rows.clear();
            sorter.each_unbeaten(|position| rows.extend(trees.products.rows(position)));
            (self.visit)(place, &rows);
        }
        Ok(())
    }
}

/// Removes the beaten products that the vector test lets through. That happens only if a product's
/// rounded sum of distances equals that of the product that beats it. So the exact test is needed
/// only among equal sums.
#[derive(Default)]
struct Sorter {
    ideals: usize,
    distances: Vec<i64>,
    products: Vec<Product>,
}

#[derive(Clone, Copy)]
struct Product {
    /// The bits of a float.
    sum: u32,
    /// Where its distances are.
    start: usize,
    position: u32,
}

impl Sorter {
    #[inline(always)]
    fn load<T: Value>(&mut self, contenders: &Distances<T>, ideals: usize) {
        self.ideals = ideals;
        self.distances.clear();
        self.products.clear();
        for (block, positions) in contenders.positions.chunks(WIDTH).enumerate() {
            let block = contenders.block(block);
            let sums = sums(block);
            for (lane, &position) in positions.iter().enumerate() {
                self.products.push(Product {
                    sum: sums[lane].to_bits(),
                    start: self.distances.len(),
                    position,
                });
                let distances = block.iter().map(|lanes| lanes[lane].half_steps());
                self.distances.extend(distances);
            }
        }
    }

    fn each_unbeaten(&mut self, mut visit: impl FnMut(u32)) {
        let distances = |product: &Product| &self.distances[product.start..][..self.ideals];
        // In this order a winner comes before all that it beats.
        self.products
            .sort_unstable_by_key(|product| (product.sum, distances(product)));
        let mut standing: Vec<&[i64]> = Vec::new();
        for equal_sums in self.products.chunk_by(|a, b| a.sum == b.sum) {
            standing.clear();
            for ties in equal_sums.chunk_by(|a, b| distances(a) == distances(b)) {
                let own = distances(&ties[0]);
                let wins = |other: &&[i64]| other.iter().zip(own).all(|(a, b)| a <= b);
                if !standing.iter().any(wins) {
                    standing.push(own);
                    for product in ties {
                        visit(product.position);
                    }
                }
            }
        }
    }
}
