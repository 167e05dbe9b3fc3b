//! Ordinary files give the same result as clean ones, for schemas as for documents.

use xsdjit::Schema;

use crate::fixture::{ENGINES, Folder, INVALID, VALID, XSD, catalog, edited, faults, gzip, schema, utf16};

/// Checks that the sample means the same when its schema and documents are all saved by `save`.
#[track_caller]
fn check_form(save: impl Fn(&str) -> Vec<u8>) {
    let facts = |schema: &Schema, document: &[u8]| {
        let error = schema.validate(document).unwrap_err();
        error.diagnostics().iter().map(|d| (d.path().to_owned(), d.message().to_owned())).collect::<Vec<_>>()
    };
    let expected = facts(&Schema::builder().bytes("order.xsd", XSD).build().unwrap(), INVALID.as_bytes());
    for engine in ENGINES {
        let schema = Schema::builder().bytes("order.xsd", save(XSD)).engine(engine).build().unwrap();
        assert_eq!(schema.validate(&save(VALID)), Ok(()), "{engine}");
        assert_eq!(facts(&schema, &save(INVALID)), expected, "{engine}");
    }
}

#[test]
fn byte_order_marks_and_utf16() {
    check_form(|text| format!("\u{FEFF}{text}").into());
    check_form(|text| utf16(text, u16::to_le_bytes));
    check_form(|text| utf16(text, u16::to_be_bytes));
}

#[test]
fn line_ends_and_indentation() {
    check_form(|text| text.replace('\n', "\r\n").replace("  ", "\t").into());
    check_form(|text| text.replace('\n', "\r").into());
    check_form(|text| text.replace('"', "'").into());
    check_form(|text| text.split_once('\n').unwrap().1.trim_end().into());

    let schema = Schema::builder().bytes("order.xsd", XSD).build().unwrap();
    for end in ["\r\n", "\r"] {
        assert_eq!(
            schema.validate(INVALID.replace('\n', end).as_bytes()),
            schema.validate(INVALID.as_bytes())
        );
    }
}

#[test]
fn one_line_of_many_megabytes() {
    check_form(|text| text.replace('\n', &" ".repeat((6 << 20) / text.lines().count())).into());
}

#[test]
fn comments_cdata_and_references_inside_values() {
    check_form(|text| {
        let text = text
            .replace(">4<", "><![CDATA[4]]><")
            .replace(">1200<", ">1<!-- c -->2<?pi?>&#48;<![CDATA[0]]><");
        text.replace("\"CHF\"", "\"C&#x48;F\"").replace("\"999\"", "\"9&#57;9\"").into()
    });
}

#[test]
fn legacy_encodings_under_their_usual_labels() {
    let samples: [(&str, &[&str]); 12] = [
        ("Zürich", &["ISO-8859-1", "iso8859-1", "ISO_8859-1", "latin1"]),
        ("Łódź", &["ISO-8859-2", "latin2", "windows-1250", "cp1250"]),
        ("Москва", &["ISO-8859-5", "windows-1251", "KOI8-R", "IBM866"]),
        ("Αθήνα", &["ISO-8859-7", "windows-1253"]),
        ("œuvre €", &["ISO-8859-15", "Windows-1252", "CP1252"]),
        ("東京ソ", &["Shift_JIS", "shift-jis", "SJIS", "EUC-JP", "ISO-2022-JP"]),
        ("北京", &["GBK", "GB2312", "GB18030"]),
        ("臺北", &["Big5"]),
        ("서울", &["EUC-KR"]),
        ("חיפה", &["windows-1255", "ISO-8859-8"]),
        ("Bern", &["US-ASCII", "ascii"]),
        ("Zürich 😀", &["utf-8", "UTF8"]),
    ];
    for (word, labels) in samples {
        for label in labels {
            let encoding = encoding_rs::Encoding::for_label(label.as_bytes()).unwrap();
            let save = |text: &str| {
                encoding.encode(&format!("<?xml version='1.0' encoding='{label}'?>{text}")).0.to_vec()
            };
            // Each side is checked against UTF-8, so that the same misreading on both cannot pass.
            let xsd = schema("", &format!("<xs:element name='a' type='xs:string' fixed='{word}'/>"));
            let document = format!("<a>{word}</a>");
            for (xsd, document) in
                [(save(&xsd), document.clone().into_bytes()), (xsd.clone().into(), save(&document))]
            {
                let schema = Schema::builder().bytes("a.xsd", xsd).build().unwrap();
                assert_eq!(schema.validate(&document), Ok(()), "{label}");
                assert_eq!(faults(schema.validate(&save(&format!("<a>{word}.</a>")))).len(), 1, "{label}");
            }
        }
    }
}

#[test]
fn gzip_files() {
    let folder = Folder::new();
    folder.write("order.xsd.gz", gzip(XSD));
    folder.write("packed/a.xml.gz", gzip(VALID));
    let (head, tail) = INVALID.split_at(300);
    folder.write("packed/b.XML.GZ", [gzip(head), gzip(tail)].concat());
    let run = folder.run("validate -s order.xsd.gz packed").exits(1).says("<quantity>1200</quantity>");
    assert!(run.stdout.ends_with("2 documents: 1 valid, 1 invalid\n"), "{run}");
    folder.pipe("validate -s order.xsd -", gzip(VALID)).exits(0);

    let whole = gzip(VALID);
    folder.write("cut.xml.gz", &whole[..whole.len() - 4]);
    folder.run("validate -s order.xsd cut.xml.gz").exits(2).says("gzip data is damaged or cut short");
    folder.run("check cut.xml.gz").exits(3).says("gzip data is damaged or cut short");
}

#[test]
fn odd_paths() {
    let folder = Folder::new();
    let literal_backslash = cfg!(unix).then_some("back\\slash");
    for name in ["two words", "100% sure", "a%20b", "café #1", "-dash"].into_iter().chain(literal_backslash)
    {
        let main =
            schema("targetNamespace='urn:example:order'", "<xs:include schemaLocation='my parts\\é.xsd'/>");
        folder.write(format!("{name}/my parts/é.xsd"), XSD);
        let (xsd, xml) = (format!("{name}/{name}.xsd"), format!("{name}/{name}.xml"));
        folder.write(&xsd, main);
        folder.write(&xml, INVALID);
        let mut command = folder.command("validate");
        let run = crate::fixture::Run::of(command.arg(format!("--schema={xsd}")).args(["--", &xml]));
        assert_eq!(run.exits(1).says("<quantity>1200").stdout, format!("{xml}: invalid (3 errors)\n"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn paths_that_are_not_utf8() {
    use std::os::unix::ffi::OsStrExt;

    let (folder, name) = (Folder::new(), std::path::Path::new(std::ffi::OsStr::from_bytes(b"caf\xE9")));
    let xsd = folder.write(name.join("order.xsd"), XSD);
    let xml = folder.write(name.join("a.xml"), crate::fixture::hinted(INVALID, "order.xsd"));
    crate::fixture::Run::of(folder.command("validate").arg(&xml)).exits(1).says("<quantity>1200");
    crate::fixture::Run::of(folder.command("validate -s").arg(xsd).arg(xml)).exits(1).says("<quantity>1200");
}

#[test]
fn an_external_dtd_is_read_on_request_through_catalogs() {
    let folder = Folder::new();
    let doctype = |root| {
        format!("<!DOCTYPE {root} PUBLIC '-//Example//Signs//EN' 'http://example.invalid/s.dtd'><{root} ")
    };
    folder.write("dtd/signs.dtd", "<!ENTITY nbsp '&#160;'><!ENTITY most '999'>");
    folder.write("catalog.xml", catalog("<public publicId='-//Example//Signs//EN' uri='dtd/signs.dtd'/>"));
    folder.write("signs.xml", edited("<order ", &doctype("order")).replace("250 g", "250&nbsp;g"));
    folder.write("signs.xsd", XSD.replace("<xs:schema ", &doctype("xs:schema")).replace("999", "&most;"));

    folder.run("validate -s order.xsd signs.xml").exits(1).says("--load-dtd");
    folder.run("validate -s order.xsd --load-dtd signs.xml").exits(2).says("http://example.invalid/s.dtd");
    folder.run("check signs.xsd").exits(3).says("--load-dtd");
    folder.run("validate -s signs.xsd --load-dtd --catalog catalog.xml signs.xml").exits(0);
}
