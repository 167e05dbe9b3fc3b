//! Validates the rows of an Arrow array from its buffers, and fills the buffers of the result.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use xsdjit::{Diagnostic, ErrorKind, Validator};

use crate::gil::{detached, is_interrupted};

/// The validator does not call its hook for a short document, so it is also called once for this many rows.
const POLL_ROWS: usize = 64;

pub(crate) struct Rows<'a> {
    pub data: &'a [u8],
    /// One more than there are rows, of 64 bits each.
    pub offsets: &'a [u8],
    /// A byte for each row, which is zero for a null.
    pub present: &'a [u8],
    pub is_text: bool,
}

/// Numbers of 64 bits, as Arrow lays them out.
struct Numbers(Vec<u8>);

impl Numbers {
    fn offsets() -> Self {
        Self(vec![0; size_of::<u64>()])
    }

    fn push(&mut self, number: u64) {
        self.0.extend(number.to_ne_bytes());
    }
}

/// The fields of a diagnostic that are text.
const TEXTS: [&str; 5] = ["kind", "path", "xpath", "code", "message"];

struct Results {
    /// Where each row's diagnostics start. A row is valid if it has none.
    starts: Numbers,
    count: u64,
    lines: Numbers,
    columns: Numbers,
    texts: [(Numbers, Vec<u8>); TEXTS.len()],
}

impl Results {
    fn push(&mut self, diagnostics: &[Diagnostic]) {
        for diagnostic in diagnostics {
            self.lines.push(diagnostic.line());
            self.columns.push(diagnostic.column());
            let hint = diagnostic.hint().map_or(String::new(), |hint| format!(" ({hint})"));
            let message = format!("{}{hint}", diagnostic.message());
            let fields = [
                diagnostic.kind().name(),
                diagnostic.path(),
                diagnostic.xpath(),
                diagnostic.code(),
                &message,
            ];
            for ((offsets, data), field) in self.texts.iter_mut().zip(fields) {
                data.extend_from_slice(field.as_bytes());
                offsets.push(data.len() as u64);
            }
        }
        self.count += diagnostics.len() as u64;
        self.starts.push(self.count);
    }
}

impl Rows<'_> {
    fn row(&self, index: usize) -> Option<&[u8]> {
        let offset =
            |index: usize| usize::try_from(i64::from_ne_bytes(*self.offsets.as_chunks().0.get(index)?)).ok();
        self.data.get(offset(index)?..offset(index + 1)?)
    }

    /// Validates every row, and returns the buffers of the result by name.
    pub fn validate<'py>(&self, py: Python<'py>, validator: &mut Validator) -> PyResult<Bound<'py, PyDict>> {
        let (lines, columns, texts) =
            (Numbers(Vec::new()), Numbers(Vec::new()), TEXTS.map(|_| (Numbers::offsets(), Vec::new())));
        let mut results = Results { starts: Numbers::offsets(), count: 0, lines, columns, texts };
        validator.set_decoded(self.is_text);
        validator.set_location(None);
        detached(py, || {
            for (index, &present) in self.present.iter().enumerate() {
                if index % POLL_ROWS == POLL_ROWS - 1 && is_interrupted() {
                    break;
                }
                if present == 0 {
                    results.push(&[]);
                    continue;
                }
                let row = self
                    .row(index)
                    .ok_or_else(|| PyValueError::new_err("the array's offsets are damaged"))?;
                match validator.validate(row) {
                    Ok(()) => results.push(&[]),
                    Err(error) if error.kind() == ErrorKind::Interrupted => break,
                    Err(error) => results.push(error.diagnostics()),
                }
            }
            PyResult::Ok(())
        })??;
        let (buffers, bytes) = (PyDict::new(py), |bytes: &[u8]| PyBytes::new(py, bytes));
        for (name, numbers) in
            [("starts", &results.starts), ("line", &results.lines), ("column", &results.columns)]
        {
            buffers.set_item(name, [bytes(&numbers.0)])?;
        }
        for (name, (offsets, data)) in TEXTS.iter().zip(&results.texts) {
            buffers.set_item(name, [bytes(&offsets.0), bytes(data)])?;
        }
        Ok(buffers)
    }
}
