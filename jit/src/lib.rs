//! Procedures to x86-64 machine code, through Cranelift. No other crate knows Cranelift, and this one knows no XSD.
//!
//! The IR's plan lists the *units* to compile: a procedure for each kind of content, and one for each attribute set.
//! Each is translated and compiled by itself, on any thread, and an `image` joins them in executable memory. A
//! `variant` does that in stages, and the `engine` or its `background` thread decides when.
//!
//! Internal to xsdjit: nothing here is public API.

mod background;
mod compiler;
mod engine;
mod explain;
mod image;
mod options;
mod translate;
mod unavailable;
mod variant;

pub use compiler::Stage;
pub use engine::Jit;
pub use explain::explain;
pub use options::Options;
pub use unavailable::Unavailable;
