//! Compiled files, `.xsdc`. The runner takes every case through one as well.

mod damage;
mod forgery;

use std::fs;
use std::path::{Path, PathBuf};

use xsdjit::{Engine, Error, ErrorKind, Generator, Limit, Limits, Resolved, Schema, SchemaBuilder};

use self::forgery::of_another_release;
use crate::fixture::{ENGINES, Folder, INVALID, VALID, XSD, faults, hinted, order, schema};

/// Written once from `tests/compiled/sources`, and never again: every release must open it.
const VERSION_1: &[u8] = include_bytes!("../compiled/version-1.xsdc");
const SHELF: &[u8] = include_bytes!("../compiled/valid.xml");
const INVALID_SHELF: &[u8] = include_bytes!("../compiled/invalid.xml");

fn sources() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/compiled/sources")
}

/// It has a document for each way of reaching one.
fn shelf(folder: &Path) -> SchemaBuilder {
    let builder = Schema::builder().file(folder.join("main.xsd")).file(folder.join("second.xsd"));
    builder.catalog(folder.join("catalog.xml")).load_dtd(true).engine(Engine::General)
}

fn compiled(builder: SchemaBuilder) -> Vec<u8> {
    builder.build().unwrap().to_compiled().unwrap()
}

fn from_bytes(file: &[u8]) -> SchemaBuilder {
    Schema::builder().bytes("a.xsdc", file).engine(Engine::Interpreter)
}

/// A builder that takes the file's tables, and one that compiles its sources.
fn both_ways(file: &[u8]) -> [SchemaBuilder; 2] {
    [from_bytes(file), from_bytes(&of_another_release(file))]
}

#[track_caller]
fn refusal(result: Result<Schema, Error>) -> (ErrorKind, String) {
    let error = result.unwrap_err();
    (error.kind(), error.diagnostics()[0].code().to_owned())
}

#[test]
fn a_version_2_file_opens_both_ways() {
    for builder in both_ways(include_bytes!("../compiled/version-2.xsdc")) {
        let schema = builder.clone().build().unwrap();
        assert_eq!(schema.xsd_version(), xsdjit::XsdVersion::V1_1);
        let valid = "<all unit='piece'><even>2</even><line><size>1</size><price>2</price></line></all>";
        assert_eq!(schema.validate(valid.as_bytes()), Ok(()));
        for (old, new, code) in [
            (">2</even>", ">3</even>", "cvc-assertions-valid"),
            (">1<", ">1.5<", "cvc-fractionDigits-valid"),
            (">2</price>", ">0</price>", "cvc-assertion"),
        ] {
            assert_eq!(
                refusal(schema.validate(valid.replace(old, new).as_bytes()).map(|()| schema.clone())).1,
                code
            );
        }
        assert_eq!(refusal(builder.xsd_version(xsdjit::XsdVersion::V1_0).build()).1, "xsd-version");
    }
}

fn of_xsd_1_1(location: &str, body: &str) -> Vec<u8> {
    let schema = format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{body}</xs:schema>");
    compiled(Schema::builder().bytes(location, schema.into_bytes()).xsd_version(xsdjit::XsdVersion::V1_1))
}

#[test]
fn a_fixed_list_of_one_item_is_stored_in_xsd_1_1() {
    let types = "<xs:simpleType name='ints'><xs:list itemType='xs:int'/></xs:simpleType>\
        <xs:simpleType name='either'><xs:union memberTypes='xs:int xs:boolean'/></xs:simpleType>\
        <xs:simpleType name='mixed'><xs:list itemType='either'/></xs:simpleType>";
    for name in ["ints", "mixed", "xs:NMTOKENS"] {
        let file = of_xsd_1_1("a.xsd", &format!("{types}<xs:element name='a' type='{name}' fixed=' 7 '/>"));
        for builder in both_ways(&file) {
            let schema = builder.build().unwrap();
            assert_eq!(schema.validate(b"<a>7</a>"), Ok(()));
            assert!(schema.validate(b"<a>7 7</a>").is_err());
        }
    }
}

#[test]
fn the_static_base_uri_does_not_depend_on_where_a_schema_was() {
    let body = "<xs:element name='a'><xs:complexType>\
        <xs:assert test=\"static-base-uri() = 'b.xsd'\"/></xs:complexType></xs:element>";
    let file = of_xsd_1_1("here/b.xsd", body);
    assert!(of_xsd_1_1("there/b.xsd", body) == file);
    for builder in both_ways(&file) {
        assert_eq!(builder.build().unwrap().validate(b"<a/>"), Ok(()));
    }
}

#[test]
fn a_version_1_file_opens_both_ways() {
    let expected = shelf(&sources()).build().unwrap().validate(INVALID_SHELF);
    let mut lines: Vec<_> = faults(expected.clone()).iter().map(|fault| fault.0).collect();
    lines.dedup();
    assert_eq!(lines, [1, 2, 3, 4, 5]);
    let mislabelled = String::from_utf8_lossy(SHELF).replace("true", "maybe");
    for builder in both_ways(VERSION_1) {
        for engine in ENGINES {
            let schema = builder.clone().engine(engine).build().unwrap();
            assert_eq!(schema.validate(SHELF), Ok(()));
            assert_eq!(schema.validate(INVALID_SHELF), expected);
            assert_eq!(faults(schema.validate(mislabelled.as_bytes()))[0].0, 5);
        }
    }
}

#[test]
fn the_bytes_do_not_depend_on_where_the_documents_are() {
    let (expected, folder) = (compiled(shelf(&sources())), Folder::new());
    for entry in walkdir::WalkDir::new(sources()).into_iter().flatten().filter(|it| it.path().is_file()) {
        let name = entry.path().strip_prefix(sources()).unwrap();
        folder.write(Path::new("else/where").join(name), fs::read(entry.path()).unwrap());
    }
    assert!(compiled(shelf(&folder.path("else/where"))) == expected);
    let arguments =
        "compile where/main.xsd ../else/where/second.xsd --catalog where/catalog.xml --load-dtd -o -";
    assert!(folder.command(arguments).current_dir(folder.path("else")).output().unwrap().stdout == expected);
    for builder in both_ways(&expected) {
        assert!(compiled(builder) == expected);
    }
}

#[test]
fn warnings_are_given_only_when_compiling() {
    let schema = shelf(&sources()).build().unwrap();
    assert!(schema.warnings()[0].message().contains("missing.xsd"));
    for builder in both_ways(&schema.to_compiled().unwrap()) {
        assert_eq!(builder.build().unwrap().warnings(), []);
    }
}

#[test]
fn what_a_resolver_or_a_hint_brought_is_in_the_file() {
    let folder = Folder::new();
    let main = schema("", "<xs:import namespace='urn:example:order' schemaLocation='db:order'/>");
    let resolved = Schema::builder().bytes("", main).resolver(|_| Ok(Some(Resolved::new("", XSD))));
    let from_hints = Schema::builder().hints_from(folder.write("hinted.xml", hinted(VALID, "order.xsd")));
    let files = [resolved, from_hints].map(compiled);
    drop(folder);
    let expected = order().build().unwrap().validate(INVALID.as_bytes());
    for builder in files.iter().flat_map(|file| both_ways(file)) {
        let schema = builder.resolver(|_| panic!("the resolver is asked")).build().unwrap();
        assert_eq!(schema.validate(INVALID.as_bytes()), expected);
    }
}

#[test]
fn a_document_that_was_missing_is_not_looked_for_again() {
    let folder = Folder::new();
    let include = format!("<xs:include schemaLocation='{}'/>", folder.path("later.xsd").display());
    let file = compiled(Schema::builder().bytes("a.xsd", schema("", &include)));
    folder.write("later.xsd", schema("", "<xs:element name='a'/>"));
    for builder in both_ways(&file) {
        assert!(builder.build().unwrap().validate(b"<a/>").is_err());
    }
}

#[test]
fn the_limits_of_the_builder_that_loads_apply() {
    let limited =
        |builder: SchemaBuilder, limit, value| builder.limits(Limits::default().with(limit, value)).build();
    let passed = |name| (ErrorKind::Limit, format!("limit-{name}"));
    let file = compiled(order().limits(Limits::default().with(Limit::Depth, 1)));
    for builder in both_ways(&file) {
        assert_eq!(builder.build().unwrap().validate(VALID.as_bytes()), Ok(()));
        assert_eq!(refusal(limited(builder, Limit::Particles, 1)), passed("particles"));
    }
    let path = Folder::new();
    let opening = Schema::builder().file(path.write("a.xsdc", &file));
    assert!(limited(opening.clone(), Limit::FileBytes, file.len() as u64).is_ok());
    assert_eq!(refusal(limited(opening, Limit::FileBytes, file.len() as u64 - 1)), passed("file-bytes"));

    let padded = compiled(Schema::builder().bytes("a.xsd", schema("", &" ".repeat(100_000))));
    let [tables, sources] = both_ways(&padded).map(|builder| limited(builder, Limit::FileBytes, 50_000));
    assert!(tables.is_ok());
    assert_eq!(refusal(sources), passed("file-bytes"));
}

#[test]
fn a_compiled_schema_takes_no_further_documents() {
    let folder = Folder::new();
    let path = folder.write("order.xsdc", compiled(order()));
    let other = folder.write("other.xsd", schema("targetNamespace='urn:other'", "<xs:element name='a'/>"));
    let including = folder.write("including.xsd", schema("", "<xs:include schemaLocation='order.xsdc'/>"));
    let adding = folder.write("adding.xml", hinted(VALID, "order.xsd urn:other other.xsd"));
    let alone = Schema::builder().file(&path);
    let builders =
        [alone.clone().file(other), Schema::builder().file(including), alone.clone().hints_from(adding)];
    for builder in builders {
        assert_eq!(refusal(builder.build()), (ErrorKind::Schema, "xsdc-combined".to_owned()));
    }
    assert!(alone.hints_from(folder.write("hinted.xml", hinted(VALID, "order.xsd"))).build().is_ok());
}

#[test]
fn generated_types_keep_their_documentation() {
    let source = |builder| Generator::new(builder).types(true).source().unwrap();
    let expected = source(shelf(&sources()));
    assert!(expected.contains("Books in a row."));
    assert!(source(from_bytes(&compiled(shelf(&sources())))) == expected);
}

#[test]
fn every_command_takes_a_compiled_file_under_any_name() {
    let folder = Folder::new();
    assert_eq!(folder.run("compile order.xsd -o order.bin").exits(0).stdout, "");
    for command in [
        "validate invalid.xml -s",
        "convert valid.xml -s",
        "explain",
        "generate -o -",
        "compile -o again.xsdc",
    ] {
        assert_eq!(folder.run(&format!("{command} order.bin")), folder.run(&format!("{command} order.xsd")));
    }
    folder.run("check order.bin").exits(0);
    folder.run("bench -s order.bin --engine interpreter --seconds 0.01 valid.xml").exits(0);
    let file = fs::read(folder.path("order.bin")).unwrap();
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, &file).unwrap();
    folder.write("order.xsdc.gz", encoder.finish().unwrap());
    folder.run("validate -s order.xsdc.gz valid.xml").exits(0);
    if cfg!(target_os = "linux") {
        folder.pipe("validate -s /dev/stdin valid.xml", &file).exits(0);
        folder.pipe("validate -s /dev/stdin valid.xml", XSD).exits(0);
    }
    folder.write("cut.xsdc", &file[..100]);
    folder.run("validate -s cut.xsdc valid.xml").exits(3).says("it has 100 bytes, but was written with");
}

#[test]
fn compile_brings_a_file_up_to_date_in_place() {
    let (folder, file) = (Folder::new(), compiled(order()));
    let path = folder.write("order.xsdc", of_another_release(&file));
    folder.run("compile order.xsdc -o order.xsdc").exits(0);
    assert!(fs::read(path).unwrap() == file);
}

#[test]
fn a_failure_leaves_the_old_file() {
    let folder = Folder::new();
    let path = folder.write("old.xsdc", "old");
    folder.run("compile valid.xml -o old.xsdc").exits(3);
    folder.run("compile order.xsd -o absent/a.xsdc").exits(2).says("there is no such folder");
    folder.run("compile order.xsd -o ./order.xsd").exits(2).says("the schema is read from it");
    assert_eq!(fs::read_to_string(folder.path("order.xsd")).unwrap(), XSD);
    if cfg!(unix) {
        // The write fails after its first block.
        let script = "trap '' XFSZ; ulimit -f 1; exec \"$0\" compile order.xsd -o old.xsdc";
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", script, env!("CARGO_BIN_EXE_xsdjit")]).current_dir(folder.path(""));
        crate::fixture::Run::of(&mut shell).exits(2).says("cannot write the file");
    }
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 4, "a draft was left behind");

    order().build().unwrap().save(&path).unwrap();
    assert_eq!(Schema::open(path).unwrap().validate(VALID.as_bytes()), Ok(()));
}

#[test]
#[cfg(unix)]
fn saving_keeps_permissions_and_symbolic_links() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let (folder, schema) = (Folder::new(), order().build().unwrap());
    let mode = |name: &str| fs::metadata(folder.path(name)).unwrap().permissions().mode() & 0o777;
    schema.save(folder.path("new.xsdc")).unwrap();
    assert_eq!(mode("new.xsdc"), mode("order.xsd"), "a new file has the permissions that the umask allows");

    let (old, link) = (folder.write("old.xsdc", "old"), folder.path("link.xsdc"));
    fs::set_permissions(&old, fs::Permissions::from_mode(0o604)).unwrap();
    symlink(&old, &link).unwrap();
    schema.save(&link).unwrap();
    assert!(link.is_symlink());
    assert_eq!((fs::read(old).unwrap(), mode("old.xsdc")), (schema.to_compiled().unwrap(), 0o604));
}

#[test]
fn compiling_the_sources_again_can_be_interrupted() {
    let (builder, calls) = (from_bytes(&of_another_release(VERSION_1)), std::cell::Cell::new(0));
    let outcome = builder.build_unless(|| calls.replace(calls.get() + 1) == 1);
    assert_eq!(refusal(outcome), (ErrorKind::Interrupted, "interrupted".to_owned()));
    assert_eq!(calls.get(), 2);
}
