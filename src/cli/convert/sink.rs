//! Where `convert` writes: standard output, or a file that appears when it is complete.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use crate::cli::Failure;
use crate::cli::input::Input;
use crate::output::{Draft, is_among, unwritable};

pub(super) enum Sink {
    Standard,
    File(PathBuf, Draft),
}

impl Sink {
    /// Refuses a file that the command reads.
    pub fn open(path: &Path, schema_files: &[PathBuf], inputs: &[Input]) -> Result<Self, Failure> {
        if path.as_os_str() == "-" {
            return Ok(Self::Standard);
        }
        let documents = inputs.iter().map(|input| match input {
            // It leads to the file that the shell opened, where the system has such a link.
            Input::Standard => Path::new("/dev/stdin"),
            _ => input.path(),
        });
        let draft = if is_among(path, schema_files.iter().map(PathBuf::as_path)) {
            Err(io::Error::other("the schema is read from it"))
        } else if path.is_file() && is_among(path, documents) {
            Err(io::Error::other("a document is read from it"))
        } else {
            Draft::create(path)
        };
        match draft {
            Ok(draft) => Ok(Self::File(path.to_owned(), draft)),
            Err(error) => Err(Failure::File(unwritable(path, &error))),
        }
    }

    /// Whether a reader may get the bytes as they are written, and so cannot seek.
    pub fn is_stream(&self) -> bool {
        match self {
            Self::Standard => true,
            Self::File(_, draft) => draft.device().is_some(),
        }
    }

    pub fn is_terminal(&self) -> bool {
        match self {
            Self::Standard => io::stdout().is_terminal(),
            Self::File(_, draft) => draft.device().is_some_and(IsTerminal::is_terminal),
        }
    }

    pub fn collides_with(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Standard, Self::Standard) => true,
            (Self::File(_, draft), Self::File(_, other)) => draft.collides_with(other),
            _ => false,
        }
    }

    /// Turns an error in writing here into the command's failure.
    pub fn blame(&self) -> impl Fn(io::Error) -> Failure + use<> {
        let path = if let Self::File(path, _) = self { Some(path.clone()) } else { None };
        move |error| match &path {
            Some(path) => Failure::File(unwritable(path, &error)),
            None => error.into(),
        }
    }

    pub fn commit(self) -> Result<(), Failure> {
        let blame = self.blame();
        match self {
            Self::Standard => io::stdout().flush().map_err(blame),
            Self::File(_, draft) => draft.commit().map_err(blame),
        }
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Standard => io::stdout().write(bytes),
            Self::File(_, draft) => draft.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Standard => io::stdout().flush(),
            Self::File(_, draft) => draft.flush(),
        }
    }
}
