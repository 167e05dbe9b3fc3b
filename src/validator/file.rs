//! Documents in files.
//!
//! Threads share a file by positional reads. The file is never memory-mapped, because another process
//! could then crash this one by truncating it.

use std::fs::File;
use std::io::{self, Seek};
use std::path::Path;

use xsdjit_runtime::{Parallel, Source};

use super::{Backlog, Validator};
use crate::{Diagnostic, Error};

impl Validator {
    /// Validates the document in a file, which is never in memory whole. Any unfinished one is abandoned.
    ///
    /// A large regular file is shared between the schema's threads; anything else, such as a pipe, is read
    /// as a stream. With the feature `frontend`, gzip is unpacked. For this document, `path` is the [location](Self::set_location).
    pub fn validate_file(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (path, threads) = (path.as_ref(), self.parallel.threads);
        let name = path.to_string_lossy();
        let usual = self.location.replace(name.to_string());
        self.reset();
        let outcome = File::open(path).and_then(|file| self.read_file(&file, threads));
        self.set_location(usual.as_deref());
        outcome.unwrap_or_else(|error| Err(self.end_with(Diagnostic::unreadable(&name, &error))))
    }

    fn read_file(&mut self, file: &File, threads: usize) -> io::Result<Result<(), Error>> {
        let length = if threads > 1 && cfg!(any(unix, windows)) { splittable_length(file)? } else { 0 };
        if length > self.parallel.chunk as u64 {
            return self.read_in_parallel(file, length, threads, &mut |_, _| {});
        }
        #[cfg(feature = "frontend")]
        let file = crate::gzip::unpacked(file, self.session.options().gzip_amplification)?;
        self.read_stream(file)
    }

    /// Reads a regular file of this length. `progress` gets the length of each step forward.
    pub(crate) fn read_in_parallel(
        &mut self,
        file: &File,
        length: u64,
        threads: usize,
        progress: &mut dyn FnMut(u64, Backlog<'_>),
    ) -> io::Result<Result<(), Error>> {
        self.reset();
        let (source, parallel, mut reached) =
            (Positional { file, length }, Parallel { threads, ..self.parallel }, 0);
        let Self { interrupt, session, errors, location, .. } = self;
        let outcome = interrupt.read_all(session, &source, parallel, &mut |session, offset| {
            let backlog = Backlog { session, gathered: errors, location: location.as_deref() };
            progress(offset.saturating_sub(reached), backlog);
            reached = reached.max(offset);
        });
        self.gather_errors();
        outcome.map(|()| self.verdict())
    }
}

/// The length of a regular file, or 0 for anything that can only be streamed.
fn splittable_length(mut file: &File) -> io::Result<u64> {
    let metadata = file.metadata()?;
    if !metadata.is_file() {
        return Ok(0);
    }
    // The first byte of gzip is that of no XML document.
    let mut first = [0];
    read_at(file, &mut first, 0)?;
    file.rewind()?;
    Ok(if first == [0x1F] { 0 } else { metadata.len() })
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
