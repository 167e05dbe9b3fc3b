//! All that runs while a document is read.
//!
//! Internal to xsdjit: nothing here is public API.

pub mod scan;
pub mod simd;
pub mod xml;
