//! Arrow record batches, a row at a time.

mod cells;

use std::io;

use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};

use self::cells::{cells, reads_as_text};
use super::rows::{SAMPLE_ROWS, Visit};
use crate::cell::Record;
use crate::collect::Wanted;
use crate::error::{InputError, Problem, Quoted};
use crate::limits::MAX_COLUMNS;

pub(super) struct Batches {
    schema: SchemaRef,
    /// The batches that hold the sample. A reader gives each only once.
    first: Vec<RecordBatch>,
    /// `None` once it has ended.
    rest: Option<Box<dyn RecordBatchReader + Send>>,
}

impl Batches {
    pub(super) fn open(reader: Box<dyn RecordBatchReader + Send>) -> Result<Self, InputError> {
        let schema = reader.schema();
        if schema.fields().len() > MAX_COLUMNS {
            return Err(Problem::TooManyColumns.into());
        }
        let mut batches = Self {
            schema,
            first: Vec::new(),
            rest: Some(reader),
        };
        let mut rows = 0;
        while rows < SAMPLE_ROWS
            && let Some(batch) = batches.read_batch()?
        {
            rows += batch.num_rows();
            batches.first.push(batch);
        }
        Ok(batches)
    }

    pub(super) fn names(&self) -> Vec<String> {
        self.schema
            .fields()
            .iter()
            .map(|field| field.name().clone())
            .collect()
    }

    /// Visits all the columns of at least a sample's worth of rows.
    pub(super) fn first_rows(&self, visit: Visit) -> Result<(), InputError> {
        let columns: Vec<_> = (0..self.schema.fields().len()).collect();
        let mut record = Record::default();
        for batch in &self.first {
            if !visit_batch(batch, &columns, &mut record, visit)? {
                break;
            }
        }
        Ok(())
    }

    /// Visits every row, with the columns that are looked at.
    pub(super) fn rows(mut self, wanted: &Wanted, visit: Visit) -> Result<(), InputError> {
        for &column in wanted.texts.iter().chain(&wanted.labels) {
            let field = self.schema.field(column);
            if !reads_as_text(field.data_type()) {
                let problem = Problem::UnsupportedType(Quoted::new(&field.data_type().to_string()));
                return Err(InputError::from(problem).in_column(field.name()));
            }
        }
        let columns: Vec<_> = (0..self.schema.fields().len())
            .filter(|&column| wanted.looks_at(column))
            .collect();
        let mut record = Record::default();
        let mut first = std::mem::take(&mut self.first).into_iter();
        loop {
            let batch = match first.next() {
                Some(batch) => Some(batch),
                None => self.read_batch()?,
            };
            let Some(batch) = batch else { return Ok(()) };
            if !visit_batch(&batch, &columns, &mut record, visit)? {
                return Ok(());
            }
        }
    }

    fn read_batch(&mut self) -> Result<Option<RecordBatch>, InputError> {
        let Some(batch) = self.rest.as_mut().and_then(Iterator::next) else {
            self.rest = None;
            return Ok(None);
        };
        let batch = batch.map_err(|error| match error {
            ArrowError::IoError(_, error) => error,
            other => io::Error::other(other),
        })?;
        // Columns are taken by position, so a batch in another order would be misread.
        let stated = self.schema.fields();
        let found = batch.schema_ref().fields();
        let fits = stated.len() == found.len()
            && stated.iter().zip(found).all(|(stated, found)| {
                stated.name() == found.name() && stated.data_type() == found.data_type()
            });
        if !fits {
            return Err(Problem::ChangedSchema.into());
        }
        Ok(Some(batch))
    }
}

/// Numbers the rows on from the last that `record` held, and returns whether to go on.
fn visit_batch(
    batch: &RecordBatch,
    columns: &[usize],
    record: &mut Record,
    visit: Visit,
) -> Result<bool, InputError> {
    let readers: Vec<_> = columns
        .iter()
        .map(|&column| cells(batch.column(column)))
        .collect();
    for row in 0..batch.num_rows() {
        record.restart(record.line + 1);
        for (&column, cell_at) in columns.iter().zip(&readers) {
            record.try_set(column, cell_at(row))?;
        }
        if !visit(record)? {
            return Ok(false);
        }
    }
    Ok(true)
}
