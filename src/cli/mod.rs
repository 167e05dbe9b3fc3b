//! The `xsdjit` command. It is in the library so that embeddings can offer it too, and is not public API.
//!
//! Results go to standard output, and diagnostics in text form to standard error.

mod arguments;
mod bench;
mod check;
mod compile;
mod convert;
mod excerpt;
mod explain;
mod generate;
mod input;
mod json;
mod loading;
mod manual;
mod ordered;
mod plan;
mod progress;
mod render;
mod validate;

use std::ffi::OsString;
use std::io;

use clap::Parser;

use self::arguments::{Arguments, Command};
use self::loading::{builder, builder_with_rules};
use crate::{DiagnosticKind, Error, ErrorKind};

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
            ErrorKind::Io | ErrorKind::Unsupported | ErrorKind::Stopped | ErrorKind::Interrupted => {
                Self::UsageOrIo
            }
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
    /// The records or columns that were asked for make no table.
    Table(Error),
    /// A file cannot be written.
    File(Error),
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
        Ok(Arguments { command: Command::Check(options) }) => check::run(&options),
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
            let is_of_rules = error.diagnostics().iter().any(|it| it.code().starts_with("sch-"));
            let subject = if is_of_rules { "the rules do" } else { "the schema does" };
            render::error(&format!("{subject} not load: {}", count(errors, "error")));
            Status::of_schema(&error)
        }
        Failure::Usage(message) => {
            render::error(&message);
            Status::UsageOrIo
        }
        Failure::Table(error) | Failure::File(error) => {
            render::print(&render::from_source(error.diagnostics(), None::<io::Empty>));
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

/// "1 error", "2 errors".
fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
