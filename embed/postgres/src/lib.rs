//! The PostgreSQL extension: the functions that `sql/` declares in C. `docs/postgres.md` is its manual.
//!
//! PostgreSQL raises errors by `longjmp`. pgrx turns those into panics where we call the server, and back where it
//! calls us, so destructors run. Our own errors are values, and are raised once nothing is left to drop.

mod cache;
mod call;
mod documents;
mod encoding;
mod interrupt;
mod registry;
mod report;
mod restore;
mod schemas;

use pgrx::{pg_guard, pg_sys};

use crate::documents::Form;
use crate::registry::Sight;

pgrx::pg_module_magic!();

#[pg_guard]
pub extern "C-unwind" fn _PG_init() {
    cache::define_setting();
    // SAFETY: the string is terminated.
    unsafe { pg_sys::MarkGUCPrefixReserved(c"xsdjit".as_ptr()) };
}

/// Exports functions in PostgreSQL's calling convention, version 1. A database may stay at any released version of the
/// extension, so a symbol keeps its arguments and its result for good.
macro_rules! export {
    ($($name:ident => $body:expr,)*) => {$(
        const _: () = {
            #[unsafe(export_name = concat!("pg_finfo_", stringify!($name)))]
            extern "C" fn info() -> &'static pg_sys::Pg_finfo_record {
                &pg_sys::Pg_finfo_record { api_version: 1 }
            }

            #[unsafe(export_name = stringify!($name))]
            unsafe extern "C-unwind" fn function(info: pg_sys::FunctionCallInfo) -> pg_sys::Datum {
                // SAFETY: the server calls it as the extension's script declares it, and nothing here needs dropping.
                unsafe { call::run(info, $body) }
            }
        };
    )*};
}

export! {
    xsd_valid_text => |call| documents::valid(call, Form::Text),
    xsd_valid_bytea => |call| documents::valid(call, Form::Bytes),
    xsd_assert_text => |call| documents::assert(call, Form::Text, Sight::Statement),
    xsd_assert_bytea => |call| documents::assert(call, Form::Bytes, Sight::Statement),
    xsdjit_check_text => |call| documents::assert(call, Form::Text, Sight::Latest),
    xsdjit_check_bytea => |call| documents::assert(call, Form::Bytes, Sight::Latest),
    xsd_errors_text => |call| documents::errors(call, Form::Text),
    xsd_errors_bytea => |call| documents::errors(call, Form::Bytes),
    xsd_to_json_text => |call| documents::to_json(call, Form::Text),
    xsd_to_json_bytea => |call| documents::to_json(call, Form::Bytes),
    xsd_try_json_text => |call| documents::try_json(call, Form::Text),
    xsd_try_json_bytea => |call| documents::try_json(call, Form::Bytes),
    xsd_diagnostics_text => |call| documents::diagnostics(call, Form::Text),
    xsd_diagnostics_bytea => |call| documents::diagnostics(call, Form::Bytes),
    xsd_findings_text => |call| documents::findings(call, Form::Text),
    xsd_findings_bytea => |call| documents::findings(call, Form::Bytes),
    xsdjit_compile => schemas::compile,
    xsdjit_compile_with_options => schemas::compile_with_options,
    xsdjit_compile_with_rules => schemas::compile_with_rules,
    xsdjit_is_restoring => restore::is_restoring,
}
