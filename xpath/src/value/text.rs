//! Strings and qualified names that are cheap to copy.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use xsdjit_base::chars::is_ncname;

/// A string of a document or of the expression, or one that was computed.
#[derive(Clone, Debug)]
pub(crate) enum Text<'a> {
    Borrowed(&'a str),
    Shared(Arc<str>),
}

impl Deref for Text<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        match self {
            Self::Borrowed(text) => text,
            Self::Shared(text) => text,
        }
    }
}

impl<'a> From<&'a str> for Text<'a> {
    fn from(text: &'a str) -> Self {
        Self::Borrowed(text)
    }
}

impl From<String> for Text<'_> {
    fn from(text: String) -> Self {
        Self::Shared(text.into())
    }
}

/// A value of `xs:QName` or `xs:NOTATION`. An absent namespace or prefix is empty.
#[derive(Clone, Debug)]
pub(crate) struct QName {
    pub uri: String,
    pub prefix: String,
    pub local: String,
}

impl QName {
    /// Splits a lexical QName into its prefix and its local part.
    pub fn split(text: &str) -> Option<(&str, &str)> {
        match text.split_once(':') {
            Some((prefix, local)) => (is_ncname(prefix) && is_ncname(local)).then_some((prefix, local)),
            None => is_ncname(text).then_some(("", text)),
        }
    }
}

impl fmt::Display for QName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}{}", self.prefix, if self.prefix.is_empty() { "" } else { ":" }, self.local)
    }
}
