//! Why a schema did not load, or a document did not pass.

use std::fmt;

use crate::{Diagnostic, DiagnosticKind};

/// The outcome that an [`Error`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The document breaks rules of the schema.
    Invalid,
    /// The document is not well-formed XML, or needs an external entity that may not be read.
    Malformed,
    /// The schema has faults.
    Schema,
    /// Something could not be read or written, so there is no verdict.
    Io,
    /// A limit on time, on memory or on what [objects](crate::objects) hold was passed, so there is no verdict.
    Limit,
    /// A handler of events stopped the run, so there is no verdict.
    Stopped,
    /// The caller's interrupt hook stopped the run, so there is no verdict. See
    /// [`Validator::set_interrupt`](crate::Validator::set_interrupt) and
    /// [`SchemaBuilder::build_unless`](crate::SchemaBuilder::build_unless).
    Interrupted,
    /// The document is in an encoding that xsdjit cannot read, so there is no verdict.
    Unsupported,
}

/// Why a schema did not load, or a document did not pass. It displays its diagnostics, one to a line.
#[derive(Clone, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, PartialEq, Eq)]
struct Details {
    diagnostics: Vec<Diagnostic>,
    is_truncated: bool,
}

impl Error {
    /// At least one of the diagnostics is not a warning, unless the command has taken the others to print them early.
    pub(crate) fn new(diagnostics: Vec<Diagnostic>, is_truncated: bool) -> Self {
        Self(Box::new(Details { diagnostics, is_truncated }))
    }

    /// Makes an error of one diagnostic, which has no line and column.
    pub(crate) fn single(
        kind: DiagnosticKind,
        file: Option<&str>,
        code: &'static str,
        message: String,
    ) -> Self {
        Self::new(vec![Diagnostic::new(kind, file, code, message)], false)
    }

    pub(crate) fn interrupted_load() -> Self {
        Self::new(vec![Diagnostic::interrupted(None)], false)
    }

    #[cfg(feature = "frontend")]
    pub(crate) fn of_schema(diagnostics: Vec<xsdjit_frontend::SchemaDiagnostic>) -> Self {
        Self::new(diagnostics.into_iter().map(Diagnostic::of_schema).collect(), false)
    }

    /// The outcome. Where several apply, it is the first of `Interrupted`, `Limit`, `Io`, `Unsupported`, `Stopped`, `Schema` and
    /// `Malformed`.
    pub fn kind(&self) -> ErrorKind {
        let gravest_first = [
            (DiagnosticKind::Interrupted, ErrorKind::Interrupted),
            (DiagnosticKind::Limit, ErrorKind::Limit),
            (DiagnosticKind::Io, ErrorKind::Io),
            (DiagnosticKind::Unsupported, ErrorKind::Unsupported),
            (DiagnosticKind::Stopped, ErrorKind::Stopped),
            (DiagnosticKind::Schema, ErrorKind::Schema),
            (DiagnosticKind::Malformed, ErrorKind::Malformed),
        ];
        let found = gravest_first.iter().find(|(kind, _)| self.diagnostics().iter().any(|d| d.kind == *kind));
        found.map_or(ErrorKind::Invalid, |&(_, kind)| kind)
    }

    /// The diagnostics in the order they were found. There is at least one. A schema's error includes its warnings.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0.diagnostics
    }

    /// Whether validation stopped at the most errors allowed, so that the document may have more.
    pub fn is_truncated(&self) -> bool {
        self.0.is_truncated
    }

    #[cfg(feature = "frontend")]
    pub(crate) fn diagnostics_mut(&mut self) -> &mut [Diagnostic] {
        &mut self.0.diagnostics
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, diagnostic) in self.diagnostics().iter().enumerate() {
            write!(f, "{}{diagnostic}", if index == 0 { "" } else { "\n" })?;
        }
        if self.is_truncated() { f.write_str("\nthe rest of the document was not checked") } else { Ok(()) }
    }
}

/// This form is meant to be read, because `unwrap` and a failing `main` print it.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind())
    }
}

impl std::error::Error for Error {}
