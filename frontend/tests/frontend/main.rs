//! Tests of the frontend through its one entry point.

mod attribution;
mod cases;
mod catalogs;
mod folder;
mod lenient;
mod locations;
mod scale;
mod sets;
mod tables;

use xsdjit_frontend::{Loaded, Options, SchemaDiagnostic, Source, load, reload_unless};
use xsdjit_ir::binary::encode;

type Outcome = Result<Loaded, Vec<SchemaDiagnostic>>;

/// A schema document whose body starts on line 2. XSD's is the default namespace, and the prefixes `t`
/// and `u` stand for `urn:t` and `urn:u`.
fn document(attributes: &str, body: &str) -> String {
    let namespaces = r#"xmlns="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:t" xmlns:u="urn:u""#;
    format!("<schema {namespaces} {attributes}>\n{body}</schema>")
}

fn memory(location: &str, text: String) -> Source {
    Source::Memory { location: location.to_owned(), bytes: text.into_bytes() }
}

/// Loads one document for `urn:t`.
fn load_body(body: &str) -> Outcome {
    load(&[memory("main.xsd", document(r#"targetNamespace="urn:t""#, body))], &Options::default())
}

/// Checks that the archive alone gives the same tables.
#[track_caller]
fn assert_replays(loaded: &Loaded) {
    let again = reload_unless(loaded.archive.clone(), "a.xsdc", &Options::default(), &|| false);
    assert!(encode(&again.unwrap().unwrap()) == encode(&loaded.tables));
}

fn diagnostics(outcome: &Outcome) -> &[SchemaDiagnostic] {
    match outcome {
        Ok(loaded) => &loaded.warnings,
        Err(diagnostics) => diagnostics,
    }
}

fn codes(outcome: &Outcome) -> Vec<&'static str> {
    diagnostics(outcome).iter().map(|diagnostic| diagnostic.code).collect()
}
