//! What is wrong with a document.

use xsdjit_base::wording::invisible_hint;
use xsdjit_datatypes::Fault;
use xsdjit_xml::{HTML_HINT, Position, XmlError, XmlErrorKind};

use crate::trail;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DiagnosticKind {
    /// The only kind after which reading goes on.
    Invalid,
    Malformed,
    Limit,
    Io,
    Unsupported,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub kind: DiagnosticKind,
    pub position: Position,
    /// The open elements as the document spells them, such as `/order/p:item/@code`.
    pub path: String,
    /// The same with positions, such as `/order/p:item[3]/@code`.
    pub xpath: String,
    /// The specification's rule.
    pub code: &'static str,
    /// Whole by itself: it says what was found and what was expected.
    pub message: String,
    pub found: Option<String>,
    /// Names as `{namespace}local`, or the values of an enumeration; at most a hundred.
    pub expected: Vec<String>,
    pub hint: Option<String>,
    pub(crate) cause: Option<Cause>,
}

/// A mistake that can bring further errors with it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    /// One namespace stands for another. Errors with the same text are the same mistake.
    Namespace(String),
    /// The element is one too many, and so may be a copy of another.
    Surplus,
}

/// A diagnostic is worded where its cause is known, and gets its position and path from a `Place`.
impl Diagnostic {
    pub fn invalid(code: &'static str, message: String) -> Self {
        Self {
            kind: DiagnosticKind::Invalid,
            position: Position::START,
            path: String::new(),
            xpath: String::new(),
            code,
            message,
            found: None,
            expected: Vec::new(),
            hint: None,
            cause: None,
        }
    }

    pub fn malformed(code: &'static str, message: String) -> Self {
        Self { kind: DiagnosticKind::Malformed, ..Self::invalid(code, message) }
    }

    pub fn limit(code: &'static str, message: String) -> Self {
        Self { kind: DiagnosticKind::Limit, ..Self::invalid(code, message) }
    }

    pub(crate) fn from_fault(fault: Fault, text: &str) -> Self {
        let Fault { code, message, expected, hint, is_limit } = fault;
        let base = if is_limit { Self::limit(code, message) } else { Self::invalid(code, message) };
        base.found(text).expected(expected).hint(hint)
    }

    /// For a fault whose message lacks its subject.
    pub(crate) fn about(subject: &str, fault: Fault) -> Self {
        let message = format!("{subject} {}", fault.message);
        Self { found: None, ..Self::from_fault(Fault { message, ..fault }, "") }
    }

    pub fn from_xml(error: XmlError) -> Self {
        let XmlError { kind, position, code, message, hint } = error;
        let kind = match kind {
            XmlErrorKind::Malformed => DiagnosticKind::Malformed,
            XmlErrorKind::Limit => DiagnosticKind::Limit,
            XmlErrorKind::Io => DiagnosticKind::Io,
            XmlErrorKind::Unsupported => DiagnosticKind::Unsupported,
        };
        Self { kind, position, hint, ..Self::invalid(code, message) }
    }

    pub fn at(self, position: Position, trail: &str) -> Self {
        Self { position, path: trail::path(trail), xpath: trail::xpath(trail), ..self }
    }

    pub fn found(self, found: &str) -> Self {
        /// A value may be as large as the document.
        const KEPT: usize = 1024;
        Self { found: Some(found[..found.floor_char_boundary(KEPT)].to_owned()), ..self }
    }

    pub fn expected(self, expected: Vec<String>) -> Self {
        Self { expected, ..self }
    }

    pub(crate) fn hint(self, hint: impl Into<Option<String>>) -> Self {
        Self { hint: hint.into(), ..self }
    }

    pub(crate) fn cause(self, cause: impl Into<Option<Cause>>) -> Self {
        Self { cause: cause.into(), ..self }
    }

    /// Adds to the hint what any kind of error may be due to: an invisible character, or a page of HTML.
    pub(crate) fn advise(&mut self) {
        let is_in_html = self.path.split('/').nth(1).is_some_and(|root| root.eq_ignore_ascii_case("html"));
        let is_html = is_in_html
            && (self.kind == DiagnosticKind::Malformed || self.code == "cvc-elt.1")
            && self.hint.as_ref().is_none_or(|hint| !hint.contains(HTML_HINT));
        let html = is_html.then(|| HTML_HINT.to_owned());
        let advice = html.or_else(|| invisible_hint(self.found.as_deref()?));
        self.hint =
            advice.into_iter().chain(self.hint.take()).reduce(|first, second| format!("{first}; {second}"));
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
