//! Snapshots of what people read. Review changes with `cargo insta review`.

use insta::assert_snapshot;

use crate::fixture::{Folder, INVALID, Run, VALID, XSD, edited, hinted, order, schema, utf16};

fn validate(document: impl AsRef<[u8]>) -> Run {
    let folder = Folder::new();
    folder.write("a.xml", document);
    folder.run("validate --schema order.xsd a.xml")
}

fn check(xsd: impl AsRef<[u8]>) -> Run {
    let folder = Folder::new();
    folder.write("a.xsd", xsd);
    folder.run("check a.xsd")
}

fn joined(runs: impl IntoIterator<Item = Run>) -> String {
    runs.into_iter().map(|run| run.to_string()).collect::<Vec<_>>().join("\n")
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|c| u8::try_from(c).unwrap()).collect()
}

#[test]
fn invalid_order() {
    assert_snapshot!(validate(INVALID));
    assert_snapshot!(
        "invalid_order_in_the_library",
        order().build().unwrap().validate(INVALID.as_bytes()).unwrap_err()
    );
}

#[test]
fn structure() {
    assert_snapshot!(joined(
        [
            edited("    <city>Zürich</city>\n", ""),
            edited("    <postcode>8001</postcode>\n", ""),
            edited("<note>", "<note>Hi</note><note>"),
            edited("<note>", "stray<note>"),
            edited(" country=", " contry="),
            edited("2026-03-09", "09.03.2026"),
            edited("TEA-0417", "tea-417"),
        ]
        .map(validate)
    ));
}

#[test]
fn wrong_namespace() {
    let documents = [
        edited(" xmlns=\"urn:example:order\"", ""),
        edited("urn:example:order", "urn:example:order:v2"),
        edited("<note>", "<note xmlns=''>"),
    ];
    assert_snapshot!(joined(documents.map(validate)));
}

#[test]
fn many_expected_elements_are_shortened() {
    let folder = Folder::new();
    let choices: String = (0..40).map(|index| format!("<xs:element name='field{index:02}'/>")).collect();
    let root = format!(
        "<xs:element name='r'><xs:complexType><xs:choice>{choices}</xs:choice></xs:complexType></xs:element>"
    );
    folder.write("a.xsd", schema("", &root));
    assert_snapshot!(folder.pipe("validate -s a.xsd -", "<r><other/></r>"));
}

#[test]
fn what_xml_forbids_in_documents() {
    assert_snapshot!(joined([
        validate(format!("\n{VALID}")),
        validate(latin1(VALID)),
        validate(edited("&amp;", "&")),
        validate(edited("250 g", "250&nbsp;g")),
        validate(edited("Ring", "Ring\u{7}")),
        validate(edited("</city>", "</City>")),
        validate(&VALID[..VALID.find("  <note>").unwrap()]),
        validate(""),
    ]));
}

#[test]
fn what_xml_forbids_in_schemas() {
    let documented = |text| {
        schema("", &format!("<xs:annotation><xs:documentation>{text}</xs:documentation></xs:annotation>"))
    };
    assert_snapshot!(joined([
        check(format!("\n{XSD}")),
        check(latin1(&documented("Zürich"))),
        check(documented("this & that")),
        check(documented("250&nbsp;g")),
    ]));
}

#[test]
fn schema_faults_come_together() {
    let faulty = XSD
        .replace("type=\"Sku\"", "type=\"SKU\"")
        .replace("maxOccurs=\"3\"", "maxOcurs=\"3\"")
        .replace("[A-Z]{2}", "[A-Z{2}")
        .replace("default=\"false\"", "default=\"no\"");
    assert_snapshot!(check(faulty));
}

#[test]
fn xsd_1_1_is_named() {
    let folder = Folder::new();
    folder
        .write("a.xsd", schema("", "<xs:complexType name='T'><xs:assert test='@a lt @b'/></xs:complexType>"));
    folder.write(
        "b.xsd",
        schema("xmlns:vc='http://www.w3.org/2007/XMLSchema-versioning' vc:minVersion='1.1'", ""),
    );
    let commands =
        ["check a.xsd", "check --xsd-version 1.0 a.xsd", "check b.xsd", "check --xsd-version 1.0 b.xsd"];
    assert_snapshot!(joined(commands.map(|command| folder.run(command))));
}

#[test]
fn failed_assertions() {
    let folder = Folder::new();
    let body = "<xs:element name='r'><xs:complexType><xs:choice maxOccurs='9'>
        <xs:element name='range'><xs:complexType>
          <xs:attribute name='min' type='xs:int'/><xs:attribute name='max' type='xs:int'/><xs:assert test='@min le @max'/>
        </xs:complexType></xs:element>
        <xs:element name='sum'><xs:complexType>
          <xs:sequence><xs:element name='part' type='xs:decimal' maxOccurs='9'/></xs:sequence>
          <xs:assert test='sum(part) = 1' x:message='The parts must add up to one.'/>
        </xs:complexType></xs:element>
        <xs:element name='even'><xs:simpleType>
          <xs:restriction base='xs:int'><xs:assertion test='10 idiv $value mod 2 = 0'/></xs:restriction>
        </xs:simpleType></xs:element>
      </xs:choice></xs:complexType></xs:element>";
    folder.write("a.xsd", schema("xmlns:x='http://xerces.apache.org'", body));
    let children = "<range min='5' max='4'/>\n<sum><part>0.5</part><part>0.25</part></sum>\n<even>3</even>\n<even>0</even>";
    folder.write("a.xml", format!("<r>\n{children}\n</r>"));
    assert_snapshot!(folder.run("validate -s a.xsd a.xml"));
}

#[test]
fn wildcards_with_exceptions() {
    let folder = Folder::new();
    let body = "<xs:element name='r'><xs:complexType><xs:choice maxOccurs='9'>
        <xs:element name='names'><xs:complexType>
          <xs:sequence><xs:any notQName='a ##defined ##definedSibling' processContents='skip'/></xs:sequence>
        </xs:complexType></xs:element>
        <xs:element name='spaces'><xs:complexType>
          <xs:sequence><xs:any notNamespace='urn:p' processContents='skip'/></xs:sequence>
        </xs:complexType></xs:element>
      </xs:choice></xs:complexType></xs:element>";
    folder.write("a.xsd", schema("", body));
    folder.write("a.xml", "<r>\n<names><a/></names>\n<spaces><a xmlns='urn:p'/></spaces>\n</r>");
    assert_snapshot!(folder.run("validate -s a.xsd a.xml"));
}

#[test]
fn unmapped_url() {
    let import = "<xs:import namespace='urn:p' schemaLocation='http://example.invalid/p.xsd'/>";
    let needed = format!("{import}\n<xs:element name='a' type='p:T'/>");
    assert_snapshot!(joined([import, &needed].map(|body| check(schema("xmlns:p='urn:p'", body)))));
}

#[test]
fn no_usable_schema_and_summary() {
    let folder = Folder::new();
    folder.write("good.xml", hinted(VALID, "order.xsd"));
    folder.write("remote.xml", hinted(VALID, "http://example.invalid/order.xsd"));
    assert_snapshot!(folder.run("validate good.xml valid.xml remote.xml absent.xml"));
}

#[test]
fn long_lines_are_clipped() {
    let padding = format!("<!--{}-->", "é".repeat(300_000));
    assert_snapshot!(validate(INVALID.replace("\n", "").replace("</item>", &format!("</item>{padding}"))));
}

#[test]
fn the_marker_stays_aligned_and_controls_are_escaped() {
    let line = "\t<!-- 東京\u{9B}2J\u{202E}\u{7F} --><quantity>4\u{85}</quantity>";
    assert_snapshot!(validate(edited("    <quantity>4</quantity>", line)));
}

#[cfg(unix)]
#[test]
fn controls_in_file_names_are_escaped() {
    let folder = Folder::new();
    folder.write("in/a\u{1B}[2J\n.xml", INVALID);
    let run = folder.run("validate -s order.xsd in").says("a\\u{1b}[2J\\n.xml:12:");
    assert_eq!(run.stdout, "in/a\\u{1b}[2J\\n.xml: invalid (3 errors)\n");
}

#[test]
fn source_lines_look_the_same_in_every_encoding_and_line_end() {
    let document = INVALID.replace("<city>", "<city code='ü'>");
    let expected = validate(&document).says("Zürich");
    assert_eq!(validate(utf16(&document, u16::to_be_bytes)), expected);
    assert_eq!(validate(latin1(&document.replace("UTF-8", "ISO-8859-1"))), expected);
    assert_eq!(validate(document.replace('\n', "\r")), expected);
    assert_eq!(validate(format!("\u{FEFF}{}", document.replace('\n', "\r\n"))), expected);
}

#[test]
fn source_lines_are_found_wherever_the_file_is_cut_into_pieces() {
    let folder = Folder::new();
    let crlf = INVALID.replace('\n', "\r\n");
    let start = crlf.find("    <quantity>1200").unwrap();
    for shift in 0..40 {
        let padding = " ".repeat((64 << 10) + 8 - start - shift);
        folder.write(format!("in/{shift}.xml"), crlf.replace("</note>", &format!("</note>{padding}")));
    }
    let run = folder.run("validate -s order.xsd in");
    assert_eq!(run.stderr.matches("12 |     <quantity>1200</quantity>\n").count(), 40, "{run}");
}

#[test]
fn colour_is_for_terminals() {
    let folder = Folder::new();
    let mut command = folder.command("validate -s order.xsd invalid.xml");
    assert!(!Run::of(&mut command).stderr.contains('\u{1B}'));
    Run::of(command.env("CLICOLOR_FORCE", "1")).says("\u{1B}[");
}
