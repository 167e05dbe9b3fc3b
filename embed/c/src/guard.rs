//! The boundary of every call, where failures and panics become statuses.

use std::cell::Cell;
use std::ffi::c_char;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::failure::{Failure, Outcome};
use crate::status::{XSDJIT_OK, xsdjit_status};

const MESSAGE_BYTES: usize = 256;

thread_local! {
    /// It has no destructor, so it can be used while a thread or the process ends.
    static LAST_MISUSE: Cell<[u8; MESSAGE_BYTES]> = const { Cell::new([0; MESSAGE_BYTES]) };
}

/// The cause of this thread's latest XSDJIT_MISUSE or XSDJIT_INTERNAL, or "". The string belongs to the thread, and
/// the next such failure overwrites it.
#[unsafe(no_mangle)]
pub extern "C" fn xsdjit_last_misuse() -> *const c_char {
    LAST_MISUSE.with(|message| message.as_ptr().cast_const().cast())
}

#[cold]
fn remember(message: &str) {
    let (mut bytes, length) = ([0; MESSAGE_BYTES], message.floor_char_boundary(MESSAGE_BYTES - 1));
    bytes[..length].copy_from_slice(&message.as_bytes()[..length]);
    LAST_MISUSE.set(bytes);
}

/// Runs `work`, and turns a panic into a failure. The caller must discard any state that the panic left half changed.
#[inline]
pub(crate) fn catch<T>(work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    let outcome = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str);
        let cause = cause.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no cause is known");
        Err(Failure::Panic(format!("a bug in xsdjit: {cause}")))
    });
    if let Err(Failure::Misuse(message) | Failure::Panic(message)) = &outcome {
        remember(message);
    }
    outcome
}

/// Runs the body of a function that returns a status.
#[inline]
pub(crate) fn status(work: impl FnOnce() -> Outcome) -> xsdjit_status {
    catch(work).map_or_else(|failure| failure.status(), |()| XSDJIT_OK)
}

/// Runs the body of a function without a status, which returns NULL or 0 if it fails.
#[inline]
pub(crate) fn value<T: Default>(work: impl FnOnce() -> Outcome<T>) -> T {
    catch(work).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use super::*;
    use crate::status::XSDJIT_INTERNAL;

    #[test]
    fn a_panic_becomes_a_status_with_its_cause() {
        assert_eq!(status(|| panic!("{}", "é".repeat(500))), XSDJIT_INTERNAL);
        // SAFETY: the message ends with a NUL, and is not written meanwhile.
        assert!(unsafe { CStr::from_ptr(xsdjit_last_misuse()) }.to_str().unwrap().ends_with("éé"));
        assert!(value::<*const u8>(|| panic!()).is_null());
    }
}
