//! What a Schematron rule says about a document, beyond its diagnostic.

use std::fmt;

/// How grave a [`Finding`] is, as its assertion's `flag` or `role` says. Without a known word there, it is an error.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// `info`, `information`, `informational`, `note`, `notice` or `hint`.
    Info,
    /// `warning`, `warn`, `nonfatal` or `caution`.
    Warning,
    /// `fatal` or `error`.
    #[default]
    Error,
}

impl Severity {
    /// `info`, `warning` or `error`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Info => "info",
            Self::Warning => "warning",
            Self::Error => "error",
        }
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// An `assert` that has failed, or a `report` that has succeeded. Its [`Diagnostic`](crate::Diagnostic) has the place
/// and the message.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "frontend"), allow(dead_code))]
pub struct Finding {
    pub(crate) id: Option<String>,
    pub(crate) test: String,
    pub(crate) severity: Severity,
    pub(crate) is_report: bool,
    pub(crate) flag: Option<String>,
    pub(crate) role: Option<String>,
    pub(crate) see: Option<String>,
    pub(crate) diagnostics: Vec<(String, String)>,
    pub(crate) properties: Vec<(String, String)>,
}

impl Finding {
    /// The assertion's `id`.
    pub fn id(&self) -> Option<&str> {
        self.id.as_deref()
    }

    /// The assertion's `test`, with the parameters of an abstract pattern put in.
    pub fn test(&self) -> &str {
        &self.test
    }

    /// How grave it is.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// Whether the assertion is a `report`.
    pub fn is_report(&self) -> bool {
        self.is_report
    }

    /// The assertion's `flag`.
    pub fn flag(&self) -> Option<&str> {
        self.flag.as_deref()
    }

    /// The assertion's `role`.
    pub fn role(&self) -> Option<&str> {
        self.role.as_deref()
    }

    /// The assertion's `see`, which is a link to its documentation.
    pub fn see(&self) -> Option<&str> {
        self.see.as_deref()
    }

    /// The id and the text of each `diagnostic` that the assertion names.
    pub fn diagnostics(&self) -> impl ExactSizeIterator<Item = (&str, &str)> {
        self.diagnostics.iter().map(|(id, text)| (&**id, &**text))
    }

    /// The id and the text of each `property` that the assertion names.
    pub fn properties(&self) -> impl ExactSizeIterator<Item = (&str, &str)> {
        self.properties.iter().map(|(id, text)| (&**id, &**text))
    }
}
