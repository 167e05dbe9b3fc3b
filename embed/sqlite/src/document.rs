//! Validates one document, or converts it to JSON.

use std::io::{self, Write};

use rusqlite::ffi;
use xsdjit::{Error, ErrorKind};

use crate::cache::Entry;
use crate::database::Database;
use crate::failure::Failure;
use crate::value::Value;

/// Returns the document's errors, if it has any. It fails if there is no verdict, as after a limit or an interrupt.
pub fn validate(schema: &Entry, document: Value<'_>) -> Result<Option<Error>, Failure> {
    schema.with_validator(document, |validator| match validator.validate(document.bytes) {
        Err(error) if !matches!(error.kind(), ErrorKind::Invalid | ErrorKind::Malformed) => Err(error.into()),
        verdict => Ok(verdict.err()),
    })
}

pub fn to_json(db: Database, schema: &Entry, document: Value<'_>) -> Result<Vec<u8>, Failure> {
    schema.with_validator(document, |validator| {
        let mut output = Output { json: Vec::new(), most: db.longest_value() };
        match validator.convert_to_json(document.bytes, &mut output) {
            Err(error) if error.kind() == io::ErrorKind::OutOfMemory => Err(Failure::Code(ffi::SQLITE_NOMEM)),
            Err(_) => Err(Failure::Code(ffi::SQLITE_TOOBIG)),
            Ok(verdict) => Ok(verdict.map(|()| output.json)?),
        }
    })
}

/// A buffer that refuses to grow past the longest value that SQLite accepts.
struct Output {
    json: Vec<u8>,
    most: usize,
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.len() > self.most - self.json.len() {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.json.try_reserve(bytes.len())?;
        self.json.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
