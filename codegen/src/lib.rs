//! IR to Rust source: a validator, and on request the types of a schema's documents.
//!
//! The source has no inner attributes, so that it serves as a module's file and for `include!` alike. Whatever it
//! takes from the schema is escaped, or reduced to an identifier.
//!
//! Internal to xsdjit: nothing here is public API.

mod options;
mod source;
mod types;
mod validator;

use xsdjit_ir::code::Code;
use xsdjit_ir::verify::Verified;

pub use self::options::Options;

/// `code` has been through all passes.
pub fn generate(code: &Verified<Code>, options: &Options) -> String {
    let mut source = validator::emit(code).unwrap_or_else(|error| panic!("a procedure is faulty: {error}"));
    if options.types {
        source += &types::emit(code.tables(), options);
    }
    source
}
