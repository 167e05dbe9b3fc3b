//! What a reader may spend, and what it may load.

use std::fmt::Debug;
use std::sync::Arc;

#[derive(Clone, Debug, Default)]
pub struct XmlOptions {
    pub limits: XmlLimits,
    /// Loads the external DTD subset and external entities. Without it, none is read.
    pub external: Option<Arc<dyn ExternalEntities>>,
    /// Whether a document that declares version 1.1 is read by the rules of XML 1.1. Otherwise any 1.x is read as 1.0.
    pub reads_1_1: bool,
}

/// Bounds on the memory and time that a document can claim. Lengths are in bytes of UTF-8.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct XmlLimits {
    /// Elements inside each other, for a [`Walker`](super::Walker). A session has this among its own options.
    pub depth: usize,
    /// The attributes written in one tag, namespace declarations included.
    pub attributes: usize,
    /// The namespace bindings of the open elements, less those that repeat one in scope.
    pub bindings: usize,
    /// The length of a name, and of a namespace name.
    pub name_length: usize,
    /// The length of a tag or a declaration, which must be in memory whole.
    pub tag_length: usize,
    /// How much text entities and attribute defaults may add to any document.
    pub entity_expansion: u64,
    /// How much more they may add for each byte of the document that has been read.
    pub entity_amplification: u64,
}

impl Default for XmlLimits {
    fn default() -> Self {
        Self {
            depth: 1_000_000,
            attributes: 100_000,
            bindings: 1_000_000,
            name_length: 1 << 16,
            tag_length: 1 << 26,
            entity_expansion: 1 << 23,
            entity_amplification: 100,
        }
    }
}

impl XmlLimits {
    /// These limits where they are raised, and otherwise the defaults.
    pub fn at_least_default(self) -> Self {
        let usual = Self::default();
        Self {
            depth: self.depth.max(usual.depth),
            attributes: self.attributes.max(usual.attributes),
            bindings: self.bindings.max(usual.bindings),
            name_length: self.name_length.max(usual.name_length),
            tag_length: self.tag_length.max(usual.tag_length),
            entity_expansion: self.entity_expansion.max(usual.entity_expansion),
            entity_amplification: self.entity_amplification.max(usual.entity_amplification),
        }
    }
}

/// A source of external entities.
pub trait ExternalEntities: Send + Sync + Debug {
    /// The entity's bytes, and the location that is the base for what they refer to; or why there are none.
    fn load(
        &self,
        public_id: Option<&str>,
        system_id: &str,
        base: Option<&str>,
    ) -> Result<(Vec<u8>, String), Unloaded>;
}

/// Why an external entity was not loaded.
#[derive(Debug)]
pub struct Unloaded {
    pub cause: String,
    /// It passes the limit on a file's size.
    pub is_too_large: bool,
}

impl From<String> for Unloaded {
    fn from(cause: String) -> Self {
        Self { cause, is_too_large: false }
    }
}
