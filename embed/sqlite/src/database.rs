//! What a running call asks of its connection.

use std::ffi::CString;
use std::ptr;

use rusqlite::{Connection, ffi};
use xsdjit::Schema;

#[derive(Clone, Copy)]
pub struct Database(*mut ffi::sqlite3);

// SAFETY: `new` requires every use to be in a callback of the connection, and SQLite never overlaps those, whichever
// thread makes them. A validator's hook meets that, since it runs only on the thread that called the validator.
unsafe impl Send for Database {}
// SAFETY: as above.
unsafe impl Sync for Database {}

impl Database {
    /// # Safety
    ///
    /// The result is used only in a callback that `db` has made.
    pub unsafe fn new(db: *mut ffi::sqlite3) -> Self {
        Self(db)
    }

    /// Whether `sqlite3_interrupt` has been called for the running statement.
    ///
    /// `sqlite3_is_interrupted` came only with SQLite 3.41. The tokenizer of every version looks at the same flag, so
    /// this prepares an empty query, which makes no statement and calls none of the application's hooks.
    pub fn is_interrupted(self) -> bool {
        let mut statement = ptr::null_mut();
        // SAFETY: the connection is open, and a callback may prepare statements on it.
        let code =
            unsafe { ffi::sqlite3_prepare_v2(self.0, c" ".as_ptr(), -1, &mut statement, ptr::null_mut()) };
        code == ffi::SQLITE_INTERRUPT
    }

    /// The most bytes that a value may have.
    pub fn longest_value(self) -> usize {
        // SAFETY: the connection is open, and a negative limit changes nothing.
        unsafe { ffi::sqlite3_limit(self.0, ffi::SQLITE_LIMIT_LENGTH, -1) as usize }
    }

    pub fn with_connection<T>(
        self,
        work: impl FnOnce(&Connection) -> rusqlite::Result<T>,
    ) -> rusqlite::Result<T> {
        // SAFETY: the connection is open. A borrowed handle does not close it.
        work(&unsafe { Connection::from_handle(self.0) }?)
    }
}

/// SQL has no warnings, so they go to SQLite's error log.
pub fn log_warnings(schema: &Schema) {
    for line in schema.warnings().iter().filter_map(|warning| CString::new(warning.to_string()).ok()) {
        // SAFETY: the format takes one terminated string.
        unsafe { ffi::sqlite3_log(ffi::SQLITE_WARNING, c"xsdjit: %s".as_ptr(), line.as_ptr()) }
    }
}
