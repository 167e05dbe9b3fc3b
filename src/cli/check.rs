//! `xsdjit check`: reports the faults of a schema.

use std::io::{self, Write};

use super::arguments::Check;
use super::{Failure, Status, builder, render};
use crate::diagnostic::Escaped;

pub(super) fn run(options: &Check) -> Result<Status, Failure> {
    let loaded = builder(&options.schemas, &options.loading)?.load(Vec::new()).map_err(Failure::Schema)?;
    render::print(&render::from_files(&loaded.warnings));
    let names: Vec<_> = options.schemas.iter().map(|path| path.to_string_lossy()).collect();
    writeln!(io::stdout(), "{}: valid schema (XSD {})", Escaped(&names.join(", ")), loaded.tables.version())?;
    Ok(Status::Success)
}
