//! ISO Schematron. [`load`] compiles rule sets to [`Rules`], which threads share. A [`Checker`] builds the tree of one
//! document after another, and runs the rules on it.
//!
//! Nothing here does I/O.
//!
//! Internal to xsdjit: nothing here is public API.

mod check;
mod escape;
mod load;
mod model;
mod tree;

pub use check::{Checker, Finding, Outcome, Request, Stop};
pub use load::{Archive, Fetch, Options, Role, Text, load};
pub use model::{Assertion, Fault, Rules, Severity};
pub use tree::Place;
