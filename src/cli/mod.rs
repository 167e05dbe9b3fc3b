//! The `xsdjit` command. It is in the library so that embeddings can offer it too, and is not public API.
//!
//! Results go to standard output, and diagnostics in text form to standard error.

mod arguments;
mod bench;
mod compile;
mod convert;
mod excerpt;
mod explain;
mod generate;
mod input;
mod json;
mod manual;
mod ordered;
mod render;
mod validate;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Parser;

use self::arguments::{Arguments, Check, Command, Loading};
pub(crate) use self::input::OverExpanded;
use crate::diagnostic::Escaped;
use crate::{Diagnostic, DiagnosticKind, Error, ErrorKind, Limit, Schema, SchemaBuilder};

/// The exit status. The highest that applies is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Success = 0,
    Invalid = 1,
    UsageOrIo = 2,
    Schema = 3,
    Limit = 4,
}

impl Status {
    const ALL: [Self; 5] = [Self::Success, Self::Invalid, Self::UsageOrIo, Self::Schema, Self::Limit];

    fn of_document(error: &Error) -> Self {
        match error.kind() {
            ErrorKind::Invalid | ErrorKind::Malformed => Self::Invalid,
            ErrorKind::Io | ErrorKind::Stopped => Self::UsageOrIo,
            ErrorKind::Schema => Self::Schema,
            ErrorKind::Limit => Self::Limit,
        }
    }

    fn of_schema(error: &Error) -> Self {
        Self::of_document(error).max(Self::Schema)
    }
}

/// Why a command ends early.
enum Failure {
    Schema(Error),
    Usage(String),
    /// Standard output cannot be written. The status is the one earned before that.
    Output(io::Error, Status),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error, Status::Success)
    }
}

/// Runs the command whose name and arguments are given, and returns its exit status.
/// `itself` is the program and the first arguments that start it again; empty if that is the current executable.
pub fn run(arguments: impl IntoIterator<Item = OsString>, itself: &[OsString]) -> u8 {
    let arguments: Vec<_> = arguments.into_iter().collect();
    let outcome = match Arguments::try_parse_from(&arguments) {
        Ok(Arguments { command: Command::Validate(options) }) => validate::run(&options),
        Ok(Arguments { command: Command::Check(options) }) => check(&options),
        Ok(Arguments { command: Command::Explain(options) }) => explain::run(&options),
        Ok(Arguments { command: Command::Bench(options) }) => {
            bench::run(&options, &bench::Invocation { itself, arguments: &arguments })
        }
        Ok(Arguments { command: Command::Convert(options) }) => convert::run(&options),
        Ok(Arguments { command: Command::Compile(options) }) => compile::run(&options),
        Ok(Arguments { command: Command::Generate(options) }) => generate::run(&options),
        Ok(Arguments { command: Command::Completions { shell } }) => manual::completions(shell),
        Ok(Arguments { command: Command::Man }) => manual::page(),
        Err(error) => {
            let status = if error.use_stderr() { Status::UsageOrIo } else { Status::Success };
            error.print().map(|()| status).map_err(Failure::from)
        }
    };
    outcome.unwrap_or_else(|failure| match failure {
        Failure::Schema(error) => {
            render::print(&render::from_files(error.diagnostics()));
            let errors = error.diagnostics().iter().filter(|d| d.kind() != DiagnosticKind::Warning).count();
            render::error(&format!("the schema does not load: {}", count(errors, "error")));
            Status::of_schema(&error)
        }
        Failure::Usage(message) => {
            render::error(&message);
            Status::UsageOrIo
        }
        Failure::Output(error, status) => {
            // A reader such as `head` has seen all that it wants.
            if error.kind() != io::ErrorKind::BrokenPipe {
                render::error(&format!("cannot write the output: {error}"));
            }
            status.max(Status::UsageOrIo)
        }
    }) as u8
}

fn check(options: &Check) -> Result<Status, Failure> {
    let loaded = builder(&options.schemas, &options.loading)?.load(Vec::new()).map_err(Failure::Schema)?;
    render::print(&render::from_files(&loaded.warnings));
    let names: Vec<_> = options.schemas.iter().map(|path| path.to_string_lossy()).collect();
    writeln!(io::stdout(), "{}: valid schema", Escaped(&names.join(", ")))?;
    Ok(Status::Success)
}

/// A builder with the schema files, catalogs and limits of the command line.
fn builder(schemas: &[PathBuf], loading: &Loading) -> Result<SchemaBuilder, Failure> {
    let builder = loading.catalogs.iter().fold(Schema::builder(), SchemaBuilder::catalog);
    let builder = builder.catalogs_from_env().load_dtd(loading.load_dtd).limits(loading.limits());
    schemas.iter().try_fold(builder, |builder, path| add_schema(builder, path, loading))
}

fn add_schema(builder: SchemaBuilder, path: &Path, loading: &Loading) -> Result<SchemaBuilder, Failure> {
    if !input::has_extension(path, "gz") {
        return Ok(builder.file(path));
    }
    let name = path.to_string_lossy();
    let limit = loading.limits().get(Limit::FileBytes);
    let diagnostic = match input::read_within(path, limit.saturating_add(1), loading.gzip_expansion()) {
        Ok(bytes) if bytes.len() as u64 <= limit => return Ok(builder.bytes(name, bytes)),
        Ok(_) => {
            let message = format!("the schema document unpacks to more than the limit of {limit} bytes");
            Diagnostic::new(DiagnosticKind::Limit, Some(&name), "limit-file-bytes", message)
        }
        Err(error) => Diagnostic::unreadable(&name, &error),
    };
    Err(Failure::Schema(Error::new(vec![diagnostic], false)))
}

/// "1 error", "2 errors".
fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
