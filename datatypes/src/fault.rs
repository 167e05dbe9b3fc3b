//! The error that this crate reports, for values and for type definitions.

/// Why a value or a definition was refused.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// The specification's rule.
    pub code: &'static str,
    pub message: String,
    /// The allowed values of an enumeration, or the first hundred of them.
    pub expected: Vec<String>,
    pub hint: Option<String>,
    /// Whether a resource limit was exceeded, rather than a rule of XSD broken.
    pub is_limit: bool,
}

impl Fault {
    pub(crate) fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), expected: Vec::new(), hint: None, is_limit: false }
    }

    pub(crate) fn limit(code: &'static str, message: impl Into<String>) -> Self {
        Self { is_limit: true, ..Self::new(code, message) }
    }
}
