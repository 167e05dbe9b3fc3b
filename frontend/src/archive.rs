//! The texts of a schema, and which text answered each reference: all that it takes to load the schema again
//! with no file, catalog or resolver.
//!
//! Invariant: an archive does not depend on where its texts were found. References lead to indices, in the order
//! of first reading, and of a location only the last segment is kept.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use hashbrown::HashMap;
use xsdjit_ir::tables::Version;
use xsdjit_xml::{ExternalEntities, Unloaded};

use crate::catalog::Catalogs;

/// Every index in it is one of `texts`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Archive {
    /// Whether external DTDs and entities were read.
    pub load_dtd: bool,
    pub version: Version,
    pub texts: Vec<Text>,
    /// The documents to start from.
    pub roots: Vec<usize>,
    /// The hints that were followed, by namespace. One without a document named a URL that nothing maps.
    pub hints: Vec<(String, Option<usize>)>,
}

/// A schema document, a DTD or an external entity. A reference that led nowhere has no entry.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Text {
    /// For messages alone.
    pub name: String,
    pub bytes: Vec<u8>,
    pub documents: BTreeMap<Request, usize>,
    /// By public and system identifier.
    pub entities: BTreeMap<(Option<String>, String), usize>,
}

/// What an `<include>`, a `<redefine>`, an `<override>` or an `<import>` asks for.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Request {
    pub is_import: bool,
    /// The one that is imported, or that the document is included into.
    pub namespace: String,
    /// The `schemaLocation`. Where a text has the same one under different values of `xml:base`, a NUL and the
    /// element's own `xml:base` follow it. The first release ignored `xml:base`, and never wrote that.
    pub location: Option<String>,
}

impl Request {
    /// Tells it from an equal request under another `xml:base`. No XML text holds a NUL.
    pub(crate) fn under(&self, xml_base: Option<&str>) -> Self {
        let [location, xml_base] = [self.location.as_deref(), xml_base].map(Option::unwrap_or_default);
        Self { location: Some(format!("{location}\0{xml_base}")), ..self.clone() }
    }
}

impl Archive {
    pub(crate) fn add(&mut self, location: &str, bytes: Vec<u8>) -> usize {
        let name = location.rsplit(['/', '\\']).next().unwrap_or_default().to_owned();
        self.texts.push(Text { name, bytes, ..Text::default() });
        self.texts.len() - 1
    }
}

/// Loads external entities through the catalogs, and keeps them.
#[derive(Debug)]
pub(crate) struct EntityRecorder {
    catalogs: Arc<Catalogs>,
    state: Mutex<Recorded>,
}

#[derive(Debug, Default)]
struct Recorded {
    /// Those of the document that is being parsed.
    pending: Vec<Entity>,
    /// The texts of the earlier ones, by location.
    texts: HashMap<String, usize>,
}

#[derive(Debug)]
struct Entity {
    id: (Option<String>, String),
    base: String,
    location: String,
    /// Only for the first at its location.
    bytes: Option<Vec<u8>>,
}

impl EntityRecorder {
    pub fn new(catalogs: Arc<Catalogs>) -> Self {
        Self { catalogs, state: Mutex::default() }
    }

    /// Adds the entities that were read for the text `document`, which is at `location`.
    pub fn drain(&self, archive: &mut Archive, document: usize, location: &str) {
        let Recorded { pending, texts } = &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
        for Entity { id, base, location: found, bytes } in pending.drain(..) {
            if let Some(bytes) = bytes {
                texts.insert(found.clone(), archive.add(&found, bytes));
            }
            for asking in (base == location).then_some(document).into_iter().chain(texts.get(&base).copied())
            {
                archive.texts[asking].entities.insert(id.clone(), texts[&found]);
            }
        }
    }
}

impl ExternalEntities for EntityRecorder {
    fn load(
        &self,
        public_id: Option<&str>,
        system_id: &str,
        base: Option<&str>,
    ) -> Result<(Vec<u8>, String), Unloaded> {
        let (bytes, location) = self.catalogs.load(public_id, system_id, base)?;
        let Recorded { pending, texts } = &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
        // `drain` gives it its index.
        let is_new = texts.try_insert(location.clone(), usize::MAX).is_ok();
        pending.push(Entity {
            id: (public_id.map(str::to_owned), system_id.to_owned()),
            base: base.unwrap_or_default().to_owned(),
            location: location.clone(),
            bytes: is_new.then(|| bytes.clone()),
        });
        Ok((bytes, location))
    }
}

/// An archive that is being loaded from.
#[derive(Debug)]
pub(crate) struct Replay {
    pub archive: Archive,
    /// Of the file that holds it.
    pub location: String,
}

impl Replay {
    /// Such as `order.xsdc#2:types.xsd`.
    pub fn location_of(&self, text: usize) -> String {
        format!("{}#{text}:{}", self.location, self.archive.texts[text].name)
    }

    fn text_at(&self, location: &str) -> Option<&Text> {
        let (index, _) = location.strip_prefix(&self.location)?.strip_prefix('#')?.split_once(':')?;
        self.archive.texts.get(index.parse::<usize>().ok()?)
    }
}

impl ExternalEntities for Replay {
    fn load(
        &self,
        public_id: Option<&str>,
        system_id: &str,
        base: Option<&str>,
    ) -> Result<(Vec<u8>, String), Unloaded> {
        let id = (public_id.map(str::to_owned), system_id.to_owned());
        let found = base.and_then(|base| self.text_at(base)?.entities.get(&id));
        let &text = found.ok_or_else(|| "the compiled schema does not hold it".to_owned())?;
        Ok((self.archive.texts[text].bytes.clone(), self.location_of(text)))
    }
}
