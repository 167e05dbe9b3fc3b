//! Ordinary files that are slightly off, and the output for them.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use xsdjit::{DiagnosticKind, ErrorKind, Limit, Limits, Schema};

use crate::fixture::{ENGINES, Folder, VALID, edited, gzip, hinted, long_order, order, schema};

#[test]
fn a_mark_overrules_the_declared_encoding_with_a_warning() {
    let marked = format!("\u{FEFF}{}", edited("UTF-8", "ISO-8859-1"));
    let mut validator = order().build().unwrap().validator();
    validator.validate(marked.as_bytes()).unwrap();
    let [warning] = &validator.warnings()[..] else { panic!("{:?}", validator.warnings()) };
    assert_eq!(
        (warning.kind(), warning.code(), warning.line()),
        (DiagnosticKind::Warning, "xml-encoding", 1)
    );
    validator.validate(VALID.as_bytes()).unwrap();
    assert_eq!(validator.warnings(), []);

    let folder = Folder::new();
    folder.write("marked.xml", marked);
    folder.write("marked.xsd", format!("\u{FEFF}<?xml version='1.0' encoding='latin1'?>{}", schema("", "")));
    folder.run("validate -s order.xsd marked.xml").exits(0).says("warning[xml-encoding]");
    folder.run("check marked.xsd").exits(0).says("warning[xml-encoding]");
}

#[test]
fn an_unknown_encoding_is_no_verdict() {
    let document = edited("UTF-8", "klingon");
    assert_eq!(
        order().build().unwrap().validate(document.as_bytes()).unwrap_err().kind(),
        ErrorKind::Unsupported
    );
    let run = Folder::new().pipe("validate -s order.xsd --format json -", document).exits(2);
    assert_eq!(run.json()[0]["errors"][0]["kind"], "unsupported");
}

#[test]
fn a_malformed_hint_has_no_bearing_on_validity() {
    for engine in ENGINES {
        let schema = order().engine(engine).build().unwrap();
        for location in [r"%HOME%\s.xsd", "[path]/s.xsd"] {
            let document = hinted(VALID, location);
            schema.validate(document.as_bytes()).unwrap();
            schema.validator().convert_to_json(document.as_bytes(), Vec::new()).unwrap().unwrap();
        }
    }
}

#[test]
fn a_document_with_no_schema_is_not_called_invalid() {
    let run = Folder::new()
        .run("validate valid.xml")
        .exits(1)
        .says("error[cvc-elt.1]: no schema was found")
        .says("--schema");
    assert_eq!(run.stdout, "valid.xml: without a schema\n");
}

#[test]
fn html_is_recognized() {
    for page in ["<html><body><br></body></html>", "<!DOCTYPE html><HTML><p></HTML>", "<html/>"] {
        let error = order().build().unwrap().validate(page.as_bytes()).unwrap_err();
        assert!(error.diagnostics()[0].hint().unwrap().contains("HTML"), "{error}");
    }
}

#[test]
fn gzip_may_be_padded_with_zeros() {
    let (folder, (start, end)) = (Folder::new(), VALID.split_at(100));
    let padded = folder.write("padded.xml.gz", [gzip(start), gzip(end), vec![0; 100_000]].concat());
    folder.run("validate -s order.xsd padded.xml.gz").exits(0);
    for threads in [1, 2] {
        order()
            .threads(threads)
            .unstable_chunk(64)
            .build()
            .unwrap()
            .validator()
            .validate_file(&padded)
            .unwrap();
    }
    folder.write("trailed.xml.gz", [gzip(VALID), vec![0; 10], b"more".to_vec()].concat());
    folder.run("validate -s order.xsd trailed.xml.gz").exits(2).says("damaged");

    let large = folder.write("large.xml.gz", gzip(&long_order(2000)));
    let limited = order().limits(Limits::default().with(Limit::GzipAmplification, 1)).build().unwrap();
    assert_eq!(limited.validator().validate_file(large).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn json_has_only_numbers_that_readers_accept() {
    for (kind, text, expected) in [
        ("int", "-0", "0"),
        ("decimal", "-0.", "0"),
        ("decimal", "-0.00", "-0.00"),
        ("decimal", "-0.01", "-0.01"),
        ("double", "1E400", r#""INF""#),
        ("float", "-1E39", r#""-INF""#),
        ("double", "1E39", "1E39"),
        ("double", "-1E-400000", "-0.0"),
        ("double", &"9".repeat(400), r#""INF""#),
    ] {
        let source = schema("", &format!("<xs:element name='a' type='xs:{kind}'/>"));
        let (schema, mut json) = (Schema::builder().bytes("a.xsd", source).build().unwrap(), Vec::new());
        schema.validator().convert_to_json(format!("<a>{text}</a>").as_bytes(), &mut json).unwrap().unwrap();
        assert_eq!(String::from_utf8(json).unwrap().trim_end(), format!(r#"{{"a":{expected}}}"#));
    }
}

#[test]
fn many_errors_come_out_whole_and_in_order() {
    let (folder, faulty) = (Folder::new(), |times| long_order(times).replace("<quantity>", "<quantity>x"));
    let (large, small) = (faulty(20_000), faulty(2_000));
    let counts = [&large, &small, &small].map(|document| document.matches("<quantity>").count());
    folder.write("a.xml", large);
    folder.write("b.xml", &small);
    folder.write("c.xml", &small);
    for threads in [1, 4] {
        let command = format!("validate -s order.xsd --max-errors 1000000 --threads {threads}");
        let lines =
            folder.run(&format!("{command} --format json a.xml b.xml valid.xml c.xml")).exits(1).json();
        let errors: Vec<_> = lines.iter().map(|line| line["errors"].as_array().unwrap()).collect();
        assert_eq!(
            errors.iter().map(|errors| errors.len()).collect::<Vec<_>>(),
            [counts[0], counts[1], 0, counts[2]]
        );
        assert_eq!(errors[0][counts[0] - 1]["xpath"], format!("/order/item[{}]/quantity[1]", counts[0]));
        let run = folder.run(&format!("{command} b.xml c.xml")).exits(1);
        assert!(
            run.stdout.starts_with(&format!("b.xml: invalid ({} errors)\n", counts[1])),
            "{}",
            run.stdout
        );
        assert_eq!(run.stderr.matches("error[").count(), counts[1] + counts[2]);
        assert!(run.stderr.rfind("b.xml") < run.stderr.find("c.xml"));
    }
}

#[test]
fn an_error_in_a_stream_is_printed_before_the_stream_ends() {
    let (folder, document) = (Folder::new(), edited("<quantity>", "<quantity>x"));
    let mut command = folder.command("validate -s order.xsd -");
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let (start, end) = document.split_at(document.find("</order>").unwrap());
    let (mut stdin, mut stderr) = (child.stdin.take().unwrap(), BufReader::new(child.stderr.take().unwrap()));
    stdin.write_all(start.as_bytes()).unwrap();
    let mut line = String::new();
    stderr.read_line(&mut line).unwrap();
    assert!(line.starts_with("error[cvc-"), "{line}");
    stdin.write_all(end.as_bytes()).unwrap();
    drop(stdin);
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

/// The limit on a file's size has the system kill the command in the middle of its write.
#[cfg(target_os = "linux")]
#[test]
fn a_command_that_is_killed_while_it_writes_leaves_no_file() {
    let folder = Folder::new();
    let script = "ulimit -c 0; ulimit -f 1; exec \"$0\" compile order.xsd -o order.xsdc";
    let mut command = std::process::Command::new("sh");
    let status =
        command.args(["-c", script, env!("CARGO_BIN_EXE_xsdjit")]).current_dir(folder.path("")).status();
    assert_eq!(status.unwrap().code(), None);
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 3);
}
