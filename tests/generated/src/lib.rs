//! The validators that `build.rs` generated, as one crate in which a warning is an error.

#![deny(warnings)]
#![forbid(unsafe_code)]

pub struct Validator {
    /// The folder of cases.
    pub folder: &'static str,
    /// The index among that folder's subjects.
    pub subject: usize,
    pub builder: fn() -> xsdjit::SchemaBuilder,
}

include!(concat!(env!("OUT_DIR"), "/validators.rs"));
