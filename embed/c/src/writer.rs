//! Output to the caller.

use std::ffi::{c_int, c_void};
use std::io;

use crate::arguments::null;
use crate::failure::{Failure, Outcome};

/// Takes all of the next bytes of some output and returns 0, or else fails the call with XSDJIT_IO.
pub type xsdjit_writer =
    Option<unsafe extern "C" fn(context: *mut c_void, bytes: *const c_void, length: usize) -> c_int>;

pub(crate) struct Output {
    function: unsafe extern "C" fn(*mut c_void, *const c_void, usize) -> c_int,
    context: *mut c_void,
}

impl Output {
    /// # Safety
    ///
    /// `writer` can be called with `context` for as long as the result lives.
    pub(crate) unsafe fn new(writer: xsdjit_writer, context: *mut c_void) -> Outcome<Self> {
        Ok(Self { function: writer.ok_or_else(|| null("writer"))?, context })
    }

    pub(crate) fn failure(error: io::Error) -> Failure {
        Failure::Io { file: None, message: error.to_string() }
    }
}

impl io::Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // SAFETY: promised to `new`.
        match unsafe { (self.function)(self.context, bytes.as_ptr().cast(), bytes.len()) } {
            0 => Ok(bytes.len()),
            answer => Err(io::Error::other(format!("the writer returned {answer}"))),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
