//! A cache of the schemas that documents name in their hints. Documents with the same hints share one schema.
//!
//! Invariant: a document's schema and warnings do not depend on which documents came before it.

use std::collections::{HashSet, VecDeque};
use std::io::{self, Read};
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use xsdjit_xml::XmlOptions;

use crate::hints::DocumentHints;
use crate::{Diagnostic, Error, Schema, SchemaBuilder};

/// The most schemas that stay loaded.
const CACHED: usize = 32;

/// The schemas that one builder gives with the hints of each of many documents.
#[derive(Debug)]
pub struct HintedSchemas {
    builder: SchemaBuilder,
    xml: XmlOptions,
    unhinted: Result<Schema, Error>,
    /// The namespaces that are known to be loaded without hints, so that a hint for one changes nothing.
    covered: HashSet<String>,
    /// The most recently used entry is first.
    cache: Mutex<VecDeque<Arc<Entry>>>,
}

#[derive(Debug)]
struct Entry {
    /// The hints of the first document that needed the schema.
    hints: DocumentHints,
    schema: OnceLock<Result<Schema, Error>>,
}

impl HintedSchemas {
    /// Loads the builder's own sources. A failure there is not final, since hints may fill the gaps.
    pub fn new(builder: SchemaBuilder) -> Result<Self, Error> {
        let xml = builder.xml_options()?;
        let unhinted = builder.build_with(Vec::new(), xml.clone(), &|| false);
        let mut covered = HashSet::new();
        if let Ok(tables) = unhinted.as_ref().map(Schema::tables) {
            let namespaces: HashSet<_> =
                tables.global_elements.keys().map(|&n| tables.names.namespace(n)).collect();
            covered.extend(namespaces.into_iter().map(|namespace| tables.names.uri(namespace).to_owned()));
        }
        Ok(Self { builder, xml, unhinted, covered, cache: Mutex::default() })
    }

    /// The schema of the builder's own sources.
    pub fn unhinted(&self) -> Result<&Schema, &Error> {
        self.unhinted.as_ref()
    }

    /// Gathers the hints of the document at `path`: all of them, or those of its root element.
    pub fn read_hints(
        &self,
        input: &mut dyn Read,
        path: &Path,
        root_only: bool,
    ) -> io::Result<DocumentHints> {
        DocumentHints::read(input, path, root_only, &self.xml)
    }

    /// The schema for a document, and its warnings.
    pub fn get(&self, hints: &DocumentHints) -> Result<(Schema, Vec<Diagnostic>), Error> {
        let mut hints = hints.clone();
        hints.hints.retain(|hint| !self.covered.contains(&hint.namespace));
        if hints.is_empty() {
            return self.unhinted.clone().map(|schema| (schema.clone(), schema.warnings().to_vec()));
        }
        let entry = self.entry(&hints);
        let load =
            || self.builder.build_with(entry.hints.clone().into_sources(), self.xml.clone(), &|| false);
        // A diagnostic about a hint must name this document, not the one that first loaded the schema.
        let (first, this) = (entry.hints.document.to_string_lossy(), hints.document.to_string_lossy());
        let rename = |diagnostics: &mut [Diagnostic]| {
            for diagnostic in diagnostics.iter_mut().filter(|d| d.line() == 0 && d.file() == Some(&first)) {
                diagnostic.file = Some(this.to_string());
            }
        };
        match entry.schema.get_or_init(load).clone() {
            Ok(schema) => {
                let mut warnings = schema.warnings().to_vec();
                rename(&mut warnings);
                Ok((schema, warnings))
            }
            Err(mut error) => {
                rename(error.diagnostics_mut());
                Err(error)
            }
        }
    }

    fn entry(&self, hints: &DocumentHints) -> Arc<Entry> {
        let mut cache = self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        let known = cache.iter().position(|entry| entry.hints.lead_to_same_files(hints));
        let entry = known
            .and_then(|index| cache.remove(index))
            .unwrap_or_else(|| Arc::new(Entry { hints: hints.clone(), schema: OnceLock::new() }));
        cache.push_front(entry.clone());
        cache.truncate(CACHED);
        entry
    }
}
