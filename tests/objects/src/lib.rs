//! The modules that the build script generates. They must compile, and be documented, without a warning.

#![deny(warnings, missing_docs)]

include!(concat!(env!("OUT_DIR"), "/modules.rs"));
