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
use xsdjit_ir::tables::Tables;

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Whether to write business objects too.
    pub types: bool,
    /// Whether those derive serde's traits.
    pub serde: bool,
}

/// `code` is that of `tables`, after all passes.
pub fn generate(tables: &Tables, code: &Code, options: &Options) -> String {
    let mut source = validator::emit(tables, code);
    if options.types {
        source += &types::emit(tables, options.serde);
    }
    source
}
