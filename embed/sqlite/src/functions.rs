//! The scalar functions: `xsd_valid`, `xsd_to_json`, `xsd_try_json` and `xsd_compile`.

use std::ffi::c_int;
use std::rc::Rc;

use rusqlite::ffi;
use xsdjit::{Engine, Schema};

use crate::cache::{Cache, Entry};
use crate::database::{Database, log_warnings};
use crate::failure::{Failure, guarded};
use crate::sharing::{release, share, shared};
use crate::value::{Arguments, Kind, Value, set_text};
use crate::{document, sources, stored_calls};

/// The subtype by which SQLite's JSON functions tell JSON from a string.
const JSON_SUBTYPE: u32 = b'J' as u32;
/// SQLite 3.45 asks for this flag on a function that sets a subtype. Earlier versions ignore it.
const RESULT_SUBTYPE: c_int = 0x0100_0000;

type Callback = unsafe extern "C" fn(*mut ffi::sqlite3_context, c_int, *mut *mut ffi::sqlite3_value);

/// # Safety
///
/// `db` is open, and this thread holds it.
pub unsafe fn register(db: *mut ffi::sqlite3, cache: &Rc<Cache>) -> Result<(), Failure> {
    let pure = ffi::SQLITE_DETERMINISTIC | ffi::SQLITE_INNOCUOUS;
    // SQLite keeps a direct-only function out of CHECK constraints only if it is deterministic too. The flag also has
    // a constant path compiled once for a statement, and not once for each row.
    let direct = ffi::SQLITE_DETERMINISTIC | ffi::SQLITE_DIRECTONLY;
    let functions: [(_, _, _, Callback); _] = [
        (c"xsd_valid", 2, pure, xsd_valid),
        (c"xsd_to_json", 2, pure | RESULT_SUBTYPE, xsd_to_json),
        (c"xsd_try_json", 2, pure | RESULT_SUBTYPE, xsd_try_json),
        (c"xsd_compile", 1, direct, xsd_compile),
        (c"xsd_compile", 2, direct, xsd_compile),
        (c"xsd_compile", 3, direct, xsd_compile),
        (c"xsd_compile", 4, direct, xsd_compile),
        (c"xsd_compile", 5, direct, xsd_compile),
        (c"xsd_compile", 6, direct, xsd_compile),
    ];
    for (name, count, flags, callback) in functions {
        let (name, flags, data) = (name.as_ptr(), flags | ffi::SQLITE_UTF8, share(cache));
        // SAFETY: the callbacks take the data for a cache. SQLite releases it, even if this fails.
        Failure::check(unsafe {
            let release = Some(release::<Cache> as _);
            ffi::sqlite3_create_function_v2(db, name, count, flags, data, Some(callback), None, None, release)
        })?;
    }
    Ok(())
}

/// A running call of a function that [`register`] made. Its result is NULL unless one is set.
struct Call<'a> {
    context: *mut ffi::sqlite3_context,
    db: Database,
    arguments: Arguments<'a>,
}

macro_rules! callback {
    ($name:ident, $method:ident) => {
        unsafe extern "C" fn $name(
            context: *mut ffi::sqlite3_context,
            count: c_int,
            values: *mut *mut ffi::sqlite3_value,
        ) {
            // SAFETY: SQLite is making this call, and nothing here outlives it.
            unsafe {
                let db = Database::new(ffi::sqlite3_context_db_handle(context));
                let call = Call { context, db, arguments: Arguments::new(count, values) };
                if let Err(failure) = guarded(|| call.$method()) {
                    failure.raise(context, stringify!($name));
                }
            }
        }
    };
}

callback!(xsd_valid, valid);
callback!(xsd_to_json, json);
callback!(xsd_try_json, try_json);
callback!(xsd_compile, compile);

impl<'a> Call<'a> {
    fn valid(&self) -> Result<(), Failure> {
        let Some((schema, document)) = self.schema_and_document()? else { return Ok(()) };
        let is_valid = document::is_valid(&schema, document)?;
        // SAFETY: the call is running.
        unsafe { ffi::sqlite3_result_int(self.context, is_valid.into()) };
        Ok(())
    }

    fn json(&self) -> Result<(), Failure> {
        let Some((schema, document)) = self.schema_and_document()? else { return Ok(()) };
        self.set_json(&document::to_json(self.db, &schema, document)??);
        Ok(())
    }

    fn try_json(&self) -> Result<(), Failure> {
        let Some((schema, document)) = self.schema_and_document()? else { return Ok(()) };
        if let Ok(json) = document::to_json(self.db, &schema, document)? {
            self.set_json(&json);
        }
        Ok(())
    }

    fn set_json(&self, json: &[u8]) {
        // SAFETY: the call is running.
        unsafe {
            set_text(self.context, json.trim_ascii_end());
            ffi::sqlite3_result_subtype(self.context, JSON_SUBTYPE);
        }
    }

    fn compile(&self) -> Result<(), Failure> {
        let Some(argument) = self.text(0, "path")? else { return Ok(()) };
        stored_calls::refuse(self.db)?;
        // Only the tables are wanted, and this engine makes nothing else.
        let builder = Schema::builder().engine(Engine::General).background(false);
        let builder = builder.xsd_version(self.text(3, "version")?.unwrap_or("auto").parse()?);
        let mut builder = sources::add(self.db, builder.lenient(self.flag(2, "lenient")?), argument)?;
        if let Some(catalog) = self.text(1, "catalog's path")? {
            builder = builder.catalog(catalog);
        }
        if let Some(phase) = self.text(4, "phase")? {
            builder = builder.phase(phase);
        }
        if let Some(severity) = self.text(5, "severity")? {
            builder = builder.fail_on(severity.parse()?);
        }
        let schema = builder.build_unless(|| self.db.is_interrupted())?;
        log_warnings(&schema);
        let blob = schema.to_compiled()?;
        let (start, length) = (blob.as_ptr().cast(), blob.len() as u64);
        // SAFETY: the call is running, and SQLite copies the bytes.
        unsafe { ffi::sqlite3_result_blob64(self.context, start, length, ffi::SQLITE_TRANSIENT()) };
        Ok(())
    }

    fn text(&self, index: usize, what: &str) -> Result<Option<&'a str>, Failure> {
        match self.arguments.get(index)? {
            Some(value) if value.kind != Kind::Text => Err(format!("the {what} must be text").into()),
            Some(value) if value.bytes.contains(&0) => Err(format!("the {what} has a NUL in it").into()),
            value => value.map(|value| value.to_str(what)).transpose(),
        }
    }

    /// NULL and an absent argument are false.
    fn flag(&self, index: usize, what: &str) -> Result<bool, Failure> {
        match self.arguments.get(index)? {
            None | Some(Value { kind: Kind::Number, bytes: b"0" }) => Ok(false),
            Some(Value { kind: Kind::Number, bytes: b"1" }) => Ok(true),
            Some(_) => Err(format!("{what} must be TRUE or FALSE").into()),
        }
    }

    /// Both arguments, unless one is NULL. SQLite keeps the schema with the statement for as long as its argument is
    /// known not to change, so a constant is not even looked at again.
    fn schema_and_document(&self) -> Result<Option<(Rc<Entry>, Value<'a>)>, Failure> {
        let Some(document) = self.arguments.get(1)? else { return Ok(None) };
        // SAFETY: the call is running. Its user data is a cache, and only entries are ever set as auxiliary data.
        unsafe {
            let kept = ffi::sqlite3_get_auxdata(self.context, 0);
            if !kept.is_null() {
                return Ok(Some((shared(kept), document)));
            }
            let Some(source) = self.arguments.get(0)? else { return Ok(None) };
            let entry = shared::<Cache>(ffi::sqlite3_user_data(self.context)).get(self.db, source)?;
            ffi::sqlite3_set_auxdata(self.context, 0, share(&entry), Some(release::<Entry>));
            Ok(Some((entry, document)))
        }
    }
}
