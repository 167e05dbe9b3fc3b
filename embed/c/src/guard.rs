//! The edge of every call: failures and panics become statuses here.

use std::cell::Cell;
use std::ffi::c_char;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr;

use crate::handle;
use crate::report::xsdjit_report;
use crate::status::{self, *};

#[derive(Clone, Debug)]
pub(crate) enum Failure {
    Library(xsdjit::Error),
    Cancelled,
    Io { file: Option<String>, message: String },
    NoValue,
    Misuse(String),
    Panic(String),
}

pub(crate) type Outcome<T = ()> = Result<T, Failure>;

impl Failure {
    pub(crate) fn status(&self) -> xsdjit_status {
        match self {
            Self::Library(error) => status::of_error(error.kind()),
            Self::Cancelled => XSDJIT_CANCELLED,
            Self::Io { .. } => XSDJIT_IO,
            Self::NoValue => XSDJIT_NO_VALUE,
            Self::Misuse(_) => XSDJIT_MISUSE,
            Self::Panic(_) => XSDJIT_INTERNAL,
        }
    }
}

impl From<xsdjit::Error> for Failure {
    fn from(error: xsdjit::Error) -> Self {
        Self::Library(error)
    }
}

const MESSAGE_BYTES: usize = 256;

thread_local! {
    /// It has no destructor, so it can be used while a thread or the process ends.
    static LAST_MISUSE: Cell<[u8; MESSAGE_BYTES]> = const { Cell::new([0; MESSAGE_BYTES]) };
}

pub(crate) fn last_misuse() -> *const c_char {
    LAST_MISUSE.with(|message| message.as_ptr().cast_const().cast())
}

#[cold]
fn remember(message: &str) {
    let (mut bytes, length) = ([0; MESSAGE_BYTES], message.floor_char_boundary(MESSAGE_BYTES - 1));
    bytes[..length].copy_from_slice(&message.as_bytes()[..length]);
    LAST_MISUSE.set(bytes);
}

/// Whoever calls it must not go on with state that a panic has left half changed.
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

/// For a function that returns a status.
#[inline]
pub(crate) fn status(work: impl FnOnce() -> Outcome) -> xsdjit_status {
    catch(work).map_or_else(|failure| failure.status(), |()| XSDJIT_OK)
}

/// For a function that returns none, and so NULL or 0 if it fails.
#[inline]
pub(crate) fn value<T: Default>(work: impl FnOnce() -> Outcome<T>) -> T {
    catch(work).unwrap_or_default()
}

/// For a function that returns a status, and a report if one is wanted.
///
/// # Safety
///
/// `report` is NULL or writable.
pub(crate) unsafe fn report(
    report: *mut *mut xsdjit_report,
    work: impl FnOnce() -> Outcome,
) -> xsdjit_status {
    let failure = catch(work).err();
    if !report.is_null() {
        let made = |failure| value(|| Ok(handle::give(xsdjit_report::of_failure(failure))));
        // SAFETY: it is not NULL, so it is writable.
        unsafe { report.write(failure.as_ref().map_or(ptr::null_mut(), made)) };
    }
    failure.map_or(XSDJIT_OK, |failure| failure.status())
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use super::*;
    use crate::report::{xsdjit_report_free, xsdjit_report_text};

    #[test]
    fn a_panic_becomes_a_status_with_its_cause() {
        assert_eq!(status(|| panic!("{}", "é".repeat(500))), XSDJIT_INTERNAL);
        // SAFETY: the message ends with a NUL, and is not written meanwhile.
        assert!(unsafe { CStr::from_ptr(last_misuse()) }.to_str().unwrap().ends_with("éé"));
        assert!(value::<*const u8>(|| panic!()).is_null());

        let mut made = ptr::null_mut();
        // SAFETY: the report is used as the header says.
        unsafe {
            assert_eq!(report(&raw mut made, || panic!("oh")), XSDJIT_INTERNAL);
            assert_eq!(CStr::from_ptr(xsdjit_report_text(made)), c"error[internal]: a bug in xsdjit: oh");
            xsdjit_report_free(made);
        }
    }
}
