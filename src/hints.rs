//! Reads the schema locations that a document gives in `xsi:schemaLocation` and `xsi:noNamespaceSchemaLocation`.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use xsdjit_frontend::Source;
use xsdjit_xml::{Hint, XmlOptions};

/// The `xsi:schemaLocation` hints of one document.
#[derive(Clone, Debug)]
pub struct DocumentHints {
    pub(crate) document: PathBuf,
    pub(crate) hints: Vec<Hint>,
}

impl DocumentHints {
    pub(crate) fn read(
        input: &mut dyn Read,
        path: &Path,
        root_only: bool,
        xml: &XmlOptions,
    ) -> io::Result<Self> {
        let hints = xsdjit_xml::hints(input, root_only, Some(&path.to_string_lossy()), xml)?;
        Ok(Self { document: path.to_owned(), hints })
    }

    /// Whether the document names no schema.
    pub fn is_empty(&self) -> bool {
        self.hints.is_empty()
    }

    pub(crate) fn into_sources(self) -> Vec<Source> {
        let source =
            |Hint { namespace, location }| Source::Hint { namespace, location, base: self.document.clone() };
        self.hints.into_iter().map(source).collect()
    }

    pub(crate) fn lead_to_same_files(&self, other: &Self) -> bool {
        self.hints == other.hints && self.document.parent() == other.document.parent()
    }
}
