//! All that runs while a document is read.
//!
//! Internal to xsdjit: nothing here is public API.

mod cascade;
mod diagnostic;
pub mod engine;
pub mod events;
mod general;
mod identity;
mod parallel;
mod program;
pub mod scan;
mod session;
mod state;
mod stats;

pub use diagnostic::{Diagnostic, DiagnosticKind, Stop};
pub use engine::{Engine, Uniform};
pub use parallel::{Parallel, Source};
pub use program::Program;
pub use session::{Options, Session};
pub use stats::{Exit, Stats};
