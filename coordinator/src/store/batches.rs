//! Stored influence sets.

use kmac_proto::v1;
use rusqlite::params;

use super::checksum::{decode_checked, encode_checked};
use super::error::{Part, StoreError};
use super::{Charge, Durability, Store};

/// A reader takes batches until it has this many bytes, and then releases the database's lock.
const PAGE_BYTES: usize = 1 << 20;

/// One task's result. It names its rows, so that a job resumes even if a later release orders
/// candidates otherwise.
#[derive(Clone, PartialEq, prost::Message)]
pub(crate) struct Batch {
    #[prost(uint32, repeated, tag = "1")]
    pub(crate) rows: Vec<u32>,
    #[prost(string, repeated, tag = "2")]
    pub(crate) ids: Vec<String>,
    /// One portable Roaring bitmap per row.
    #[prost(bytes = "vec", tag = "3")]
    pub(crate) sets: Vec<u8>,
    #[prost(message, optional, tag = "4")]
    pub(crate) counters: Option<v1::Counters>,
    /// One per row, in place of `ids` and `sets`, if scores were asked for. Two for gains.
    #[prost(uint64, repeated, tag = "5")]
    pub(crate) scores: Vec<u64>,
    #[prost(enumeration = "v1::Method", tag = "6")]
    pub(crate) method: i32,
    /// The customers in all of `sets` together. The first release left it 0.
    #[prost(uint64, tag = "7")]
    pub(crate) pairs: u64,
    // Tags 8 to 10 are those of `Packed`, in answers.rs.
}

/// A batch with its number, which grows in the order stored.
pub(crate) type Numbered = (i64, Result<Batch, StoreError>);

impl Store {
    pub(crate) fn put_batches(
        &self,
        charge: &Charge,
        search: i64,
        batches: &[Batch],
    ) -> Result<(), StoreError> {
        let blobs: Vec<_> = batches.iter().map(encode_checked).collect();
        let bytes = blobs.iter().map(Vec::len).sum();
        self.add_results(charge, bytes, |database| {
            let mut insert =
                database.prepare_cached("INSERT INTO batches (search, batch) VALUES (?, ?)")?;
            for blob in &blobs {
                insert.execute(params![search, blob])?;
            }
            Ok(())
        })
    }

    /// The next few batches after number `after`. An empty list means that there are no more yet.
    pub(crate) fn batches(&self, search: i64, after: i64) -> Result<Vec<Numbered>, StoreError> {
        let mut page = Vec::<(i64, Vec<u8>)>::new();
        let mut bytes = 0;
        self.read(|database| {
            let mut query = database.prepare_cached(
                "SELECT number, batch FROM batches WHERE search = ? AND number > ? ORDER BY number",
            )?;
            let mut rows = query.query([search, after])?;
            while bytes < PAGE_BYTES
                && let Some(row) = rows.next()?
            {
                let blob: Vec<u8> = row.get(1)?;
                bytes += blob.len();
                page.push((row.get(0)?, blob));
            }
            Ok(())
        })?;
        Ok(page
            .into_iter()
            .map(|(number, blob)| (number, decode_checked(&blob, Part::Sets)))
            .collect())
    }

    /// The bytes that [`batches`](Self::batches) would read now.
    pub(crate) fn page_bytes(&self, search: i64, after: i64) -> Result<u64, StoreError> {
        let query =
            "SELECT length(batch) FROM batches WHERE search = ? AND number > ? ORDER BY number";
        self.read(|database| {
            let mut query = database.prepare_cached(query)?;
            let mut rows = query.query([search, after])?;
            let mut bytes = 0;
            while bytes < PAGE_BYTES as u64
                && let Some(row) = rows.next()?
            {
                bytes += row.get::<_, u64>(0)?;
            }
            Ok(bytes)
        })
    }

    pub(crate) fn has_batch(&self, search: i64, number: i64) -> Result<bool, StoreError> {
        let query = "SELECT 1 FROM batches WHERE search = ? AND number = ?";
        self.read(|database| Ok(database.prepare_cached(query)?.exists([search, number])?))
    }

    /// Visits every batch of a search.
    pub(crate) fn each_batch(
        &self,
        search: i64,
        mut visit: impl FnMut(Numbered) -> Result<(), StoreError>,
    ) -> Result<(), StoreError> {
        let mut after = 0;
        loop {
            let page = self.batches(search, after)?;
            let Some(&(last, _)) = page.last() else {
                return Ok(());
            };
            after = last;
            for batch in page {
                visit(batch)?;
            }
        }
    }

    pub(crate) fn delete_batch(&self, number: i64) -> Result<(), StoreError> {
        self.free(Durability::Lazy, |database| {
            Ok(database
                .execute("DELETE FROM batches WHERE number = ?", [number])
                .map(drop)?)
        })
    }
}
