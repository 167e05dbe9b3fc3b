//! The library's tables, as the parts that `_tables.py` puts together. That module opens the documents and feeds them.

use std::fmt::Display;
use std::str::FromStr;
use std::sync::{Mutex, PoisonError};

use arrow_array::RecordBatch;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyDict, PyIterator};

use crate::document::Bytes;
use crate::errors::{diagnostics, exception, table_mistake};
use crate::gil::{detached, is_interrupted};
use crate::{records, stream};

/// The columns that a schema and a choice of paths give.
#[pyclass(frozen, module = "xsdjit._native")]
pub(crate) struct Table {
    table: xsdjit::table::Table,
    #[pyo3(get)]
    gzip_amplification: u64,
}

/// What the caller chose, in the order in which `Schema.read_arrow` takes it.
pub(crate) struct Choices<'a, 'py> {
    pub records: Option<&'a str>,
    pub columns: Option<&'a Bound<'py, PyDict>>,
    pub decimals: &'a str,
    pub times: &'a str,
}

fn parsed<T: FromStr<Err: Display>>(keyword: &str, text: &str) -> PyResult<T> {
    text.parse().map_err(|error| PyValueError::new_err(format!("{keyword}={text:?}: {error}")))
}

impl Table {
    pub fn new(
        py: Python<'_>,
        schema: &xsdjit::Schema,
        choices: Choices<'_, '_>,
        gzip_amplification: u64,
    ) -> PyResult<Self> {
        let Choices { records, columns, decimals, times } = choices;
        let mut builder =
            schema.table().decimals(parsed("decimals", decimals)?).times(parsed("times", times)?);
        if let Some(path) = records {
            builder = builder.records(path);
        }
        if columns.is_some_and(|columns| columns.is_empty()) {
            return Err(PyValueError::new_err("columns is empty; leave it out to get all columns"));
        }
        for (name, path) in columns.into_iter().flatten() {
            builder = builder.column(name.extract::<&str>()?, path.extract::<&str>()?);
        }
        let table = py.detach(|| builder.build()).map_err(|error| table_mistake(py, &error))?;
        Ok(Self { table, gzip_amplification })
    }
}

#[pymethods]
impl Table {
    fn __arrow_c_schema__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        stream::export_schema(py, &self.table.unstable_arrow_schema())
    }

    /// An Arrow stream that takes each batch from the iterator when its reader asks for one.
    fn export<'py>(&self, batches: Bound<'py, PyIterator>) -> PyResult<Bound<'py, PyCapsule>> {
        let next = |item: &Bound<'_, PyAny>| Ok(item.cast::<Batch>()?.get().0.clone());
        stream::export(self.table.unstable_arrow_schema(), batches, next)
    }

    fn rows(&self, keeps_going: bool) -> Rows {
        let mut rows = self.table.unstable_rows(keeps_going);
        rows.validator().set_interrupt(is_interrupted);
        Rows(Mutex::new(rows))
    }
}

/// Reads one document after another. The mutex is never locked: it is there because a class must be `Sync`.
#[pyclass(module = "xsdjit._native")]
pub(crate) struct Rows(Mutex<xsdjit::table::Rows>);

impl Rows {
    fn rows(&mut self) -> &mut xsdjit::table::Rows {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Rows {
    fn begin(&mut self, location: Option<&str>) {
        self.rows().begin(location);
    }

    /// With `is_text`, bytes are UTF-8 whatever the document declares, as a `str` is.
    #[pyo3(signature = (piece, is_text = false))]
    fn feed(&mut self, piece: &Bound<'_, PyAny>, is_text: bool) -> PyResult<()> {
        let (py, piece, rows) = (piece.py(), Bytes::of(piece)?, self.rows());
        rows.validator().set_decoded(is_text || piece.is_text());
        detached(py, || rows.feed(piece.get()))?.map_err(|error| exception(py, &error))
    }

    fn finish(&mut self, py: Python<'_>) -> PyResult<()> {
        let rows = self.rows();
        detached(py, || rows.finish())?.map_err(|error| exception(py, &error))
    }

    fn flush(&mut self) {
        self.rows().flush();
    }

    fn count(&mut self) -> u64 {
        self.rows().count()
    }

    fn take_batch(&mut self) -> Option<Batch> {
        self.rows().take_batch().map(Batch)
    }

    /// The fields of each `xsdjit.Reject`.
    fn take_rejects<'py>(&mut self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let convert = |reject: xsdjit::table::Reject| {
            let fields = PyDict::new(py);
            fields.set_item("file", &reject.file)?;
            fields.set_item("line", reject.line)?;
            fields.set_item("xpath", &reject.xpath)?;
            fields.set_item("xml", &reject.xml)?;
            fields.set_item("errors", diagnostics(py, &reject.diagnostics)?)?;
            Ok(fields)
        };
        self.rows().take_rejects().into_iter().map(convert).collect()
    }
}

#[pyclass(frozen, module = "xsdjit._native")]
pub(crate) struct Batch(RecordBatch);

#[pymethods]
impl Batch {
    fn __len__(&self) -> usize {
        self.0.num_rows()
    }

    /// At most `count` rows, from the row `start` on.
    fn dicts<'py>(&self, py: Python<'py>, start: usize, count: usize) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let start = start.min(self.0.num_rows());
        records::dicts(py, self.0.slice(start, count.min(self.0.num_rows() - start)))
    }
}
