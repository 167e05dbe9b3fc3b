//! What the XML reader and the datatypes both need, so that neither depends on the other.
//!
//! Internal to xsdjit: nothing here is public API.

pub mod chars;
pub mod ids;
pub mod namespaces;
pub mod wording;
