//! The version of XML by whose rules a document is read.
//!
//! XML 1.1 differs from the fifth edition of XML 1.0 in the characters that may be written, in line ends (for both, see
//! `filter.rs`), in references to control characters, and in undeclaring prefixes. Names are the same.

use super::XmlError;

/// NEL and LINE SEPARATOR, which end a line only in XML 1.1.
const LINE_ENDS: [char; 2] = ['\u{85}', '\u{2028}'];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Version {
    Xml10,
    Xml11,
    /// The document declares 1.1, but the options say to read it as 1.0.
    Xml11As10,
}

impl Version {
    /// Adds a hint to an error that XML 1.1 does not have, if the document declares that version.
    #[cold]
    pub fn with_hint(self, error: Box<XmlError>) -> Box<XmlError> {
        match self {
            Self::Xml11As10 => error.with_hint("XML 1.1 is read only with an XSD 1.1 schema"),
            Self::Xml10 | Self::Xml11 => error,
        }
    }

    /// Adds that hint to an error at index `at` of `text`, if XML 1.1 would have found white space there.
    #[cold]
    pub fn with_line_end_hint(self, error: Box<XmlError>, text: &str, at: usize) -> Box<XmlError> {
        match text.split_at_checked(at) {
            // After `<` or `/` in a tag, white space is an error too.
            Some((before, rest)) if rest.starts_with(LINE_ENDS) && !before.ends_with(['<', '/']) => {
                self.with_hint(error)
            }
            _ => error,
        }
    }
}
