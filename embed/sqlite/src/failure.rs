//! SQL errors, and the guard that turns a panic into one.

use std::ffi::{c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr;

use rusqlite::ffi;

pub enum Failure {
    Message(String),
    /// One of SQLite's result codes, which it words itself.
    Code(c_int),
}

impl Failure {
    pub fn check(code: c_int) -> Result<(), Self> {
        if code == ffi::SQLITE_OK { Ok(()) } else { Err(Self::Code(code)) }
    }

    /// The failure of one of the extension's own queries. A specific code, as for an interrupt, is passed on.
    pub fn of_query(error: &rusqlite::Error, consequence: &str) -> Self {
        match error.sqlite_error() {
            Some(error) if error.extended_code != ffi::SQLITE_ERROR => Self::Code(error.extended_code),
            _ => format!("{consequence}: {error}").into(),
        }
    }

    /// Makes this the result of the SQL function `name`.
    ///
    /// # Safety
    ///
    /// `context` is that of a running call.
    pub unsafe fn raise(self, context: *mut ffi::sqlite3_context, name: &str) {
        // SAFETY: the caller vouches for `context`, and SQLite copies the terminated message.
        unsafe {
            match self {
                Self::Message(text) => {
                    ffi::sqlite3_result_error(context, terminated(name, &text).as_ptr().cast(), -1)
                }
                Self::Code(code) => ffi::sqlite3_result_error_code(context, code),
            }
        }
    }

    /// Leaves the message in `slot` for SQLite to free, and gives the result code.
    ///
    /// # Safety
    ///
    /// `slot` is null or writable.
    pub unsafe fn store(self, slot: *mut *mut c_char, name: &str) -> c_int {
        let text = match self {
            Self::Message(_) if slot.is_null() => return ffi::SQLITE_ERROR,
            Self::Message(text) => terminated(name, &text),
            Self::Code(code) => return code,
        };
        // SAFETY: the copy goes into a new allocation of its length.
        unsafe {
            let copy =
                c_int::try_from(text.len()).map_or(ptr::null_mut(), |length| ffi::sqlite3_malloc(length));
            if copy.is_null() {
                return ffi::SQLITE_NOMEM;
            }
            ptr::copy_nonoverlapping(text.as_ptr(), copy.cast(), text.len());
            *slot = copy.cast();
        }
        ffi::SQLITE_ERROR
    }
}

fn terminated(name: &str, message: &str) -> String {
    format!("{name}: {}\0", message.replace('\0', "\\0"))
}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self::Message(message)
    }
}

impl From<xsdjit::Error> for Failure {
    fn from(error: xsdjit::Error) -> Self {
        if error.kind() == xsdjit::ErrorKind::Interrupted {
            Self::Code(ffi::SQLITE_INTERRUPT)
        } else {
            Self::Message(reworded(&error.to_string()))
        }
    }
}

/// Names the argument of `xsd_compile` where a hint names the options of the command and of the library.
fn reworded(text: &str) -> String {
    text.replace(
        "--lenient, or SchemaBuilder::lenient in the library,",
        "xsd_compile with TRUE as its third argument",
    )
    .replace(
        "--xsd-version 1.1, or SchemaBuilder::xsd_version in the library",
        "'1.1' as the fourth argument of xsd_compile",
    )
}

/// Runs `work`, and stops any panic. That leaves nothing half changed: a validator is out of the cache while it works.
pub fn guarded<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let cause =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(format!("internal error: {}", cause.unwrap_or("a panic")).into())
    })
}
