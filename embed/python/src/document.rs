//! Presents any Python object that can be a document as bytes, or as a reader that runs without the GIL.

use std::io::{self, Read};

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::pybacked::{PyBackedBytes, PyBackedStr};
use pyo3::types::{PyBytes, PyString};
use xsdjit::{Error, Validator};

use crate::buffer::Buffer;
use crate::gil::{attached, detached};

/// How much is asked of a file at once.
const FILE_PIECE: usize = 1 << 20;

pub(crate) enum Bytes {
    Plain(PyBackedBytes),
    Text(PyBackedStr),
    Buffer(Buffer),
}

impl Bytes {
    pub fn of(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        if let Ok(bytes) = object.cast::<PyBytes>() {
            Ok(Self::Plain(bytes.clone().into()))
        } else if let Ok(text) = object.cast::<PyString>() {
            text.clone().try_into().map(Self::Text)
        } else {
            Buffer::of(object).map(Self::Buffer)
        }
    }

    pub fn get(&self) -> &[u8] {
        match self {
            Self::Plain(bytes) => bytes,
            Self::Text(text) => text.as_bytes(),
            Self::Buffer(buffer) => buffer.bytes(),
        }
    }

    pub fn is_text(&self) -> bool {
        matches!(self, Self::Text(_))
    }
}

pub(crate) struct Document {
    piece: Bytes,
    /// How much of the piece has been read.
    at: usize,
    /// The file that gives further pieces, and whether it was opened for this document.
    file: Option<(Py<PyAny>, bool)>,
    name: Option<String>,
    /// What Python raised during a read.
    failure: Option<PyErr>,
}

impl Document {
    pub fn of(object: &Bound<'_, PyAny>, gzip_amplification: u64) -> PyResult<Self> {
        let py = object.py();
        let whole = |piece| Self { piece, at: 0, file: None, name: None, failure: None };
        let is_markup = |text: &[u8]| text.contains(&b'<');
        match Bytes::of(object) {
            Ok(piece) if !piece.is_text() || is_markup(piece.get()) => return Ok(whole(piece)),
            Err(error) if !error.is_instance_of::<PyTypeError>(py) => return Err(error),
            _ => {}
        }
        let opened =
            py.import("xsdjit._documents")?.call_method1("open_document", (object, gzip_amplification))?;
        let (source, is_file, is_own, name): (Bound<'_, PyAny>, bool, bool, _) = opened.extract()?;
        if !is_file {
            return Bytes::of(&source).map(whole);
        }
        let mut document = whole(Bytes::of(&PyBytes::new(py, b""))?);
        (document.file, document.name) = (Some((source.unbind(), is_own)), name);
        // The first piece tells whether the file gives text.
        document.next_piece(py)?;
        Ok(document)
    }

    fn next_piece(&mut self, py: Python<'_>) -> PyResult<()> {
        if let Some((file, _)) = &self.file {
            (self.piece, self.at) = (Bytes::of(&file.bind(py).call_method1("read", (FILE_PIECE,))?)?, 0);
        }
        Ok(())
    }

    /// Calls `work` without the GIL. An exception that Python raises meanwhile replaces its result.
    pub fn read_with<R: Send>(
        mut self,
        py: Python<'_>,
        validator: &mut Validator,
        work: impl FnOnce(&mut Validator, &mut Self) -> R + Send,
    ) -> PyResult<R> {
        validator.set_decoded(self.piece.is_text());
        validator.set_location(self.name.as_deref());
        let result = detached(py, || work(validator, &mut self))?;
        self.failure.take().map_or(Ok(result), Err)
    }

    pub fn validate(validator: &mut Validator, document: &mut Self) -> Result<(), Error> {
        if document.file.is_none() {
            validator.validate(document.piece.get())
        } else {
            validator.validate_reader(document)
        }
    }
}

impl Read for Document {
    fn read(&mut self, to: &mut [u8]) -> io::Result<usize> {
        if self.at == self.piece.get().len()
            && self.file.is_some()
            && let Err(failure) = attached(|py| self.next_piece(py))
        {
            self.failure = Some(failure);
            return Err(io::ErrorKind::Other.into());
        }
        let length = (&self.piece.get()[self.at..]).read(to)?;
        self.at += length;
        Ok(length)
    }
}

impl Drop for Document {
    fn drop(&mut self) {
        if let Some((file, true)) = &self.file {
            // It was only read, so a failure to close it loses nothing.
            _ = attached(|py| file.call_method0(py, "close").map(drop));
        }
    }
}
