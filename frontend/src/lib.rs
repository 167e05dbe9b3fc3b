//! Schema documents to checked components, and components to IR tables.
//!
//! [`load`] works in four steps: `loader` finds and reads the documents, `syntax` checks each against
//! the schema for schemas, `components` builds the tables, and `checks` applies the constraints that
//! need finished components. No step stops at the first fault, and none opens a network connection.
//!
//! Internal to xsdjit: nothing here is public API.

mod catalog;
mod checks;
mod components;
mod diagnostic;
mod document;
mod loader;
mod location;
mod options;
mod syntax;

use xsdjit_ir::tables::Tables;

pub use catalog::{Catalogs, environment_catalogs};
pub use diagnostic::{SchemaDiagnostic, SchemaDiagnosticKind};
pub use options::{FileLog, Options, Resolver, SchemaLimits, Source};

/// A schema that meets every constraint.
#[derive(Debug)]
pub struct Loaded {
    pub tables: Tables,
    pub warnings: Vec<SchemaDiagnostic>,
}

/// Builds one schema from the sources and all that they include, import and redefine.
///
/// With no sources it holds the built-in components alone. The error lists the warnings too.
pub fn load(sources: &[Source], options: &Options) -> Result<Loaded, Vec<SchemaDiagnostic>> {
    let catalogs = Catalogs::load(options)?;
    let mut report = diagnostic::Report::default();
    let (set, names) = loader::read(sources, options, catalogs, &mut report);
    let mut components = components::Components::build(&set, names, &options.limits, &mut report);
    checks::run(&mut components);
    if options.documentation {
        components.tables.documentation = components.documentation();
    }
    let tables = components.tables;
    report.finish().map(|warnings| Loaded { tables, warnings })
}
