//! The schema that a command line names.

use std::path::{Path, PathBuf};

use super::arguments::{Loading, Rules};
use super::{Failure, input};
use crate::{Diagnostic, DiagnosticKind, Error, Limit, Schema, SchemaBuilder};

/// A builder with the schema files, catalogs and limits of the command line.
pub(super) fn builder(schemas: &[PathBuf], loading: &Loading) -> Result<SchemaBuilder, Failure> {
    let builder = loading.catalogs.iter().fold(Schema::builder(), SchemaBuilder::catalog);
    let builder = builder
        .catalogs_from_env()
        .load_dtd(loading.load_dtd)
        .lenient(loading.lenient)
        .xsd_version(loading.xsd_version)
        .limits(loading.limits());
    schemas.iter().try_fold(builder, |builder, path| add_schema(builder, path, loading))
}

/// As [`builder`], with the rules and their options.
pub(super) fn builder_with_rules(
    schemas: &[PathBuf],
    rules: &Rules,
    loading: &Loading,
) -> Result<SchemaBuilder, Failure> {
    let mut builder = rules.files.iter().fold(builder(schemas, loading)?, SchemaBuilder::rules);
    builder = rules.phase.iter().fold(builder, SchemaBuilder::phase);
    Ok(rules.fail_on.into_iter().fold(builder, SchemaBuilder::fail_on))
}

fn add_schema(builder: SchemaBuilder, path: &Path, loading: &Loading) -> Result<SchemaBuilder, Failure> {
    if !input::has_extension(path, "gz") {
        return Ok(builder.file(path));
    }
    let name = path.to_string_lossy();
    let limit = loading.limits().get(Limit::FileBytes);
    let diagnostic = match input::read_within(path, limit.saturating_add(1), loading.gzip_amplification()) {
        Ok(bytes) if bytes.len() as u64 <= limit => return Ok(builder.bytes(name, bytes)),
        Ok(_) => {
            let message = format!("the schema document unpacks to more than the limit of {limit} bytes");
            Diagnostic::new(DiagnosticKind::Limit, Some(&name), "limit-file-bytes", message)
        }
        Err(error) => Diagnostic::unreadable(&name, &error),
    };
    Err(Failure::Schema(Error::new(vec![diagnostic], false)))
}
