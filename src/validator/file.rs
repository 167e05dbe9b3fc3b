//! Documents in files.
//!
//! Threads share a file by positional reads. The file is never memory-mapped, because another process
//! could then crash this one by truncating it.

use std::fs::File;
use std::io;
use std::path::Path;

use xsdjit_runtime::{Parallel, Source};

use super::Validator;
use crate::{Diagnostic, Error};

impl Validator {
    /// Validates the document in a file, which is never in memory whole. Any unfinished one is abandoned.
    ///
    /// A large regular file is shared between the schema's threads; anything else, such as a pipe, is read
    /// as a stream. For this document, `path` is the [location](Self::set_location).
    pub fn validate_file(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (path, threads) = (path.as_ref(), self.parallel.threads);
        let name = path.to_string_lossy();
        let usual = self.location.replace(name.to_string());
        self.reset();
        let outcome = File::open(path).and_then(|file| self.read_file(&file, threads, &mut |_| {}));
        self.set_location(usual.as_deref());
        outcome.unwrap_or_else(|error| Err(self.end_with(Diagnostic::unreadable(&name, &error))))
    }

    /// Reads a file that has just been opened. `progress` gets the length of each step forward.
    pub(crate) fn read_file(
        &mut self,
        file: &File,
        threads: usize,
        progress: &mut dyn FnMut(u64),
    ) -> io::Result<Result<(), Error>> {
        let parallel = Parallel { threads, ..self.parallel };
        let length = if threads > 1 && cfg!(any(unix, windows)) { regular_length(file)? } else { 0 };
        if length <= parallel.chunk as u64 {
            return self.read_stream(file, progress);
        }
        self.reset();
        let mut reached = 0;
        let outcome = self.interrupt.read_all(
            &mut self.session,
            &Positional { file, length },
            parallel,
            &mut |offset| {
                progress(offset.saturating_sub(reached));
                reached = reached.max(offset);
            },
        );
        self.gather_errors();
        outcome.map(|()| self.verdict())
    }
}

/// The length of a regular file, or 0 for anything that can only be streamed.
fn regular_length(file: &File) -> io::Result<u64> {
    file.metadata().map(|metadata| if metadata.is_file() { metadata.len() } else { 0 })
}

struct Positional<'a> {
    file: &'a File,
    length: u64,
}

impl Source for Positional<'_> {
    fn len(&self) -> u64 {
        self.length
    }

    fn read<'a>(&'a self, offset: u64, len: usize, buffer: &'a mut Vec<u8>) -> io::Result<&'a [u8]> {
        let len = self.length.saturating_sub(offset).min(len as u64) as usize;
        if buffer.len() < len {
            buffer.resize(len, 0);
        }
        let mut filled = 0;
        while filled < len {
            match read_at(self.file, &mut buffer[filled..len], offset + filled as u64) {
                Ok(0) => return Err(io::Error::other("it became shorter while it was read")),
                Ok(length) => filled += length,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(&buffer[..len])
    }
}

#[cfg(unix)]
fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    std::os::unix::fs::FileExt::read_at(file, buffer, offset)
}

#[cfg(windows)]
fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    std::os::windows::fs::FileExt::seek_read(file, buffer, offset)
}

#[cfg(not(any(unix, windows)))]
fn read_at(_: &File, _: &mut [u8], _: u64) -> io::Result<usize> {
    Err(io::ErrorKind::Unsupported.into())
}
