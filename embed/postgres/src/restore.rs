//! Recognizes the restore of a partition.
//!
//! `pg_restore --jobs` creates a trigger after the rows of its own table. A partitioned table has none, so its binding
//! can come before the rows of its partitions, and before the schemas. Those rows must pass, as all restored rows do.

use pgrx::pg_sys::{self, Datum};

use crate::call::Call;
use crate::report::Report;

/// `xsdjit_is_restoring(partition)`. A restore turns `check_function_bodies` off, and empties the `search_path`. Only a
/// session of the owner is believed, who could as well disable the trigger.
pub fn is_restoring(call: &Call) -> Result<Datum, Report> {
    // SAFETY: the first two are settings, and the path is a terminated string. The last reads the catalog.
    let is_restoring = unsafe {
        !pg_sys::check_function_bodies
            && *pg_sys::namespace_search_path == 0
            && pg_sys::pg_class_ownercheck(call.oid(0), pg_sys::GetOuterUserId())
    };
    Ok(is_restoring.into())
}
