//! Reads local files, within a limit on their size.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::diagnostic::{SchemaDiagnostic, SchemaDiagnosticKind as Kind};

/// Reads a file that the caller named, which may be a pipe.
pub fn read_file(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let too_large = || {
        io::Error::new(io::ErrorKind::FileTooLarge, format!("it is larger than the limit of {limit} bytes"))
    };
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    if size > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(size as usize + 1);
    file.take(limit.saturating_add(1)).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// Reads a file that a document named. A pipe or a device could block for ever.
pub(crate) fn read_regular_file(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    if !path.metadata()?.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    read_file(path, limit)
}

pub(crate) fn classify_io(diagnostic: SchemaDiagnostic, error: &io::Error, kind: Kind) -> SchemaDiagnostic {
    match error.kind() {
        io::ErrorKind::FileTooLarge => {
            SchemaDiagnostic { kind: Kind::Limit, code: "limit-file-bytes", ..diagnostic }
        }
        _ => diagnostic.of_kind(kind),
    }
}
