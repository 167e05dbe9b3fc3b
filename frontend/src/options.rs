//! What a caller hands to [`crate::load`].

use std::path::PathBuf;
use std::sync::Arc;
use std::{fmt, io};

use xsdjit_ir::datatype::DatatypeLimits;
use xsdjit_runtime::xml::XmlLimits;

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
    /// Whether the external DTDs and entities of schema documents are read, from local files.
    pub load_dtd: bool,
    pub limits: SchemaLimits,
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("catalogs", &self.catalogs)
            .field("load_dtd", &self.load_dtd)
            .field("limits", &self.limits)
            .finish_non_exhaustive()
    }
}

/// Supplies the documents that a schema includes, imports or redefines.
pub trait Resolver: Send + Sync {
    /// Returns the location that identifies the document, and its bytes. `location` is as the
    /// document at `base` spells it. `Ok(None)` leaves the request to catalogs and files, and an
    /// error fails the load.
    fn resolve(
        &self,
        namespace: Option<&str>,
        location: Option<&str>,
        base: &str,
    ) -> io::Result<Option<(String, Vec<u8>)>>;
}

/// Bounds on the time, memory and stack that a schema may take. The defaults are far above real use.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SchemaLimits {
    /// Schema documents. A chameleon counts once for each namespace that it takes.
    pub files: usize,
    /// Bytes in the file of a schema document, a catalog or an external entity.
    pub file_bytes: u64,
    /// Model groups inside each other, and substitution group heads above each other.
    pub nesting: usize,
    /// The length of a chain of base types.
    pub derivation_depth: usize,
    /// Particles in one content model, with its groups expanded.
    pub leaves: u64,
    /// Particles, attribute uses and substitutes after expansion, and comparisons between them, in
    /// the whole schema; and the sizes of its patterns.
    pub expansion: u64,
    pub datatypes: DatatypeLimits,
    /// For schema documents and catalogs.
    pub xml: XmlLimits,
}

impl Default for SchemaLimits {
    fn default() -> Self {
        Self {
            files: 10_000,
            file_bytes: 256 << 20,
            nesting: 256,
            derivation_depth: 1024,
            leaves: 250_000,
            expansion: 20_000_000,
            datatypes: DatatypeLimits::default(),
            xml: XmlLimits::default(),
        }
    }
}
