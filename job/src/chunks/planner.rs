//! Decides where a chunk ends, by estimating the size of its sets from a sample.
//!
//! No set takes much more than one bit per customer, which gives a number of candidates that is
//! sure to fit in a chunk. The candidates are divided into *strides*, each a small fraction of that
//! number, and one set is sampled from each stride. A chunk takes strides until their estimated
//! sizes fill it. Strides are so short that a run of large sets that could fill a chunk is sampled
//! many times.

use std::collections::VecDeque;
use std::ops::Range;

use kmac_engine::plan::Sample;
use kmac_engine::{InfluenceSet, SearchError, SearchOptions};

use crate::job::Job;

/// The number of strides in a chunk whose sets all have the largest possible size.
const LEAST_SAMPLED: usize = 16;
/// How many strides are sampled in one search: enough for the candidates to share its work.
const SAMPLED_AT_ONCE: usize = 256;
/// A Roaring bitmap has a container for each run of this many rows, of at most a bit for each.
const CONTAINER_ROWS: u64 = 1 << 16;
/// About what a set or a container takes besides its members, the allocator's share included.
const OVERHEAD_BYTES: u64 = 64;

/// Consecutive candidates, and the estimated size of their sets.
struct Stride {
    end: usize,
    bytes: u64,
}

#[derive(Default)]
pub(super) struct Planner {
    /// The strides that are sampled but in no chunk yet.
    ahead: VecDeque<Stride>,
}

impl Planner {
    /// The rows of the next chunk: a prefix of `rest`, which must begin where the last chunk ended.
    pub(super) fn cut(
        &mut self,
        job: &Job,
        rest: Range<usize>,
        chunk_bytes: u64,
        options: &SearchOptions,
    ) -> Result<Range<usize>, SearchError> {
        let customers = job.market().customer_ids().len() as u64;
        let containers = customers.div_ceil(CONTAINER_ROWS);
        let largest_set = OVERHEAD_BYTES + containers * (OVERHEAD_BYTES + CONTAINER_ROWS / 8);
        let sure_to_fit = usize::try_from(chunk_bytes / largest_set).unwrap_or(usize::MAX);
        if rest.len() <= sure_to_fit {
            return Ok(rest);
        }
        let mut chunk = rest.start..rest.start;
        let mut bytes = 0;
        while chunk.end < rest.end {
            if self.ahead.is_empty() {
                self.sample(job, chunk.end..rest.end, sure_to_fit.max(1), options)?;
            }
            let fits = |next: &mut Stride| chunk.is_empty() || bytes + next.bytes <= chunk_bytes;
            let Some(stride) = self.ahead.pop_front_if(fits) else {
                break;
            };
            bytes += stride.bytes;
            chunk.end = stride.end;
        }
        Ok(chunk)
    }

    /// Samples the first strides of these rows.
    fn sample(
        &mut self,
        job: &Job,
        rows: Range<usize>,
        sure_to_fit: usize,
        options: &SearchOptions,
    ) -> Result<(), SearchError> {
        let length = sure_to_fit.div_ceil(LEAST_SAMPLED);
        let size = SAMPLED_AT_ONCE
            .min(sure_to_fit)
            .min(rows.len().div_ceil(length));
        let sample = Sample::new(rows.start..rows.end.min(rows.start + size * length), size);
        let found = job
            .index()
            .search(job.candidates(), &sample.rows(), options)?;
        for (stride, set) in sample.strata().zip(&found.sets) {
            self.ahead.push_back(Stride {
                end: stride.end,
                bytes: stride.len() as u64 * bytes_of(set),
            });
        }
        Ok(())
    }
}

fn bytes_of(set: &InfluenceSet) -> u64 {
    let containers = u64::from(set.statistics().n_containers);
    set.serialized_size() as u64 + (1 + containers) * OVERHEAD_BYTES
}
