//! The outcomes of calls.

use std::ffi::c_char;

use xsdjit::{DiagnosticKind, ErrorKind};

/// The outcome of a call. Treat one that you do not know as a failure without a verdict.
pub type xsdjit_status = i32;

/// Success. For a document that has ended, it is valid.
pub const XSDJIT_OK: xsdjit_status = 0;
/// The document breaks rules of the schema.
pub const XSDJIT_INVALID: xsdjit_status = 1;
/// The document is not well-formed XML.
pub const XSDJIT_MALFORMED: xsdjit_status = 2;
/// The schema has faults.
pub const XSDJIT_SCHEMA: xsdjit_status = 3;
/// Something could not be read or written.
pub const XSDJIT_IO: xsdjit_status = 4;
/// A limit on time or memory was passed.
pub const XSDJIT_LIMIT: xsdjit_status = 5;
/// A callback stopped the run.
pub const XSDJIT_STOPPED: xsdjit_status = 6;
/// The token of the validator or of the builder was cancelled.
pub const XSDJIT_CANCELLED: xsdjit_status = 7;
/// An argument is wrong, or the handle is in use. The call changed nothing.
pub const XSDJIT_MISUSE: xsdjit_status = 8;
/// A bug in xsdjit was caught.
pub const XSDJIT_INTERNAL: xsdjit_status = 9;
/// A value is of another kind, lacks that part, or does not fit; or there is no SVRL report.
pub const XSDJIT_NO_VALUE: xsdjit_status = 10;
/// The kind of a diagnostic that changes no outcome. No call ends with it.
pub const XSDJIT_WARNING: xsdjit_status = 11;
/// The document is in an encoding that xsdjit cannot read, so there is no verdict.
pub const XSDJIT_UNSUPPORTED: xsdjit_status = 12;

/// The library's version, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn xsdjit_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// A status as a word, such as "invalid", or "unknown". The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn xsdjit_status_name(status: xsdjit_status) -> *const c_char {
    let name = match status {
        XSDJIT_OK => c"ok",
        XSDJIT_INVALID => c"invalid",
        XSDJIT_MALFORMED => c"malformed",
        XSDJIT_SCHEMA => c"schema",
        XSDJIT_IO => c"io",
        XSDJIT_LIMIT => c"limit",
        XSDJIT_STOPPED => c"stopped",
        XSDJIT_CANCELLED => c"cancelled",
        XSDJIT_MISUSE => c"misuse",
        XSDJIT_INTERNAL => c"internal",
        XSDJIT_NO_VALUE => c"no-value",
        XSDJIT_WARNING => c"warning",
        XSDJIT_UNSUPPORTED => c"unsupported",
        _ => c"unknown",
    };
    name.as_ptr()
}

pub(crate) fn of_error(kind: ErrorKind) -> xsdjit_status {
    match kind {
        ErrorKind::Invalid => XSDJIT_INVALID,
        ErrorKind::Malformed => XSDJIT_MALFORMED,
        ErrorKind::Schema => XSDJIT_SCHEMA,
        ErrorKind::Io => XSDJIT_IO,
        ErrorKind::Limit => XSDJIT_LIMIT,
        ErrorKind::Stopped => XSDJIT_STOPPED,
        ErrorKind::Interrupted => XSDJIT_CANCELLED,
        ErrorKind::Unsupported => XSDJIT_UNSUPPORTED,
        _ => XSDJIT_INTERNAL,
    }
}

pub(crate) fn of_diagnostic(kind: DiagnosticKind) -> xsdjit_status {
    match kind {
        DiagnosticKind::Invalid => XSDJIT_INVALID,
        DiagnosticKind::Malformed => XSDJIT_MALFORMED,
        DiagnosticKind::Schema => XSDJIT_SCHEMA,
        DiagnosticKind::Io => XSDJIT_IO,
        DiagnosticKind::Limit => XSDJIT_LIMIT,
        DiagnosticKind::Stopped => XSDJIT_STOPPED,
        DiagnosticKind::Interrupted => XSDJIT_CANCELLED,
        DiagnosticKind::Warning => XSDJIT_WARNING,
        DiagnosticKind::Unsupported => XSDJIT_UNSUPPORTED,
        _ => XSDJIT_INTERNAL,
    }
}
