//! Static errors, dynamic errors and exceeded limits.

use std::borrow::Cow;

/// The error is boxed, so that it does not enlarge every result.
pub type Result<T> = std::result::Result<T, Box<Error>>;

/// Why an expression could not be parsed or evaluated.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// The specification's code, such as `XPTY0004`; the local name that `fn:error` was given; or a limit's code.
    pub code: Cow<'static, str>,
    pub message: String,
    /// The byte of the source at which the faulty token or the innermost failed expression starts.
    pub offset: Option<usize>,
    /// Whether a resource limit was exceeded. Then the expression's result is unknown.
    pub is_limit: bool,
}

impl Error {
    pub(crate) fn new(code: impl Into<Cow<'static, str>>, message: impl Into<String>) -> Box<Self> {
        Box::new(Self { code: code.into(), message: message.into(), offset: None, is_limit: false })
    }

    pub(crate) fn over_limit(code: &'static str, message: impl Into<String>) -> Box<Self> {
        let mut error = Self::new(code, message);
        error.is_limit = true;
        error
    }

    /// The code of the limit that was exceeded, if one was.
    pub fn limit(&self) -> Option<&'static str> {
        match self.code {
            Cow::Borrowed(code) if self.is_limit => Some(code),
            _ => None,
        }
    }

    /// Sets the offset, unless an inner expression has done so.
    pub(crate) fn at(mut self: Box<Self>, offset: usize) -> Box<Self> {
        self.offset.get_or_insert(offset);
        self
    }
}
