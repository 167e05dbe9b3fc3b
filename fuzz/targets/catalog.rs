//! Any bytes as the catalog for a schema that refers to others in every way.
#![no_main]

use std::path::PathBuf;
use std::sync::LazyLock;

use xsdjit::Engine;
use xsdjit_fuzz::builder;

const SCHEMA: &str = r#"<!DOCTYPE schema PUBLIC "-//A//DTD B//EN" "http://example.org/b.dtd">
<schema xmlns="http://www.w3.org/2001/XMLSchema">
  <include schemaLocation="http://example.org/a/part.xsd"/><include schemaLocation="urn:publicid:-:A:DTD+B:EN"/>
  <import namespace="urn:example:other"/>
</schema>"#;

static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap().keep();
    std::fs::write(folder.join("part.xsd"), r#"<schema xmlns="http://www.w3.org/2001/XMLSchema"/>"#).unwrap();
    folder
});

libfuzzer_sys::fuzz_target!(|catalog: &[u8]| {
    let path = FOLDER.join("catalog.xml");
    std::fs::write(&path, catalog).unwrap();
    let builder = builder(Engine::General).read_files(true).load_dtd(true).catalog(path);
    if let Err(error) = builder.bytes("main.xsd", SCHEMA).build() {
        assert!(!error.to_string().is_empty());
    }
});
