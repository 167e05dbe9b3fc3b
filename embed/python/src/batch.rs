//! Validates the rows of an Arrow array from its buffers, and fills the buffers of the result.

use std::borrow::Cow;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use xsdjit::{Diagnostic, ErrorKind, Finding, Validator};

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

/// A field of text: its name, and how it is read. `_arrow.py` makes an empty `id` null.
type TextField = (&'static str, fn(&Diagnostic) -> Cow<'_, str>);

const ERROR_TEXTS: &[TextField] = &[
    ("kind", |it| it.kind().name().into()),
    ("path", |it| it.path().into()),
    ("xpath", |it| it.xpath().into()),
    ("code", |it| it.code().into()),
    ("message", |it| {
        it.hint().map_or(it.message().into(), |hint| format!("{} ({hint})", it.message()).into())
    }),
];

const FINDING_TEXTS: &[TextField] = &[
    ("id", |it| it.finding().and_then(Finding::id).unwrap_or_default().into()),
    ("test", |it| it.finding().map_or("", Finding::test).into()),
    ("severity", |it| it.finding().map_or("", |finding| finding.severity().name()).into()),
    ("xpath", |it| it.xpath().into()),
    ("message", |it| it.message().into()),
];

/// A list of diagnostics for each row.
struct Lists {
    /// Where each row's list starts.
    starts: Numbers,
    count: u64,
    lines: Numbers,
    columns: Numbers,
    fields: &'static [TextField],
    /// The offsets and the data of each of `fields`.
    texts: Vec<(Numbers, Vec<u8>)>,
}

impl Lists {
    fn new(fields: &'static [TextField]) -> Self {
        let (lines, columns) = (Numbers(Vec::new()), Numbers(Vec::new()));
        let texts = fields.iter().map(|_| (Numbers::offsets(), Vec::new())).collect();
        Self { starts: Numbers::offsets(), count: 0, lines, columns, fields, texts }
    }

    fn push(&mut self, diagnostics: &[Diagnostic]) {
        for diagnostic in diagnostics {
            self.lines.push(diagnostic.line());
            self.columns.push(diagnostic.column());
            for ((offsets, data), (_, read)) in self.texts.iter_mut().zip(self.fields) {
                data.extend_from_slice(read(diagnostic).as_bytes());
                offsets.push(data.len() as u64);
            }
        }
        self.count += diagnostics.len() as u64;
        self.starts.push(self.count);
    }

    /// The buffers by the name of their field.
    fn buffers<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (buffers, bytes) = (PyDict::new(py), |bytes: &[u8]| PyBytes::new(py, bytes));
        for (name, numbers) in [("starts", &self.starts), ("line", &self.lines), ("column", &self.columns)] {
            buffers.set_item(name, [bytes(&numbers.0)])?;
        }
        for ((name, _), (offsets, data)) in self.fields.iter().zip(&self.texts) {
            buffers.set_item(name, [bytes(&offsets.0), bytes(data)])?;
        }
        Ok(buffers)
    }
}

impl Rows<'_> {
    fn row(&self, index: usize) -> Option<&[u8]> {
        let offset =
            |index: usize| usize::try_from(i64::from_ne_bytes(*self.offsets.as_chunks().0.get(index)?)).ok();
        self.data.get(offset(index)?..offset(index + 1)?)
    }

    /// Validates every row, and returns the buffers of `errors` and of `findings`. A row is valid if it has no errors.
    pub fn validate<'py>(
        &self,
        py: Python<'py>,
        validator: &mut Validator,
        wants_findings: bool,
    ) -> PyResult<Bound<'py, PyDict>> {
        let mut errors = Lists::new(ERROR_TEXTS);
        let mut findings = wants_findings.then(|| Lists::new(FINDING_TEXTS));
        validator.set_decoded(self.is_text);
        validator.set_location(None);
        detached(py, || {
            for (index, &present) in self.present.iter().enumerate() {
                if index % POLL_ROWS == POLL_ROWS - 1 && is_interrupted() {
                    break;
                }
                if present == 0 {
                    errors.push(&[]);
                    findings.iter_mut().for_each(|findings| findings.push(&[]));
                    continue;
                }
                let row = self
                    .row(index)
                    .ok_or_else(|| PyValueError::new_err("the array's offsets are damaged"))?;
                match validator.validate(row) {
                    Ok(()) => errors.push(&[]),
                    Err(error) if error.kind() == ErrorKind::Interrupted => break,
                    Err(error) => errors.push(error.diagnostics()),
                }
                findings.iter_mut().for_each(|findings| findings.push(validator.findings()));
            }
            PyResult::Ok(())
        })??;
        let buffers = PyDict::new(py);
        buffers.set_item("errors", errors.buffers(py)?)?;
        if let Some(findings) = findings {
            buffers.set_item("findings", findings.buffers(py)?)?;
        }
        Ok(buffers)
    }
}
