//! A schema that generated code has embedded in a program.

use xsdjit_runtime::engine::generated::{Entries, Generated};

/// The tables of a generated schema, and the entry points of its functions.
#[derive(Debug)]
pub struct Embedded {
    pub(crate) tables: &'static [u8],
    pub(crate) fingerprint: u64,
    pub(crate) entries: Entries,
}

impl Embedded {
    /// `fingerprint` identifies the IR that the functions of `G` were generated from.
    pub const fn new<G: Generated>(tables: &'static [u8], fingerprint: u64) -> Self {
        Self { tables, fingerprint, entries: Entries::of::<G>() }
    }
}
