//! The two versions of XML Schema.

use std::fmt;

use crate::Builtin;

/// The version whose rules apply to a whole schema.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Version {
    #[default]
    V1_0,
    V1_1,
}

impl Version {
    /// The built-in simple types, in the order of their ids.
    pub fn builtins(self) -> &'static [Builtin] {
        match self {
            Self::V1_0 => &Builtin::ALL[..=Builtin::Notation as usize],
            Self::V1_1 => Builtin::ALL,
        }
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::V1_0 => "1.0",
            Self::V1_1 => "1.1",
        })
    }
}
