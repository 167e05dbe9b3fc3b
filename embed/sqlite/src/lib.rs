//! xsdjit as a loadable extension of SQLite. `docs/sqlite.md` is its manual.
//!
//! All state belongs to one connection, whose calls SQLite never overlaps, and is freed with it. No thread is started.
//! The callbacks use SQLite's C interface, since rusqlite's wrappers do not catch a panic in a virtual table.

mod cache;
mod database;
mod document;
mod errors_table;
mod failure;
mod functions;
mod sharing;
mod sources;
mod stored_calls;
mod value;

use std::ffi::{c_char, c_int};
use std::rc::Rc;

use rusqlite::ffi;

use crate::cache::Cache;
use crate::failure::guarded;

/// What `.load` calls.
///
/// # Safety
///
/// The arguments are those that SQLite gives to an extension's entry point.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlite3_extension_init(
    db: *mut ffi::sqlite3,
    message: *mut *mut c_char,
    api: *mut ffi::sqlite3_api_routines,
) -> c_int {
    if api.is_null() {
        return ffi::SQLITE_MISUSE;
    }
    let outcome = guarded(|| {
        // SAFETY: `api` is SQLite's table of routines. The allocator is taken from it even if the version is refused.
        unsafe { ffi::rusqlite_extension_init2(api) }.map_err(|error| error.to_string())?;
        let cache = Rc::new(Cache::default());
        // SAFETY: the connection is open, and this thread holds it.
        unsafe {
            functions::register(db, &cache)?;
            errors_table::register(db, &cache)
        }
    });
    // SAFETY: SQLite frees what is stored in `message`.
    outcome.map_or_else(|failure| unsafe { failure.store(message, "xsdjit") }, |()| ffi::SQLITE_OK)
}
