//! The native half of the Python package. `python/xsdjit/_native.pyi` has its signatures.
//!
//! It starts no thread, so a schema works in a child after `fork`: machine code is compiled by whoever validates.

mod batch;
mod buffer;
mod document;
mod errors;
mod gil;
mod loading;
mod records;
mod schema;
mod stream;
mod table;
mod validator;

use pyo3::pymodule;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::schema::Schema;
    #[pymodule_export]
    use crate::table::{Batch, Rows, Table};
    #[pymodule_export]
    use crate::validator::Validator;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `xsdjit` command, and returns its exit status. `itself` starts it again.
    #[pyfunction]
    fn run(py: Python<'_>, arguments: Vec<OsString>, itself: Vec<OsString>) -> u8 {
        py.detach(|| xsdjit::cli::run(arguments, &itself))
    }
}
