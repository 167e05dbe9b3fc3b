//! Generates a module with types for each schema in `schemas`.
//!
//! If `XSDJIT_OBJECTS_REAL` names the folder of real schemas, starting at the project's root, it also generates
//! those of [`FAMILIES`], and sets `cfg(real)`.

use std::collections::BTreeMap;
use std::fmt::Write as _;
use std::fs;
use std::path::{Path, PathBuf};

use xsdjit::{Generator, Schema, SchemaBuilder};

const FAMILIES: [&str; 5] =
    ["ubl/schema/maindoc/UBL-Invoice", "iso20022/", "gpx/", "maven-pom/", "musicxml/"];

/// Longer than the compiler's limit on recursion.
const CHAIN: usize = 150;

fn out() -> PathBuf {
    std::env::var("OUT_DIR").unwrap().into()
}

/// Writes the module of a schema, and gives its name and its declaration.
fn module(schema: &Path, generator: &Generator) -> (String, String) {
    let name = schema.file_stem().unwrap().to_str().unwrap().to_lowercase().replace(['.', '-'], "_");
    let file = out().join(format!("{name}.rs"));
    if schema.starts_with(out()) {
        // `write` would have cargo watch a file that always looks new.
        fs::write(&file, generator.source().unwrap()).unwrap();
    } else {
        generator.write(&file).unwrap();
    }
    let declaration = format!("/// Generated.\npub mod {name} {{ include!({file:?}); }}\n");
    (name, declaration)
}

/// A schema whose every type holds the next.
fn chain() -> PathBuf {
    let mut schema =
        r#"<schema xmlns="http://www.w3.org/2001/XMLSchema" xmlns:t="t" targetNamespace="t">"#.to_owned();
    for level in 0..CHAIN {
        let next = format!(r#"<element name="next" type="t:Level{}" minOccurs="0"/>"#, level + 1);
        write!(schema, r#"<complexType name="Level{level}"><sequence>{next}</sequence></complexType>"#)
            .unwrap();
    }
    write!(schema, r#"<complexType name="Level{CHAIN}"/><element name="chain" type="t:Level0"/></schema>"#)
        .unwrap();
    let path = out().join("chain.xsd");
    fs::write(&path, schema).unwrap();
    path
}

fn own() -> String {
    println!("cargo::rerun-if-changed=schemas");
    let files = fs::read_dir("schemas").unwrap().map(|entry| entry.unwrap().path());
    let mut schemas: Vec<_> = files.filter(|path| path.is_file()).collect();
    schemas.sort();
    let generator = |schema: &Path| Generator::new(Schema::builder().file(schema)).types(true);
    let modules = schemas.iter().map(|schema| {
        module(schema, &generator(schema).serde(true).big_integers(schema.ends_with("big.xsd"))).1
    });
    // Not in the library, which must do with the compiler's usual limit.
    let chain = chain();
    module(&chain, &generator(&chain));
    modules.collect()
}

/// The modules, and a macro that hands each one and its documents to another macro.
fn real(folder: &Path) -> String {
    let table = folder.join("cases.tsv");
    println!("cargo::rerun-if-changed={}", table.display());
    let table = fs::read_to_string(&table).unwrap_or_else(|error| panic!("{}: {error}", table.display()));
    let mut subjects = BTreeMap::<_, Vec<_>>::new();
    for row in table.lines().skip(1) {
        let [_, schema, document, expected, catalog, ..] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("a row is too short: {row}")
        };
        if !document.is_empty() && FAMILIES.iter().any(|family| schema.starts_with(family)) {
            subjects.entry((schema, catalog)).or_default().push((document, expected == "valid"));
        }
    }
    for family in FAMILIES {
        assert!(subjects.keys().any(|(schema, _)| schema.starts_with(family)), "{family} has no cases");
    }
    let (mut modules, mut calls) = (String::new(), String::new());
    for ((schema, catalog), documents) in subjects {
        let (schema, catalog) = (folder.join(schema), (!catalog.is_empty()).then(|| folder.join(catalog)));
        let builder = catalog.iter().fold(Schema::builder().file(&schema), SchemaBuilder::catalog);
        let (name, declaration) = module(&schema, &Generator::new(builder).serde(true));
        modules += &declaration;
        writeln!(calls, "$each!({name}, {documents:?});").unwrap();
    }
    println!("cargo::rustc-cfg=real\ncargo::rustc-env=REAL_FOLDER={}", folder.display());
    fs::write(
        out().join("real.rs"),
        format!("macro_rules! for_each_schema {{ ($each:ident) => {{\n{calls}}} }}\n"),
    )
    .unwrap();
    modules
}

fn main() {
    println!("cargo::rustc-check-cfg=cfg(real)\ncargo::rerun-if-env-changed=XSDJIT_OBJECTS_REAL");
    let root = Path::new("../..").canonicalize().unwrap();
    let real = std::env::var_os("XSDJIT_OBJECTS_REAL").map(|folder| real(&root.join(folder)));
    fs::write(out().join("modules.rs"), own() + &real.unwrap_or_default()).unwrap();
}
