//! Finds the documents that the command line names, and opens them as streams.

use std::fs::File;
use std::io::{self, Cursor, Read, Take};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;
use walkdir::WalkDir;

use crate::limits::OverExpanded;

/// How many times its own size gzip data may unpack to. The format allows about 1,030.
pub(super) const DEFAULT_GZIP_AMPLIFICATION: u64 = 500;
/// Less gzip data counts as this much, since a small file does no harm at any ratio.
const LEAST_PACKED_BYTES: u64 = 128 << 10;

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

/// Unpacks gzip, which is known by its first bytes. No XML document starts with them.
fn unpacked(mut stream: impl Read + 'static, ratio: u64) -> io::Result<Box<dyn Read>> {
    let mut head = Vec::new();
    stream.by_ref().take(2).read_to_end(&mut head)?;
    let is_gzip = head == b"\x1F\x8B";
    let whole = Cursor::new(head).chain(stream);
    if !is_gzip {
        return Ok(Box::new(whole));
    }
    Ok(Box::new(Gzip { decoder: MultiGzDecoder::new(whole.take(u64::MAX)), unpacked: 0, ratio }))
}

/// Keeps to the limit on expansion, and says in its errors that they come from unpacking.
struct Gzip<R> {
    /// The `Take` only counts.
    decoder: MultiGzDecoder<Take<R>>,
    unpacked: u64,
    ratio: u64,
}

impl<R: Read> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.decoder.read(buffer).map_err(|error| match error.raw_os_error() {
            Some(_) => error,
            None => io::Error::new(error.kind(), format!("its gzip data is damaged or cut short ({error})")),
        })?;
        self.unpacked += length as u64;
        let packed = u64::MAX - self.decoder.get_ref().limit();
        if self.unpacked > packed.max(LEAST_PACKED_BYTES).saturating_mul(self.ratio) {
            return Err(io::Error::other(OverExpanded(self.ratio)));
        }
        Ok(length)
    }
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
