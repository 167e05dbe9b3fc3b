//! `xsdjit generate`, the generator for build scripts, and `xsdjit bench --codegen`.

use std::fs::{self, File};
use std::time::SystemTime;

use xsdjit::{ErrorKind, Generator, Schema};

use crate::fixture::{Folder, Run, XSD, order, schema};

#[test]
fn the_command_and_the_library_give_the_same_source() {
    let folder = Folder::new();
    let mut sources = Vec::new();
    for (flag, types, serde) in [("", false, false), ("--types", true, false), ("--serde", true, true)] {
        let source = Generator::new(order()).types(types).serde(serde).source().unwrap();
        assert_eq!(folder.run(&format!("generate order.xsd -o order.rs {flag}")).exits(0).stdout, "");
        assert!(fs::read_to_string(folder.path("order.rs")).unwrap() == source, "{flag}");
        assert!(folder.run(&format!("generate order.xsd -o - {flag}")).exits(0).stdout == source, "{flag}");
        sources.push(source);
    }
    let big = Generator::new(order()).big_integers(true).source().unwrap();
    assert!(folder.run("generate order.xsd -o - --big-integers").exits(0).stdout == big);
    assert!(big.contains("pub mod types"));
    assert!(sources[0].contains("pub fn schema()"));
}

#[test]
fn a_file_is_written_only_if_it_changes() {
    let folder = Folder::new();
    let (path, generator) = (folder.path("order.rs"), Generator::new(order()));
    let is_untouched = || path.metadata().unwrap().modified().unwrap() == SystemTime::UNIX_EPOCH;
    generator.write(&path).unwrap();
    File::options().write(true).open(&path).unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();
    generator.write(&path).unwrap();
    assert!(is_untouched());

    let faulty = Schema::builder().bytes("a.xsd", schema("", "<xs:element name='a' type='b'/>"));
    assert_eq!(Generator::new(faulty).write(&path).unwrap_err().kind(), ErrorKind::Schema);
    assert!(is_untouched());
    Generator::new(Schema::builder().bytes("a.xsd", schema("", "<xs:element name='a'/>")))
        .write(&path)
        .unwrap();
    assert!(!is_untouched());
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 4, "a draft was left behind");
}

#[test]
fn generate_says_why_it_writes_nothing() {
    let folder = Folder::new();
    folder.run("generate valid.xml -o order.rs").exits(3);
    assert!(!folder.path("order.rs").exists());
    folder.run("generate order.xsd -o absent/order.rs").exits(2).says("there is no such folder");
    folder.run("generate order.xsd -o .").exits(2).says("cannot write the file");
    folder.run("generate order.xsd -o ./order.xsd").exits(2).says("the schema is read from it");
    assert_eq!(fs::read_to_string(folder.path("order.xsd")).unwrap(), XSD);
}

#[test]
fn bench_says_what_it_lacks_to_build_generated_code() {
    let folder = Folder::new();
    let bench = |flags| folder.command(&format!("bench -s order.xsd --codegen --build-dir {flags}"));
    Run::of(&mut bench("build invalid.xml")).exits(1).says("only valid documents");
    Run::of(&mut bench("build --checkout . valid.xml")).exits(2).says("the source of xsdjit");
    Run::of(bench("build valid.xml").env("CARGO", folder.path("absent"))).exits(2).says("needs cargo");
    Run::of(&mut bench("build --without-pass share valid.xml")).exits(2).says("cannot be used with");
    assert!(!folder.path("build").exists());
    Run::of(bench(". valid.xml").env("CARGO", env!("CARGO"))).exits(2).says("it holds other files");
}

#[cfg(unix)]
#[test]
fn the_path_of_a_checkout_stays_text() {
    let (folder, name) = (Folder::new(), "a\"\\'\n[b]\u{7F}\u{E9}");
    let manifest = format!("[package]\nname = \"xsdjit\"\nversion = \"{}\"\n", env!("CARGO_PKG_VERSION"));
    folder.write(format!("{name}/Cargo.toml"), manifest);
    folder.write(format!("{name}/src/lib.rs"), "compile_error!(\"the checkout was found\");");
    let mut bench = folder.command("bench -s order.xsd --codegen --build-dir build valid.xml --checkout");
    let run = Run::of(bench.arg(name).env("CARGO", env!("CARGO")));
    run.exits(2).says("the checkout was found").says("cargo could not build");
}

#[test]
#[ignore = "it builds the runtime in release"]
fn bench_adds_the_row_of_generated_code() {
    let folder = Folder::new();
    let bench = |flags| {
        let mut command =
            folder.command(&format!("bench -s order.xsd --codegen --seconds 0 valid.xml {flags}"));
        command.arg("--build-dir").arg(concat!(env!("CARGO_TARGET_TMPDIR"), "/bench"));
        Run::of(&mut command).exits(0)
    };
    let rows = bench("--format json --limit depth=10").json();
    let row = rows.last().unwrap();
    assert_eq!(row["engine"], "generated");
    for field in ["load_ms", "mb_per_s", "code_bytes", "source_bytes", "executable_bytes", "build_s"] {
        assert!(row[field].as_f64() > Some(0.0), "{field} in {row}");
    }
    assert!(rows.iter().all(|row| row["engine"] != "jit" || row["code_bytes"].as_u64() > Some(0)));

    let again = bench("--engine general");
    let names: Vec<_> = again.stdout.lines().filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(names, ["engine", "general", "generated"]);
    assert_eq!(again.stderr.matches("Compiling").count(), 1, "only the generated code is built again");
}
