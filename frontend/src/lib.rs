//! Schema documents to checked components, and components to IR tables.
//!
//! [`load`] works in four steps: `loader` finds and reads the documents, `syntax` checks each against
//! the schema for schemas, `components` builds the tables, and `checks` applies the constraints that
//! need finished components. No step stops at the first fault, and none opens a network connection.
//!
//! Internal to xsdjit: nothing here is public API.

mod archive;
mod catalog;
mod checks;
mod components;
mod diagnostic;
mod document;
mod files;
mod loader;
mod location;
mod options;
mod parts;
mod syntax;

use xsdjit_ir::tables::Tables;

pub use archive::{Archive, Request, Text};
pub use catalog::{Catalogs, environment_catalogs};
pub use diagnostic::{SchemaDiagnostic, SchemaDiagnosticKind};
pub use options::{FileLog, Options, Resolver, SchemaLimits, Source};
pub use parts::included_files;

/// A schema that meets every constraint.
#[derive(Debug)]
pub struct Loaded {
    pub tables: Tables,
    pub warnings: Vec<SchemaDiagnostic>,
    pub archive: Archive,
}

/// Builds one schema from the sources and all that they include, import and redefine.
///
/// With no sources it holds the built-in components alone. The error lists the warnings too.
pub fn load(sources: &[Source], options: &Options) -> Result<Loaded, Vec<SchemaDiagnostic>> {
    let catalogs = Catalogs::load(options)?;
    let mut report = diagnostic::Report::default();
    let (set, names, archive) = loader::read(sources, options, catalogs, &mut report);
    build(set, names, options, report).map(|(tables, warnings)| Loaded { tables, warnings, archive })
}

/// Builds a schema again from its archive alone, which the file at `location` held.
///
/// The options for finding documents are not used. The warnings were given the first time, and are dropped.
///
/// What one release compiled must load in every later one, so a check that is added later may only warn here.
pub fn reload(archive: Archive, location: &str, options: &Options) -> Result<Tables, Vec<SchemaDiagnostic>> {
    let catalogs = Catalogs::load(&Options::default())?;
    let mut report = diagnostic::Report::default();
    let replay = archive::Replay { archive, location: location.to_owned() };
    let (set, names) = loader::replay(replay, options, catalogs, &mut report);
    build(set, names, options, report).map(|(tables, _)| tables)
}

fn build(
    set: document::DocumentSet,
    names: xsdjit_ir::names::Names,
    options: &Options,
    mut report: diagnostic::Report,
) -> Result<(Tables, Vec<SchemaDiagnostic>), Vec<SchemaDiagnostic>> {
    let mut components = components::Components::build(&set, names, &options.limits, &mut report);
    checks::run(&mut components);
    if options.documentation {
        components.tables.documentation = components.documentation();
    }
    let tables = components.tables;
    report.finish().map(|warnings| (tables, warnings))
}
