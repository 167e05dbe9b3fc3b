//! Writes files atomically. No file is ever seen half written, even after a crash, and a file keeps its modification
//! time unless its bytes change.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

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
    let fill = |file: &mut File| {
        file.write_all(bytes)?;
        old.as_ref().map_or(Ok(()), |old| file.set_permissions(old.permissions()))?;
        file.sync_all()
    };
    let mut names = tempfile::Builder::new();
    names.prefix(".xsdjit-").suffix(".tmp");
    let draft = match nameless_draft(folder, &names, fill)? {
        Some(draft) => draft,
        None => {
            // `File::create_new` gives the permissions that the umask allows. `tempfile_in` would make the file private.
            let mut draft = names.make_in(folder, |path| File::create_new(path))?;
            fill(draft.as_file_mut())?;
            draft.into_temp_path()
        }
    };
    draft.persist(path)?;
    // Syncing the folder makes the rename durable. Not every system can do that, and the file is whole either way.
    _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

/// Fills a file that has no name until it is whole, so that nothing is left if the process is killed meanwhile. Returns
/// `None` where the file system cannot do that.
#[cfg(target_os = "linux")]
fn nameless_draft(
    folder: &Path,
    names: &tempfile::Builder<'_, '_>,
    fill: impl Fn(&mut File) -> io::Result<()>,
) -> io::Result<Option<TempPath>> {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
    let Ok(mut file) = open(folder, flags, Mode::from_raw_mode(0o666)).map(File::from) else {
        return Ok(None);
    };
    fill(&mut file)?;
    let itself = format!("/proc/self/fd/{}", file.as_raw_fd());
    let named = names.make_in(folder, |path| Ok(linkat(CWD, &itself, CWD, path, AtFlags::SYMLINK_FOLLOW)?));
    Ok(named.ok().map(tempfile::NamedTempFile::into_temp_path))
}

#[cfg(not(target_os = "linux"))]
fn nameless_draft(
    _: &Path,
    _: &tempfile::Builder<'_, '_>,
    _: impl Fn(&mut File) -> io::Result<()>,
) -> io::Result<Option<TempPath>> {
    Ok(None)
}
