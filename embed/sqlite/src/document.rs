//! Reading one document, in pieces between which the statement can be interrupted.

use std::io::{self, Read, Write};

use rusqlite::ffi;
use xsdjit::{Error, ErrorKind, Validator};

use crate::cache::Entry;
use crate::database::Database;
use crate::failure::Failure;
use crate::value::Value;

const PIECE: usize = 64 << 10;

/// What is wrong with the document, if anything. Where there is no verdict, as past a limit, it fails.
pub fn validate(db: Database, schema: &Entry, document: Value<'_>) -> Result<Option<Error>, Failure> {
    schema.with_validator(document, |validator| match read(db, validator, document.bytes)? {
        Err(error) if !matches!(error.kind(), ErrorKind::Invalid | ErrorKind::Malformed) => Err(error.into()),
        verdict => Ok(verdict.err()),
    })
}

fn read(db: Database, validator: &mut Validator, document: &[u8]) -> Result<Result<(), Error>, Failure> {
    if document.len() <= PIECE {
        return Ok(validator.validate(document));
    }
    for piece in document.chunks(PIECE) {
        db.check_interrupt()?;
        if validator.feed(piece).is_err() {
            break;
        }
    }
    Ok(validator.finish())
}

pub fn to_json(db: Database, schema: &Entry, document: Value<'_>) -> Result<Vec<u8>, Failure> {
    schema.with_validator(document, |validator| {
        let mut input = Input { db, rest: document.bytes, unchecked: 0, failure: None };
        let mut output = Output { json: Vec::new(), most: db.longest_value() };
        match (validator.convert_to_json(&mut input, &mut output), input.failure) {
            (_, Some(failure)) => Err(failure),
            (Err(error), _) if error.kind() == io::ErrorKind::OutOfMemory => {
                Err(Failure::Code(ffi::SQLITE_NOMEM))
            }
            (Err(_), _) => Err(Failure::Code(ffi::SQLITE_TOOBIG)),
            (Ok(verdict), _) => Ok(verdict.map(|()| output.json)?),
        }
    })
}

struct Input<'a> {
    db: Database,
    rest: &'a [u8],
    /// The bytes read since the last look for an interrupt.
    unchecked: usize,
    failure: Option<Failure>,
}

impl Read for Input<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unchecked >= PIECE {
            self.unchecked = 0;
            if let Err(failure) = self.db.check_interrupt() {
                self.failure = Some(failure);
                return Err(io::ErrorKind::Other.into());
            }
        }
        self.rest.read(buffer).inspect(|length| self.unchecked += length)
    }
}

/// Refuses to grow past what SQLite would take.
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
