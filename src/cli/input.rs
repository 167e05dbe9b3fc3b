//! Finds the documents that the command line names, and opens them as streams.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::gzip::unpacked;
use crate::{Diagnostic, DiagnosticKind, Error};

/// Something that the command line names.
pub(super) enum Input {
    Standard,
    File(PathBuf),
    /// A folder that cannot be listed, or that has no documents.
    Unlisted(PathBuf, io::Error),
}

impl Input {
    pub fn path(&self) -> &Path {
        match self {
            Self::Standard => Path::new("-"),
            Self::File(path) | Self::Unlisted(path, _) => path,
        }
    }

    /// Whether it can be read more than once, as a pipe cannot.
    pub fn is_rereadable(&self) -> bool {
        matches!(self, Self::File(path) if path.is_file())
    }

    pub fn open_within(&self, gzip_amplification: u64) -> io::Result<Box<dyn Read>> {
        match self {
            Self::Standard => unpacked(io::stdin().lock(), gzip_amplification),
            Self::File(path) => open(path, gzip_amplification),
            Self::Unlisted(_, error) => Err(io::Error::other(error.to_string())),
        }
    }

    /// Words an error in opening or reading it.
    pub fn unreadable(&self, cause: &io::Error) -> Error {
        let name = self.path().to_string_lossy();
        if let Self::Unlisted(..) = self {
            let message = format!("cannot take documents from the folder: {cause}");
            return Error::single(DiagnosticKind::Io, Some(&name), "io", message);
        }
        Error::new(vec![Diagnostic::unreadable(&name, cause)], false)
    }
}

/// The arguments in their order, each folder replaced by the documents below it in order of name.
pub(super) fn expand(arguments: &[PathBuf], extensions: &[String]) -> Vec<Input> {
    let mut inputs = Vec::new();
    for path in arguments {
        if path.as_os_str() == "-" {
            inputs.push(Input::Standard);
        } else if path.is_dir() {
            list(path, extensions, &mut inputs);
        } else {
            inputs.push(Input::File(path.clone()));
        }
    }
    inputs
}

fn list(folder: &Path, extensions: &[String], inputs: &mut Vec<Input>) {
    let extensions: Vec<_> = extensions.iter().map(|extension| extension.trim_start_matches('.')).collect();
    let is_document = |path: &Path| {
        let unpacked = if has_extension(path, "gz") { path.with_extension("") } else { path.to_owned() };
        extensions.iter().any(|extension| has_extension(&unpacked, extension))
    };
    let before = inputs.len();
    for entry in WalkDir::new(folder).follow_links(true).sort_by_file_name() {
        match entry {
            Ok(entry) if entry.file_type().is_file() && is_document(entry.path()) => {
                inputs.push(Input::File(entry.into_path()));
            }
            Ok(_) => {}
            Err(error) => {
                let path = error.path().unwrap_or(folder).to_owned();
                // A link back to a folder above hides no document, nor does a dead link of another name.
                match error.into_io_error() {
                    Some(error) if path.is_dir() => inputs.push(Input::Unlisted(path, error)),
                    Some(_) if is_document(&path) => inputs.push(Input::File(path)),
                    _ => {}
                }
            }
        }
    }
    if inputs.len() == before {
        let message = format!("it has no .{} file; --extension chooses others", extensions.join(" or ."));
        inputs.push(Input::Unlisted(folder.to_owned(), io::Error::other(message)));
    }
}

pub(super) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

pub(super) fn open(path: &Path, gzip_amplification: u64) -> io::Result<Box<dyn Read>> {
    unpacked(File::open(path)?, gzip_amplification)
}

/// The first `limit` bytes of a file, unpacked.
pub(super) fn read_within(path: &Path, limit: u64, gzip_amplification: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open(path, gzip_amplification)?.take(limit).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Reads once, and again if a signal interrupts that.
pub(super) fn read_piece<'a>(stream: &mut dyn Read, buffer: &'a mut [u8]) -> io::Result<&'a [u8]> {
    loop {
        match stream.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result.map(|length| &buffer[..length]),
        }
    }
}

/// Keeps a copy of the first `limit` bytes that are read through it.
pub(super) struct Recorder<R> {
    pub stream: R,
    pub head: Vec<u8>,
    limit: usize,
}

impl<R> Recorder<R> {
    pub fn new(stream: R, limit: usize) -> Self {
        Self { stream, head: Vec::new(), limit }
    }
}

impl<R: Read> Read for Recorder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.stream.read(buffer)?;
        self.head.extend_from_slice(&buffer[..length.min(self.limit - self.head.len())]);
        Ok(length)
    }
}
