//! `xsd_errors`, `xsd_diagnostics` and `xsd_findings`, the table-valued functions: virtual tables whose hidden columns
//! are their arguments.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::rc::Rc;
use std::{mem, ptr, slice};

use rusqlite::ffi;
use xsdjit::{Diagnostic, Finding};

use crate::cache::{Cache, Entry};
use crate::database::Database;
use crate::document;
use crate::failure::{Failure, guarded};
use crate::sharing::{release, share, shared};
use crate::value::{Arguments, Value, set_text};

/// One of the functions. Its columns never change: a new one would break `SELECT *`, and even a hidden one could
/// make a name in a join ambiguous.
struct Function {
    name: &'static CStr,
    /// The hidden columns have a prefix, or they would make a `doc` of the joined table ambiguous.
    declaration: &'static CStr,
    /// The visible columns, as they are declared.
    fields: &'static [Field],
    rows: fn(&Entry, Value<'_>) -> Result<Vec<Diagnostic>, Failure>,
}

#[derive(Clone, Copy)]
enum Field {
    Kind,
    Line,
    Column,
    Path,
    Xpath,
    Code,
    Message,
    Id,
    Test,
    Severity,
    /// A finding's own message, without a hint.
    Text,
}

static FUNCTIONS: [Function; 3] = {
    use Field::*;
    [
        Function {
            name: c"xsd_errors",
            declaration:
                c"CREATE TABLE x(line INTEGER, \"column\" INTEGER, path TEXT, code TEXT, message TEXT, \
                xsd_schema HIDDEN, xsd_doc HIDDEN)",
            fields: &[Line, Column, Path, Code, Message],
            rows: document::errors,
        },
        Function {
            name: c"xsd_diagnostics",
            declaration:
                c"CREATE TABLE x(kind TEXT, line INTEGER, \"column\" INTEGER, path TEXT, xpath TEXT, \
                code TEXT, message TEXT, xsd_schema HIDDEN, xsd_doc HIDDEN)",
            fields: &[Kind, Line, Column, Path, Xpath, Code, Message],
            rows: document::diagnostics,
        },
        Function {
            name: c"xsd_findings",
            declaration:
                c"CREATE TABLE x(id TEXT, test TEXT, severity TEXT, line INTEGER, \"column\" INTEGER, \
                xpath TEXT, message TEXT, xsd_schema HIDDEN, xsd_doc HIDDEN)",
            fields: &[Id, Test, Severity, Line, Column, Xpath, Text],
            rows: document::findings,
        },
    ]
};

/// Without `xCreate`, the table exists under the module's name and cannot be created under another.
static MODULE: ffi::sqlite3_module = ffi::sqlite3_module {
    iVersion: 1,
    xConnect: Some(connect),
    xBestIndex: Some(best_index),
    xDisconnect: Some(disconnect),
    xOpen: Some(open),
    xClose: Some(close),
    xFilter: Some(filter),
    xNext: Some(next),
    xEof: Some(eof),
    xColumn: Some(column),
    xRowid: Some(rowid),
    // SAFETY: the other fields are optional functions.
    ..unsafe { mem::zeroed() }
};

/// The data of a module.
struct Registration {
    function: &'static Function,
    cache: Rc<Cache>,
}

#[repr(C)]
struct Table {
    base: ffi::sqlite3_vtab,
    db: Database,
    function: &'static Function,
    cache: Rc<Cache>,
}

#[repr(C)]
struct Cursor {
    base: ffi::sqlite3_vtab_cursor,
    rows: Option<Rows>,
    index: usize,
}

struct Rows {
    diagnostics: Vec<Diagnostic>,
    /// The hidden columns. They are copied only for a document that gives rows.
    arguments: [Copied; 2],
}

struct Copied(*mut ffi::sqlite3_value);

impl Copied {
    fn new(arguments: Arguments<'_>, index: usize) -> Result<Self, Failure> {
        // SAFETY: the argument lives for the call.
        let copy = unsafe { ffi::sqlite3_value_dup(arguments.raw(index)) };
        if copy.is_null() { Err(Failure::Code(ffi::SQLITE_NOMEM)) } else { Ok(Self(copy)) }
    }
}

impl Drop for Copied {
    fn drop(&mut self) {
        // SAFETY: the value is from `sqlite3_value_dup`, and has no other owner.
        unsafe { ffi::sqlite3_value_free(self.0) }
    }
}

impl Table {
    fn rows(&self, arguments: Arguments<'_>) -> Result<Option<Rows>, Failure> {
        let (Some(schema), Some(document)) = (arguments.get(0)?, arguments.get(1)?) else { return Ok(None) };
        let diagnostics = (self.function.rows)(&*self.cache.get(self.db, schema)?, document)?;
        if diagnostics.is_empty() {
            return Ok(None);
        }
        Ok(Some(Rows { diagnostics, arguments: [Copied::new(arguments, 0)?, Copied::new(arguments, 1)?] }))
    }
}

impl Cursor {
    fn row(&self) -> Option<(&Diagnostic, &[Copied; 2])> {
        let rows = self.rows.as_ref()?;
        Some((rows.diagnostics.get(self.index)?, &rows.arguments))
    }
}

/// # Safety
///
/// `db` is open, and this thread holds it.
pub unsafe fn register(db: *mut ffi::sqlite3, cache: &Rc<Cache>) -> Result<(), Failure> {
    FUNCTIONS.iter().try_for_each(|function| {
        let data = share(&Rc::new(Registration { function, cache: cache.clone() }));
        // SAFETY: `connect` takes the data for a registration. SQLite releases it, even if this fails.
        Failure::check(unsafe {
            ffi::sqlite3_create_module_v2(
                db,
                function.name.as_ptr(),
                &MODULE,
                data,
                Some(release::<Registration>),
            )
        })
    })
}

/// Runs a method that can fail, and leaves its message with the table.
///
/// # Safety
///
/// `table` is from [`connect`], and SQLite is calling one of its methods.
unsafe fn method(table: *mut ffi::sqlite3_vtab, work: impl FnOnce() -> Result<(), Failure>) -> c_int {
    let Err(failure) = guarded(work) else { return ffi::SQLITE_OK };
    // SAFETY: the message is null or from SQLite's allocator.
    unsafe {
        ffi::sqlite3_free(mem::take(&mut (*table).zErrMsg).cast());
        let name = (*table.cast::<Table>()).function.name.to_string_lossy();
        failure.store(&raw mut (*table).zErrMsg, &name)
    }
}

unsafe extern "C" fn connect(
    db: *mut ffi::sqlite3,
    data: *mut c_void,
    _: c_int,
    _: *const *const c_char,
    table: *mut *mut ffi::sqlite3_vtab,
    _: *mut *mut c_char,
) -> c_int {
    // SAFETY: SQLite passes the data of `register`, calls the table only from `db`, and fills in its zeroed base.
    unsafe {
        let Registration { function, cache } = &*shared::<Registration>(data);
        let mut code = ffi::sqlite3_declare_vtab(db, function.declaration.as_ptr());
        if code == ffi::SQLITE_OK {
            code = ffi::sqlite3_vtab_config(db, ffi::SQLITE_VTAB_INNOCUOUS);
        }
        if code == ffi::SQLITE_OK {
            let new = Table { base: mem::zeroed(), db: Database::new(db), function, cache: cache.clone() };
            *table = Box::into_raw(Box::new(new)).cast();
        }
        code
    }
}

unsafe extern "C" fn disconnect(table: *mut ffi::sqlite3_vtab) -> c_int {
    _ = guarded(|| {
        // SAFETY: the table is from `connect`, and SQLite is done with it.
        drop(unsafe { Box::from_raw(table.cast::<Table>()) });
        Ok(())
    });
    ffi::SQLITE_OK
}

/// The only plan that can run is one in which both arguments are known.
unsafe extern "C" fn best_index(table: *mut ffi::sqlite3_vtab, plan: *mut ffi::sqlite3_index_info) -> c_int {
    // SAFETY: the table is from `connect`. The plan is ours for the call, and both of its arrays have `nConstraint`
    // elements.
    unsafe {
        let function = (*table.cast::<Table>()).function;
        let first_argument = function.fields.len() as c_int;
        method(table, || {
            let plan = &mut *plan;
            let count = plan.nConstraint as usize;
            let constraints = if count == 0 { &[] } else { slice::from_raw_parts(plan.aConstraint, count) };
            let equals = |argument| {
                constraints.iter().enumerate().filter(move |(_, constraint)| {
                    constraint.iColumn == first_argument + argument
                        && c_int::from(constraint.op) == ffi::SQLITE_INDEX_CONSTRAINT_EQ
                })
            };
            if (0..2).any(|argument| equals(argument).next().is_none()) {
                // SQLite also asks about each side of an OR by itself, so this is an error only if it is run.
                plan.estimatedCost = 1e99;
                return Ok(());
            }
            for argument in 0..2 {
                let usable = equals(argument).find(|(_, constraint)| constraint.usable != 0);
                let (index, _) = usable.ok_or(Failure::Code(ffi::SQLITE_CONSTRAINT))?;
                let usage = &mut *plan.aConstraintUsage.add(index);
                (usage.argvIndex, usage.omit) = (argument + 1, 1);
            }
            (plan.estimatedCost, plan.estimatedRows) = (100.0, 2);
            Ok(())
        })
    }
}

unsafe extern "C" fn open(_: *mut ffi::sqlite3_vtab, cursor: *mut *mut ffi::sqlite3_vtab_cursor) -> c_int {
    let new = Cursor { base: ffi::sqlite3_vtab_cursor { pVtab: ptr::null_mut() }, rows: None, index: 0 };
    // SAFETY: `cursor` is where SQLite expects it.
    unsafe { *cursor = Box::into_raw(Box::new(new)).cast() };
    ffi::SQLITE_OK
}

unsafe extern "C" fn close(cursor: *mut ffi::sqlite3_vtab_cursor) -> c_int {
    // SAFETY: the cursor is from `open`, and SQLite is done with it.
    drop(unsafe { Box::from_raw(cursor.cast::<Cursor>()) });
    ffi::SQLITE_OK
}

unsafe extern "C" fn filter(
    cursor: *mut ffi::sqlite3_vtab_cursor,
    _: c_int,
    _: *const c_char,
    count: c_int,
    values: *mut *mut ffi::sqlite3_value,
) -> c_int {
    // SAFETY: the cursor is from `open` and its table from `connect`. The values live for the call.
    unsafe {
        let cursor = &mut *cursor.cast::<Cursor>();
        let table = cursor.base.pVtab;
        (cursor.rows, cursor.index) = (None, 0);
        method(table, || {
            if count != 2 {
                return Err("it takes two arguments, a schema and a document".to_owned().into());
            }
            cursor.rows = (*table.cast::<Table>()).rows(Arguments::new(count, values))?;
            Ok(())
        })
    }
}

unsafe extern "C" fn next(cursor: *mut ffi::sqlite3_vtab_cursor) -> c_int {
    // SAFETY: the cursor is from `open`.
    unsafe { (*cursor.cast::<Cursor>()).index += 1 };
    ffi::SQLITE_OK
}

unsafe extern "C" fn eof(cursor: *mut ffi::sqlite3_vtab_cursor) -> c_int {
    // SAFETY: the cursor is from `open`.
    unsafe { &*cursor.cast::<Cursor>() }.row().is_none().into()
}

unsafe extern "C" fn rowid(cursor: *mut ffi::sqlite3_vtab_cursor, rowid: *mut i64) -> c_int {
    // SAFETY: the cursor is from `open`, and `rowid` is where SQLite expects it.
    unsafe { *rowid = (*cursor.cast::<Cursor>()).index as i64 + 1 };
    ffi::SQLITE_OK
}

unsafe extern "C" fn column(
    cursor: *mut ffi::sqlite3_vtab_cursor,
    context: *mut ffi::sqlite3_context,
    index: c_int,
) -> c_int {
    // SAFETY: the cursor is from `open` and its table from `connect`, and `context` is that of this call.
    unsafe {
        let cursor = &*cursor.cast::<Cursor>();
        let Some((diagnostic, arguments)) = cursor.row() else { return ffi::SQLITE_OK };
        let (fields, index) = ((*cursor.base.pVtab.cast::<Table>()).function.fields, index as usize);
        let text = |text: &str| set_text(context, text.as_bytes());
        let text_or_null = |found: Option<&str>| found.map_or((), text);
        let finding = diagnostic.finding();
        method(cursor.base.pVtab, || {
            match (fields.get(index), diagnostic.hint()) {
                (Some(Field::Kind), _) => text(diagnostic.kind().name()),
                (Some(Field::Line), _) => ffi::sqlite3_result_int64(context, diagnostic.line() as i64),
                (Some(Field::Column), _) => ffi::sqlite3_result_int64(context, diagnostic.column() as i64),
                (Some(Field::Path), _) => text(diagnostic.path()),
                (Some(Field::Xpath), _) => text(diagnostic.xpath()),
                (Some(Field::Code), _) => text(diagnostic.code()),
                (Some(Field::Text), _) | (Some(Field::Message), None) => text(diagnostic.message()),
                (Some(Field::Message), Some(hint)) => text(&format!("{} ({hint})", diagnostic.message())),
                (Some(Field::Id), _) => text_or_null(finding.and_then(Finding::id)),
                (Some(Field::Test), _) => text_or_null(finding.map(Finding::test)),
                (Some(Field::Severity), _) => text_or_null(finding.map(|it| it.severity().name())),
                (None, _) => ffi::sqlite3_result_value(context, arguments[index - fields.len()].0),
            }
            Ok(())
        })
    }
}
