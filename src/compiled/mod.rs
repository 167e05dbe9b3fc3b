//! Compiled schema files, `.xsdc`: a schema's tables, and the sources to build them again. `docs/compiled.md` has
//! the format.
//!
//! Invariant: no part of a file is used before its digest has matched, and no table is used before `binary` has
//! checked it.

#[cfg(feature = "frontend")]
mod archive;
mod container;

use std::borrow::Cow;

use xsdjit_ir::binary;
use xsdjit_ir::limits::SchemaLimits;
use xsdjit_ir::tables::Tables;

use self::container::{Container, Packed};
use crate::{Diagnostic, DiagnosticKind, Error};

/// What a schema was loaded from. The schema keeps this so that it can be saved.
pub(crate) enum Origin {
    Generated,
    #[cfg(feature = "frontend")]
    Documents(xsdjit_frontend::Archive),
    /// The bytes of a compiled file.
    File(Vec<u8>),
}

/// A schema that has no engine yet.
pub(crate) struct Loaded {
    pub tables: Tables,
    pub warnings: Vec<Diagnostic>,
    pub origin: Origin,
}

impl Origin {
    pub fn to_compiled(&self, tables: &Tables) -> Result<Vec<u8>, Error> {
        let sources = match self {
            Self::Generated => {
                let message = "a schema from generated code has no sources to save".to_owned();
                return Err(Error::single(DiagnosticKind::Schema, None, "generated-code", message));
            }
            #[cfg(feature = "frontend")]
            Self::Documents(sources) => archive::pack(sources),
            Self::File(bytes) => Container::read(bytes).expect("it was read before").sources,
        };
        Ok(Container { tables: &binary::encode(tables), sources }.write())
    }
}

/// The options for loading a compiled file.
pub(crate) struct Opener<'a> {
    pub limits: &'a SchemaLimits,
    #[cfg(feature = "frontend")]
    pub frontend: &'a xsdjit_frontend::Options,
    #[cfg(feature = "frontend")]
    pub is_interrupted: &'a dyn Fn() -> bool,
}

impl Opener<'_> {
    /// Loads the compiled file `bytes`, which is at `location`.
    pub fn open(&self, location: &str, bytes: Cow<'_, [u8]>) -> Result<Loaded, Error> {
        let Container { tables, sources } = Container::read(&bytes).map_err(|flaw| flaw.at(location))?;
        let work = self.limits.datatypes.pattern.work;
        let limits = binary::Limits { pattern_work: work..=work, ..binary::Limits::from(self.limits) };
        let tables = match binary::decode_within(tables, &limits) {
            // Only the sources have the documentation.
            #[cfg(feature = "frontend")]
            Ok(_) if self.frontend.documentation => self.compile_again(location, &sources)?,
            Ok(tables) => tables,
            Err(binary::Error::Version(_)) => self.compile_again(location, &sources)?,
            Err(error @ binary::Error::Limit { code, .. }) => {
                return Err(Error::single(DiagnosticKind::Limit, Some(location), code, error.to_string()));
            }
            Err(error) => return Err(Flaw::Damaged(error.to_string()).at(location)),
        };
        Ok(Loaded { tables, warnings: Vec::new(), origin: Origin::File(bytes.into_owned()) })
    }

    #[cfg(feature = "frontend")]
    fn compile_again(&self, location: &str, sources: &Packed<'_>) -> Result<Tables, Error> {
        let archive = archive::unpack(sources, self.limits.file_bytes).map_err(|flaw| flaw.at(location))?;
        xsdjit_frontend::reload_unless(archive, location, self.frontend, self.is_interrupted)
            .ok_or_else(Error::interrupted_load)?
            .map_err(Error::of_schema)
    }

    #[cfg(not(feature = "frontend"))]
    fn compile_again(&self, location: &str, _: &Packed<'_>) -> Result<Tables, Error> {
        let message =
            "another release compiled the schema, and compiling it again needs the feature `frontend`";
        Err(Flaw::Version(message.to_owned()).at(location))
    }
}

/// The reason for refusing a compiled file. Each variant holds the message.
#[derive(Debug)]
enum Flaw {
    Damaged(String),
    Version(String),
    #[cfg(feature = "frontend")]
    TooLarge(String),
}

impl Flaw {
    fn damaged(cause: impl std::fmt::Display) -> Self {
        Self::Damaged(format!("the compiled schema is damaged: {cause}"))
    }

    fn at(self, location: &str) -> Error {
        let (kind, code, message) = match self {
            Self::Damaged(message) => (DiagnosticKind::Schema, "xsdc-damaged", message),
            Self::Version(message) => (DiagnosticKind::Schema, "xsdc-version", message),
            #[cfg(feature = "frontend")]
            Self::TooLarge(message) => (DiagnosticKind::Limit, "limit-file-bytes", message),
        };
        Error::single(kind, Some(location), code, message)
    }
}
