//! `xsdjit check`: reports the faults of a schema and of rules.

use std::io::{self, Write};

use super::arguments::Check;
use super::{Failure, Status, builder_with_rules, count, render};
use crate::diagnostic::Escaped;

pub(super) fn run(options: &Check) -> Result<Status, Failure> {
    let builder = builder_with_rules(&options.schemas, &options.rules, &options.loading)?;
    let loaded = builder.load(Vec::new()).map_err(Failure::Schema)?;
    render::print(&render::from_files(&loaded.warnings));
    let names: Vec<_> =
        options.schemas.iter().chain(&options.rules.files).map(|path| path.to_string_lossy()).collect();
    let mut parts = Vec::new();
    if loaded.rules.as_ref().is_none_or(|set| !set.is_alone) {
        parts.push(format!("valid schema (XSD {})", loaded.tables.version()));
    }
    if let Some([patterns, rules, assertions]) = loaded.rules.map(|set| set.rules.size()) {
        let counts = [count(patterns, "pattern"), count(rules, "rule"), count(assertions, "assertion")];
        parts.push(format!("valid rules ({})", counts.join(", ")));
    }
    writeln!(io::stdout(), "{}: {}", Escaped(&names.join(", ")), parts.join(", "))?;
    Ok(Status::Success)
}
