//! Hostile input for each limit, given to the command under a cap on memory and CPU time.
//!
//! Documents are endless where they can be, so only a refusal ends the run. A process that passes a cap is killed.

#![allow(unsafe_code, reason = "setrlimit is a foreign interface")]

use std::io::{self, BufWriter, Write};
use std::os::unix::process::CommandExt;
use std::process::Stdio;

use super::{TREE, ambiguous, chain, complex, keyed, nest, patterned, repeat};
use crate::fixture::{Folder, Run, gzip, schema};

const MEMORY_BYTES: libc::rlim_t = 512 << 20;
const CPU_SECONDS: libc::rlim_t = 30;

fn cap() -> io::Result<()> {
    for (resource, most) in [(libc::RLIMIT_DATA, MEMORY_BYTES), (libc::RLIMIT_CPU, CPU_SECONDS)] {
        // SAFETY: the pointer is to a whole `rlimit`.
        if unsafe { libc::setrlimit(resource, &libc::rlimit { rlim_cur: most, rlim_max: most }) } != 0 {
            return Err(io::Error::last_os_error());
        }
    }
    Ok(())
}

/// Runs the command with `input` on standard input, for as long as it reads.
fn run(folder: &Folder, arguments: &str, mut input: impl Iterator<Item = Vec<u8>> + Send) -> Run {
    let mut command = folder.command(arguments);
    // SAFETY: the function makes only system calls, which is allowed between fork and exec.
    unsafe { command.pre_exec(cap) };
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut stdin = BufWriter::new(child.stdin.take().unwrap());
    let output = std::thread::scope(|scope| {
        scope.spawn(move || drop(input.try_for_each(|piece| stdin.write_all(&piece))));
        child.wait_with_output().unwrap()
    });
    assert!(output.status.code().is_some(), "`{arguments}` passed a cap: {output:?}");
    output.into()
}

#[track_caller]
fn assert_names(run: Run, name: &str) -> Run {
    run.exits(4).says(&format!("error[limit-{name}]")).says(&format!("--limit {name}=N"))
}

/// The document is `start`, and then `part` of 0, 1, 2 and so on.
#[track_caller]
fn refuses_endless(name: &str, flags: &str, body: &str, start: &str, part: impl Fn(usize) -> String + Sync) {
    let folder = Folder::new();
    folder.write("s.xsd", schema("", body));
    let input = std::iter::once(start.to_owned()).chain((0..).map(&part)).map(String::into_bytes);
    assert_names(run(&folder, &format!("validate -s s.xsd {flags} -"), input), name);
}

fn check(body: &str, flags: &str) -> Run {
    let folder = Folder::new();
    folder.write("s.xsd", schema("", body));
    run(&folder, &format!("check s.xsd {flags}"), std::iter::empty())
}

#[test]
fn endless_markup() {
    let text = |_| "1".repeat(4096);
    refuses_endless("depth", "", TREE, "", |_| "<a>".repeat(1000));
    refuses_endless("attributes", "", TREE, "<a", |i| format!(" b{i}=''"));
    let declaring = |i| format!("<a{}>", repeat(10, |prefix| format!(" xmlns:p{prefix}='u{i}'")));
    refuses_endless("namespace-bindings", "", TREE, "", declaring);
    refuses_endless("name-length", "", TREE, "<a", text);
    refuses_endless("tag-length", "", TREE, "<a x='", text);
    refuses_endless("value-length", "--limit value-length=50000000", TREE, "<a><n>", text);
}

#[test]
fn depth_in_the_search_for_hints() {
    let folder = Folder::new();
    folder.write("deep.xml.gz", gzip(&"<a>".repeat(100_000)).repeat(200));
    let arguments =
        "validate --hints -s order.xsd --max-errors 9 --limit gzip-amplification=2000 deep.xml.gz";
    assert_names(run(&folder, arguments, std::iter::empty()), "depth");
}

#[test]
fn entities() {
    let level = |i| format!("<!ENTITY e{i} '{}'>", format!("&e{};", i + 1).repeat(10));
    let laughs = format!("<!DOCTYPE a [{}<!ENTITY e20 'ha'>]>", repeat(20, level));
    refuses_endless("entity-expansion", "", TREE, &format!("{laughs}<a>"), |_| "&e0;".into());
    refuses_endless("entity-expansion", "", TREE, &laughs, |_| "<a x='&e0;'>".into());
    let large = "x".repeat(100_000);
    let (entity, default) = (format!("<!ENTITY e '{large}'>"), format!("<!ATTLIST a x CDATA '{large}'>"));
    refuses_endless("entity-expansion", "", TREE, &format!("<!DOCTYPE a [{entity}]><a>"), |_| "&e;".into());
    refuses_endless("entity-expansion", "", TREE, &format!("<!DOCTYPE a [{default}]><a>"), |_| "<a/>".into());
}

#[test]
fn keys_counts_and_patterns() {
    let flags = "--limit keys=1000000";
    refuses_endless("keys", flags, &keyed(), "<r>", |i| format!("<a x='{i}'/>"));
    let ids = complex("<xs:sequence><xs:element name='i' type='xs:ID' maxOccurs='unbounded'/></xs:sequence>");
    refuses_endless("keys", flags, &ids, "<a>", |i| format!("<i>i{i}</i>"));
    let references = ids.replace("xs:ID", "xs:IDREF");
    refuses_endless("keys", flags, &references, "<a>", |i| format!("<i>i{i}</i>"));
    refuses_endless("targets", "", &keyed(), "<r>", |i| format!("<a x='{i}'>"));
    refuses_endless("content-model", "", &ambiguous(), "<a>", |_| "<b/>".into());
    let value = format!("<a>{}</a>", "a".repeat(150_000));
    refuses_endless("pattern-work", "", &patterned(&["(a|aa){100000}"]), &value, |_| " ".repeat(4096));
}

#[test]
fn errors() {
    let folder = Folder::new();
    folder.write("s.xsd", schema("", TREE));
    let input = std::iter::once(b"<a>".to_vec()).chain((0..).map(|i| format!("<n>x{i}</n>").into_bytes()));
    let run = run(&folder, "validate -s s.xsd --format json -", input).exits(1);
    assert_eq!(run.json()[0]["errors"].as_array().unwrap().len(), 100);
}

#[test]
fn gzip_amplification() {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(&vec![b' '; 4 << 20]).unwrap();
    let (folder, spaces) = (Folder::new(), encoder.finish().unwrap());
    let endless = std::iter::once(gzip("<a>")).chain(std::iter::repeat(spaces.clone()));
    assert_names(run(&folder, "validate --well-formed -", endless), "gzip-amplification");

    folder.write("a.xml.gz", [gzip("<a>"), spaces.repeat(20), gzip("</a>")].concat());
    let validate =
        |flags| run(&folder, &format!("validate --well-formed a.xml.gz {flags}"), std::iter::empty());
    assert_names(validate(""), "gzip-amplification");
    validate("--limit gzip-amplification=2000").exits(0);
    folder.write("s.xsd.gz", [gzip(&schema("", TREE)), spaces].concat());
    assert_names(folder.run("check s.xsd.gz --limit gzip-amplification=10"), "gzip-amplification");
    folder.write("s.xsd", schema("", TREE));
    assert_names(folder.run("bench -s s.xsd a.xml.gz"), "gzip-amplification");
}

#[test]
fn files() {
    let folder = Folder::new();
    for i in 0..10_001 {
        folder
            .write(format!("{i}.xsd"), schema("", &format!("<xs:include schemaLocation='{}.xsd'/>", i + 1)));
    }
    assert_names(run(&folder, "check 0.xsd", std::iter::empty()), "files");
    std::fs::File::create(folder.path("sparse.xsd")).unwrap().set_len(1 << 30).unwrap();
    assert_names(run(&folder, "check sparse.xsd", std::iter::empty()), "file-bytes");
}

#[test]
fn schemas_that_explode() {
    let nested = complex(&nest("<xs:sequence>", "", "</xs:sequence>", 100_000));
    assert_names(check(&nested, ""), "nesting").says("stack");
    let doubling = |i| {
        let next = format!("<xs:group ref='G{}'/>", i + 1).repeat(2);
        format!("<xs:group name='G{i}'><xs:sequence>{next}</xs:sequence></xs:group>")
    };
    let groups = |levels| {
        let last = "<xs:sequence><xs:element name='b'/></xs:sequence>";
        format!("{}<xs:group name='G{levels}'>{last}</xs:group>", repeat(levels, doubling))
    };
    assert_names(check(&groups(80), ""), "particles");
    let user =
        |i| format!("<xs:complexType name='T{i}'><xs:group ref='G0' maxOccurs='1{i}'/></xs:complexType>");
    assert_names(check(&(groups(16) + &repeat(5000, user)), ""), "schema-expansion");
    assert_names(
        check(&chain(80, |next| format!("<xs:union memberTypes='{next} {next}'/>")), ""),
        "union-members",
    );
    assert_names(check(&patterned(&[r"\w".repeat(1_000_000)]), ""), "pattern-size");
    assert_names(check(&patterned(&[r"\w".repeat(100_000)]), ""), "pattern-size");
    let patterns: Vec<_> = (0..1000).map(|i| format!("{i}{}", r"\w".repeat(1000))).collect();
    assert_names(check(&patterned(&patterns), ""), "schema-expansion");
}

#[test]
fn long_chains_load_once_their_limit_is_raised() {
    let bases = chain(5000, |next| format!("<xs:restriction base='{next}'/>"));
    assert_names(check(&bases, ""), "derivation-depth");
    check(&bases, "--limit derivation-depth=6000").exits(0);
    let steps =
        chain(1001, |next| format!("<xs:restriction base='{next}'><xs:pattern value='1'/></xs:restriction>"));
    assert_names(check(&steps, ""), "pattern-restrictions");
    check(&steps, "--limit pattern-restrictions=1001").exits(0);
}

#[test]
fn fixed_limits_say_that_they_are() {
    for (name, body) in [
        ("union-depth", chain(5000, |next| format!("<xs:union memberTypes='{next}'/>"))),
        ("pattern-depth", patterned(&["(".repeat(100_000)])),
        ("pattern-count", patterned(&["a{4294967296}"])),
    ] {
        check(&body, "").exits(4).says(&format!("error[limit-{name}]")).says("cannot be raised");
    }
}
