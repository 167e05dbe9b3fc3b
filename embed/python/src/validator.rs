//! `xsdjit.Validator`.

use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};

use pyo3::exceptions::{PyRuntimeError, PyTypeError};
use pyo3::prelude::*;

use crate::document::Bytes;
use crate::errors::{diagnostics, exception, findings};
use crate::gil::detached;

/// Validates one document after another, each in pieces that are cut anywhere.
#[pyclass(frozen, module = "xsdjit")]
pub(crate) struct Validator(Mutex<State>);

struct State {
    validator: xsdjit::Validator,
    /// Whether the current document's pieces are `str`; `None` between documents.
    is_text: Option<bool>,
}

impl Validator {
    pub fn new(validator: xsdjit::Validator) -> Self {
        Self(Mutex::new(State { validator, is_text: None }))
    }

    fn state(&self) -> PyResult<MutexGuard<'_, State>> {
        match self.0.try_lock() {
            Err(TryLockError::WouldBlock) => {
                Err(PyRuntimeError::new_err("another thread is using this validator"))
            }
            Err(TryLockError::Poisoned(poisoned)) => Ok(PoisonError::into_inner(poisoned)),
            Ok(state) => Ok(state),
        }
    }
}

#[pymethods]
impl Validator {
    /// Reads the next piece. It raises once there is no point in reading on; other errors wait in `errors`.
    fn feed(&self, piece: &Bound<'_, PyAny>) -> PyResult<()> {
        let (py, piece, mut state) = (piece.py(), Bytes::of(piece)?, self.state()?);
        if *state.is_text.get_or_insert(piece.is_text()) != piece.is_text() {
            return Err(PyTypeError::new_err("the pieces of one document must all be str, or all be bytes"));
        }
        let validator = &mut state.validator;
        validator.set_decoded(piece.is_text());
        // An empty piece does not begin a document.
        if piece.get().is_empty() {
            return Ok(());
        }
        detached(py, || validator.feed(piece.get()))?.map_err(|error| exception(py, &error))
    }

    /// Ends the document, and raises `ValidationError` unless it is valid. The next piece begins another.
    fn finish(&self, py: Python<'_>) -> PyResult<()> {
        let State { validator, is_text } = &mut *self.state()?;
        *is_text = None;
        detached(py, || validator.finish())?.map_err(|error| exception(py, &error))
    }

    /// Abandons an unfinished document.
    fn reset(&self) -> PyResult<()> {
        let mut state = self.state()?;
        state.validator.reset();
        state.is_text = None;
        Ok(())
    }

    /// The errors so far in the current document, or those of the one that has just ended.
    #[getter]
    fn errors<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let errors = self.state()?.validator.errors().to_vec();
        diagnostics(py, &errors)
    }

    /// What is amiss in that document but changes no verdict.
    #[getter]
    fn warnings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let warnings = self.state()?.validator.warnings();
        diagnostics(py, &warnings)
    }

    /// What the rules found in the document that has just ended, of every severity.
    #[getter]
    fn findings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let all = self.state()?.validator.findings().to_vec();
        findings(py, &all)
    }
}
