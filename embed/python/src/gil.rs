//! Releases the GIL while the library works, and lets signals such as Ctrl-C interrupt that work.
//!
//! The library calls its hook on the calling thread. So the exception that a signal handler raises waits in a
//! thread-local variable until the library has returned, and is then raised in place of the library's result.

use std::cell::Cell;
use std::time::{Duration, Instant};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

/// The least time between two checks for signals. Each check takes the GIL, which can mean waiting for 5 ms.
const CHECK_INTERVAL: Duration = Duration::from_millis(50);

thread_local! {
    static LAST_CHECK: Cell<Option<Instant>> = const { Cell::new(None) };
    static RAISED: Cell<Option<Box<PyErr>>> = const { Cell::new(None) };
}

/// Calls `work` with the GIL. That fails in a daemon thread once Python is ending.
pub(crate) fn attached(work: impl FnOnce(Python<'_>) -> PyResult<()>) -> PyResult<()> {
    Python::try_attach(work).unwrap_or_else(|| Err(PyRuntimeError::new_err("Python is shutting down")))
}

/// The hook for the library, which runs Python's signal handlers. A call that may use it must be made within
/// [`detached`].
pub(crate) fn is_interrupted() -> bool {
    if LAST_CHECK.get().is_some_and(|last| last.elapsed() < CHECK_INTERVAL) {
        return false;
    }
    let checked = attached(|py| py.check_signals());
    LAST_CHECK.set(Some(Instant::now()));
    let Err(exception) = checked else { return false };
    RAISED.set(Some(Box::new(exception)));
    true
}

/// Calls `work` without the GIL. It fails with the signal handler's exception if `work` was interrupted.
pub(crate) fn detached<R: Send>(py: Python<'_>, work: impl FnOnce() -> R + Send) -> PyResult<R> {
    let result = py.detach(work);
    RAISED.take().map_or(Ok(result), |exception| Err(*exception))
}

/// Has Python act on Ctrl-C once more, at its next check for signals.
#[allow(unsafe_code)]
pub(crate) fn repeat_ctrl_c() {
    // SAFETY: this function has no preconditions, and may be called on any thread.
    unsafe { pyo3::ffi::PyErr_SetInterrupt() }
}
