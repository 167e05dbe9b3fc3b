//! All that runs while a document is read.
//!
//! The modules form layers, and each group below imports only from itself and from the groups before it.
//!
//! Internal to xsdjit: nothing here is public API.

// Plain data, and reading the window.
mod cursor;
mod diagnostic;
mod namespaces;
mod options;
mod pool;
mod prefix;
pub mod scan;
mod siblings;
mod stack;
mod stats;
mod trail;

// The schema, and what is looked up in it.
mod assessment;
mod dictionary;
mod glossary;
mod program;
mod routes;
mod values;

// The parts of the state, and the state.
mod capture;
mod cascade;
pub mod events;
mod identity;
mod journal;
mod place;
mod report;
mod state;

// The two readers of tokens.
pub mod engine;
mod general;

// What runs them.
mod driver;
mod parallel;
mod session;

pub use diagnostic::{Diagnostic, DiagnosticKind, Stop};
pub use engine::{Engine, Uniform};
pub use options::Options;
pub use parallel::{Parallel, Source};
pub use program::Program;
pub use session::Session;
pub use stats::{Exit, Stats};
