//! Validates one document, or converts it to JSON.

use std::io::{self, Write};

use rusqlite::ffi;
use xsdjit::{Diagnostic, DiagnosticKind, Error, ErrorKind};

use crate::cache::Entry;
use crate::database::Database;
use crate::failure::Failure;
use crate::value::Value;

pub fn is_valid(schema: &Entry, document: Value<'_>) -> Result<bool, Failure> {
    schema.with_validator(document, |validator| Ok(verdict(validator.validate(document.bytes))?.is_ok()))
}

pub fn errors(schema: &Entry, document: Value<'_>) -> Result<Vec<Diagnostic>, Failure> {
    let mut found = diagnostics(schema, document)?;
    found.retain(|found| found.kind() != DiagnosticKind::Warning);
    Ok(found)
}

/// The document's warnings, and then its errors.
pub fn diagnostics(schema: &Entry, document: Value<'_>) -> Result<Vec<Diagnostic>, Failure> {
    schema.with_validator(document, |validator| {
        let error = verdict(validator.validate(document.bytes))?.err();
        Ok([&validator.warnings()[..], error.as_ref().map_or(&[][..], Error::diagnostics)].concat())
    })
}

/// What the rules find. They do not run on a document that fails the schema.
pub fn findings(schema: &Entry, document: Value<'_>) -> Result<Vec<Diagnostic>, Failure> {
    schema.with_validator(document, |validator| {
        _ = verdict(validator.validate(document.bytes))?;
        Ok(validator.findings().to_vec())
    })
}

/// The inner result is the verdict.
pub fn to_json(db: Database, schema: &Entry, document: Value<'_>) -> Result<Result<Vec<u8>, Error>, Failure> {
    schema.with_validator(document, |validator| {
        let mut output = Output { json: Vec::new(), most: db.longest_value() };
        match validator.convert_to_json(document.bytes, &mut output) {
            Err(error) if error.kind() == io::ErrorKind::OutOfMemory => Err(Failure::Code(ffi::SQLITE_NOMEM)),
            Err(_) => Err(Failure::Code(ffi::SQLITE_TOOBIG)),
            Ok(outcome) => Ok(verdict(outcome)?.map(|()| output.json)),
        }
    })
}

/// Fails if the outcome is no verdict, as after a limit or an interrupt.
fn verdict(outcome: Result<(), Error>) -> Result<Result<(), Error>, Failure> {
    match outcome {
        Err(error) if !matches!(error.kind(), ErrorKind::Invalid | ErrorKind::Malformed) => Err(error.into()),
        verdict => Ok(verdict),
    }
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
