//! Compiled schema files, `.xsdc`: a schema's tables, and the sources to build them again. `docs/compiled.md` has
//! the format.
//!
//! Invariant: no part of a file is used before its digest has matched, and no table is used before `binary` has
//! checked it.

#[cfg(feature = "frontend")]
mod archive;
mod container;
#[cfg(feature = "frontend")]
mod parts;
#[cfg(feature = "frontend")]
mod rules;

use std::borrow::Cow;

use xsdjit_ir::binary;
use xsdjit_ir::limits::SchemaLimits;
use xsdjit_ir::tables::{Tables, Version};

use self::container::{Container, Format, Packed};
#[cfg(feature = "frontend")]
pub(crate) use self::rules::StoredRules;
use crate::rules::RuleSet;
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
    pub rules: Option<RuleSet>,
}

impl Loaded {
    pub fn new(tables: Tables, origin: Origin) -> Self {
        Self { tables, warnings: Vec::new(), origin, rules: None }
    }
}

/// The bytes of a schema's compiled file.
pub(crate) fn write(tables: &Tables, origin: &Origin, rules: Option<&RuleSet>) -> Result<Vec<u8>, Error> {
    let sources = match origin {
        Origin::Generated => {
            let message = "a schema from generated code has no sources to save".to_owned();
            return Err(Error::single(DiagnosticKind::Schema, None, "generated-code", message));
        }
        #[cfg(feature = "frontend")]
        Origin::Documents(sources) => parts::pack(|out| archive::write(out, sources)),
        Origin::File(bytes) => Container::read(bytes).expect("it was read before").sources,
    };
    let schema =
        Container { format: Format::Schema(tables.version()), tables: &binary::encode(tables), sources }
            .write();
    Ok(match rules {
        None => schema,
        #[cfg(feature = "frontend")]
        Some(rules) => rules::wrap(&schema, rules),
        #[cfg(not(feature = "frontend"))]
        Some(rules) => match *rules {},
    })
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
    /// Loads the compiled file `bytes`, which is at `location` and has no rules.
    pub fn open(&self, location: &str, bytes: Cow<'_, [u8]>) -> Result<Loaded, Error> {
        let Container { format, tables, sources } =
            Container::read(&bytes).map_err(|flaw| flaw.at(location))?;
        let version = match format {
            Format::Schema(version) => version,
            Format::Rules if cfg!(feature = "frontend") => {
                return Err(Flaw::damaged("it has rules in place of a schema").at(location));
            }
            Format::Rules => {
                let message = "the compiled schema has rules, which need the feature `frontend`";
                return Err(Flaw::Version(message.to_owned()).at(location));
            }
        };
        let work = self.limits.datatypes.pattern.work;
        let limits = binary::Limits { pattern_work: work..=work, ..binary::Limits::from(self.limits) };
        let tables = match binary::decode_within(tables, &limits) {
            // Only the sources have the documentation.
            #[cfg(feature = "frontend")]
            Ok(_) if self.frontend.documentation => self.compile_again(location, &sources, version)?,
            Ok(tables) => tables,
            Err(binary::Error::Version(_)) => self.compile_again(location, &sources, version)?,
            Err(error @ binary::Error::Limit { code, .. }) => {
                return Err(Error::single(DiagnosticKind::Limit, Some(location), code, error.to_string()));
            }
            Err(error) => return Err(Flaw::Damaged(error.to_string()).at(location)),
        };
        Ok(Loaded::new(tables, Origin::File(bytes.into_owned())))
    }

    #[cfg(feature = "frontend")]
    fn compile_again(&self, location: &str, sources: &Packed<'_>, version: Version) -> Result<Tables, Error> {
        let archive = parts::unpack(sources, self.limits.file_bytes, |reader| archive::read(reader, version))
            .map_err(|flaw| flaw.at(location))?;
        xsdjit_frontend::reload_unless(archive, location, self.frontend, self.is_interrupted)
            .ok_or_else(Error::interrupted_load)?
            .map_err(Error::of_schema)
    }

    #[cfg(not(feature = "frontend"))]
    fn compile_again(&self, location: &str, _: &Packed<'_>, _: Version) -> Result<Tables, Error> {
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
