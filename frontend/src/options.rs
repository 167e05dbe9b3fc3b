//! What a caller hands to [`crate::load`].

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::{fmt, io};

pub use xsdjit_ir::limits::SchemaLimits;
use xsdjit_ir::tables::Version;
use xsdjit_xml::XmlLimits;

/// A schema document to start from.
#[derive(Clone, Debug)]
pub enum Source {
    File(PathBuf),
    /// Other documents reach it by `location`, which is also the base of its own references.
    Memory {
        location: String,
        bytes: Vec<u8>,
    },
    /// An `xsi:schemaLocation` hint of the document at `base`. It yields to a schema that is loaded
    /// for the namespace already, and one that cannot be read is only a warning.
    Hint {
        namespace: String,
        location: String,
        base: PathBuf,
    },
}

#[derive(Clone, Default)]
pub struct Options {
    /// OASIS XML catalogs, consulted in this order.
    pub catalogs: Vec<PathBuf>,
    pub resolver: Option<Arc<dyn Resolver>>,
    pub log: Option<FileLog>,
    /// Whether the external DTDs and entities of schema documents are read, from local files.
    pub load_dtd: bool,
    /// Whether no reference may lead to a file that is not among the sources.
    pub is_confined: bool,
    /// Whether faults that leave the schema's meaning clear are warnings. `docs/loading.md` lists them.
    pub is_lenient: bool,
    /// Without one, it is 1.1 if a schema document asks for that or uses its vocabulary, and else 1.0.
    pub version: Option<Version>,
    /// Whether `Tables::documentation` is filled.
    pub documentation: bool,
    pub limits: SchemaLimits,
    /// For schema documents and catalogs.
    pub xml: XmlLimits,
}

impl Options {
    pub fn reads_dtd(&self) -> bool {
        self.load_dtd && !self.is_confined
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("catalogs", &self.catalogs)
            .field("load_dtd", &self.load_dtd)
            .field("is_lenient", &self.is_lenient)
            .field("version", &self.version)
            .field("limits", &self.limits)
            .finish_non_exhaustive()
    }
}

/// Collects the paths of the schema documents, catalogs and external entities that are read. Clones share one list.
#[derive(Clone, Debug, Default)]
pub struct FileLog(Arc<Mutex<Vec<PathBuf>>>);

impl FileLog {
    /// Each comes once, though a schema may be read under both versions.
    pub fn paths(&self) -> Vec<PathBuf> {
        let (all, mut seen) =
            (self.0.lock().unwrap_or_else(PoisonError::into_inner), hashbrown::HashSet::new());
        all.iter().filter(|&path| seen.insert(path)).cloned().collect()
    }

    pub fn note(log: &Option<Self>, path: &Path) {
        if let Some(log) = log {
            log.0.lock().unwrap_or_else(PoisonError::into_inner).push(path.to_owned());
        }
    }
}

/// Supplies the documents that a schema includes, imports, redefines or overrides.
pub trait Resolver: Send + Sync {
    /// Returns the location that identifies the document, and its bytes. `location` is as the
    /// referring document spells it, and `base` is that document's location, changed by any `xml:base`.
    /// `Ok(None)` leaves the request to catalogs and files, and an error fails the load.
    fn resolve(
        &self,
        namespace: Option<&str>,
        location: Option<&str>,
        base: &str,
    ) -> io::Result<Option<(String, Vec<u8>)>>;
}
