//! What a schema may cost, whether it comes from its documents or from the binary form.

use xsdjit_datatypes::DatatypeLimits;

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
    /// For each evaluation of a test.
    pub xpath: xsdjit_xpath::Limits,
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
            xpath: xsdjit_xpath::Limits::default(),
        }
    }
}
