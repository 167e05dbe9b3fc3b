//! What generated object types call in order to be read.

use crate::objects::Reader;
pub use crate::objects::assembly::{
    Capture, Cursor, Fault, Owner, ROOT, Read, Result, Root, Stack, TEXT, UNBOUNDED, WILD,
};
use crate::{Error, Schema};

/// Makes a reader that validates with the generated schema.
pub fn own_reader<D: Root>() -> Reader<D> {
    Reader::new(D::schema())
}

/// Makes a reader that validates with a schema which the user has built.
pub fn reader<D: Root>(schema: &Schema) -> std::result::Result<Reader<D>, Error> {
    Reader::checked(schema)
}
