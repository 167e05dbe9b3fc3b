//! Schema documents to checked components, and components to IR tables.
//!
//! Internal to xsdjit: nothing here is public API.
