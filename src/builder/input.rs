//! The sources of a builder. A compiled file is told from schema documents by its first bytes.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

#[cfg(feature = "frontend")]
pub(crate) use xsdjit_frontend::Source;
use xsdjit_ir::binary::magic::{MAGIC, is_compiled};

use crate::{DiagnosticKind, Error, SchemaBuilder};

#[cfg(not(feature = "frontend"))]
#[derive(Clone, Debug)]
pub(crate) enum Source {
    File(std::path::PathBuf),
    Memory { location: String, bytes: Vec<u8> },
}

pub(crate) enum Input<'a> {
    Compiled {
        location: Cow<'a, str>,
        bytes: Cow<'a, [u8]>,
    },
    /// This includes a compiled file that is one of several sources. The frontend refuses it when it reads it.
    Documents(#[cfg_attr(not(feature = "frontend"), expect(dead_code))] Cow<'a, [Source]>),
}

impl SchemaBuilder {
    /// Adds a file: a schema document, or a [compiled schema](crate::Schema::to_compiled), which must be the only
    /// source. Without the feature `frontend`, only the latter loads.
    ///
    /// A Schematron rule set whose name ends in `.sch` is taken as [`rules`](Self::rules).
    pub fn file(mut self, path: impl AsRef<Path>) -> Self {
        self.sources.push(Source::File(path.as_ref().to_owned()));
        self
    }

    /// Adds a source as [`file`](Self::file) does, from memory. Other documents reach it by `location`, a path or a
    /// URL, which is also the base of its own references.
    ///
    /// A Schematron rule set is taken as [`rules`](Self::rules), whatever its name. A source that rules include or read
    /// is not a schema document.
    pub fn bytes(mut self, location: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        self.sources.push(Source::Memory { location: location.into(), bytes: bytes.into() });
        self
    }

    pub(crate) fn input<'a>(&self, sources: &'a [Source]) -> Result<Input<'a>, Error> {
        match sources {
            [Source::Memory { location, bytes }] if is_compiled(bytes) => {
                return Ok(Input::Compiled { location: location.into(), bytes: bytes.into() });
            }
            [Source::File(path)] => {
                let location = path.to_string_lossy();
                match read_once(path, self.limits.file_bytes)
                    .map_err(|error| unreadable(&location, "schema", &error))?
                {
                    Some(bytes) if is_compiled(&bytes) => {
                        return Ok(Input::Compiled { location, bytes: bytes.into() });
                    }
                    Some(bytes) => {
                        let source = Source::Memory { location: location.into(), bytes };
                        return Ok(Input::Documents(vec![source].into()));
                    }
                    None => {}
                }
            }
            _ => {}
        }
        Ok(Input::Documents(Cow::Borrowed(sources)))
    }

    #[cfg(not(feature = "frontend"))]
    pub(super) fn build_from_sources(
        &self,
        is_interrupted: &dyn Fn() -> bool,
    ) -> Result<crate::Schema, Error> {
        let Input::Compiled { location, bytes } = self.input(&self.sources)? else {
            let message = "without the feature `frontend`, the source must be one compiled schema".to_owned();
            return Err(Error::single(DiagnosticKind::Schema, None, "no-frontend", message));
        };
        let loaded = crate::compiled::Opener { limits: &self.limits }.open(&location, bytes)?;
        self.finish(loaded, self.run.xml.clone(), is_interrupted)
    }
}

/// Reads a compiled file, or a pipe, which cannot be read a second time. Returns `None` for any other file.
fn read_once(path: &Path, limit: u64) -> io::Result<Option<Vec<u8>>> {
    let file = File::open(path)?;
    let metadata = file.metadata()?;
    let mut bytes = Vec::with_capacity(MAGIC.len());
    (&file).take(MAGIC.len() as u64).read_to_end(&mut bytes)?;
    if metadata.is_file() && !is_compiled(&bytes) {
        return Ok(None);
    }
    if metadata.len() <= limit {
        bytes.try_reserve_exact(usize::try_from(metadata.len()).unwrap_or(usize::MAX))?;
        file.take(limit).read_to_end(&mut bytes)?;
    }
    if metadata.len().max(bytes.len() as u64) > limit {
        let cause = format!("it is larger than the limit of {limit} bytes");
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, cause));
    }
    Ok(Some(bytes))
}

pub(super) fn unreadable(location: &str, what: &str, error: &io::Error) -> Error {
    let message = format!("cannot read the {what}: {}", xsdjit_base::wording::cause(error));
    match error.kind() {
        io::ErrorKind::FileTooLarge => {
            Error::single(DiagnosticKind::Limit, Some(location), "limit-file-bytes", message)
        }
        _ => Error::single(DiagnosticKind::Io, Some(location), "io", message),
    }
}
