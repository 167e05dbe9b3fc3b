//! Passes documents to a validator, with its handler and its token if it has them.
//!
//! The library reads the token within a call, through its interrupt hook. It is also read here when a call begins,
//! so that a cancelled token fails even the shortest document.
//!
//! Invariant: a pushed document that was cancelled or met a panic repeats that failure until it is finished or reset,
//! as with the library's own failures, so its rest is never taken for a new document.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use xsdjit::{Schema, Validator};

use crate::cancel::xsdjit_token;
use crate::event::Forwarder;
use crate::failure::{Failure, Outcome};
use crate::guard;
use crate::writer::Output;

/// How much of a file is read at once for a handler.
const READ_LENGTH: usize = 64 << 10;

pub(crate) struct Driver {
    schema: Schema,
    validator: Validator,
    pub handler: Option<Forwarder>,
    token: Option<xsdjit_token>,
    location: Option<String>,
    is_decoded: bool,
    wants_svrl: bool,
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
            wants_svrl: false,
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
            self.validator.set_svrl(self.wants_svrl);
            self.set_token(self.token.clone());
        }
        outcome
    }

    pub(crate) fn errors(&self) -> &[xsdjit::Diagnostic] {
        self.validator.errors()
    }

    pub(crate) fn warnings(&self) -> Vec<xsdjit::Diagnostic> {
        self.validator.warnings()
    }

    pub(crate) fn findings(&self) -> &[xsdjit::Diagnostic] {
        self.validator.findings()
    }

    pub(crate) fn write_svrl(&self, mut output: Output) -> Outcome {
        let svrl = self.validator.svrl().ok_or(Failure::NoValue)?;
        output.write_all(svrl.as_bytes()).map_err(Output::failure)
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

    pub(crate) fn set_svrl(&mut self, yes: bool) {
        self.wants_svrl = yes;
        self.validator.set_svrl(yes);
    }

    pub(crate) fn set_token(&mut self, token: Option<xsdjit_token>) {
        self.token.clone_from(&token);
        self.validator.set_interrupt(move || token.as_ref().is_some_and(xsdjit_token::is_cancelled));
    }

    fn check_token(&self) -> Outcome {
        if self.token.as_ref().is_some_and(xsdjit_token::is_cancelled) {
            Err(Failure::Cancelled)
        } else {
            Ok(())
        }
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
        if self.handler.is_none() {
            self.check_token()?;
            return Ok(self.validator.validate(document)?);
        }
        self.push(document)?;
        self.end()
    }

    pub(crate) fn validate_file(&mut self, path: &Path) -> Outcome {
        self.reset();
        if self.handler.is_none() {
            self.check_token()?;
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
        self.check_token()?;
        Ok(self.validator.convert_to_json(document, output).map_err(Output::failure)??)
    }

    /// The library has no call that gives a file's events to a handler.
    fn push_file(&mut self, path: &Path) -> io::Result<Outcome> {
        let (mut file, mut buffer) = (File::open(path)?, vec![0; READ_LENGTH]);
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
    fn push(&mut self, bytes: &[u8]) -> Outcome {
        self.check_token()?;
        Ok(match &mut self.handler {
            Some(handler) => self.validator.feed_to(bytes, handler),
            None => self.validator.feed(bytes),
        }?)
    }

    fn end(&mut self) -> Outcome {
        self.check_token()?;
        Ok(match &mut self.handler {
            Some(handler) => self.validator.finish_to(handler),
            None => self.validator.finish(),
        }?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_ends_the_document_but_not_the_validator() {
        let mut driver = Driver::new(&Schema::builder().well_formed_only(true).build().unwrap());
        driver.feed(b"<a>").unwrap();
        assert!(matches!(driver.run::<()>(|_| panic!()), Err(Failure::Panic(_))));
        assert!(matches!(driver.feed(b"<b/>"), Err(Failure::Panic(_))));
        assert!(matches!(driver.finish(), Err(Failure::Panic(_))));
        driver.feed(b"<b/>").unwrap();
        driver.finish().unwrap();
    }
}
