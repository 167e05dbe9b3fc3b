//! Schema documents to checked components, and components to IR tables.
//!
//! [`load`] works in four steps: `loader` finds and reads the documents, `syntax` checks each against
//! the schema for schemas, `components` builds the tables, and `checks` applies the constraints that
//! need finished components. No step stops at the first fault, and none opens a network connection.
//!
//! Internal to xsdjit: nothing here is public API.

mod archive;
mod attachments;
mod catalog;
mod checks;
mod components;
mod diagnostic;
mod document;
mod files;
mod interrupt;
mod loader;
mod location;
mod options;
mod parts;
mod syntax;

use std::sync::Arc;

use xsdjit_ir::tables::{Tables, Version};

pub use archive::{Archive, Request, Text};
pub use attachments::Attachment;
pub use catalog::{Catalogs, environment_catalogs};
pub use diagnostic::{SchemaDiagnostic, SchemaDiagnosticKind};
pub use files::read_file;
use interrupt::Interrupt;
pub use options::{FileLog, Options, Resolver, SchemaLimits, Source};
pub use parts::included_files;

/// A schema that meets every constraint.
#[derive(Debug)]
pub struct Loaded {
    pub tables: Tables,
    pub warnings: Vec<SchemaDiagnostic>,
    pub archive: Archive,
}

/// A result whose error lists a schema's faults and warnings.
type Outcome<T> = Result<T, Vec<SchemaDiagnostic>>;

/// Builds one schema from the sources and all that they include, import, redefine and override.
///
/// With no sources it holds the built-in components alone. The error lists the warnings too.
pub fn load(sources: &[Source], options: &Options) -> Outcome<Loaded> {
    load_unless(sources, options, &|| false).expect("nothing interrupts the load")
}

/// As [`load`], but returns `None` once `is_interrupted` has returned true. The hook is called on this thread only.
pub fn load_unless(
    sources: &[Source],
    options: &Options,
    is_interrupted: &dyn Fn() -> bool,
) -> Option<Outcome<Loaded>> {
    let catalogs = match Catalogs::load(options) {
        Ok(catalogs) => Arc::new(catalogs),
        Err(faults) => return Some(Err(faults)),
    };
    let (interrupt, mut memo) = (Interrupt::new(is_interrupted), loader::Memo::default());
    let mut attempt = |version: Option<Version>| {
        let (options, mut report) =
            (&Options { version, ..options.clone() }, diagnostic::Report::new(options.is_lenient));
        let (set, names, archive) =
            loader::read(sources, options, &catalogs, &mut memo, &mut report, &interrupt)?;
        let built = build(set, names, options, report, &interrupt);
        Some(built.map(|built| built.map(|(tables, warnings)| Loaded { tables, warnings, archive })))
    };
    let mut outcome = match attempt(options.version) {
        Some(outcome) if options.version != Some(Version::V1_1) => outcome?,
        Some(outcome) => return outcome,
        None => return attempt(Some(Version::V1_1))?,
    };
    if let Err(faults) = &mut outcome
        && faults
            .iter()
            .all(|fault| matches!(fault.kind, SchemaDiagnosticKind::Error | SchemaDiagnosticKind::Warning))
        && attempt(Some(Version::V1_1))??.is_ok()
    {
        let errors = faults.iter_mut().filter(|fault| fault.kind == SchemaDiagnosticKind::Error);
        errors.take(1).for_each(|first| first.advise(diagnostic::LOADS_AS_1_1));
    }
    Some(outcome)
}

/// Builds a schema again from nothing but its archive, which came from the file at `location`. Returns `None` once
/// `is_interrupted` has returned true.
///
/// The options for finding documents are not used. It is always lenient and drops the warnings, since the first load
/// has judged the schema.
///
/// A schema that one release compiled must load in every later one, so a check that is added later may only warn here.
pub fn reload_unless(
    archive: Archive,
    location: &str,
    options: &Options,
    is_interrupted: &dyn Fn() -> bool,
) -> Option<Outcome<Tables>> {
    let catalogs = Catalogs::load(&Options::default()).expect("the default options name no catalog");
    let (mut report, interrupt) = (diagnostic::Report::new(true), Interrupt::new(is_interrupted));
    let options = &Options { version: Some(archive.version), ..options.clone() };
    let replay = archive::Replay { archive, location: location.to_owned() };
    let (set, names) = loader::replay(replay, options, &Arc::new(catalogs), &mut report, &interrupt);
    Some(build(set, names, options, report, &interrupt)?.map(|(tables, _)| tables))
}

fn build(
    set: document::DocumentSet,
    names: xsdjit_ir::names::Names,
    options: &Options,
    mut report: diagnostic::Report,
    interrupt: &Interrupt<'_>,
) -> Option<Outcome<(Tables, Vec<SchemaDiagnostic>)>> {
    if interrupt.poll() {
        return None;
    }
    let mut components = components::Components::build(&set, names, options, &mut report, interrupt);
    checks::run(&mut components);
    if interrupt.poll() {
        return None;
    }
    if options.documentation {
        components.tables.documentation = components.documentation();
    }
    let tables = { components }.tables;
    Some(report.finish().map(|warnings| (tables, warnings)))
}
