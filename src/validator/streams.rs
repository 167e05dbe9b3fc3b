//! Documents from `Read` and through `Write`.

use std::io::{self, Read, Write};
use std::mem;

use super::{Stage, Validator};
use crate::{Diagnostic, DiagnosticKind, Error};

impl Validator {
    /// Validates all that `reader` gives, as one document. Any unfinished one is abandoned.
    ///
    /// The reader needs no buffer of its own, and is read no further once the verdict is known. An
    /// interrupted read is tried again. Any other failure is an [`Io`](crate::ErrorKind::Io) error, which
    /// also lists what was found before it.
    pub fn validate_reader(&mut self, reader: impl Read) -> Result<(), Error> {
        self.read_stream(reader).unwrap_or_else(|error| Err(self.broken(&error)))
    }

    /// Makes a reader that gives the bytes of `reader` unchanged, and validates them as one document. Any
    /// unfinished one is abandoned.
    pub fn into_reader<R>(mut self, reader: R) -> ValidatingReader<R> {
        self.reset();
        ValidatingReader { validator: self, reader, verdict: None }
    }

    /// `progress` gets the length of each piece.
    pub(super) fn read_stream(&mut self, mut reader: impl Read) -> io::Result<Result<(), Error>> {
        self.reset();
        loop {
            let outcome = reader.read(self.buffer());
            // A reader may be slow, and a signal that cuts a read short may be the request to stop.
            if self.interrupt.poll() {
                self.stage = Stage::Between;
                return Ok(self.verdict());
            }
            match outcome {
                Ok(length) => {
                    if let Some(verdict) = self.take_buffered(length) {
                        return Ok(verdict);
                    }
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
    }

    pub(super) fn buffer(&mut self) -> &mut [u8] {
        self.buffer.resize(self.read_length, 0);
        &mut self.buffer
    }

    pub(super) fn take_buffered(&mut self, length: usize) -> Option<Result<(), Error>> {
        let buffer = mem::take(&mut self.buffer);
        let verdict = self.take(&buffer[..length]);
        self.buffer = buffer;
        verdict
    }

    /// Feeds the bytes of one read, which are empty at the end of the input. Returns the verdict if the document is
    /// over.
    fn take(&mut self, piece: &[u8]) -> Option<Result<(), Error>> {
        (piece.is_empty() || self.feed(piece).is_err()).then(|| self.finish())
    }

    /// Ends a document whose reader has failed.
    pub(crate) fn broken(&mut self, error: &io::Error) -> Error {
        let message = format!("cannot read the input: {error}");
        self.end_with(Diagnostic::new(DiagnosticKind::Io, self.location.as_deref(), "io", message))
    }

    pub(super) fn end_with(&mut self, cause: Diagnostic) -> Error {
        self.stage = Stage::Between;
        self.errors.push(cause);
        Error::new(self.errors.clone(), false)
    }
}

/// Writing is [`feed`](Validator::feed). **Only [`finish`](Validator::finish) gives the verdict.**
///
/// A write fails where `feed` does, with an error of kind `InvalidData` that holds the [`Error`].
impl Write for Validator {
    fn write(&mut self, piece: &[u8]) -> io::Result<usize> {
        self.feed(piece).map(|()| piece.len()).map_err(invalid_data)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A reader that validates the bytes that pass through it. [`Validator::into_reader`] makes it.
///
/// It reports its end only if the document is valid, so **read it to the end** before you trust what it
/// gave. Otherwise that read and all later ones fail, with an error of kind `InvalidData` that holds the
/// [`Error`]. They fail sooner where [`Validator::feed`] would. The inner reader's own errors pass unchanged.
///
/// With the `tokio` feature, it is an `AsyncRead` if the inner reader is one and is `Unpin`.
#[derive(Debug)]
pub struct ValidatingReader<R> {
    validator: Validator,
    pub(super) reader: R,
    verdict: Option<Result<(), Error>>,
}

impl<R> ValidatingReader<R> {
    /// Gives back the validator, with the document's errors and figures, and the inner reader.
    pub fn into_parts(mut self) -> (Validator, R) {
        self.validator.stage = Stage::Between;
        (self.validator, self.reader)
    }

    /// The result of every read once the document is over.
    pub(super) fn end(&self) -> Option<io::Result<()>> {
        self.verdict.clone().map(|verdict| verdict.map_err(invalid_data))
    }

    pub(super) fn pass(&mut self, piece: &[u8]) -> io::Result<()> {
        self.verdict = self.validator.take(piece);
        self.end().unwrap_or(Ok(()))
    }
}

impl<R: Read> Read for ValidatingReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(end) = self.end() {
            return end.map(|()| 0);
        }
        // A read into an empty buffer returns 0, which must not be taken for the end of the input.
        if buffer.is_empty() {
            return Ok(0);
        }
        let length = self.reader.read(buffer)?;
        self.pass(&buffer[..length]).map(|()| length)
    }
}

fn invalid_data(error: Error) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, error)
}
