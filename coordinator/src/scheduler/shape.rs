//! How many shards of customers and ranges of candidates a job is cut into.
//!
//! A tile pays once for each of its customers, to find their skyline, and once for each of its
//! candidates, to rank it. Take C customers, Q candidates and w workers with one tile each. With s
//! shards there are w / s ranges, and a tile costs, in units of one candidate:
//!
//! ```text
//! 16 C / s  +  Q s / w        which is least at  s = sqrt(16 w C / Q)
//! ```
//!
//! The 16 is `CANDIDATES_PER_CUSTOMER`. So shards grow as the square root of the workers, as in a
//! blocked matrix product. Three limits apply:
//!
//! - The coordinator adds up Q numbers for each shard. Beyond s = sqrt(1600 C / Q), where 1600 is
//!   `ADDED_PER_CUSTOMER`, another shard costs it more than the workers save.
//! - Every worker fetches all the candidates, so a job with few shards also uses few workers. It
//!   leaves the rest to other jobs.
//! - A shard must fit a worker's memory, and a shard or a range must be worth its messages. The
//!   limit on memory overrides the others.
//!
//! For example, with 1,000 products, a million customers and a million candidates:
//!
//! | Workers | Shards | Ranges | Reason |
//! |--:|--:|--:|---|
//! | 3 | 6 | 1 | Memory needs 4 shards, rounded up to 2 for each worker |
//! | 16 | 16 | 1 | sqrt(16 × 16) = 16 |
//! | 64 | 32 | 2 | sqrt(16 × 64) = 32 |
//! | 1,000 | 40 | 4 | Only sqrt(1600) = 40 shards pay, with 4 workers for each |

/// Over a whole job, one customer costs a tile about as much as this many candidates do.
const CANDIDATES_PER_CUSTOMER: u64 = 16;
/// In the time that a tile spends on one customer, the coordinator adds up about this many of a
/// shard's scores.
const ADDED_PER_CUSTOMER: u64 = 1600;
/// A smaller shard or range takes less time than its messages.
const LEAST_CUSTOMERS: u64 = 2048;
const LEAST_CANDIDATES: u64 = 8192;
/// The usual limit on a shard's customers. A shard must fit one worker, and must be loaded again
/// when its worker is lost.
pub(crate) const MOST_CUSTOMERS: u64 = 1 << 18;
/// Every shard repeats all the products. So with many products, a shard has at least the products
/// divided by this in customers, and may have up to the products times this.
const PRODUCT_RATIO: u64 = 4;
/// With more shards, the coordinator would do little but add up their answers.
const MOST_SHARDS: u64 = 4096;
const _: () = assert!(MOST_SHARDS <= kmac_engine::codec::Sums::MOST_LISTS);
/// A job uses at most this many workers for each useful shard.
const WORKERS_PER_SHARD: u64 = 4;
/// Any job may use this many workers, however few shards it has.
const FEW_WORKERS: u64 = 64;

/// How one job is cut into tiles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// The number of shards of customers.
    pub shards: u32,
    /// The number of ranges of candidates.
    pub ranges: u32,
}

impl Shape {
    /// The shape for a job of this size on this many equal workers. It may leave some workers
    /// unused.
    pub fn new([products, customers, candidates]: [u32; 3], workers: u32) -> Self {
        let [products, customers, candidates, workers] =
            [products, customers, candidates.max(1), workers.max(1)].map(u64::from);
        let shards_at = |cost: u64| (cost * customers / candidates).isqrt();
        let worth_adding = shards_at(ADDED_PER_CUSTOMER);
        // The fewest shards of which each fits a worker.
        let fitting = customers.div_ceil(MOST_CUSTOMERS.max(PRODUCT_RATIO * products));
        let fitting = fitting.max(1);
        let workers = workers.min(FEW_WORKERS.max(WORKERS_PER_SHARD * worth_adding.max(fitting)));

        let balanced = shards_at(workers * CANDIDATES_PER_CUSTOMER).min(worth_adding);
        let most_shards = (customers / LEAST_CUSTOMERS.max(products / PRODUCT_RATIO)).max(1);
        let wanted = balanced.clamp(1, workers.min(most_shards));
        let most_ranges = (candidates / LEAST_CANDIDATES).min(workers / fitting);
        let ranges = ((workers + wanted / 2) / wanted).min(most_ranges).max(1);
        let spread = (workers / ranges).min(most_shards);
        Self {
            // A multiple of `spread` gives every worker the same number of shards.
            shards: fitting.next_multiple_of(spread).min(MOST_SHARDS) as u32,
            ranges: ranges as u32,
        }
    }

    /// How many tiles a round about all candidates has.
    pub fn tiles(self) -> u32 {
        self.shards * self.ranges
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MILLION: u32 = 1_000_000;

    #[test]
    fn customers_are_cut_first_and_a_job_leaves_out_the_workers_that_would_not_help() {
        for (sizes, workers, shards, ranges) in [
            ([1000, MILLION, MILLION], 16, 16, 1),
            ([1000, MILLION, MILLION], 64, 32, 2),
            ([1000, MILLION, MILLION], 1000, 40, 4),
            ([1000, MILLION, MILLION], 3, 6, 1),
            ([1000, 10 * MILLION, MILLION], 16, 48, 1),
            ([1000, 100 * MILLION, MILLION], 1000, 500, 2),
            ([10_000, 10_000, MILLION], 16, 1, 16),
            ([10_000, 10_000, MILLION], 1000, 3, 21),
            ([MILLION, MILLION, 5000], 16, 4, 1),
            ([40, 6000, 20_000], 1000, 2, 2),
            ([0, 0, 0], 0, 1, 1),
        ] {
            assert_eq!(Shape::new(sizes, workers), Shape { shards, ranges });
        }
    }
}
