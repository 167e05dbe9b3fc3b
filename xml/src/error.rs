//! Why a document could not be read, and where.

use std::fmt;

/// A place in a document. Both count from 1, columns in characters; CR, LF and CRLF each end a line.
/// In XML 1.1, so do NEL, CR NEL and U+2028.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    pub line: u64,
    pub column: u64,
}

impl Position {
    pub const START: Self = Self { line: 1, column: 1 };
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.line, self.column)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum XmlErrorKind {
    /// The document is not well-formed.
    Malformed,
    /// It passes one of the [`XmlLimits`](super::XmlLimits).
    Limit,
    /// An external entity could not be loaded.
    Io,
    /// Its encoding cannot be read, so nothing is known of whether it is well-formed.
    Unsupported,
}

/// A fatal error, after which nothing is read; or one of the [warnings](super::Reader::warnings).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct XmlError {
    pub kind: XmlErrorKind,
    pub position: Position,
    /// The specification's constraint, such as `wfc-entity-declared`, or `xml-syntax` for its grammar.
    pub code: &'static str,
    pub message: String,
    pub hint: Option<String>,
}

/// An error is built where its cause is known, and placed with `at` by whoever knows the position.
impl XmlError {
    #[cold]
    fn new(kind: XmlErrorKind, code: &'static str, message: String) -> Box<Self> {
        Box::new(Self { kind, position: Position::START, code, message, hint: None })
    }

    pub(super) fn malformed(code: &'static str, message: impl Into<String>) -> Box<Self> {
        Self::new(XmlErrorKind::Malformed, code, message.into())
    }

    pub(super) fn syntax(message: impl Into<String>) -> Box<Self> {
        Self::malformed("xml-syntax", message)
    }

    pub fn limit(code: &'static str, message: String) -> Box<Self> {
        Self::new(XmlErrorKind::Limit, code, message)
    }

    pub(super) fn io(message: String) -> Box<Self> {
        Self::new(XmlErrorKind::Io, "io", message)
    }

    pub(super) fn unsupported(message: impl Into<String>) -> Box<Self> {
        Self::new(XmlErrorKind::Unsupported, "xml-encoding", message.into())
            .with_hint("convert the document to UTF-8")
    }

    pub(super) fn with_hint(mut self: Box<Self>, hint: impl Into<String>) -> Box<Self> {
        self.hint = Some(hint.into());
        self
    }

    pub fn at(mut self: Box<Self>, position: Position) -> Box<Self> {
        self.position = position;
        self
    }
}

impl fmt::Display for XmlError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.position, self.message)
    }
}

impl std::error::Error for XmlError {}
