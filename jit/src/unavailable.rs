//! The reason for running the interpreter in place of machine code.

use std::fmt;

/// Why there is no machine code: the CPU is not x86-64, or executable memory was denied.
#[derive(Clone, Debug)]
pub struct Unavailable(pub(crate) String);

impl Unavailable {
    pub(crate) fn failed(error: impl fmt::Debug) -> Self {
        Self(format!("Cranelift failed: {error:?}"))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Unavailable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Unavailable {}
