//! Writes files atomically. No file is ever seen half written, even after a crash, and a file keeps its modification
//! time unless its bytes change.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::{DiagnosticKind, Error};

/// Writes what was made from the files `inputs`, unless `path` is one of them.
pub(crate) fn save(path: &Path, bytes: &[u8], inputs: &[PathBuf]) -> Result<(), Error> {
    // The target of a symbolic link is replaced, and the link itself stays.
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let written = if inputs.iter().any(|input| input.canonicalize().is_ok_and(|it| it == target)) {
        Err(io::Error::other("the schema is read from it"))
    } else {
        replace(&target, bytes)
    };
    written.map_err(|error| {
        let cause = match error.kind() {
            io::ErrorKind::NotFound => "there is no such folder".to_owned(),
            _ => xsdjit_base::wording::cause(&error),
        };
        let (file, message) = (path.to_string_lossy(), format!("cannot write the file: {cause}"));
        Error::single(DiagnosticKind::Io, Some(&file), "io", message)
    })
}

/// Replaces the contents of a file atomically, unless it has these bytes already.
pub(crate) fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let old = path.metadata().ok();
    match &old {
        // A pipe or a device is written to, and never replaced.
        Some(old) if !old.is_file() => return fs::write(path, bytes),
        Some(old) if old.len() == bytes.len() as u64 && fs::read(path).is_ok_and(|old| old == bytes) => {
            return Ok(());
        }
        _ => {}
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // `File::create_new` gives a new file the permissions that the umask allows. `tempfile_in` would make it private.
    let mut draft = tempfile::Builder::new()
        .prefix(".xsdjit-")
        .suffix(".tmp")
        .make_in(folder, |path| File::create_new(path))?;
    draft.as_file_mut().write_all(bytes)?;
    if let Some(old) = old {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.as_file().sync_all()?;
    draft.into_temp_path().persist(path)?;
    // Syncing the folder makes the rename durable. Not every system can do that, and the file is whole either way.
    _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}
