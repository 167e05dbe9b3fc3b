//! The way of a document through a validator that may have a handler and a token.
//!
//! Invariant: a pushed document that was cancelled or met a panic repeats that failure until it is finished or reset,
//! as with the library's own failures, so its rest is never taken for a new document.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use xsdjit::{Schema, Validator};

use crate::cancel::xsdjit_token;
use crate::event::Forwarder;
use crate::guard::{self, Failure, Outcome};
use crate::writer::Output;

/// The token is read once for so many bytes.
const PIECE: usize = 64 << 10;

pub(crate) struct Driver {
    schema: Schema,
    validator: Validator,
    pub handler: Option<Forwarder>,
    pub token: Option<xsdjit_token>,
    location: Option<String>,
    is_decoded: bool,
    /// Whether a document has been pushed in part.
    is_reading: bool,
    abandoned: Option<Failure>,
}

impl Driver {
    pub(crate) fn new(schema: &Schema) -> Self {
        Self {
            schema: schema.clone(),
            validator: schema.validator(),
            handler: None,
            token: None,
            location: None,
            is_decoded: false,
            is_reading: false,
            abandoned: None,
        }
    }

    /// Runs `work`, and starts over with fresh memory if it panics.
    pub(crate) fn run<T>(&mut self, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let outcome = guard::catch(|| work(self));
        if let Err(panic @ Failure::Panic(_)) = &outcome {
            self.abandoned = self.is_reading.then(|| panic.clone());
            self.validator = self.schema.validator();
            self.validator.set_location(self.location.as_deref());
            self.validator.set_decoded(self.is_decoded);
        }
        outcome
    }

    pub(crate) fn errors(&self) -> &[xsdjit::Diagnostic] {
        self.validator.errors()
    }

    pub(crate) fn between_documents(&mut self) -> Outcome<&mut Self> {
        let message = "a document is unfinished; finish it or reset the validator first";
        if self.is_reading { Err(Failure::Misuse(message.to_owned())) } else { Ok(self) }
    }

    pub(crate) fn set_location(&mut self, location: Option<&str>) {
        self.location = location.map(str::to_owned);
        self.validator.set_location(location);
    }

    pub(crate) fn set_decoded(&mut self, yes: bool) {
        self.is_decoded = yes;
        self.validator.set_decoded(yes);
    }

    pub(crate) fn reset(&mut self) {
        (self.is_reading, self.abandoned) = (false, None);
        self.validator.reset();
    }

    pub(crate) fn feed(&mut self, bytes: &[u8]) -> Outcome {
        if !self.is_reading {
            self.reset();
            self.is_reading = true;
        }
        let outcome = self.abandoned.clone().map_or_else(|| self.push(bytes), Err);
        if let Err(Failure::Cancelled) = outcome {
            self.abandoned = Some(Failure::Cancelled);
        }
        outcome
    }

    pub(crate) fn finish(&mut self) -> Outcome {
        if !std::mem::take(&mut self.is_reading) {
            self.reset();
        }
        self.abandoned.take().map_or_else(|| self.end(), Err)
    }

    pub(crate) fn validate(&mut self, document: &[u8]) -> Outcome {
        self.reset();
        if self.is_plain() {
            return Ok(self.validator.validate(document)?);
        }
        self.push(document)?;
        self.end()
    }

    pub(crate) fn validate_file(&mut self, path: &Path) -> Outcome {
        self.reset();
        if self.is_plain() {
            return Ok(self.validator.validate_file(path)?);
        }
        let name = path.to_string_lossy();
        self.validator.set_location(Some(&name));
        let outcome = self.push_file(path).unwrap_or_else(|error| {
            Err(Failure::Io {
                file: Some(name.to_string()),
                message: format!("cannot read the file: {error}"),
            })
        });
        self.validator.set_location(self.location.as_deref());
        outcome
    }

    pub(crate) fn convert_to_json(&mut self, document: &[u8], output: Output) -> Outcome {
        self.reset();
        let mut input = Watched { rest: document, token: self.token.as_ref(), was_cancelled: false };
        let verdict = self.validator.convert_to_json(&mut input, output).map_err(Output::failure)?;
        if input.was_cancelled { Err(Failure::Cancelled) } else { Ok(verdict?) }
    }

    /// Whether the library can have the document whole, and so share it between threads.
    fn is_plain(&self) -> bool {
        self.handler.is_none() && self.token.is_none()
    }

    fn push_file(&mut self, path: &Path) -> io::Result<Outcome> {
        let (mut file, mut buffer) = (File::open(path)?, vec![0; PIECE]);
        loop {
            let length = match file.read(&mut buffer) {
                Ok(0) => return Ok(self.end()),
                Ok(length) => length,
                // The signal's handler may have cancelled.
                Err(error) if error.kind() == io::ErrorKind::Interrupted => 0,
                Err(error) => return Err(error),
            };
            if let failure @ Err(_) = self.push(&buffer[..length]) {
                return Ok(failure);
            }
        }
    }

    /// An empty piece is fed too, since it must repeat an earlier failure.
    fn push(&mut self, mut bytes: &[u8]) -> Outcome {
        loop {
            xsdjit_token::check(self.token.as_ref())?;
            let piece;
            (piece, bytes) = bytes.split_at(bytes.len().min(PIECE));
            match &mut self.handler {
                Some(handler) => self.validator.feed_to(piece, handler)?,
                None => self.validator.feed(piece)?,
            }
            if bytes.is_empty() {
                return Ok(());
            }
        }
    }

    fn end(&mut self) -> Outcome {
        xsdjit_token::check(self.token.as_ref())?;
        Ok(match &mut self.handler {
            Some(handler) => self.validator.finish_to(handler),
            None => self.validator.finish(),
        }?)
    }
}

/// Bytes that break off when the token is cancelled.
struct Watched<'a> {
    rest: &'a [u8],
    token: Option<&'a xsdjit_token>,
    was_cancelled: bool,
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if xsdjit_token::check(self.token).is_err() {
            self.was_cancelled = true;
            return Err(io::Error::other("cancelled"));
        }
        self.rest.by_ref().take(PIECE as u64).read(buffer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_ends_the_document_but_not_the_validator() {
        let mut driver = Driver::new(&crate::builder::plain().well_formed_only(true).build().unwrap());
        driver.feed(b"<a>").unwrap();
        assert!(matches!(driver.run::<()>(|_| panic!()), Err(Failure::Panic(_))));
        assert!(matches!(driver.feed(b"<b/>"), Err(Failure::Panic(_))));
        assert!(matches!(driver.finish(), Err(Failure::Panic(_))));
        driver.feed(b"<b/>").unwrap();
        driver.finish().unwrap();
    }
}
