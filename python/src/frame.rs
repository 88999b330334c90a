//! Columns of text, numbers or booleans, which any library can take as an Arrow stream.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::types::{Float64Type, Int64Type};
use arrow_array::{
    ArrayRef, BooleanArray, Float64Array, Int64Array, LargeStringArray, RecordBatch,
    RecordBatchIterator,
};
use arrow_schema::DataType;
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyList};

use crate::error::{Error, Outcome};

/// Doubles hold every whole number below this.
const WHOLE_DOUBLES_END: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

#[pyclass(frozen, module = "kmac._native")]
pub(crate) struct Frame(RecordBatch);

impl Frame {
    pub(crate) fn new(columns: Vec<(String, ArrayRef)>) -> Outcome<Self> {
        RecordBatch::try_from_iter(columns)
            .map(Self)
            .map_err(Error::other)
    }
}

#[pymethods]
impl Frame {
    /// From columns that each have a name, a `kind` of `number`, `truth` or `text`, and values.
    #[staticmethod]
    fn of_lists(columns: Vec<(String, String, Bound<'_, PyList>)>) -> Outcome<Self> {
        let mut arrays = Vec::new();
        for (name, kind, values) in columns {
            let array = match kind.as_str() {
                "number" => numbers(values.extract()?),
                "truth" => Arc::new(BooleanArray::from(values.extract::<Vec<Option<bool>>>()?)),
                _ => texts(values.extract::<Vec<Option<String>>>()?),
            };
            arrays.push((name, array));
        }
        Self::new(arrays)
    }

    fn __len__(&self) -> usize {
        self.0.num_rows()
    }

    #[getter]
    fn names(&self) -> Vec<String> {
        let fields = self.0.schema_ref().fields().iter();
        fields.map(|field| field.name().clone()).collect()
    }

    /// Each column's values, in up to `count` rows from `start` on.
    fn lists<'py>(
        &self,
        py: Python<'py>,
        start: usize,
        count: usize,
    ) -> PyResult<Vec<Bound<'py, PyList>>> {
        let start = start.min(self.0.num_rows());
        let rows = self.0.slice(start, count.min(self.0.num_rows() - start));
        let list = |column: &ArrayRef| match column.data_type() {
            DataType::Int64 => PyList::new(py, column.as_primitive::<Int64Type>()),
            DataType::Float64 => PyList::new(py, column.as_primitive::<Float64Type>()),
            DataType::Boolean => PyList::new(py, column.as_boolean()),
            _ => PyList::new(py, column.as_string::<i64>()),
        };
        rows.columns().iter().map(list).collect()
    }

    /// The Arrow PyCapsule interface allows a producer to ignore the requested schema, and this one
    /// does.
    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        drop(requested_schema);
        let batches = RecordBatchIterator::new([Ok(self.0.clone())], self.0.schema());
        let stream = FFI_ArrowArrayStream::new(Box::new(batches));
        PyCapsule::new_with_value(py, stream, c"arrow_array_stream")
    }
}

/// Integers if all are whole, as JSON would give them, and else doubles.
pub(crate) fn numbers(values: Vec<Option<f64>>) -> ArrayRef {
    let is_whole = |value: &f64| value.fract() == 0.0 && value.abs() < WHOLE_DOUBLES_END;
    if values.iter().flatten().all(is_whole) {
        let whole = values.into_iter().map(|value| Some(value? as i64));
        Arc::new(Int64Array::from_iter(whole))
    } else {
        Arc::new(Float64Array::from(values))
    }
}

pub(crate) fn texts(values: impl IntoIterator<Item = Option<impl AsRef<str>>>) -> ArrayRef {
    Arc::new(LargeStringArray::from_iter(values))
}
