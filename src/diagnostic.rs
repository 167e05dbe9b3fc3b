//! One remark about a document or a schema.

use std::fmt::{self, Write};
use std::sync::Arc;

use xsdjit_base::wording::cause;
use xsdjit_runtime as runtime;
use xsdjit_xml::XmlError;

use crate::Finding;
use crate::limits::with_advice;

/// What a [`Diagnostic`] reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DiagnosticKind {
    /// The document breaks a rule of the schema, or a Schematron rule.
    Invalid,
    /// The document is not well-formed XML.
    Malformed,
    /// The schema has a fault.
    Schema,
    /// A limit on time or memory was passed.
    Limit,
    /// A handler of events stopped the run.
    Stopped,
    /// Something could not be read or written.
    Io,
    /// Something is amiss, but changes no outcome.
    Warning,
    /// The caller's interrupt hook stopped the run.
    Interrupted,
    /// The document is in an encoding that xsdjit cannot read.
    Unsupported,
}

impl DiagnosticKind {
    /// Its name in lower case, such as `invalid`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Invalid => "invalid",
            Self::Malformed => "malformed",
            Self::Schema => "schema",
            Self::Limit => "limit",
            Self::Stopped => "stopped",
            Self::Io => "io",
            Self::Warning => "warning",
            Self::Interrupted => "interrupted",
            Self::Unsupported => "unsupported",
        }
    }
}

/// One remark about a document or a schema: its place, the rule, and what is wrong.
///
/// It displays as one line. The wording of messages and hints may change between releases; match on
/// [`kind`](Self::kind) and [`code`](Self::code).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub(crate) kind: DiagnosticKind,
    pub(crate) file: Option<String>,
    pub(crate) line: u64,
    pub(crate) column: u64,
    pub(crate) path: String,
    pub(crate) xpath: String,
    pub(crate) code: &'static str,
    pub(crate) message: String,
    pub(crate) found: Option<String>,
    pub(crate) expected: Vec<String>,
    pub(crate) hint: Option<String>,
    pub(crate) finding: Option<Arc<Finding>>,
}

impl Diagnostic {
    /// What it reports.
    pub fn kind(&self) -> DiagnosticKind {
        self.kind
    }

    /// The schema document that it is about, or the [location](crate::Validator::set_location) of the
    /// validated one.
    pub fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    /// The line, from 1. It is 0 if the file as a whole is meant.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// The column in characters, from 1. It is 0 if the file as a whole is meant.
    pub fn column(&self) -> u64 {
        self.column
    }

    /// The element or attribute, such as `/order/item/@sku`, with the document's own prefixes. It is
    /// empty outside the root element, and for schemas.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// The same node as an XPath with positions, such as `/order/item[3]/@sku`. It is empty where [`path`](Self::path)
    /// is, and for errors of [objects](crate::objects).
    ///
    /// Names are as the document writes them, and a position counts the siblings of the same expanded name. Where a name
    /// could be taken for a sibling's, the step counts all siblings instead, as in `*[7]`.
    pub fn xpath(&self) -> &str {
        &self.xpath
    }

    /// The specification's rule, such as `cvc-complex-type.2.4`, or our own name where it has none. For a
    /// [finding](Self::finding), it is the assertion's `id` if that has one.
    pub fn code(&self) -> &str {
        self.finding().and_then(Finding::id).unwrap_or(self.code)
    }

    /// What is wrong, with what was found and what was expected.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The name or value that was found, as it is written. A long one is cut.
    pub fn found(&self) -> Option<&str> {
        self.found.as_deref()
    }

    /// The names or values that could have stood there: the first 100, and no wildcards. A name in a namespace is
    /// `{namespace}local`.
    pub fn expected(&self) -> impl ExactSizeIterator<Item = &str> {
        self.expected.iter().map(String::as_str)
    }

    /// A likely cause or remedy.
    pub fn hint(&self) -> Option<&str> {
        self.hint.as_deref()
    }

    /// The Schematron assertion that it comes from.
    pub fn finding(&self) -> Option<&Finding> {
        self.finding.as_deref()
    }

    /// Makes a diagnostic without a line and column.
    pub(crate) fn new(kind: DiagnosticKind, file: Option<&str>, code: &'static str, message: String) -> Self {
        let (file, path, expected) = (file.map(str::to_owned), String::new(), Vec::new());
        let hint = with_advice(code, None);
        Self {
            kind,
            file,
            line: 0,
            column: 0,
            path,
            xpath: String::new(),
            code,
            message,
            found: None,
            expected,
            hint,
            finding: None,
        }
    }

    pub(crate) fn interrupted(file: Option<&str>) -> Self {
        Self::new(DiagnosticKind::Interrupted, file, "interrupted", "the run was interrupted".to_owned())
    }

    pub(crate) fn unreadable(file: &str, error: &std::io::Error) -> Self {
        #[cfg(feature = "frontend")]
        if error.get_ref().is_some_and(|cause| cause.is::<crate::gzip::OverExpanded>()) {
            return Self::new(
                DiagnosticKind::Limit,
                Some(file),
                "limit-gzip-amplification",
                error.to_string(),
            );
        }
        Self::new(DiagnosticKind::Io, Some(file), "io", format!("cannot read the file: {}", cause(error)))
    }

    pub(crate) fn of_document(diagnostic: &runtime::Diagnostic, file: Option<&str>) -> Self {
        Self {
            kind: match diagnostic.kind {
                runtime::DiagnosticKind::Invalid => DiagnosticKind::Invalid,
                runtime::DiagnosticKind::Malformed => DiagnosticKind::Malformed,
                runtime::DiagnosticKind::Limit => DiagnosticKind::Limit,
                runtime::DiagnosticKind::Io => DiagnosticKind::Io,
                runtime::DiagnosticKind::Unsupported => DiagnosticKind::Unsupported,
            },
            file: file.map(str::to_owned),
            line: diagnostic.position.line,
            column: diagnostic.position.column,
            path: diagnostic.path.clone(),
            xpath: diagnostic.xpath.clone(),
            code: diagnostic.code,
            message: diagnostic.message.clone(),
            found: diagnostic.found.clone(),
            expected: diagnostic.expected.clone(),
            hint: with_advice(diagnostic.code, diagnostic.hint.clone()),
            finding: None,
        }
    }

    pub(crate) fn warning(warning: &XmlError, file: Option<&str>) -> Self {
        let XmlError { position, code, message, hint, kind: _ } = warning.clone();
        let (line, column) = (position.line, position.column);
        Self { line, column, hint, ..Self::new(DiagnosticKind::Warning, file, code, message) }
    }

    /// What people are shown of its place in the document.
    pub(crate) fn shown_path(&self) -> Option<&str> {
        [&self.xpath, &self.path].into_iter().map(String::as_str).find(|path| !path.is_empty())
    }

    #[cfg(feature = "frontend")]
    pub(crate) fn of_schema(diagnostic: xsdjit_frontend::SchemaDiagnostic) -> Self {
        use xsdjit_frontend::{SchemaDiagnostic, SchemaDiagnosticKind};

        let SchemaDiagnostic { kind, file, line, column, code, message, hint, .. } = diagnostic;
        let kind = match kind {
            SchemaDiagnosticKind::Error => DiagnosticKind::Schema,
            SchemaDiagnosticKind::Warning => DiagnosticKind::Warning,
            SchemaDiagnosticKind::Limit => DiagnosticKind::Limit,
            SchemaDiagnosticKind::Io => DiagnosticKind::Io,
        };
        Self { line, column, hint: with_advice(code, hint), ..Self::new(kind, Some(&file), code, message) }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.file().map(Escaped), self.line, self.column) {
            (None, 0, _) => {}
            (None, line, column) => write!(f, "{line}:{column}: ")?,
            (Some(file), 0, _) => write!(f, "{file}: ")?,
            (Some(file), line, column) => write!(f, "{file}:{line}:{column}: ")?,
        }
        let level = if self.kind == DiagnosticKind::Warning { "warning" } else { "error" };
        write!(f, "{level}[{}]: ", Escaped(self.code()))?;
        if let Some(path) = self.shown_path() {
            write!(f, "{}: ", Escaped(path))?;
        }
        Escaped(&self.message).fmt(f)?;
        self.hint().map_or(Ok(()), |hint| write!(f, " ({})", Escaped(hint)))
    }
}

/// Escapes untrusted text, so that it cannot control a terminal, forge a log line or reorder one.
pub(crate) struct Escaped<'a>(pub &'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| {
            if c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}') {
                c.escape_default().fmt(f)
            } else {
                f.write_char(c)
            }
        })
    }
}
