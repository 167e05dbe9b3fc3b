//! IR to machine code. The only crate that knows Cranelift.
//!
//! Internal to xsdjit: nothing here is public API.
