//! Lets a cancellation, a timeout or a shutdown stop the extension's work.
//!
//! Only `ProcessInterrupts` knows whether a pending interrupt ends the statement, and if so it raises an error, which
//! pgrx turns into a panic. The library's hook must return normally. So [`is_interrupted`] catches that panic, and
//! [`raising`] resumes it once the library has returned.

use std::any::Any;
use std::cell::Cell;
use std::panic::{catch_unwind, resume_unwind};

use pgrx::pg_sys;

thread_local! {
    /// The server's error, from when the hook caught it until it is raised again.
    static CAUGHT: Cell<Option<Box<dyn Any + Send>>> = const { Cell::new(None) };
}

/// Handles pending interrupts. It unwinds if one of them ends the statement.
pub fn check_interrupts() {
    // SAFETY: a signal handler sets the flag, so the read is volatile. We hold no lock that forbids an error.
    unsafe {
        if (&raw const pg_sys::InterruptPending).read_volatile() != 0 {
            pg_sys::ProcessInterrupts();
        }
    }
}

/// The hook for the library. A call that may use it must be made within [`raising`].
pub fn is_interrupted() -> bool {
    let Err(error) = catch_unwind(check_interrupts) else { return false };
    CAUGHT.set(Some(error));
    true
}

/// Runs `work`, and unwinds with the server's error if that was interrupted. `work` must not call the server after the
/// hook has returned true, since the server is then in the middle of handling the error.
pub fn raising<T>(work: impl FnOnce() -> T) -> T {
    let result = work();
    if let Some(error) = CAUGHT.take() {
        resume_unwind(error);
    }
    result
}
