//! Finds influence sets a chunk at a time, for markets whose sets do not all fit in memory.
//!
//! `kmac influence` writes each chunk before it searches the next, so a reader that closes the pipe
//! ends the work early. `planner` decides where each chunk ends.

mod planner;

use std::fmt;
use std::ops::Range;
use std::time::Instant;

use kmac_engine::{Algorithm, InfluenceSet, SearchError};

use self::planner::Planner;
use crate::costs::Costs;
use crate::error::JobError;
use crate::job::Job;
use crate::progress::{Phase, Tracker};
use crate::run::Run;

/// The search by customer visits every customer once per chunk, so chunks should be as large as a
/// laptop's memory allows.
const CHUNK_BYTES: u64 = 200_000_000;

/// The influence sets of consecutive candidates.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Chunk {
    /// The 0-based row of the first candidate.
    pub first: usize,
    /// Per candidate, the 0-based rows of its customers.
    pub sets: Vec<InfluenceSet>,
}

/// Searches a [`Chunk`] each time that it is asked for one. It ends after an error.
pub struct Chunks<'a> {
    job: &'a Job,
    run: &'a Run,
    tracker: Tracker,
    chunk_bytes: u64,
    planner: Planner,
    /// The candidates that are yet to be handed over.
    rest: Range<usize>,
    largest: usize,
    costs: Costs,
}

impl Job {
    /// Every candidate's influence set, in input order, in chunks of about 200 MB.
    ///
    /// Only the default algorithm splits the candidates. The others return one chunk with all sets,
    /// since splitting would change their batches and so their counters.
    pub fn influence_in_chunks<'a>(&'a self, run: &'a Run) -> Result<Chunks<'a>, JobError> {
        if run.search_options().algorithm == Algorithm::BbRsa {
            return Err(SearchError::NeedsEverySet.into());
        }
        let candidates = self.candidates();
        self.market().check_candidates(candidates)?;
        let mut costs = self.build_index(run)?;
        costs.pairs = Some(0);
        costs.set_method(None, run.search_options());
        Ok(Chunks {
            job: self,
            run,
            tracker: run.begin(Phase::Search, candidates.len()),
            chunk_bytes: CHUNK_BYTES,
            planner: Planner::default(),
            rest: 0..candidates.len(),
            largest: 0,
            costs,
        })
    }
}

impl Chunks<'_> {
    /// Aims for sets of about this many bytes in a chunk, which always has at least one set.
    #[must_use]
    pub fn with_chunk_bytes(mut self, bytes: u64) -> Self {
        self.chunk_bytes = bytes;
        self
    }

    /// The costs of the chunks so far.
    pub fn costs(&self) -> Costs {
        self.costs
    }

    fn search_next(&mut self) -> Result<Chunk, JobError> {
        let began = Instant::now();
        let options = self.run.search_options();
        let mut rows = self.rest.clone();
        if options.algorithm == Algorithm::BatchRsa {
            rows = self
                .planner
                .cut(self.job, rows, self.chunk_bytes, options)?;
        }
        self.rest.start = rows.end;

        let mut candidates = self.job.candidates().clone();
        if rows.len() < candidates.len() {
            let rows = Vec::from_iter(rows.clone().map(|row| row as u32));
            candidates = candidates.select(&rows).into();
        }
        let counting = self.tracker.counting(options);
        let found = self.job.index().influence(&candidates, &counting)?;

        if rows.len() > self.largest {
            self.largest = rows.len();
            self.costs.set_method(found.method, options);
        }
        *self.costs.pairs.get_or_insert(0) += found.sets.iter().map(InfluenceSet::len).sum::<u64>();
        self.costs.counters += found.counters;
        self.costs.search += began.elapsed();
        Ok(Chunk {
            first: rows.start,
            sets: found.sets,
        })
    }
}

impl Iterator for Chunks<'_> {
    type Item = Result<Chunk, JobError>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.rest.is_empty() {
            return None;
        }
        let chunk = self.search_next();
        if chunk.is_err() {
            self.rest.start = self.rest.end;
        }
        Some(chunk)
    }
}

impl fmt::Debug for Chunks<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Chunks")
            .field("rest", &self.rest)
            .field("chunk_bytes", &self.chunk_bytes)
            .finish_non_exhaustive()
    }
}
