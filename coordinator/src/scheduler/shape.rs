//! How many shards of customers and ranges of candidates a job is cut into.
//!
//! A tile pays once for each of its customers, to find their skyline, and once for each of its
//! candidates, to rank it. With w workers, the sum is least when the shards grow as the root of w, as
//! in a blocked matrix product. But the coordinator adds up every shard's answer and sends the
//! candidates to every worker, so beyond some number more of either only slow the job.

/// Over a job, a customer costs a tile about as much as this many candidates…
const CANDIDATES_PER_CUSTOMER: u64 = 16;
/// …and as much as this many of a shard's candidates cost the coordinator.
const ADDED_PER_CUSTOMER: u64 = 1600;
/// A smaller shard or range takes less time than its messages.
const LEAST_CUSTOMERS: u64 = 2048;
const LEAST_CANDIDATES: u64 = 8192;
/// A shard is what moves when a worker is lost, and what must fit one.
pub(crate) const MOST_CUSTOMERS: u64 = 1 << 18;
/// Every shard repeats all the products. Where those are many, a shard has no fewer customers than
/// the products divided by this, and may have as many as the products times this.
const PRODUCT_RATIO: u64 = 4;
/// With more, the coordinator would do little but add.
const MOST_SHARDS: u64 = 4096;
const _: () = assert!(MOST_SHARDS <= kmac_engine::codec::Sums::MOST_LISTS);
/// A job uses at most this many workers for each shard that is worth adding up, or else so many in all.
const WORKERS_PER_SHARD: u64 = 4;
const FEW_WORKERS: u64 = 64;

/// The cut of one job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// Of customers.
    pub shards: u32,
    /// Of candidates.
    pub ranges: u32,
}

impl Shape {
    /// The shape for a job of this size on so many equal workers. It may leave some of them out.
    pub fn new([products, customers, candidates]: [u32; 3], workers: u32) -> Self {
        let [products, customers, candidates, workers] =
            [products, customers, candidates.max(1), workers.max(1)].map(u64::from);
        let shards_at = |cost: u64| (cost * customers / candidates).isqrt();
        let worth_adding = shards_at(ADDED_PER_CUSTOMER);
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
            // A multiple gives every worker as many.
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
