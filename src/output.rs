//! Writes files atomically. No file is ever seen half written, even after a crash.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use crate::{DiagnosticKind, Error};

/// Writes what was made from the files `inputs`, unless `path` is one of them.
pub(crate) fn save(path: &Path, bytes: &[u8], inputs: &[PathBuf]) -> Result<(), Error> {
    let written = if is_among(path, inputs.iter().map(PathBuf::as_path)) {
        Err(io::Error::other("the schema is read from it"))
    } else {
        replace(path, bytes)
    };
    written.map_err(|error| unwritable(path, &error))
}

/// Whether `path` exists, and is one of `others` under any name.
pub(crate) fn is_among<'a>(path: &Path, mut others: impl Iterator<Item = &'a Path>) -> bool {
    path.canonicalize().is_ok_and(|path| others.any(|other| other.canonicalize().is_ok_and(|it| it == path)))
}

pub(crate) fn unwritable(path: &Path, error: &io::Error) -> Error {
    let cause = match error.kind() {
        io::ErrorKind::NotFound => "there is no such folder".to_owned(),
        _ => xsdjit_base::wording::cause(error),
    };
    let (file, message) = (path.to_string_lossy(), format!("cannot write the file: {cause}"));
    Error::single(DiagnosticKind::Io, Some(&file), "io", message)
}

/// Replaces the contents of a file atomically. If it has these bytes already, it keeps its modification time.
pub(crate) fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let has_length = path.metadata().is_ok_and(|old| old.is_file() && old.len() == bytes.len() as u64);
    if has_length && fs::read(path).is_ok_and(|old| old == bytes) {
        return Ok(());
    }
    let mut draft = Draft::create(path)?;
    draft.write_all(bytes)?;
    draft.commit()
}

/// The next contents of a file. Dropping the draft leaves the file as it was.
pub(crate) struct Draft {
    file: File,
    target: PathBuf,
    place: Place,
}

enum Place {
    /// The target is a pipe or a device, which is written to and never replaced.
    Target,
    /// The draft has no name until it is whole, so nothing is left if the process is killed meanwhile.
    Nameless,
    Named(TempPath),
}

impl Draft {
    pub fn create(path: &Path) -> io::Result<Self> {
        let target = target(path);
        let old = target.metadata().ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return Ok(Self { file: File::create(&target)?, target, place: Place::Target });
        }
        let (file, place) = match nameless::create(folder(&target)) {
            Some(file) => (file, Place::Nameless),
            None => {
                let (file, name) = create_named(folder(&target))?.into_parts();
                (file, Place::Named(name))
            }
        };
        if let Some(old) = old {
            file.set_permissions(old.permissions())?;
        }
        Ok(Self { file, target, place })
    }

    /// The pipe or device that gets the bytes as they are written, if the target is one.
    #[cfg(feature = "cli")]
    pub fn device(&self) -> Option<&File> {
        matches!(self.place, Place::Target).then_some(&self.file)
    }

    /// Whether committing both would replace one file twice.
    #[cfg(feature = "cli")]
    pub fn collides_with(&self, other: &Self) -> bool {
        self.device().is_none() && self.target == other.target
    }

    /// Puts the draft in the file's place.
    pub fn commit(self) -> io::Result<()> {
        let Self { mut file, target, place } = self;
        let folder = folder(&target);
        let name = match place {
            Place::Target => return Ok(()),
            Place::Named(name) => file.sync_all().map(|()| name)?,
            Place::Nameless => {
                file.sync_all()?;
                match names().make_in(folder, |name| nameless::link(&file, name)) {
                    Ok(linked) => linked.into_temp_path(),
                    // Linking needs /proc, which may not be mounted.
                    Err(_) => copy_to_named(&mut file, folder)?,
                }
            }
        };
        name.persist(&target)?;
        // Syncing the folder makes the rename durable. Not every system can do that, and the file is whole either way.
        _ = File::open(folder).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// The file that writing to `path` replaces. The target of a symbolic link is replaced, and the link itself stays.
fn target(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| match (folder(path).canonicalize(), path.file_name()) {
        // `new/` names a folder, and `file_name` hides that.
        (Ok(folder), Some(name))
            if path.as_os_str().as_encoded_bytes().ends_with(name.as_encoded_bytes()) =>
        {
            folder.join(name)
        }
        _ => path.to_owned(),
    })
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn names() -> tempfile::Builder<'static, 'static> {
    let mut names = tempfile::Builder::new();
    names.prefix(".xsdjit-").suffix(".tmp");
    names
}

fn create_named(folder: &Path) -> io::Result<NamedTempFile> {
    // `File::create_new` gives the permissions that the umask allows. `tempfile_in` would make the file private.
    names().make_in(folder, |name| File::create_new(name))
}

fn copy_to_named(file: &mut File, folder: &Path) -> io::Result<TempPath> {
    let (mut copy, name) = create_named(folder)?.into_parts();
    copy.set_permissions(file.metadata()?.permissions())?;
    file.rewind()?;
    io::copy(file, &mut copy)?;
    copy.sync_all().map(|()| name)
}

#[cfg(target_os = "linux")]
mod nameless {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::Path;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    /// Returns `None` where the file system cannot make a file without a name.
    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        open(folder, flags, Mode::from_raw_mode(0o666)).ok().map(File::from)
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        let itself = format!("/proc/self/fd/{}", file.as_raw_fd());
        Ok(linkat(CWD, &itself, CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    pub fn create(_: &Path) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
