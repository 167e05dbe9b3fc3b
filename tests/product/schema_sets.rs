//! Schemas of several documents, as people have them.

use xsdjit::{ErrorKind, Schema};

use crate::fixture::{Folder, Run, catalog, schema};

fn part(name: &str, references: &str) -> String {
    schema("targetNamespace='urn:p'", &format!("{references}<xs:element name='{name}' type='xs:int'/>"))
}

#[test]
fn every_import_of_a_namespace_counts_and_each_file_loads_once() {
    let folder = Folder::new();
    folder.write("p/a.xsd", part("a", "<xs:include schemaLocation='../p/./c.xsd'/>"));
    folder.write("p/b.xsd", part("b", "<xs:import schemaLocation='../main.xsd'/>"));
    let twice = folder.write("p/c.xsd", part("c", "<xs:include schemaLocation='a.xsd'/>"));
    let imports =
        ["p/a.xsd", "p/b.xsd"].map(|file| format!("<xs:import namespace='urn:p' schemaLocation='{file}'/>"));
    let main = folder.write("main.xsd", schema("", &imports.concat()));
    for builder in [Schema::builder().file(&main), Schema::builder().file(&main).file(twice)] {
        let schema = builder.build().unwrap();
        assert_eq!(schema.warnings(), []);
        for name in ["a", "b", "c"] {
            assert_eq!(schema.validate(format!("<{name} xmlns='urn:p'>1</{name}>").as_bytes()), Ok(()));
            assert!(schema.validate(format!("<{name} xmlns='urn:p'>x</{name}>").as_bytes()).is_err());
        }
    }
}

/// A folder whose `main.xsd` needs `p.xsd`, and imports it with these attributes.
fn importing(attributes: &str) -> Folder {
    let folder = Folder::new();
    let root = "<xs:element name='r'><xs:complexType><xs:all><xs:element ref='p:a'/></xs:all></xs:complexType></xs:element>";
    folder.write(
        "main.xsd",
        schema("xmlns:p='urn:p'", &format!("<xs:import namespace='urn:p' {attributes}/>{root}")),
    );
    folder.write("p.xsd", part("a", ""));
    folder.write("r.xml", "<r><a xmlns='urn:p'>1</a></r>");
    folder
}

#[test]
fn an_import_with_no_location_is_met_by_another_file_a_catalog_or_a_hint() {
    let folder = importing("");
    folder.run("validate -s main.xsd r.xml").exits(3);
    folder.run("validate -s main.xsd --hints r.xml").exits(3);
    folder.run("validate -s main.xsd -s p.xsd r.xml").exits(0);
    folder.write("catalog.xml", catalog("<uri name='urn:p' uri='p.xsd'/>"));
    folder.run("validate -s main.xsd --catalog catalog.xml r.xml").exits(0);
    let hint = "xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xsi:schemaLocation='urn:p p.xsd'";
    folder.pipe("validate -s main.xsd --hints -", format!("<r {hint}><a xmlns='urn:p'>1</a></r>")).exits(0);
}

#[test]
fn the_suggested_catalog_line_mends_an_import_by_url() {
    let folder = importing("schemaLocation='http://example.invalid/v1/p.xsd'");
    let error = Schema::open(folder.path("main.xsd")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Schema);
    let hint = error.diagnostics()[0].hint().unwrap();
    let path = folder.write("my catalog.xml", catalog(&hint[hint.find("<uri").unwrap()..]));
    assert_eq!(
        Schema::builder().file(folder.path("main.xsd")).catalog(&path).build().unwrap().warnings(),
        []
    );

    let uri = format!("absent.xml file://{}", path.display().to_string().replace(' ', "%20"));
    for value in ["my catalog.xml", &uri] {
        for arguments in ["validate -s main.xsd r.xml", "check main.xsd", "explain main.xsd"] {
            assert_eq!(
                Run::of(folder.command(arguments).env("XML_CATALOG_FILES", value)).exits(0).stderr,
                ""
            );
        }
    }
}

#[test]
fn the_xml_attributes_are_built_in() {
    let body = "<xs:import namespace='http://www.w3.org/XML/1998/namespace' schemaLocation='http://example.invalid/xml.xsd'/>
        <xs:element name='a'><xs:complexType><xs:attribute ref='xml:lang'/></xs:complexType></xs:element>";
    let schema = Schema::builder().bytes("a.xsd", schema("", body)).build().unwrap();
    assert_eq!((schema.warnings(), schema.validate(b"<a xml:lang='de-CH'/>")), (&[][..], Ok(())));
    assert!(schema.validate(b"<a xml:lang='de CH'/>").is_err());
}

#[test]
fn parts_for_later_versions_are_left_out() {
    let body = "<xs:element name='a' type='xs:dateTimeStamp' vc:minVersion='1.1'/>
        <xs:element name='a' type='xs:int' vc:maxVersion='1.1'/>";
    let xsd = schema("xmlns:vc='http://www.w3.org/2007/XMLSchema-versioning'", body);
    assert_eq!(Schema::builder().bytes("a.xsd", xsd).build().unwrap().validate(b"<a>1</a>"), Ok(()));
}

#[test]
fn the_first_import_wins_a_clash_but_includes_may_not_clash() {
    let folder = Folder::new();
    folder.write("old.xsd", part("b", "<xs:include schemaLocation='part.xsd'/>"));
    folder.write("part.xsd", part("a", ""));
    folder.write("new.xsd", part("a", "").replace("xs:int", "xs:date"));
    let imports =
        ["old", "new"].map(|file| format!("<xs:import namespace='urn:p' schemaLocation='{file}.xsd'/>"));
    let loaded = Schema::open(folder.write("main.xsd", schema("", &imports.concat()))).unwrap();
    assert_eq!(loaded.warnings().len(), 1);
    assert_eq!(loaded.validate(b"<a xmlns='urn:p'>1</a>"), Ok(()));

    folder.write(
        "old.xsd",
        part("b", "<xs:include schemaLocation='part.xsd'/><xs:include schemaLocation='new.xsd'/>"),
    );
    folder.write("main.xsd", schema("", &imports[0]));
    folder.run("check main.xsd").exits(3).says("defined already");
}

#[test]
fn a_needless_escape_in_a_pattern_is_a_warning() {
    let with = |pattern: &str| {
        let body = format!(
            "<xs:element name='a'><xs:simpleType><xs:restriction base='xs:anyURI'>
               <xs:pattern value='{pattern}'/></xs:restriction></xs:simpleType></xs:element>"
        );
        Schema::builder().bytes("a.xsd", schema("", &body)).build().unwrap()
    };
    let loaded = with(r"http\:[\/]{2}");
    assert_eq!((loaded.warnings().len(), loaded.validate(b"<a>http://</a>")), (1, Ok(())));
    assert!(loaded.validate(br"<a>http:\/</a>").is_err());
    assert_eq!(with(r"\\/\.").warnings(), []);
}

#[test]
fn facets_that_a_union_loses_are_a_warning() {
    let with = |facets: &str| {
        let body = format!(
            "<xs:simpleType name='Inner'><xs:union memberTypes='xs:int xs:date'/></xs:simpleType>
             <xs:simpleType name='Few'><xs:restriction base='Inner'>{facets}</xs:restriction></xs:simpleType>
             <xs:simpleType name='Same'><xs:restriction base='Few'/></xs:simpleType>
             <xs:element name='a'><xs:simpleType><xs:union memberTypes='Same'/></xs:simpleType></xs:element>"
        );
        Schema::builder().bytes("a.xsd", schema("", &body)).build().unwrap()
    };
    let loaded = with("<xs:enumeration value='1'/>");
    assert_eq!((loaded.warnings().len(), loaded.validate(b"<a>2</a>")), (1, Ok(())));
    assert!(loaded.validate(b"<a>x</a>").is_err());
    assert_eq!(with("").warnings(), []);
}
