//! A loaded schema.

use std::ffi::{CString, c_char, c_void};
use std::io::Write;
use std::ptr;
use std::sync::OnceLock;

use xsdjit::{Schema, SchemaBuilder};

use crate::engine::{ENGINES, xsdjit_engine};
use crate::failure::Outcome;
use crate::handle::{self, Opaque};
use crate::report::{with_report, xsdjit_report};
use crate::status::xsdjit_status;
use crate::writer::{Output, xsdjit_writer};
use crate::{arguments, guard};

/// A checked and compiled schema. Any number of threads may use it at once.
pub struct xsdjit_schema {
    pub(crate) schema: Schema,
    fallback_reason: OnceLock<CString>,
}

impl Opaque for xsdjit_schema {
    const NAME: &'static str = "schema";
    const TAG: [u8; 8] = *b"xj:schem";
}

impl xsdjit_schema {
    /// Puts what `load` gives into `*place`, or NULL and the report.
    pub(crate) unsafe fn load(
        place: *mut *mut Self,
        report: *mut *mut xsdjit_report,
        load: impl FnOnce() -> Outcome<Schema>,
    ) -> xsdjit_status {
        // SAFETY: the contract.
        unsafe {
            with_report(report, || {
                let place = arguments::out(place, "schema")?.write(ptr::null_mut());
                *place = Self::give(load()?);
                Ok(())
            })
        }
    }

    fn give(schema: Schema) -> *mut Self {
        handle::give(Self { schema, fallback_reason: OnceLock::new() })
    }
}

/// The library's builder with the defaults of the C interface, which starts no thread.
pub(crate) fn default_builder() -> SchemaBuilder {
    Schema::builder().background(false)
}

/// Loads a schema document and the local files that it refers to, or a compiled schema, with the default options.
/// `*schema` is one that the caller frees, or NULL on failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_schema_open(
    path: *const c_char,
    schema: *mut *mut xsdjit_schema,
    report: *mut *mut xsdjit_report,
) -> xsdjit_status {
    // SAFETY: the contract.
    unsafe {
        xsdjit_schema::load(schema, report, || Ok(default_builder().file(arguments::path(path)?).build()?))
    }
}

/// Makes another handle to the same schema, which the caller frees too. It copies nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_schema_clone(schema: *const xsdjit_schema) -> *mut xsdjit_schema {
    // SAFETY: the contract.
    guard::value(|| Ok(xsdjit_schema::give(unsafe { handle::get(schema) }?.schema.clone())))
}

/// Frees a handle, or does nothing for NULL. The schema goes with its last handle or validator.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_schema_free(schema: *mut xsdjit_schema) -> xsdjit_status {
    // SAFETY: the contract.
    guard::status(|| unsafe { handle::free(schema) })
}

/// Validates a whole document, in any encoding that it declares.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_schema_validate(
    schema: *const xsdjit_schema,
    bytes: *const c_void,
    length: usize,
    report: *mut *mut xsdjit_report,
) -> xsdjit_status {
    // SAFETY: the contract.
    unsafe {
        with_report(report, || {
            Ok(handle::get(schema)?.schema.validate(arguments::bytes(bytes, length, "bytes")?)?)
        })
    }
}

/// What was amiss in loading, as a report that the caller frees. It may be empty.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_schema_warnings(schema: *const xsdjit_schema) -> *mut xsdjit_report {
    // SAFETY: the contract.
    guard::value(|| Ok(handle::give(xsdjit_report::of(unsafe { handle::get(schema) }?.schema.warnings()))))
}

/// The engine that runs now, which is never XSDJIT_ENGINE_AUTO.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_schema_engine(schema: *const xsdjit_schema) -> xsdjit_engine {
    guard::value(|| {
        // SAFETY: the contract.
        let running = unsafe { handle::get(schema) }?.schema.engine();
        Ok(ENGINES.iter().find(|(_, engine)| *engine == running).map_or(0, |&(number, _)| number))
    })
}

/// Why the interpreter runs although machine code was wanted, or NULL. The string belongs to the handle.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_schema_fallback_reason(schema: *const xsdjit_schema) -> *const c_char {
    guard::value(|| {
        // SAFETY: the contract.
        let xsdjit_schema { schema, fallback_reason } = unsafe { handle::get(schema) }?;
        let kept = |reason| fallback_reason.get_or_init(|| arguments::c_string(reason)).as_ptr();
        Ok(schema.fallback_reason().map_or(ptr::null(), kept))
    })
}

/// Compiles whatever XSDJIT_ENGINE_AUTO has left so far. Other threads go on validating meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_schema_wait_until_compiled(schema: *const xsdjit_schema) -> xsdjit_status {
    // SAFETY: the contract.
    guard::status(|| unsafe { handle::get(schema) }.map(|schema| schema.schema.wait_until_compiled()))
}

/// The id that events give a name, or 0 if the schema never mentions it. `namespace_name` is "" for none. Ids count
/// from 1 without large gaps, and mean nothing to another schema.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_schema_name_id(
    schema: *const xsdjit_schema,
    namespace_name: *const c_char,
    local_name: *const c_char,
) -> usize {
    // SAFETY: the contract.
    guard::value(|| unsafe {
        let namespace = arguments::string(namespace_name, "namespace_name")?;
        let id = handle::get(schema)?.schema.name_id(namespace, arguments::string(local_name, "local_name")?);
        Ok(crate::event::number(id))
    })
}

/// Writes a compiled file (.xsdc) in one step: a reader finds the old file or the new one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_schema_save(
    schema: *const xsdjit_schema,
    path: *const c_char,
    report: *mut *mut xsdjit_report,
) -> xsdjit_status {
    // SAFETY: the contract.
    unsafe { with_report(report, || Ok(handle::get(schema)?.schema.save(arguments::path(path)?)?)) }
}

/// Gives the bytes of a compiled file to `writer`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_schema_write(
    schema: *const xsdjit_schema,
    writer: xsdjit_writer,
    context: *mut c_void,
    report: *mut *mut xsdjit_report,
) -> xsdjit_status {
    // SAFETY: the contract.
    unsafe {
        with_report(report, || {
            let mut output = Output::new(writer, context)?;
            let bytes = handle::get(schema)?.schema.to_compiled()?;
            output.write_all(&bytes).map_err(Output::failure)
        })
    }
}
