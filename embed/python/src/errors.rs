//! xsdjit's errors as the package's exceptions, which are written in Python.

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyTuple};
use xsdjit::{Diagnostic, Error, ErrorKind};

fn module(py: Python<'_>) -> PyResult<&Bound<'_, PyModule>> {
    static MODULE: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
    Ok(MODULE.get_or_try_init(py, || py.import("xsdjit._errors").map(Bound::unbind))?.bind(py))
}

pub(crate) fn diagnostics<'py>(py: Python<'py>, all: &[Diagnostic]) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let convert = |it: &Diagnostic| {
        let fields = PyDict::new(py);
        for (name, text) in
            [("kind", it.kind().name()), ("path", it.path()), ("code", it.code()), ("message", it.message())]
        {
            fields.set_item(name, text)?;
        }
        for (name, text) in [("file", it.file()), ("found", it.found()), ("hint", it.hint())] {
            fields.set_item(name, text)?;
        }
        fields.set_item("line", it.line())?;
        fields.set_item("column", it.column())?;
        fields.set_item("expected", PyTuple::new(py, it.expected())?)?;
        module(py)?.call_method("Diagnostic", (), Some(&fields))
    };
    all.iter().map(convert).collect()
}

/// Whether the error says that the document is bad, and not that there is no verdict.
pub(crate) fn is_verdict(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Invalid | ErrorKind::Malformed)
}

pub(crate) fn exception(py: Python<'_>, error: &Error) -> PyErr {
    let class = match error.kind() {
        ErrorKind::Invalid => "ValidationError",
        ErrorKind::Malformed => "MalformedError",
        ErrorKind::Limit => "LimitError",
        ErrorKind::Schema => "SchemaError",
        _ => "ReadError",
    };
    let make = || module(py)?.call_method1(class, (error.to_string(), diagnostics(py, error.diagnostics())?));
    make().map_or_else(|failure| failure, PyErr::from_value)
}
