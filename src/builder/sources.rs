//! The half of the builder that needs the frontend: schema documents, and the ways to find them.

use std::borrow::Cow;
use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;

use xsdjit_base::wording::quoted;
use xsdjit_frontend::{self as frontend, Catalogs, FileLog, Source};
use xsdjit_ir::tables::Tables;
use xsdjit_xml::XmlOptions;

use super::input::Input;
use crate::compiled::{Loaded, Opener, Origin};
use crate::hints::DocumentHints;
use crate::resolver::Callback;
use crate::rules::RuleSet;
use crate::{Diagnostic, DiagnosticKind, Error, ResolveRequest, Resolved, Schema, SchemaBuilder, XsdVersion};

impl SchemaBuilder {
    /// As [`bytes`](Self::bytes), for a document that is decoded already, whatever its XML declaration says.
    pub fn text(self, location: impl Into<String>, text: &str) -> Self {
        self.bytes(location, xsdjit_xml::without_encoding(text))
    }

    /// Whether what a schema document refers to may be read from a file. On by default.
    ///
    /// Turn it off for untrusted schemas. Includes and imports then reach only the builder's own sources and its
    /// [resolver](Self::resolver), and [`load_dtd`](Self::load_dtd) has no effect.
    pub fn read_files(mut self, yes: bool) -> Self {
        self.load.is_confined = !yes;
        self
    }

    /// Adds the local files that the document at `path` names in `xsi:schemaLocation` and
    /// `xsi:noNamespaceSchemaLocation`, for the namespaces that the other sources leave out.
    ///
    /// This lets a document choose its own rules, so it is not for untrusted documents.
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
    /// This lets a document read any local file, so it is not for untrusted documents.
    pub fn load_dtd(mut self, yes: bool) -> Self {
        self.load.load_dtd = yes;
        self
    }

    /// Whether faults of a schema that other validators overlook are only [warnings](Schema::warnings). Off by default.
    ///
    /// Those are ambiguous content models, inconsistent declarations, restrictions that allow more than their base, an
    /// empty `targetNamespace`, and patterns that are outside the grammar but have one evident meaning. Children are then
    /// valid if any way through the model matches them. For their type, a declaration wins over a wildcard, and an
    /// earlier particle over a later one.
    pub fn lenient(mut self, yes: bool) -> Self {
        self.load.is_lenient = yes;
        self
    }

    /// Chooses the version of XML Schema. [`Schema::xsd_version`] tells which one applies.
    ///
    /// A compiled schema keeps the version that it was compiled with, and is refused if another is chosen.
    pub fn xsd_version(mut self, version: XsdVersion) -> Self {
        self.load.version = version.chosen();
        self
    }

    pub(super) fn build_from_sources(&self, is_interrupted: &dyn Fn() -> bool) -> Result<Schema, Error> {
        let xml = self.xml_options()?;
        let mut hints = Vec::new();
        for path in &self.hinting_documents {
            if is_interrupted() {
                return Err(Error::interrupted_load());
            }
            let found =
                File::open(path).and_then(|mut file| DocumentHints::read(&mut file, path, false, &xml));
            let unreadable =
                |error| Error::new(vec![Diagnostic::unreadable(&path.to_string_lossy(), &error)], false);
            hints.extend(found.map_err(unreadable)?.into_sources());
        }
        self.build_with(hints, xml, is_interrupted)
    }

    pub(crate) fn build_with(
        &self,
        hints: Vec<Source>,
        xml: XmlOptions,
        is_interrupted: &dyn Fn() -> bool,
    ) -> Result<Schema, Error> {
        self.finish(self.load_unless(hints, is_interrupted)?, xml, is_interrupted)
    }

    /// Reads and checks the schema, without making an engine for it.
    #[cfg(feature = "cli")]
    pub(crate) fn load(&self, hints: Vec<Source>) -> Result<Loaded, Error> {
        self.load_unless(hints, &|| false)
    }

    fn load_unless(&self, hints: Vec<Source>, is_interrupted: &dyn Fn() -> bool) -> Result<Loaded, Error> {
        let mut sources = Cow::Borrowed(&self.sources[..]);
        let mut rules = self.load_rules(&mut sources, is_interrupted)?;
        if let Some(rules) = &mut rules {
            rules.is_alone =
                sources.is_empty() && self.hinting_documents.is_empty() && !self.rules.need_schema;
        }
        let mut loaded = self.load_schema(&sources, hints, is_interrupted)?;
        if let (Some(_), Some(RuleSet { archive, .. })) = (&loaded.rules, &rules) {
            let message = "the compiled schema has rules already, and takes no further ones".to_owned();
            let file = Some(&*archive.texts[0].name);
            return Err(Error::single(DiagnosticKind::Schema, file, "xsdc-combined", message));
        }
        let warnings = rules.iter().flat_map(|set| set.rules.warnings.clone());
        loaded.warnings.extend(warnings.map(|it| Diagnostic::of_rules(it, DiagnosticKind::Warning)));
        loaded.rules = rules.or(loaded.rules);
        if let (Some(phase), None) = (&self.rules.phase, &loaded.rules) {
            let message = format!("the phase {} is asked for, but there are no rules", quoted(phase));
            return Err(Error::single(DiagnosticKind::Schema, None, "sch-phase", message));
        }
        Ok(loaded)
    }

    fn load_schema(
        &self,
        given: &[Source],
        hints: Vec<Source>,
        is_interrupted: &dyn Fn() -> bool,
    ) -> Result<Loaded, Error> {
        let mut sources = match self.input(given)? {
            Input::Documents(sources) => sources,
            Input::Compiled { location, bytes } => {
                if let [Source::File(path)] = given {
                    FileLog::note(&self.load.log, path);
                }
                let opener = Opener { limits: &self.limits, frontend: &self.load, is_interrupted };
                let (mut loaded, stored) = opener.open_with_rules(&location, bytes)?;
                loaded.rules = stored.map(|stored| self.reload_rules(stored, is_interrupted)).transpose()?;
                let own = loaded.tables.version();
                if let Some(chosen) = self.load.version.filter(|&chosen| chosen != own) {
                    let message =
                        format!("the schema was compiled as XSD {own}, but XSD {chosen} is asked for");
                    return Err(Error::single(
                        DiagnosticKind::Schema,
                        Some(&location),
                        "xsd-version",
                        message,
                    ));
                }
                return refuse_additions(&loaded.tables, &location, &hints).map(|()| loaded);
            }
        };
        if !hints.is_empty() {
            sources.to_mut().extend(hints);
        }
        let frontend::Loaded { tables, warnings, archive } =
            frontend::load_unless(&sources, &self.load, is_interrupted)
                .ok_or_else(Error::interrupted_load)?
                .map_err(Error::of_schema)?;
        let warnings = warnings.into_iter().map(Diagnostic::of_schema).collect();
        Ok(Loaded { warnings, ..Loaded::new(tables, Origin::Documents(archive)) })
    }

    /// The options with which the XML reader reads instance documents.
    pub(crate) fn xml_options(&self) -> Result<XmlOptions, Error> {
        // A session reads XML 1.1 only if its schema turns out to be XSD 1.1, but the hints come before that.
        let mut xml = XmlOptions { reads_1_1: true, ..self.run.xml.clone() };
        if self.load.reads_dtd() {
            xml.external = Some(Arc::new(Catalogs::load(&self.load).map_err(Error::of_schema)?));
        }
        Ok(xml)
    }
}

/// Refuses a hint that would add a namespace to a compiled schema. A hint for a namespace that the schema already
/// has is ignored.
fn refuse_additions(tables: &Tables, compiled: &str, hints: &[Source]) -> Result<(), Error> {
    for hint in hints {
        let Source::Hint { namespace, location, .. } = hint else { continue };
        let names = tables.global_elements.keys().chain(tables.global_types.keys());
        let mut names = names.chain(tables.global_attributes.keys());
        if !names.any(|&name| tables.names.uri(tables.names.namespace(name)) == namespace) {
            let message = format!(
                "a hint would add {} to the schema, but a compiled one takes no further documents",
                quoted(location)
            );
            return Err(Error::single(DiagnosticKind::Schema, Some(compiled), "xsdc-combined", message));
        }
    }
    Ok(())
}
