//! The validators and types that `build.rs` generated, as one crate in which a warning is an error.

#![deny(warnings)]
#![forbid(unsafe_code)]

/// Reads a document's objects, and drops them.
pub type ReadObjects = fn(&[u8]) -> Result<(), xsdjit::Error>;

pub struct Validator {
    /// The folder of cases.
    pub folder: &'static str,
    /// The index among that folder's subjects.
    pub subject: usize,
    pub builder: fn() -> xsdjit::SchemaBuilder,
    /// If it has types.
    pub objects: Option<ReadObjects>,
}

include!(concat!(env!("OUT_DIR"), "/validators.rs"));
