//! The half of the builder that needs the frontend: schema documents, and the ways to find them.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;

use xsdjit_frontend::{self as frontend, Catalogs, SchemaDiagnostic, Source};
use xsdjit_ir::tables::Tables;
use xsdjit_runtime::xml::XmlOptions;

use crate::hints::DocumentHints;
use crate::resolver::Callback;
use crate::{Diagnostic, Error, ResolveRequest, Resolved, Schema, SchemaBuilder};

impl SchemaBuilder {
    /// Adds a schema document in a file.
    pub fn file(mut self, path: impl AsRef<Path>) -> Self {
        self.sources.push(Source::File(path.as_ref().to_owned()));
        self
    }

    /// Adds a schema document in memory. Other documents reach it by `location`, a path or a URL, which
    /// is also the base of its own references.
    pub fn bytes(mut self, location: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        self.sources.push(Source::Memory { location: location.into(), bytes: bytes.into() });
        self
    }

    /// Adds the local files that the document at `path` names in `xsi:schemaLocation` and
    /// `xsi:noNamespaceSchemaLocation`, for the namespaces that the other sources leave out.
    ///
    /// This lets a document choose its own rules, so it is not for documents from strangers.
    pub fn hints_from(mut self, path: impl AsRef<Path>) -> Self {
        self.hinting_documents.push(path.as_ref().to_owned());
        self
    }

    /// Adds an OASIS XML catalog, which maps URLs and namespaces to local files. The first match counts.
    pub fn catalog(mut self, path: impl AsRef<Path>) -> Self {
        self.load.catalogs.push(path.as_ref().to_owned());
        self
    }

    /// Adds the catalogs that the environment variable `XML_CATALOG_FILES` names now.
    pub fn catalogs_from_env(mut self) -> Self {
        self.load.catalogs.extend(frontend::environment_catalogs());
        self
    }

    /// Asks `resolver` first for each schema document that another refers to. `Ok(None)` leaves the
    /// request to catalogs and files, and an error fails the load.
    pub fn resolver(
        mut self,
        resolver: impl Fn(&ResolveRequest<'_>) -> io::Result<Option<Resolved>> + Send + Sync + 'static,
    ) -> Self {
        self.load.resolver = Some(Arc::new(Callback(resolver)));
        self
    }

    /// Whether external DTDs and entities are read, from local files and through the catalogs, for
    /// documents and schema documents alike. Off by default.
    ///
    /// This lets a document read any local file, so it is not for documents from strangers.
    pub fn load_dtd(mut self, yes: bool) -> Self {
        self.load.load_dtd = yes;
        self
    }

    pub(crate) fn build_from_sources(&self) -> Result<Schema, Error> {
        let xml = self.xml_options()?;
        let mut hints = Vec::new();
        for path in &self.hinting_documents {
            let found =
                File::open(path).and_then(|mut file| DocumentHints::read(&mut file, path, false, &xml));
            let unreadable =
                |error| Error::new(vec![Diagnostic::unreadable(&path.to_string_lossy(), &error)], false);
            hints.extend(found.map_err(unreadable)?.into_sources());
        }
        self.build_with(hints, xml)
    }

    pub(crate) fn build_with(&self, hints: Vec<Source>, xml: XmlOptions) -> Result<Schema, Error> {
        let (tables, warnings) = self.load(hints)?;
        Ok(self.finish(tables, warnings, xml))
    }

    /// The checked tables, and the warnings.
    pub(crate) fn load(&self, mut hints: Vec<Source>) -> Result<(Tables, Vec<Diagnostic>), Error> {
        let sources = if hints.is_empty() {
            &self.sources
        } else {
            hints.splice(..0, self.sources.iter().cloned());
            &hints
        };
        let loaded = frontend::load(sources, &self.load).map_err(load_error)?;
        Ok((loaded.tables, loaded.warnings.into_iter().map(Diagnostic::of_schema).collect()))
    }

    /// How documents are read.
    pub(crate) fn xml_options(&self) -> Result<XmlOptions, Error> {
        let mut xml = self.run.xml.clone();
        if self.load.load_dtd {
            xml.external = Some(Arc::new(Catalogs::load(&self.load).map_err(load_error)?));
        }
        Ok(xml)
    }
}

fn load_error(diagnostics: Vec<SchemaDiagnostic>) -> Error {
    Error::new(diagnostics.into_iter().map(Diagnostic::of_schema).collect(), false)
}
