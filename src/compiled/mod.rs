//! Compiled schema files, `.xsdc`: a schema's tables, and the sources to build them again. `docs/compiled.md` has
//! the format.
//!
//! Invariant: nothing in a file is used before its digest has matched, and no table before `binary` has checked it.

#[cfg(feature = "frontend")]
mod archive;
mod container;
mod input;

use std::borrow::Cow;
use std::path::Path;

use xsdjit_ir::binary;
use xsdjit_ir::tables::Tables;

use self::container::{Container, Packed};
#[cfg(feature = "frontend")]
pub(crate) use self::input::Input;
pub(crate) use self::input::Source;
use crate::{Diagnostic, DiagnosticKind, Error, Schema, SchemaBuilder, output};

/// What a schema was loaded from, which it keeps so that it can be saved.
pub(crate) enum Origin {
    Generated,
    #[cfg(feature = "frontend")]
    Documents(xsdjit_frontend::Archive),
    /// A compiled file, whole.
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
                return Err(fault(DiagnosticKind::Schema, None, "generated-code", message));
            }
            #[cfg(feature = "frontend")]
            Self::Documents(sources) => archive::pack(sources),
            Self::File(bytes) => Container::read(bytes).expect("it was read before").sources,
        };
        Ok(Container { tables: &binary::encode(tables), sources }.write())
    }
}

impl Schema {
    /// The schema as a compiled file (`.xsdc`), which [`Schema::open`] and [`SchemaBuilder::bytes`] load much
    /// sooner than its documents, in this release and in every later one.
    ///
    /// It holds all that was read for the schema, and the same documents always give the same bytes. The
    /// builder's options and the [warnings](Self::warnings) are not in it. Only a schema from generated code fails.
    pub fn to_compiled(&self) -> Result<Vec<u8>, Error> {
        self.origin().to_compiled(self.tables())
    }

    /// Writes [`to_compiled`](Self::to_compiled) to `path`, in one step: whatever happens, a reader finds the
    /// old file or the new one.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        output::save(path.as_ref(), &self.to_compiled()?, &[])
    }
}

impl SchemaBuilder {
    /// Loads the compiled file `bytes`, which is at `location`.
    pub(crate) fn load_compiled(&self, location: &str, bytes: Cow<'_, [u8]>) -> Result<Loaded, Error> {
        let Container { tables, sources } = Container::read(&bytes).map_err(|flaw| flaw.at(location))?;
        let work = self.limits.datatypes.pattern.work;
        let limits = binary::Limits { pattern_work: work..=work, ..binary::Limits::from(&self.limits) };
        let tables = match binary::decode_within(tables, &limits) {
            // Only the sources have the documentation.
            #[cfg(feature = "frontend")]
            Ok(_) if self.load.documentation => self.compile_again(location, &sources)?,
            Ok(tables) => tables,
            Err(binary::Error::Version(_)) => self.compile_again(location, &sources)?,
            Err(error @ binary::Error::Limit { code, .. }) => {
                return Err(fault(DiagnosticKind::Limit, Some(location), code, error.to_string()));
            }
            Err(error) => return Err(Flaw::Damaged(error.to_string()).at(location)),
        };
        Ok(Loaded { tables, warnings: Vec::new(), origin: Origin::File(bytes.into_owned()) })
    }

    #[cfg(feature = "frontend")]
    fn compile_again(&self, location: &str, sources: &Packed<'_>) -> Result<Tables, Error> {
        let archive = archive::unpack(sources, self.limits.file_bytes).map_err(|flaw| flaw.at(location))?;
        xsdjit_frontend::reload(archive, location, &self.load).map_err(crate::sources::load_error)
    }

    #[cfg(not(feature = "frontend"))]
    fn compile_again(&self, location: &str, _: &Packed<'_>) -> Result<Tables, Error> {
        let message =
            "another release compiled the schema, and compiling it again needs the feature `frontend`";
        Err(Flaw::Version(message.to_owned()).at(location))
    }
}

/// Why a compiled file is refused, with the message.
#[derive(Debug)]
enum Flaw {
    Damaged(String),
    Version(String),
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
            Self::TooLarge(message) => (DiagnosticKind::Limit, "limit-file-bytes", message),
        };
        fault(kind, Some(location), code, message)
    }
}

pub(crate) fn fault(kind: DiagnosticKind, file: Option<&str>, code: &'static str, message: String) -> Error {
    Error::new(vec![Diagnostic::new(kind, file, code, message)], false)
}
