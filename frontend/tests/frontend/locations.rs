//! Which file a reference leads to, without catalogs.

use std::collections::BTreeMap;

use xsdjit_frontend::{Loaded, Options, Request, Source, included_files, load, reload_unless};

use crate::folder::{Folder, elements};
use crate::{assert_replays, codes, diagnostics, document, memory};

/// A folder with a file `part.xsd` at each of three levels, and `main.xsd` at the top.
fn levels(attributes: &str, body: &str) -> (Folder, [Source; 1]) {
    let folder = Folder::new();
    for (path, name) in [("part.xsd", "top"), ("x/part.xsd", "x"), ("x/y/part.xsd", "y")] {
        folder.write(path, document("", &format!("<element name='{name}'/>")));
    }
    let main = Source::File(folder.write("main.xsd", document(attributes, body)));
    (folder, [main])
}

fn include(base: &str) -> String {
    format!("<include xml:base='{base}' schemaLocation='part.xsd'/>")
}

const PLAIN: &str = "<include schemaLocation='part.xsd'/>";

#[test]
fn xml_base_moves_references() {
    for (attributes, body, expected) in [
        ("xml:base='x/'", PLAIN.to_owned(), &["x"][..]),
        ("xml:base='x/other.xsd'", include("y/"), &["y"]),
        ("xml:base='x/'", include(".."), &["top"]),
        ("xml:base='x'", include(""), &["top"]),
        ("", "<redefine xml:base='%78/' schemaLocation='part.xsd'/>".to_owned(), &["x"]),
        ("targetNamespace='urn:t'", "<import xml:base='x/' schemaLocation='part.xsd'/>".to_owned(), &["x"]),
        ("", include("x/") + PLAIN + &include("x/y/"), &["top", "x", "y"]),
    ] {
        let (_folder, main) = levels(attributes, &body);
        let outcome = load(&main, &Options::default());
        assert_replays(outcome.as_ref().unwrap());
        assert_eq!(elements(outcome), expected, "{attributes} {body}");
    }
}

#[test]
fn xml_base_moves_the_parts_that_are_found_without_loading() {
    let (folder, _) = levels("xml:base='x/'", &include("y/"));
    let found = included_files(&folder.0.path().join("main.xsd"), &Default::default());
    assert_eq!(found.unwrap(), [folder.0.path().join("x/y/part.xsd").canonicalize().unwrap()]);
}

#[test]
fn a_reference_that_missed_is_not_replayed_as_its_namesake() {
    let body = "<import namespace='urn:u' xml:base='absent/' schemaLocation='u.xsd'/>
                <import namespace='urn:t' schemaLocation='t.xsd'/><import namespace='urn:u' schemaLocation='u.xsd'/>";
    let (folder, main) = levels("", body);
    folder.schema("t.xsd", "urn:t", "<element name='t'/>");
    folder.schema("u.xsd", "urn:u", "<element name='u'/>");
    let outcome = load(&main, &Options::default());
    assert_eq!(codes(&outcome), ["schema_reference.4"]);
    assert_replays(&outcome.unwrap());
}

#[test]
fn an_archive_that_ignored_xml_base_replays_as_it_was() {
    let (_folder, main) = levels("", PLAIN);
    let mut archive = load(&main, &Options::default()).unwrap().archive;
    archive.texts[0].bytes = document("xml:base='x/'", &(include("y/") + &include("z/"))).into_bytes();
    let request = Request { is_import: false, namespace: String::new(), location: Some("part.xsd".into()) };
    assert_eq!(archive.texts[0].documents, BTreeMap::from([(request, 1)]));
    let tables = reload_unless(archive.clone(), "a.xsdc", &Options::default(), &|| false).unwrap().unwrap();
    assert_eq!(elements(Ok(Loaded { tables, warnings: Vec::new(), archive })), ["top"]);
}

#[cfg(unix)]
#[test]
fn a_file_that_is_named_with_the_query_comes_first() {
    let (folder, main) = levels("", "<include schemaLocation='part.xsd?v=1'/>");
    folder.write("part.xsd?v=1", document("", "<element name='mirrored'/>"));
    assert_eq!(elements(load(&main, &Options::default())), ["mirrored"]);
}

#[cfg(target_os = "linux")]
#[test]
fn an_escape_may_be_one_byte_of_a_name() {
    use std::os::unix::ffi::OsStrExt;
    let (folder, main) = levels("", "<include schemaLocation='caf%E9/part.xsd'/>");
    let name = std::ffi::OsStr::from_bytes(b"caf\xE9");
    std::fs::rename(folder.0.path().join("x"), folder.0.path().join(name)).unwrap();
    assert_eq!(elements(load(&main, &Options::default())), ["x"]);
}

#[cfg(unix)]
#[test]
fn a_file_above_a_symbolic_link_finds_its_neighbours() {
    let (folder, main) = levels("", "<include schemaLocation='link/../first.xsd'/>");
    std::os::unix::fs::symlink("x/y", folder.0.path().join("link")).unwrap();
    folder.write("x/first.xsd", document("", "<include schemaLocation='second.xsd'/>"));
    folder.write("x/second.xsd", document("", "<element name='second'/>"));
    assert_eq!(elements(load(&main, &Options::default())), ["second"]);
}

#[test]
fn documents_in_memory_have_the_same_readings_as_files() {
    for (name, reference) in
        [("a%20b.xsd", "a%20b.xsd"), ("b.xsd?v=1", "b.xsd?v=1"), ("b.xsd", "file:b.xsd?v=1")]
    {
        let main = memory("d/main.xsd", document("", &format!("<include schemaLocation='{reference}'/>")));
        let part = memory(&format!("d/{name}"), document("", "<element name='a'/>"));
        let options = Options { is_confined: true, ..Options::default() };
        assert_eq!(elements(load(&[main, part], &options)), ["a"], "{reference}");
    }
}

#[test]
fn a_confined_load_does_not_reveal_which_files_exist() {
    let folder = Folder::new();
    let body = "<include schemaLocation='a%20b.xsd'/><include xml:base='c%20d/' schemaLocation='e.xsd'/>";
    let main = [memory(folder.0.path().join("main.xsd").to_str().unwrap(), document("", body))];
    let options = Options { is_confined: true, ..Options::default() };
    let before = load(&main, &options);
    for name in ["a%20b.xsd", "c%20d/e.xsd"] {
        folder.write(name, document("", ""));
    }
    assert_eq!(diagnostics(&load(&main, &options)), diagnostics(&before));
}

#[test]
fn a_malformed_hint_is_at_most_a_warning() {
    let folder = Folder::new();
    let base = folder.write("document.xml", "<a/>");
    for location in [
        r"%HOME%\s.xsd",
        "[path]/s.xsd",
        "${x}",
        "%",
        "%00",
        "",
        "#a#b",
        "?",
        "file:",
        "file://",
        "::",
        r"C:\s.xsd",
    ] {
        let hint = Source::Hint { namespace: String::new(), location: location.into(), base: base.clone() };
        assert!(load(&[hint], &Options::default()).is_ok(), "{location}");
    }
}
