//! Arguments and results, as SQLite passes them.

use std::ffi::c_int;
use std::slice;

use rusqlite::ffi;

use crate::failure::Failure;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// UTF-8 in a database of any encoding, though SQLite does not check that. It can hold NULs.
    Text,
    Blob,
    /// Its bytes are its text.
    Number,
}

/// An argument that is not NULL.
#[derive(Clone, Copy)]
pub struct Value<'a> {
    pub kind: Kind,
    pub bytes: &'a [u8],
}

/// The arguments of a running call.
#[derive(Clone, Copy)]
pub struct Arguments<'a>(&'a [*mut ffi::sqlite3_value]);

impl<'a> Arguments<'a> {
    /// # Safety
    ///
    /// SQLite gave `count` and `values` to a callback that lasts for `'a`.
    pub unsafe fn new(count: c_int, values: *mut *mut ffi::sqlite3_value) -> Self {
        // SAFETY: there are `count` values.
        Self(if count > 0 { unsafe { slice::from_raw_parts(values, count as usize) } } else { &[] })
    }

    pub fn raw(self, index: usize) -> *mut ffi::sqlite3_value {
        self.0[index]
    }

    /// The argument at `index`, unless it is NULL or absent.
    pub fn get(self, index: usize) -> Result<Option<Value<'a>>, Failure> {
        let Some(&value) = self.0.get(index) else { return Ok(None) };
        // SAFETY: the value lives for the call. Its bytes stay where they are, as it is only ever asked for in one form.
        unsafe {
            let (kind, start) = match ffi::sqlite3_value_type(value) {
                ffi::SQLITE_NULL => return Ok(None),
                ffi::SQLITE_BLOB => (Kind::Blob, ffi::sqlite3_value_blob(value).cast()),
                ffi::SQLITE_TEXT => (Kind::Text, ffi::sqlite3_value_text(value)),
                _ => (Kind::Number, ffi::sqlite3_value_text(value)),
            };
            let bytes = match (start.is_null(), ffi::sqlite3_value_bytes(value)) {
                (false, length) => slice::from_raw_parts(start, length as usize),
                (true, 0) if kind == Kind::Blob => &[],
                (true, _) => return Err(Failure::Code(ffi::SQLITE_NOMEM)),
            };
            Ok(Some(Value { kind, bytes }))
        }
    }
}

impl<'a> Value<'a> {
    /// The bytes as a string. `what` names the argument in the error.
    pub fn to_str(self, what: &str) -> Result<&'a str, Failure> {
        let refusal = |offset| format!("the {what} is not valid UTF-8 at byte {offset}").into();
        str::from_utf8(self.bytes).map_err(|error| refusal(error.valid_up_to()))
    }
}

/// # Safety
///
/// `context` is that of a running call.
pub unsafe fn set_text(context: *mut ffi::sqlite3_context, text: &[u8]) {
    let (start, length) =
        (if text.is_empty() { c"".as_ptr() } else { text.as_ptr().cast() }, text.len() as u64);
    // SAFETY: SQLite copies the bytes.
    unsafe {
        ffi::sqlite3_result_text64(context, start, length, ffi::SQLITE_TRANSIENT(), ffi::SQLITE_UTF8 as u8)
    }
}
