//! ISO Schematron. [`load`] compiles rule sets to [`Rules`], which threads share. A [`Checker`] builds the tree of one
//! document after another, and runs the rules on it.
//!
//! Nothing here does I/O.
//!
//! Internal to xsdjit: nothing here is public API.

mod check;
mod load;
mod model;
mod svrl;
mod tree;

pub use check::{Checker, Finding, Outcome, Request, Stop};
pub use load::{Archive, Fault, Fetch, Options, Text, is_schematron, load};
pub use model::{Assertion, Rules, Severity};
pub use tree::Place;
