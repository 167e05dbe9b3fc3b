//! Writing files. None is ever seen half written, even after a crash, and one keeps its time of change unless its
//! bytes change.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering};

use crate::{Diagnostic, DiagnosticKind, Error};

/// Writes what was made from the files `inputs`, unless `path` is one of them.
pub(crate) fn save(path: &Path, bytes: &[u8], inputs: &[PathBuf]) -> Result<(), Error> {
    // A symbolic link stays one.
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
        Error::new(vec![Diagnostic::new(DiagnosticKind::Io, Some(&file), "io", message)], false)
    })
}

/// Gives the file these bytes in one step, unless it has them.
pub(crate) fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    static DRAFTS: AtomicU32 = AtomicU32::new(0);

    let old = path.metadata().ok();
    match &old {
        // A pipe or a device is written to, and never replaced.
        Some(old) if !old.is_file() => return fs::write(path, bytes),
        Some(old) if old.len() == bytes.len() as u64 && fs::read(path).is_ok_and(|old| old == bytes) => {
            return Ok(());
        }
        _ => {}
    }
    let (draft, mut file) = loop {
        let number = DRAFTS.fetch_add(1, Ordering::Relaxed);
        let draft = path.with_file_name(format!(".xsdjit-{}-{number}.tmp", std::process::id()));
        match File::create_new(&draft) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            file => break (draft, file?),
        }
    };
    let written = file
        .write_all(bytes)
        .and_then(|()| old.map_or(Ok(()), |old| file.set_permissions(old.permissions())))
        .and_then(|()| file.sync_all());
    drop(file);
    written.and_then(|()| fs::rename(&draft, path)).inspect_err(|_| _ = fs::remove_file(&draft))?;
    // This makes the new name last. Not every system can do it, and the file is whole under either outcome.
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}
