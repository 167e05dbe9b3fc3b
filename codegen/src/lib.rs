//! IR to Rust source: a validator, and on request the types of a schema's documents.
//!
//! The source has no inner attributes, so that it serves as a module's file and for `include!` alike. Whatever it
//! takes from the schema is escaped, or reduced to an identifier.
//!
//! Internal to xsdjit: nothing here is public API.

mod source;
mod types;
mod validator;

use xsdjit_ir::code::Code;
use xsdjit_ir::verify::Verified;

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Whether to write business objects too.
    pub types: bool,
    /// Whether those derive serde's traits.
    pub serde: bool,
    /// Whether an integer that its facets do not keep within 64 bits is a decimal.
    pub big_integers: bool,
}

/// `code` has been through all passes.
pub fn generate(code: &Verified<Code>, options: &Options) -> String {
    let mut source = validator::emit(code).unwrap_or_else(|error| panic!("a procedure is faulty: {error}"));
    if options.types {
        source += &types::emit(code.tables(), options);
    }
    source
}
