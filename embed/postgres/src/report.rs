//! Errors and notices. They bypass pgrx's, whose text is UTF-8 whatever the database's encoding.

use std::ffi::c_char;
use std::ptr;

use pgrx::{PgLogLevel, PgSqlErrorCode, pg_sys};
use xsdjit::Diagnostic;

use crate::encoding;

pub struct Report {
    code: PgSqlErrorCode,
    message: String,
    detail: Option<String>,
    hint: Option<&'static str>,
}

/// A report in the server's memory, so that nothing needs dropping.
#[derive(Clone, Copy)]
pub struct ServerError(*mut pg_sys::ErrorData);

impl Report {
    pub fn new(code: PgSqlErrorCode, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), detail: None, hint: None }
    }

    pub fn with_hint(self, hint: &'static str) -> Self {
        Self { hint: Some(hint), ..self }
    }

    /// The first diagnostic ends the message, and the others are the detail. Displaying them escapes their text.
    pub fn of<'a>(
        code: PgSqlErrorCode,
        subject: &str,
        found: impl IntoIterator<Item = &'a Diagnostic>,
    ) -> Self {
        let mut lines = found.into_iter().map(|found| reworded(&found.to_string()));
        let message = format!("{subject}: {}", lines.next().unwrap_or_default());
        Self { code, message, detail: lines.reduce(|all, line| all + "\n" + &line), hint: None }
    }

    /// Sends it at a level below `ERROR`.
    pub fn send(self, level: PgLogLevel) {
        // SAFETY: the data is complete.
        unsafe { pg_sys::ThrowErrorData(self.into_data(level)) }
    }

    pub fn into_error(self) -> ServerError {
        ServerError(self.into_data(PgLogLevel::ERROR))
    }

    fn into_data(self, level: PgLogLevel) -> *mut pg_sys::ErrorData {
        let data = pg_sys::ErrorData {
            elevel: level as i32,
            sqlerrcode: self.code as i32,
            message: c_string(&self.message),
            detail: self.detail.as_deref().map_or(ptr::null_mut(), c_string),
            hint: self.hint.map_or(ptr::null_mut(), c_string),
            filename: c"xsdjit".as_ptr(),
            ..Default::default()
        };
        // SAFETY: `palloc` gives aligned memory of that size, or raises an error.
        unsafe {
            let place = pg_sys::palloc(size_of_val(&data)).cast::<pg_sys::ErrorData>();
            place.write(data);
            place
        }
    }
}

impl ServerError {
    /// # Safety
    ///
    /// No Rust frame between here and the server has anything to drop, since this jumps over them.
    pub unsafe fn raise(self) -> ! {
        // Without pgrx's guard, which would catch the jump.
        unsafe extern "C-unwind" {
            fn ThrowErrorData(data: *mut pg_sys::ErrorData);
        }
        // SAFETY: as required.
        unsafe { ThrowErrorData(self.0) };
        unreachable!("raising an error does not return")
    }
}

/// A name from the server, quoted and escaped for a message.
pub fn quoted(name: &[u8]) -> String {
    format!("{:?}", String::from_utf8_lossy(&encoding::to_utf8(name)))
}

/// Names the argument of `xsd_register` where a hint names the options of the command and of the library.
fn reworded(text: &str) -> String {
    text.replace("--lenient, or SchemaBuilder::lenient in the library,", "xsd_register with lenient => true")
        .replace(
            "--xsd-version 1.1, or SchemaBuilder::xsd_version in the library",
            "xsd_version => '1.1' in xsd_register",
        )
}

fn c_string(text: &str) -> *mut c_char {
    let text = encoding::from_utf8(text);
    // SAFETY: it copies no more than that length.
    unsafe { pg_sys::pnstrdup(text.as_ptr().cast(), text.len()) }
}
