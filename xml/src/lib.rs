//! XML 1.0 (fifth edition) and XML 1.1 (second edition) with namespaces, for a processor that does not validate
//! against the DTD.
//!
//! Bytes are decoded into a [`Window`], where a [`Reader`] lexes one token at a time; [`Bindings`] adds
//! namespaces. [`Walker`] joins the three for callers that need no engine, such as [`Tree`] and [`hints`].
//!
//! Invariant: how the input is cut, and how large the window is, changes only where text, comments and
//! processing instructions are split into pieces. Tags, errors and positions are always the same.
//!
//! Internal to xsdjit: nothing here is public API.

mod bindings;
mod decoder;
mod dtd;
mod encoding;
mod error;
mod filter;
mod foreign;
mod hints;
mod markup;
mod options;
mod reader;
mod repeats;
mod scanner;
pub mod simd;
pub mod tight;
mod tree;
mod version;
mod walker;
mod window;
mod xml_declaration;

pub use bindings::{Binding, Bindings, split_name};
pub use dtd::Dtd;
pub use error::{Position, XmlError, XmlErrorKind};
pub use foreign::HTML_HINT;
pub use hints::{Hint, hints};
pub use options::{ExternalEntities, Unloaded, XmlLimits, XmlOptions};
pub use reader::{Attribute, Reader, Token};
pub use tree::{Node, NodeAttribute, NodeId, Tree};
pub use walker::Walker;
pub use window::Window;
pub use xml_declaration::without_encoding;
