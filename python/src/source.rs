//! The tables that Python hands over.

use std::path::PathBuf;

use arrow_array::ffi_stream::RecordBatchStreamReader;
use arrow_array::{RecordBatch, RecordBatchIterator, RecordBatchReader};
use arrow_pyarrow::FromPyArrow;
use arrow_schema::SchemaRef;
use kmac_job::request::{Form, Request};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

use crate::error::{Error, Outcome};
use crate::keywords::{Keywords, expanded};

/// A table, not yet read. Its name is its role, such as `customers`.
#[pyclass(frozen, from_py_object, module = "kmac._native")]
#[derive(Clone)]
pub(crate) struct Source {
    name: String,
    content: Content,
}

#[derive(Clone)]
enum Content {
    Path(PathBuf),
    Batches(SchemaRef, Vec<RecordBatch>),
}

#[pymethods]
impl Source {
    #[staticmethod]
    fn path(name: String, #[pyo3(from_py_with = expanded)] path: PathBuf) -> Self {
        let content = Content::Path(path);
        Self { name, content }
    }

    /// Reads a whole Arrow stream now, which copies no data that is already in memory. It cannot
    /// wait, because a database may close one stream when the next is opened, and may serve only
    /// the thread that opened it.
    #[staticmethod]
    fn arrow(name: String, table: &Bound<'_, PyAny>) -> Outcome<Self> {
        let py = table.py();
        let mut stream = RecordBatchStreamReader::from_pyarrow_bound(table).map_err(|error| {
            if error.is_instance_of::<PyException>(py) {
                Error::unreadable(&name, error.value(py))
            } else {
                error.into()
            }
        })?;
        let mut batches = Vec::new();
        while let Some(batch) = py.detach(|| stream.next()) {
            py.check_signals()?;
            batches.push(batch.map_err(|error| Error::unreadable(&name, error))?);
        }
        let content = Content::Batches(stream.schema(), batches);
        Ok(Self { name, content })
    }
}

impl Source {
    /// A file also becomes one of the request's inputs.
    pub(crate) fn open(self, request: &mut Request) -> kmac_input::Source {
        match self.content {
            Content::Path(path) => {
                request.inputs.push(path.clone());
                kmac_input::Source::path(path)
            }
            Content::Batches(schema, batches) => {
                let batches = RecordBatchIterator::new(batches.into_iter().map(Ok), schema);
                kmac_input::Source::batches(self.name, batches)
            }
        }
    }
}

/// The products, the customers and the candidates, as far as they are given, and the keywords.
#[derive(FromPyObject)]
pub(crate) struct Asked<'py>([Option<Source>; 3], Keywords<'py>);

impl Asked<'_> {
    pub(crate) fn request(self, form: &'static Form) -> Outcome<Request> {
        let mut request = self.1.request(form)?;
        for table in self.0.iter().flatten() {
            if let (Content::Path(path), Some(option)) = (&table.content, form.option(&table.name))
            {
                request.record(option, path.to_string_lossy().into_owned());
            }
        }
        let tables = self.0.map(|table| Some(table?.open(&mut request)));
        let sources = &mut request.sources;
        [sources.products, sources.customers, sources.candidates] = tables;
        Ok(request)
    }
}
