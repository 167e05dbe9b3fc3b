//! The versions of XML Schema.

use std::fmt;
use std::str::FromStr;

use xsdjit_ir::tables::Version;

/// The version of XML Schema whose rules apply to a schema.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum XsdVersion {
    /// 1.1 if the root of a schema document asks for it with `vc:minVersion`, or a document uses its vocabulary outside
    /// a `vc:` guard. Otherwise 1.0.
    #[default]
    Auto,
    /// XSD 1.0, second edition.
    V1_0,
    /// XSD 1.1. Documents may then be XML 1.1.
    V1_1,
}

impl XsdVersion {
    /// The name that the command line uses: `auto`, `1.0` or `1.1`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::V1_0 => "1.0",
            Self::V1_1 => "1.1",
        }
    }

    pub(crate) fn of(version: Version) -> Self {
        match version {
            Version::V1_0 => Self::V1_0,
            Version::V1_1 => Self::V1_1,
        }
    }

    #[cfg(feature = "frontend")]
    pub(crate) fn chosen(self) -> Option<Version> {
        match self {
            Self::Auto => None,
            Self::V1_0 => Some(Version::V1_0),
            Self::V1_1 => Some(Version::V1_1),
        }
    }
}

impl fmt::Display for XsdVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for XsdVersion {
    type Err = crate::Error;

    /// Reads a [`name`](Self::name).
    fn from_str(name: &str) -> Result<Self, Self::Err> {
        [Self::Auto, Self::V1_0, Self::V1_1].into_iter().find(|version| version.name() == name).ok_or_else(
            || {
                let message = format!(
                    "{} is not a version of XSD; expected 'auto', '1.0' or '1.1'",
                    xsdjit_base::wording::quoted(name)
                );
                crate::Error::single(crate::DiagnosticKind::Schema, None, "xsd-version", message)
            },
        )
    }
}
