//! xsdjit's errors as the package's exceptions, which are written in Python.

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyTuple;
use xsdjit::{Diagnostic, DiagnosticKind, Error, ErrorKind};

fn module(py: Python<'_>) -> PyResult<&Bound<'_, PyModule>> {
    static MODULE: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
    Ok(MODULE.get_or_try_init(py, || py.import("xsdjit._errors").map(Bound::unbind))?.bind(py))
}

pub(crate) fn kind_name(kind: DiagnosticKind) -> &'static str {
    match kind {
        DiagnosticKind::Invalid => "invalid",
        DiagnosticKind::Malformed => "malformed",
        DiagnosticKind::Schema => "schema",
        DiagnosticKind::Warning => "warning",
        DiagnosticKind::Limit => "limit",
        _ => "io",
    }
}

pub(crate) fn diagnostics<'py>(py: Python<'py>, all: &[Diagnostic]) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let convert = |it: &Diagnostic| {
        let expected = PyTuple::new(py, it.expected())?;
        let (kind, code) = (kind_name(it.kind()), it.code());
        let fields = (
            kind,
            it.file(),
            it.line(),
            it.column(),
            it.path(),
            code,
            it.message(),
            it.found(),
            expected,
            it.hint(),
        );
        module(py)?.call_method1("Diagnostic", fields)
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
