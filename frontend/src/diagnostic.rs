//! What is wrong with a schema, and where.

use std::fmt;

use hashbrown::HashMap;
use xsdjit_xml::{Position, XmlError, XmlErrorKind};

/// The code of a fault that XSD 1.1 would allow.
pub(crate) const XSD_1_1: &str = "xsd-1.1";

pub(crate) const LOADS_AS_1_1: &str = "the schema is valid as XSD 1.1; choose that with --xsd-version 1.1, or SchemaBuilder::xsd_version in the library";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SchemaDiagnosticKind {
    Error,
    /// The only kind with which a schema still loads.
    Warning,
    Limit,
    Io,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SchemaDiagnostic {
    pub kind: SchemaDiagnosticKind,
    pub file: String,
    /// From 1, or 0 if the file as a whole is meant.
    pub line: u64,
    pub column: u64,
    /// The specification's rule, such as `cos-nonambig`.
    pub code: &'static str,
    pub message: String,
    pub hint: Option<String>,
}

impl SchemaDiagnostic {
    /// An error about a file as a whole.
    pub(crate) fn new(file: &str, code: &'static str, message: String) -> Self {
        let kind = SchemaDiagnosticKind::Error;
        Self { kind, file: file.to_owned(), line: 0, column: 0, code, message, hint: None }
    }

    pub(crate) fn from_xml(file: &str, error: XmlError) -> Self {
        let kind = match error.kind {
            XmlErrorKind::Malformed | XmlErrorKind::Unsupported => SchemaDiagnosticKind::Error,
            XmlErrorKind::Limit => SchemaDiagnosticKind::Limit,
            XmlErrorKind::Io => SchemaDiagnosticKind::Io,
        };
        Self::new(file, error.code, error.message).at(error.position).of_kind(kind).with_hint(error.hint)
    }

    pub(crate) fn at(self, position: Position) -> Self {
        Self { line: position.line, column: position.column, ..self }
    }

    pub(crate) fn of_kind(self, kind: SchemaDiagnosticKind) -> Self {
        Self { kind, ..self }
    }

    pub(crate) fn with_hint(self, hint: impl Into<Option<String>>) -> Self {
        Self { hint: hint.into(), ..self }
    }

    /// Adds to the hint.
    pub(crate) fn advise(&mut self, advice: &str) {
        self.hint = Some(self.hint.take().map_or(advice.to_owned(), |hint| format!("{hint}; {advice}")));
    }
}

impl fmt::Display for SchemaDiagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        if self.line > 0 {
            write!(f, ":{}:{}", self.line, self.column)?;
        }
        let level = if self.kind == SchemaDiagnosticKind::Warning { "warning" } else { "error" };
        write!(f, ": {level}[{}]: {}", self.code, self.message)?;
        self.hint.iter().try_for_each(|hint| write!(f, " ({hint})"))
    }
}

/// The most tolerated faults that are worded, repeats included. A shared group can bring any number of them.
const MOST_TOLERATED: usize = 100_000;

/// The diagnostics of one load.
pub(crate) struct Report {
    diagnostics: Vec<SchemaDiagnostic>,
    is_lenient: bool,
    /// How many faults have become warnings.
    tolerated: usize,
}

impl Report {
    pub fn new(is_lenient: bool) -> Self {
        Self { diagnostics: Vec::new(), is_lenient, tolerated: 0 }
    }

    pub fn push(&mut self, diagnostic: SchemaDiagnostic) {
        self.diagnostics.push(diagnostic);
    }

    /// Reports a fault that leaves the tables sound: as a warning if the load is lenient, and else as an error that
    /// says how to load the schema anyway.
    pub fn push_tolerable(&mut self, mut fault: SchemaDiagnostic) {
        if !self.is_lenient {
            fault.advise("--lenient, or SchemaBuilder::lenient in the library, accepts it");
            self.push(fault);
        } else if !self.has_enough_tolerated() {
            self.tolerated += 1;
            if self.has_enough_tolerated() {
                fault.message += "; further faults that lenient loading accepts are not listed";
            }
            self.push(fault.of_kind(SchemaDiagnosticKind::Warning));
        }
    }

    pub fn is_lenient(&self) -> bool {
        self.is_lenient
    }

    /// Whether [`Self::push_tolerable`] drops what it is given.
    pub fn has_enough_tolerated(&self) -> bool {
        self.tolerated == MOST_TOLERATED
    }

    pub fn len(&self) -> usize {
        self.diagnostics.len()
    }

    /// Turns the warning at `index` into an error, once, and says why.
    pub fn escalate(&mut self, index: usize, reason: impl FnOnce() -> String) {
        let diagnostic = &mut self.diagnostics[index];
        if diagnostic.kind == SchemaDiagnosticKind::Warning {
            diagnostic.kind = SchemaDiagnosticKind::Error;
            diagnostic.message = format!("{}, and {}", diagnostic.message, reason());
        }
    }

    /// Everything in document order, without the repeats that shared documents cause. It is `Ok` if
    /// there are only warnings.
    pub fn finish(mut self) -> Result<Vec<SchemaDiagnostic>, Vec<SchemaDiagnostic>> {
        let mut files = HashMap::<String, usize>::new();
        self.diagnostics.sort_by_cached_key(|diagnostic| {
            let next = files.len();
            let file = *files.entry_ref(&diagnostic.file).or_insert(next);
            (file, diagnostic.line, diagnostic.column, diagnostic.code, diagnostic.message.clone())
        });
        self.diagnostics.dedup();
        let loads =
            self.diagnostics.iter().all(|diagnostic| diagnostic.kind == SchemaDiagnosticKind::Warning);
        if loads { Ok(self.diagnostics) } else { Err(self.diagnostics) }
    }
}

/// A namespace as messages name it.
pub(crate) fn namespace_phrase(uri: &str) -> String {
    if uri.is_empty() { "no namespace".to_owned() } else { format!("the namespace {}", quoted_whole(uri)) }
}

/// Quotes a URI or a path without clipping it, since its end tells most.
pub(crate) fn quoted_whole(text: &str) -> String {
    let mut out = String::from("'");
    for c in text.chars() {
        if c.is_control() { out.extend(c.escape_default()) } else { out.push(c) }
    }
    out + "'"
}

/// "a, b or c".
pub(crate) fn alternatives(items: &[String]) -> String {
    match items {
        [] => "nothing".to_owned(),
        [only] => only.clone(),
        [rest @ .., last] => format!("{} or {last}", rest.join(", ")),
    }
}
