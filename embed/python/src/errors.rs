//! xsdjit's errors as the package's exceptions, which are written in Python.

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyTuple};
use xsdjit::{Diagnostic, Error, ErrorKind, Finding};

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
        fields.set_item("file", it.file())?;
        fields.set_item("found", it.found())?;
        fields.set_item("hint", it.hint().map(reworded))?;
        fields.set_item("line", it.line())?;
        fields.set_item("column", it.column())?;
        fields.set_item("expected", PyTuple::new(py, it.expected())?)?;
        module(py)?.call_method1("diagnostic", (it.xpath(), fields))
    };
    all.iter().map(convert).collect()
}

pub(crate) fn findings<'py>(py: Python<'py>, all: &[Diagnostic]) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let convert = |it: &Diagnostic| {
        let (fields, finding) = (PyDict::new(py), it.finding());
        fields.set_item("id", finding.and_then(Finding::id))?;
        fields.set_item("test", finding.map(Finding::test))?;
        fields.set_item("severity", finding.map(|finding| finding.severity().name()))?;
        fields.set_item("line", it.line())?;
        fields.set_item("column", it.column())?;
        fields.set_item("xpath", it.xpath())?;
        fields.set_item("message", it.message())?;
        module(py)?.call_method("Finding", (), Some(&fields))
    };
    all.iter().map(convert).collect()
}

/// Names the keyword argument where a hint names the options of the command and of the library.
fn reworded(text: &str) -> String {
    text.replace("--lenient, or SchemaBuilder::lenient in the library,", "lenient=True")
        .replace("--xsd-version 1.1, or SchemaBuilder::xsd_version in the library", "xsd_version=\"1.1\"")
        .replace("`--decimals string`", "decimals=\"string\"")
        .replace("`--times nanoseconds`", "times=\"nanoseconds\"")
        .replace("`--times microseconds`", "times=\"microseconds\"")
        .replace("`--times string`", "times=\"string\"")
}

/// Whether the error says that the document is bad, and not that there is no verdict.
pub(crate) fn is_verdict(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Invalid | ErrorKind::Malformed)
}

fn new_exception<'py>(py: Python<'py>, error: &Error) -> PyResult<Bound<'py, PyAny>> {
    let class = match error.kind() {
        ErrorKind::Invalid => "ValidationError",
        ErrorKind::Malformed => "MalformedError",
        ErrorKind::Limit => "LimitError",
        ErrorKind::Schema => "SchemaError",
        ErrorKind::Unsupported => "UnsupportedError",
        _ => "ReadError",
    };
    module(py)?.call_method1(class, (reworded(&error.to_string()), diagnostics(py, error.diagnostics())?))
}

pub(crate) fn exception(py: Python<'_>, error: &Error) -> PyErr {
    new_exception(py, error).map_or_else(|failure| failure, PyErr::from_value)
}

/// As [`diagnostics`], with the lines of the source if `document` is a tree that knows them.
pub(crate) fn diagnostics_in<'py>(
    document: &Bound<'py, PyAny>,
    all: &[Diagnostic],
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    if all.is_empty() {
        return Ok(Vec::new());
    }
    let py = document.py();
    py.import("xsdjit._trees")?.call_method1("locate", (document, diagnostics(py, all)?))?.extract()
}

/// Likewise for [`findings`].
pub(crate) fn findings_in<'py>(
    document: &Bound<'py, PyAny>,
    all: &[Diagnostic],
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    if all.is_empty() {
        return Ok(Vec::new());
    }
    let py = document.py();
    py.import("xsdjit._trees")?.call_method1("locate_findings", (document, findings(py, all)?))?.extract()
}

/// Likewise for [`exception`].
pub(crate) fn exception_in(document: &Bound<'_, PyAny>, error: &Error) -> PyErr {
    let py = document.py();
    let locate = || {
        py.import("xsdjit._trees")?.call_method1("locate_exception", (document, new_exception(py, error)?))
    };
    locate().map_or_else(|failure| failure, PyErr::from_value)
}

/// The `ValueError` for a table that cannot be made as it was asked for.
pub(crate) fn table_mistake(py: Python<'_>, error: &Error) -> PyErr {
    let made = || py.import("xsdjit._tables")?.call_method1("mistake", (error.to_string(),));
    made().map_or_else(|failure| failure, PyErr::from_value)
}
