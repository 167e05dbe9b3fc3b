//! The verifier. `code` checks that code accepts nothing that its tables reject, and `procedures` checks the rules of
//! the machine that backends implement. Each opens with the list of what it checks.

mod code;
mod error;
mod procedures;
mod verified;

pub use code::verify;
pub use error::VerifyError;
pub use procedures::{attribute_procedure, procedure};
pub use verified::Verified;
