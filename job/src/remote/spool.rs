//! A finished job's sets in input order. They arrive in no particular order and may be larger than
//! memory, so they are spooled to a temporary file.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::vec;

use kmac_engine::{Ids, InfluenceSet};
use kmac_proto::{FinishedSet, v1};
use tempfile::SpooledTempFile;

use super::{Customers, Remote};
use crate::failure::{Failure, Outcome};

/// The most bytes that are spooled in memory, and about the size of each part that is handed over.
const HELD_BYTES: usize = 16 << 20;

/// The sets of consecutive candidates, a part at a time.
pub struct Spool {
    file: SpooledTempFile,
    /// Where each of the remaining sets is.
    places: vec::IntoIter<Range<u64>>,
}

#[derive(Clone, Default)]
struct Entry {
    id: String,
    amount: f64,
    place: Range<u64>,
}

impl Remote {
    /// The ids of a job's candidates, what each reaches, and their sets.
    pub fn spool(&self, job: &v1::Job, customers: &Customers) -> Outcome<(Ids, Vec<f64>, Spool)> {
        let mut file = SpooledTempFile::new(HELD_BYTES);
        let mut entries = vec![Entry::default(); job.candidate_count as usize];
        let mut append = |sets: Vec<FinishedSet>| {
            let start = file.stream_position()?;
            let mut bytes = Vec::new();
            for FinishedSet { row, id, set, .. } in sets {
                let first = start + bytes.len() as u64;
                set.serialize_into(&mut bytes)?;
                entries[row as usize] = Entry {
                    id,
                    amount: customers.amount(&set),
                    place: first..start + bytes.len() as u64,
                };
            }
            file.write_all(&bytes)
        };
        let mut written = Ok(());
        self.run(self.client.stream_sets(job, |sets| {
            if written.is_ok() {
                written = append(sets);
            }
        }))?;
        written.map_err(no_room)?;
        let ids = entries.iter().map(|entry| &entry.id).collect();
        let amounts = entries.iter().map(|entry| entry.amount).collect();
        let places = Vec::from_iter(entries.into_iter().map(|entry| entry.place)).into_iter();
        Ok((ids, amounts, Spool { file, places }))
    }
}

impl Spool {
    /// The next sets, until all have been handed over.
    pub fn next_part(&mut self) -> Outcome<Option<Vec<InfluenceSet>>> {
        let sets = self.read_part().map_err(no_room)?;
        Ok(Some(sets).filter(|sets| !sets.is_empty()))
    }

    fn read_part(&mut self) -> io::Result<Vec<InfluenceSet>> {
        let mut sets = Vec::new();
        let mut bytes = Vec::new();
        let mut held = 0;
        while held < HELD_BYTES
            && let Some(place) = self.places.next()
        {
            bytes.resize((place.end - place.start) as usize, 0);
            self.file.seek(SeekFrom::Start(place.start))?;
            self.file.read_exact(&mut bytes)?;
            sets.push(InfluenceSet::deserialize_from(&bytes[..])?);
            held += bytes.len();
        }
        Ok(sets)
    }
}

fn no_room(error: io::Error) -> Failure {
    Failure::Other(format!(
        "cannot keep the sets in {}: {error}; set TMPDIR to a directory with room",
        std::env::temp_dir().display()
    ))
}
