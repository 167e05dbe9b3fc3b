//! Named schemas: folders, picking by the root, and replacing. `tests/swaps.rs` does that under load.

use std::fs;

use xsdjit::{Engine, Error, ErrorKind, FolderReport, Limit, Limits, Registry, Schema};

use crate::fixture::{Folder, INVALID, VALID, faults, order, schema, utf16};

fn element(name: &str, datatype: &str) -> String {
    format!("<xs:element name='{name}' type='xs:{datatype}'/>")
}

fn declaring(name: &str, datatype: &str) -> String {
    schema("", &element(name, datatype))
}

fn including(file: &str, name: &str) -> String {
    let annotation = "<xs:annotation><xs:documentation><p/></xs:documentation></xs:annotation>";
    schema("", &format!("{annotation}<xs:include schemaLocation='{file}'/>{}", element(name, "int")))
}

fn built(text: &str) -> Schema {
    Schema::builder().bytes("schema.xsd", text).build().unwrap()
}

/// The names that were loaded, failed, were kept and were removed.
fn summary(report: FolderReport) -> [String; 4] {
    let lists: [Vec<_>; 4] = [
        report.loaded().collect(),
        report.failed().map(|(name, _)| name).collect(),
        report.kept().collect(),
        report.removed().collect(),
    ];
    lists.map(|names| names.join(" "))
}

fn load(registry: &Registry, folder: &Folder) -> [String; 4] {
    summary(registry.load_folder(folder.path("")).unwrap())
}

fn accepts(registry: &Registry, name: &str, document: &str) -> bool {
    registry.get(name).unwrap().validate(document.as_bytes()).is_ok()
}

/// The outcome of `pick`, once a picker has given the same for pieces of several sizes.
fn pick(registry: &Registry, document: impl AsRef<[u8]>) -> Result<String, Error> {
    let document = document.as_ref();
    let whole = registry.pick(document).map(|(name, _)| name);
    for size in [1, 2, 7, 100, 5000] {
        let (mut picker, mut pieces) = (registry.picker(), document.chunks(size));
        let outcome = pieces.find_map(|piece| picker.feed(piece).transpose());
        let outcome = outcome.unwrap_or_else(|| picker.finish());
        assert_eq!(outcome.map(|(name, _)| name), whole, "in pieces of {size}");
        assert_eq!(picker.feed(b"<more/>").map(|picked| picked.unwrap().0), whole);
        assert_eq!([picker.head(), &pieces.flatten().copied().collect::<Vec<_>>()].concat(), document);
    }
    whole
}

#[test]
fn parts_are_no_schemas_of_their_own() {
    let folder = Folder::new();
    folder.write("whole.xsd", including("./a%20part.xsd", "whole"));
    folder.write("a part.xsd", including("deeper.xsd", "part"));
    folder.write("deeper.xsd", schema("", "<xs:element name='deeper' substitutionGroup='whole'/>"));
    folder.write("new.v2.XSD", schema("", "<xs:redefine schemaLocation='old.xsd'/>"));
    folder.write("old.xsd", declaring("old", "int"));
    folder.write("egg.xsd", including("hen.xsd", "egg"));
    folder.write("hen.xsd", including("egg.xsd", "hen"));
    let import = "<xs:import namespace='urn:example:order' schemaLocation='order.xsd'/>";
    folder.write("importer.xsd", schema("", import));
    for name in ["_draft.xsd", ".hidden.xsd", "below/other.xsd", "folder.xsd/file", "order.xsd.bak"] {
        folder.write(name, "no schema");
    }
    let registry = Registry::default();
    assert_eq!(load(&registry, &folder), ["egg hen importer new.v2 order whole", "", "", ""]);
    assert_eq!(registry.names(), ["egg", "hen", "importer", "new.v2", "order", "whole"]);
    assert!(accepts(&registry, "whole", "<deeper>1</deeper>"));
}

#[test]
fn a_reload_replaces_adds_removes_and_keeps() {
    let (folder, registry) = (Folder::new(), Registry::default());
    for name in ["broken", "changed", "gone", "taken"] {
        folder.write(format!("{name}.xsd"), declaring("n", "int"));
    }
    assert_eq!(load(&registry, &folder), ["broken changed gone order taken", "", "", ""]);
    registry.insert("taken", built(&declaring("n", "date")));

    folder.write("added.xsd", declaring("n", "int"));
    folder.write("broken.xsd", declaring("n", "nothing"));
    folder.write("changed.xsd", declaring("n", "boolean"));
    folder.write("never.xsd", "<");
    fs::remove_file(folder.path("gone.xsd")).unwrap();
    fs::remove_file(folder.path("taken.xsd")).unwrap();
    let report = registry.load_folder(folder.path("")).unwrap();
    let fault = &report.failed().next().unwrap().1.diagnostics()[0];
    assert_eq!((fault.file(), fault.line()), (folder.path("broken.xsd").to_str(), 2));
    assert_eq!(summary(report), ["added changed order", "broken never", "broken", "gone"]);
    assert_eq!(registry.names(), ["added", "broken", "changed", "order", "taken"]);
    assert!(accepts(&registry, "broken", "<n>7</n>") && !accepts(&registry, "changed", "<n>7</n>"));
}

#[test]
fn the_parts_of_a_broken_schema_stay_parts() {
    let (folder, registry) = (Folder::new(), Registry::default());
    folder.write("whole.xsd", including("part.xsd", "whole"));
    folder.write("part.xsd", declaring("part", "int"));
    assert_eq!(load(&registry, &folder), ["order whole", "", "", ""]);
    folder.write("whole.xsd", "");
    for _ in 0..2 {
        assert_eq!(load(&registry, &folder), ["order", "whole", "whole", ""]);
    }
    assert_eq!(pick(&registry, "<part/>").unwrap(), "whole");
}

#[test]
fn folders_do_not_disturb_each_other_and_a_missing_one_changes_nothing() {
    let (folder, registry) = (Folder::new(), Registry::default());
    folder.write("more/n.xsd", declaring("n", "int"));
    assert_eq!(summary(registry.load_folder(folder.path("more")).unwrap()), ["n", "", "", ""]);
    assert_eq!(load(&registry, &folder), ["order", "", "", ""]);
    fs::remove_dir_all(folder.path("more")).unwrap();
    assert_eq!(registry.load_folder(folder.path("more")).unwrap_err().kind(), ErrorKind::Io);
    assert_eq!(registry.names(), ["n", "order"]);
}

#[test]
fn compiled_files_are_schemas_and_a_cut_one_keeps_the_old() {
    let (folder, registry) = (Folder::new(), Registry::default());
    let compiled = built(&declaring("n", "int")).to_compiled().unwrap();
    folder.write("n.xsdc", &compiled);
    assert_eq!(load(&registry, &folder), ["n order", "", "", ""]);
    folder.write("n.xsdc", &compiled[..compiled.len() / 2]);
    assert_eq!(load(&registry, &folder), ["order", "n", "n", ""]);
    assert_eq!(pick(&registry, "<n/>").unwrap(), "n");
    assert!(accepts(&registry, "n", "<n>7</n>") && !accepts(&registry, "n", "<n>x</n>"));
}

#[test]
fn two_files_of_one_name_are_a_fault() {
    let (folder, registry) = (Folder::new(), Registry::default());
    folder.write("order.xsdc", "");
    let report = registry.load_folder(folder.path("")).unwrap();
    let (name, error) = report.failed().next().unwrap();
    assert_eq!((name, error.diagnostics()[0].code()), ("order", "duplicate-file"));
}

#[cfg(unix)]
#[test]
fn a_link_can_be_pointed_at_a_new_release() {
    let (folder, registry) = (Folder::new(), Registry::default());
    for (release, expected) in [("one", ["one", "", "", ""]), ("two", ["two", "", "", "one"])] {
        folder.write(format!("{release}/{release}.xsd"), including("part.xsd", "n"));
        folder.write(format!("{release}/part.xsd"), declaring("part", "int"));
        std::os::unix::fs::symlink(release, folder.path("next")).unwrap();
        fs::rename(folder.path("next"), folder.path("current")).unwrap();
        assert_eq!(summary(registry.load_folder(folder.path("current")).unwrap()), expected);
    }
}

#[test]
fn the_template_gives_the_options() {
    let folder = Folder::new();
    let limits = Limits::default().with(Limit::Depth, 2);
    let registry = Registry::new(Schema::builder().engine(Engine::General).limits(limits));
    assert_eq!(load(&registry, &folder)[0], "order");
    let schema = registry.get("order").unwrap();
    assert_eq!(schema.engine(), Engine::General);
    assert_eq!(faults(schema.validate(VALID.as_bytes())), [(4, "limit-depth".to_owned())]);
}

#[test]
fn a_validation_in_flight_finishes_on_its_schema() {
    let (folder, registry) = (Folder::new(), Registry::default());
    registry.load("order", folder.path("order.xsd")).unwrap();
    let mut validator = registry.get("order").unwrap().validator();
    let (first, second) = VALID.as_bytes().split_at(VALID.len() / 2);
    validator.feed(first).unwrap();

    assert_eq!(registry.load("order", folder.path("absent.xsd")).unwrap_err().kind(), ErrorKind::Io);
    assert!(accepts(&registry, "order", VALID));
    registry.load("order", folder.write("n.xsd", declaring("n", "int"))).unwrap();
    assert!(!accepts(&registry, "order", VALID));
    assert!(registry.remove("order").is_some() && registry.get("order").is_none());

    validator.feed(second).unwrap();
    validator.finish().unwrap();
}

#[test]
fn the_root_picks_the_schema() {
    let registry = Registry::default();
    registry.insert("order", order().build().unwrap());
    registry.insert("plain", built(&declaring("order", "int")));
    registry.insert("abstract", built(&schema("", "<xs:element name='order' abstract='true'/>")));
    assert_eq!(pick(&registry, INVALID).unwrap(), "order");
    assert_eq!(pick(&registry, utf16(VALID, u16::to_be_bytes)).unwrap(), "order");
    assert_eq!(pick(&registry, "<p:order xmlns:p='urn:example:order'></wrong>").unwrap(), "order");
    assert_eq!(pick(&registry, format!("<!--{}--><?pi?><order/>", "x".repeat(9000))).unwrap(), "plain");
    let defaulted = "<!DOCTYPE order [<!ATTLIST order xmlns CDATA 'urn:example:order'>]><order/>";
    assert_eq!(pick(&registry, defaulted).unwrap(), "order");

    let unknown = pick(&registry, "\n <p:order xmlns:p='urn:other'/>").unwrap_err();
    assert_eq!(unknown.kind(), ErrorKind::Invalid);
    assert_eq!(
        unknown.to_string(),
        "2:2: error[cvc-elt.1]: /p:order: no schema allows the root element 'order' in the namespace 'urn:other'"
    );
    assert_eq!(pick(&registry, "<item xmlns='urn:example:order'/>").unwrap_err().kind(), ErrorKind::Invalid);
}

#[test]
fn a_root_that_several_schemas_allow_picks_none() {
    let registry = Registry::default();
    for name in ["v2", "v1"] {
        registry.insert(name, order().build().unwrap());
    }
    let error = pick(&registry, VALID).unwrap_err();
    let fault = &error.diagnostics()[0];
    assert_eq!((error.kind(), fault.code(), fault.line()), (ErrorKind::Schema, "ambiguous-root", 2));
    assert_eq!(fault.expected().collect::<Vec<_>>(), ["v1", "v2"]);
    registry.remove("v1");
    assert_eq!(pick(&registry, VALID).unwrap(), "v2");
}

#[test]
fn a_document_without_a_root_fails_as_in_validation() {
    let (registry, schema) = (Registry::default(), order().build().unwrap());
    let documents: [&[u8]; 7] = [b"", b"<", b"<order", b"text", b"<!-- -->", b"<p:order/>", b"<a b='\xFF'/>"];
    for document in documents {
        let error = pick(&registry, document).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Malformed);
        assert_eq!(faults(Err(error)), faults(schema.validate(document)));
    }
}

#[test]
fn a_picker_holds_no_more_than_the_limit() {
    let registry = Registry::new(Schema::builder().limits(Limits::default().with(Limit::TagLength, 100)));
    registry.insert("n", built(&declaring("n", "int")));
    assert_eq!(pick(&registry, format!("{:>100}1</n>", "<n>")).unwrap(), "n");
    let error = pick(&registry, format!("{:>101}1</n>", "<n>")).unwrap_err();
    assert_eq!((error.kind(), error.diagnostics()[0].code()), (ErrorKind::Limit, "limit-tag-length"));

    let mut picker = registry.picker();
    let refused = (0..1000).filter(|_| picker.feed(b"<!--..-->\n").is_err()).count();
    assert_eq!((refused, picker.head().len()), (990, 110));
}
