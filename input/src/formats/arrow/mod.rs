//! Arrow record batches, read slice by slice on all threads.

mod cells;
mod whole;

use std::cell::LazyCell;
use std::io;
use std::iter;

use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};
use kmac_engine::Cancel;

use self::cells::{cells, is_list, is_period, list, reads_as_text};
use super::parallel::{Parsed, parse_blocks};
use super::rows::{SAMPLE_ROWS, Visit};
use crate::cell::{Cell, Record, Row};
use crate::collect::{Collector, Wanted};
use crate::error::{InputError, Problem, Quoted};
use crate::limits::MAX_COLUMNS;

/// A data frame is often a single batch. Slices of this length spread it over the threads, and fit
/// in the cache.
const SLICE_ROWS: usize = 1 << 15;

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
        if schema.fields().is_empty() {
            return Err(Problem::Empty.into());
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

    /// Reads every row.
    pub(super) fn collect(
        mut self,
        wanted: &Wanted,
        cancel: &Cancel,
    ) -> Result<Collector, InputError> {
        for &column in wanted.texts.iter().chain(&wanted.labels) {
            let field = self.schema.field(column);
            let lists_labels = is_list(field.data_type()) && !wanted.texts.contains(&column);
            if !(reads_as_text(field.data_type()) || lists_labels) || is_period(field) {
                let storage = field.data_type().to_string();
                let name = field.extension_type_name().unwrap_or(&storage);
                let problem = Problem::UnsupportedType(Quoted::new(name));
                return Err(InputError::from(problem).in_column(field.name()));
            }
        }
        let columns: Vec<_> = (0..self.schema.fields().len())
            .filter(|&column| wanted.looks_at(column))
            .collect();
        let first = std::mem::take(&mut self.first).into_iter().map(Ok);
        let rest = iter::from_fn(|| self.read_batch().transpose());
        let slices = first.chain(rest).flat_map(slices);
        let parse = |_, slice| parse_slice(&slice, &columns, wanted);
        Ok(parse_blocks(slices, wanted, cancel, parse)?.collector)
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

fn slices(batch: Result<RecordBatch, InputError>) -> Vec<Result<RecordBatch, InputError>> {
    let Ok(batch) = batch else { return vec![batch] };
    let rows = batch.num_rows();
    let slice = |start| Ok(batch.slice(start, SLICE_ROWS.min(rows - start)));
    (0..rows).step_by(SLICE_ROWS).map(slice).collect()
}

fn parse_slice(
    slice: &RecordBatch,
    columns: &[usize],
    wanted: &Wanted,
) -> Result<Parsed, InputError> {
    let mut collector = Collector::new(wanted);
    let whole = whole::columns(slice, columns, wanted);
    // A row without any value is spacing, as in CSV. In a lone column it is just a gap.
    let all = LazyCell::new(|| {
        Vec::from_iter((0..slice.num_columns()).map(|column| cells(slice, column)))
    });
    let is_spacing = |row| all.len() > 1 && all.iter().all(|cell_at| is_void(cell_at(row)));
    visit_batch(slice, columns, &mut Record::default(), &mut |record| {
        let row = record.line as usize - 1;
        if columns.iter().all(|&column| is_void(record.cell(column))) && is_spacing(row) {
            collector.blank_rows += 1;
            return Ok(true);
        }
        collector.add(wanted, record, record.line)?;
        // On the fast path, rows are visited one by one only until every column has started a run
        // of bare numbers. The rest are appended in bulk below.
        Ok(whole.is_none() || !collector.is_in_bare_runs())
    })?;
    if let Some(whole) = &whole {
        let added = collector.rows;
        collector.extend_bare_runs(whole.iter().map(|values| &values[added..]));
    }
    Ok(Parsed {
        collector,
        lines: slice.num_rows() as u64,
        encoding: None,
    })
}

/// Whether CSV would have nothing in its place.
fn is_void(cell: Cell) -> bool {
    match cell {
        Cell::Text(text) => text.trim().is_empty(),
        Cell::Literal(text) => text == "null",
        Cell::Number(number) => number.is_nan(),
        Cell::Dressed(_) => false,
    }
}

/// Visits a batch's rows, numbering them on from `record.line`. Returns whether to go on.
fn visit_batch(
    batch: &RecordBatch,
    columns: &[usize],
    record: &mut Record,
    visit: Visit,
) -> Result<bool, InputError> {
    let readers: Vec<_> = columns.iter().map(|&column| cells(batch, column)).collect();
    let lists = columns
        .iter()
        .filter(|&&column| is_list(batch.column(column).data_type()));
    let lists = Vec::from_iter(lists);
    for row in 0..batch.num_rows() {
        record.restart(record.line + 1);
        for (&column, cell_at) in columns.iter().zip(&readers) {
            record.try_set(column, cell_at(row))?;
        }
        for &&column in &lists {
            if let Some(literal) = list(batch.column(column), row) {
                record.set(column, Cell::Literal(&literal));
            }
        }
        if !visit(record)? {
            return Ok(false);
        }
    }
    Ok(true)
}
