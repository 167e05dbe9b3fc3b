//! Schema sets on disk: paths, encodings, catalogs, hints and external entities.

use std::io;
use std::path::PathBuf;
use std::process::Command;
use std::sync::Arc;

use xsdjit_frontend::{Options, Resolver, SchemaDiagnosticKind, Source, environment_catalogs, load};

use crate::folder::{Folder, elements};
use crate::{codes, document, memory};

#[test]
fn paths_may_have_any_characters() {
    let folder = Folder::new();
    for (name, reference) in [
        ("a b/c d.xsd", "a b/c d.xsd"),
        ("a b/c d.xsd", "a%20b/c%20d.xsd"),
        ("a b/c d.xsd", "a b\\c d.xsd"),
        ("100%25.xsd", "100%25.xsd"),
        ("50%.xsd", "50%.xsd"),
        ("café.xsd", "caf%C3%A9.xsd"),
        ("café.xsd", "café.xsd"),
        ("thé.xsd", "th%E9.xsd"),
        ("%E8.xsd", "%E8.xsd"),
        ("b.xsd", "file:b.xsd"),
        ("b.xsd", "b.xsd?v=1"),
    ] {
        folder.schema(&format!("é %41/{name}"), "urn:t", "<element name='a'/>");
        let main =
            folder.schema("é %41/main.xsd", "urn:t", &format!("<include schemaLocation='{reference}'/>"));
        assert_eq!(elements(load(&[main], &Options::default())), ["a"], "{reference}");
    }
}

#[cfg(unix)]
#[test]
fn a_file_reached_by_two_paths_is_read_once() {
    let folder = Folder::new();
    let part = folder.schema("real/part.xsd", "urn:t", "<element name='a' type='t:Missing'/>");
    std::os::unix::fs::symlink("real", folder.0.path().join("link")).unwrap();
    let includes =
        "<include schemaLocation='link/part.xsd'/><include schemaLocation='./real/../real/part.xsd'/>";
    let outcome = load(&[folder.schema("main.xsd", "urn:t", includes), part], &Options::default());
    assert_eq!(codes(&outcome), ["src-resolve"]);
}

#[test]
fn encodings_change_nothing() {
    let text = document("", "<element name='café'/>\r\n");
    let declared = |label: &str| format!("<?xml version='1.0' encoding='{label}'?>\r\n{text}");
    let forms: [Vec<u8>; 4] = [
        format!("\u{feff}{text}").into_bytes(),
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        format!("\u{feff}{}", declared("UTF-16")).encode_utf16().flat_map(u16::to_be_bytes).collect(),
        declared("latin1").chars().map(|c| c as u8).collect(),
    ];
    for bytes in forms {
        assert_eq!(
            elements(load(&[Source::Memory { location: String::new(), bytes }], &Options::default())),
            ["café"]
        );
    }
}

#[test]
fn catalogs_map_locations_and_namespaces() {
    let folder = Folder::new();
    folder.schema("local/u.xsd", "urn:u", "<element name='a'/>");
    folder.catalog("more/next.xml", "<uri name='http://example.org/x/u.xsd' uri='../local/u.xsd'/>");
    let main = [folder.schema(
        "main.xsd",
        "urn:t",
        "<import namespace='urn:u' schemaLocation='http://example.org/x/u.xsd'/>",
    )];
    for entry in [
        "<uri name='http://example.org/x/u.xsd' uri='local/u.xsd'/>",
        "<system systemId='http://example.org/x/u.xsd' uri='local/u.xsd'/>",
        "<uri name='urn:u' uri='local/u.xsd'/>",
        "<rewriteURI uriStartString='http://example.org/x/' rewritePrefix='local/'/>",
        "<group xml:base='local/'><systemSuffix systemIdSuffix='/u.xsd' uri='u.xsd'/></group>",
        "<nextCatalog catalog='catalog.xml'/><nextCatalog catalog='more/next.xml'/>",
        "<delegateURI uriStartString='http://example.org/' catalog='more/next.xml'/>",
    ] {
        assert_eq!(elements(load(&main, &folder.catalog("catalog.xml", entry))), ["a"], "{entry}");
    }
    let unlocated = folder.schema("unlocated.xsd", "urn:t", "<import namespace='urn:u'/>");
    assert_eq!(
        elements(load(&[unlocated], &folder.catalog("catalog.xml", "<uri name='urn:u' uri='local/u.xsd'/>"))),
        ["a"]
    );
}

#[test]
fn the_suggested_catalog_entry_mends_the_schema() {
    let folder = Folder::new();
    folder.schema("u.xsd", "urn:u", "<element name='a'/>");
    let import = "<import namespace='urn:u' schemaLocation='https://example.org/u.xsd?a=1&amp;b=2'/>";
    let main = [folder.schema("main.xsd", "urn:t", import)];
    let hint = load(&main, &Options::default()).unwrap().warnings[0].hint.clone().unwrap();
    let options = folder.catalog("catalog.xml", &hint[hint.find('<').unwrap()..]);
    assert_eq!(elements(load(&main, &options)), ["a"]);
}

/// The variable is set for a second process, which runs this test alone.
#[test]
fn the_environment_names_catalogs() {
    if let Some(folder) = std::env::var_os("CATALOG_TEST_FOLDER").map(PathBuf::from) {
        return assert_eq!(environment_catalogs(), [folder.join("a.xml"), folder.join("b c.xml")]);
    }
    let folder = Folder::new();
    folder.catalog("a.xml", "");
    folder.catalog("b c.xml", "");
    let path = folder.0.path().display();
    let output = Command::new(std::env::current_exe().unwrap())
        .arg("the_environment_names_catalogs")
        .env("CATALOG_TEST_FOLDER", folder.0.path())
        .env("XML_CATALOG_FILES", format!("{path}/a.xml {path}/absent.xml file://{path}/b%20c.xml"))
        .output();
    assert!(String::from_utf8(output.unwrap().stdout).unwrap().contains("1 passed"));
}

#[test]
fn hints_yield_to_named_schemas() {
    let folder = Folder::new();
    let named = folder.schema("named.xsd", "urn:t", "<element name='named'/>");
    folder.schema("t.xsd", "urn:t", "<element name='t'/>");
    folder.schema("u.xsd", "urn:u", "<element name='u'/>");
    let base = folder.0.path().join("document.xml");
    let hint = |namespace: &str, location: &str| Source::Hint {
        namespace: namespace.into(),
        location: location.into(),
        base: base.clone(),
    };
    let sources = [hint("urn:t", "t.xsd"), hint("urn:u", "u.xsd"), named];
    assert_eq!(elements(load(&sources, &Options::default())), ["named", "u"]);
    let outcome = load(&[hint("urn:t", "absent.xsd"), hint("urn:other", "u.xsd")], &Options::default());
    assert_eq!((outcome.is_ok(), codes(&outcome)), (true, vec!["schema_reference.4"; 2]));
}

#[test]
fn an_external_dtd_is_read_only_on_request() {
    let folder = Folder::new();
    folder.write("names.dtd", "<!ENTITY name 'a'>");
    let doctype = "<!DOCTYPE schema PUBLIC '-//Names//EN' 'http://example.org/names.dtd'>";
    let main = [Source::File(
        folder.write("main.xsd", doctype.to_owned() + &document("", "<element name='&name;'/>")),
    )];
    let options = folder.catalog("catalog.xml", "<public publicId='-//Names//EN' uri='names.dtd'/>");
    assert!(load(&main, &options).is_err());
    assert_eq!(elements(load(&main, &Options { load_dtd: true, ..options })), ["a"]);
}

#[test]
fn what_cannot_be_read_is_an_io_fault() {
    struct Failing;
    impl Resolver for Failing {
        fn resolve(
            &self,
            _: Option<&str>,
            _: Option<&str>,
            _: &str,
        ) -> io::Result<Option<(String, Vec<u8>)>> {
            Err(io::Error::other("the store is closed"))
        }
    }
    let folder = Folder::new();
    let absent = folder.0.path().join("absent");
    let including = memory("main.xsd", document("", "<include schemaLocation='part.xsd'/>"));
    for outcome in [
        load(&[Source::File(absent.clone())], &Options::default()),
        load(&[], &Options { catalogs: vec![absent], ..Options::default() }),
        load(&[including], &Options { resolver: Some(Arc::new(Failing)), ..Options::default() }),
    ] {
        let kinds: Vec<_> = outcome.unwrap_err().iter().map(|diagnostic| diagnostic.kind).collect();
        assert_eq!(kinds, [SchemaDiagnosticKind::Io]);
    }
}
