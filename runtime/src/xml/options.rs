//! What a reader may spend, and what it may load.

use std::fmt::Debug;
use std::sync::Arc;

#[derive(Clone, Debug, Default)]
pub struct XmlOptions {
    pub limits: XmlLimits,
    /// Loads the external DTD subset and external entities. Without it, none is read.
    pub external: Option<Arc<dyn ExternalEntities>>,
}

/// Bounds on the memory and time that a document can claim. Lengths are in bytes of UTF-8.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct XmlLimits {
    /// The attributes written in one tag, namespace declarations included.
    pub attributes: usize,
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
            attributes: 100_000,
            name_length: 1 << 16,
            tag_length: 1 << 26,
            entity_expansion: 1 << 23,
            entity_amplification: 100,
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
    ) -> Result<(Vec<u8>, String), String>;
}
