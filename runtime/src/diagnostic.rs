//! What is wrong with a document.

use xsdjit_datatypes::Fault;

use xsdjit_xml::{Position, XmlError, XmlErrorKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DiagnosticKind {
    /// The only kind after which reading goes on.
    Invalid,
    Malformed,
    Limit,
    Io,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub kind: DiagnosticKind,
    pub position: Position,
    /// The open elements as the document spells them, such as `/order/p:item/@code`.
    pub path: String,
    /// The specification's rule.
    pub code: &'static str,
    /// Whole by itself: it says what was found and what was expected.
    pub message: String,
    pub found: Option<String>,
    /// Names as `{namespace}local`, or the values of an enumeration; at most a hundred.
    pub expected: Vec<String>,
    pub hint: Option<String>,
}

/// A diagnostic is worded where its cause is known, and gets its position and path from a `Place`.
impl Diagnostic {
    pub(crate) fn invalid(code: &'static str, message: String) -> Self {
        Self {
            kind: DiagnosticKind::Invalid,
            position: Position::START,
            path: String::new(),
            code,
            message,
            found: None,
            expected: Vec::new(),
            hint: None,
        }
    }

    pub(crate) fn malformed(code: &'static str, message: String) -> Self {
        Self { kind: DiagnosticKind::Malformed, ..Self::invalid(code, message) }
    }

    pub(crate) fn limit(code: &'static str, message: String) -> Self {
        Self { kind: DiagnosticKind::Limit, ..Self::invalid(code, message) }
    }

    pub(crate) fn from_fault(fault: Fault, text: &str) -> Self {
        let Fault { code, message, expected, hint, is_limit } = fault;
        let base = if is_limit { Self::limit(code, message) } else { Self::invalid(code, message) };
        base.found(text).expected(expected).hint(hint)
    }

    pub(crate) fn from_xml(error: XmlError, path: String) -> Self {
        let XmlError { kind, position, code, message, hint } = error;
        let kind = match kind {
            XmlErrorKind::Malformed => DiagnosticKind::Malformed,
            XmlErrorKind::Limit => DiagnosticKind::Limit,
            XmlErrorKind::Io => DiagnosticKind::Io,
        };
        Self { kind, position, path, hint, ..Self::invalid(code, message) }
    }

    pub(crate) fn found(self, found: &str) -> Self {
        /// A value may be as large as the document.
        const KEPT: usize = 1024;
        Self { found: Some(found[..found.floor_char_boundary(KEPT)].to_owned()), ..self }
    }

    pub(crate) fn expected(self, expected: Vec<String>) -> Self {
        Self { expected, ..self }
    }

    pub(crate) fn hint(self, hint: impl Into<Option<String>>) -> Self {
        Self { hint: hint.into(), ..self }
    }
}

/// Why a session reads no more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Finished,
    /// The last diagnostic is not [`DiagnosticKind::Invalid`].
    Fatal,
    TooManyErrors,
    /// The handler of events asked for it.
    Handler,
}
