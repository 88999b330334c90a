//! Parses the blocks of a table on all threads, and joins them in order.
//!
//! Each block is parsed into a `Collector` of its own, with rows and lines counted from the block's
//! start. `Merger` holds back the blocks that finish early, and shifts each block's places as it
//! appends it. So neither the result nor the reported error depends on the threads' timing.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use encoding_rs::Encoding;
use kmac_engine::Cancel;
use rayon::prelude::*;

use crate::collect::{Collector, Wanted};
use crate::error::{InputError, Place, Problem};

/// One block, or several joined.
pub(super) struct Parsed {
    pub(super) collector: Collector,
    pub(super) lines: u64,
    /// `None` while the text is all ASCII.
    pub(super) encoding: Option<&'static Encoding>,
}

/// `parse` gets each block with its number. Of several errors, the table's first is returned.
pub(super) fn parse_blocks<B: Send>(
    blocks: impl Iterator<Item = Result<B, InputError>> + Send,
    wanted: &Wanted,
    cancel: &Cancel,
    parse: impl Fn(usize, B) -> Result<Parsed, InputError> + Sync,
) -> Result<Parsed, InputError> {
    let merger = Mutex::new(Merger::new(wanted));
    let failed = AtomicBool::new(false);
    let blocks = blocks.take_while(|_| !failed.load(Ordering::Relaxed));
    blocks.enumerate().par_bridge().for_each(|(number, block)| {
        let parsed = go_on(cancel)
            .and(block)
            .and_then(|block| parse(number, block));
        failed.fetch_or(parsed.is_err(), Ordering::Relaxed);
        let mut merger = merger.lock().unwrap_or_else(PoisonError::into_inner);
        merger.add(number, parsed);
    });
    let merger = merger.into_inner().unwrap_or_else(PoisonError::into_inner);
    merger.joined
}

#[inline]
pub(super) fn go_on(cancel: &Cancel) -> Result<(), InputError> {
    if cancel.is_cancelled() {
        return Err(Problem::Cancelled.into());
    }
    Ok(())
}

impl Parsed {
    fn append(&mut self, block: Result<Self, InputError>) -> Result<(), InputError> {
        let before = Place {
            row: self.collector.rows as u64,
            line: self.lines,
        };
        let block = block.map_err(|error| error.after(before))?;
        if let Some(shown) = block.encoding
            && *self.encoding.get_or_insert(shown) != shown
        {
            return Err(Problem::mixed_encoding().into());
        }
        self.lines += block.lines;
        self.collector.append(block.collector, before)
    }
}

struct Merger {
    joined: Result<Parsed, InputError>,
    /// The number of the block to join next.
    next: usize,
    /// The parsed blocks that are waiting for an earlier one, by number.
    early: BTreeMap<usize, Result<Parsed, InputError>>,
}

impl Merger {
    fn new(wanted: &Wanted) -> Self {
        let collector = Collector::new(wanted);
        Self {
            joined: Ok(Parsed {
                collector,
                lines: 0,
                encoding: None,
            }),
            next: 0,
            early: BTreeMap::new(),
        }
    }

    fn add(&mut self, number: usize, block: Result<Parsed, InputError>) {
        self.early.insert(number, block);
        while let Ok(joined) = &mut self.joined
            && let Some(block) = self.early.remove(&self.next)
        {
            self.next += 1;
            if let Err(error) = joined.append(block) {
                self.joined = Err(error);
            }
        }
    }
}
