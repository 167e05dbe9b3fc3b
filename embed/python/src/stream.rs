//! Arrow's C stream interface, in the capsules that pyarrow, Polars and DuckDB look for.
//!
//! A reader may call the stream on any thread, with or without the GIL. Only a message can cross the interface, so an
//! exception reaches the user as the reader's own, with our text.

use std::panic::{AssertUnwindSafe, catch_unwind};

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::ffi::FFI_ArrowSchema;
use arrow_schema::{ArrowError, Schema, SchemaRef};
use pyo3::exceptions::{PyKeyboardInterrupt, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyIterator};

use crate::gil::repeat_ctrl_c;

/// Gives the batch that an item of the iterator holds.
type Unwrap = fn(&Bound<'_, PyAny>) -> PyResult<RecordBatch>;

struct Stream {
    schema: SchemaRef,
    /// Releasing the stream does not wait for the GIL, which the reader may hold on another thread. PyO3 drops this
    /// at its next call instead.
    batches: Py<PyIterator>,
    unwrap: Unwrap,
    /// It is repeated, since a reader that asks again would otherwise see a stream that ended well.
    failure: Option<String>,
}

impl Stream {
    fn pull(&self, py: Python<'_>) -> Result<Option<RecordBatch>, String> {
        let item = self.batches.bind(py).clone().next();
        item.map(|item| (self.unwrap)(&item?)).transpose().map_err(|exception| {
            let message = exception.to_string();
            // The reader's exception would be an ordinary one, which `except Exception` swallows.
            if exception.is_instance_of::<PyKeyboardInterrupt>(py) {
                repeat_ctrl_c();
            }
            message
        })
    }
}

impl Iterator for Stream {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.failure.is_none() {
            let message = match catch_unwind(AssertUnwindSafe(|| Python::try_attach(|py| self.pull(py)))) {
                Ok(Some(Ok(batch))) => return batch.map(Ok),
                // The message becomes a C string.
                Ok(Some(Err(message))) => message.replace('\0', "\\0"),
                Ok(None) => "Python is shutting down".to_owned(),
                Err(_) => "xsdjit panicked".to_owned(),
            };
            self.failure = Some(message);
        }
        self.failure.clone().map(|message| Err(ArrowError::ExternalError(message.into())))
    }
}

impl RecordBatchReader for Stream {
    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }
}

pub(crate) fn export<'py>(
    schema: SchemaRef,
    batches: Bound<'py, PyIterator>,
    unwrap: Unwrap,
) -> PyResult<Bound<'py, PyCapsule>> {
    let py = batches.py();
    let stream = Stream { schema, batches: batches.unbind(), unwrap, failure: None };
    PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(stream)), c"arrow_array_stream")
}

pub(crate) fn export_schema<'py>(py: Python<'py>, schema: &Schema) -> PyResult<Bound<'py, PyCapsule>> {
    let schema =
        FFI_ArrowSchema::try_from(schema).map_err(|error| PyValueError::new_err(error.to_string()))?;
    PyCapsule::new_with_value(py, schema, c"arrow_schema")
}
