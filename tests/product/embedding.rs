//! What hosts need: text that is decoded already, and schemas that cannot read files.

use xsdjit::{ErrorKind, Resolved, Schema};

use crate::fixture::{ENGINES, Folder};

const OPEN: &str = r#"<schema xmlns="http://www.w3.org/2001/XMLSchema">"#;
const ELEMENT: &str = r#"<element name="é" type="string" fixed="日本"/></schema>"#;
const DECLARATIONS: [&str; 6] = [
    "",
    r#"<?xml version="1.0" encoding="ISO-8859-1"?>"#,
    "<?xml version='1.0'\nencoding\n=\n'UTF-16' standalone='yes'?>",
    "\u{FEFF}<?xml version='1.0' encoding='Shift_JIS'?>",
    r#"<?xml version="1.0" encoding="no-such-encoding"?>"#,
    r#"<?xml version="1.0" encoding="UTF-8"?>"#,
];

#[test]
fn decoded_text_is_utf8_whatever_it_declares() {
    for (declaration, engine) in DECLARATIONS.into_iter().flat_map(|it| ENGINES.map(|engine| (it, engine))) {
        let text = format!("{declaration}{OPEN}{ELEMENT}");
        let schema = Schema::builder().text("a.xsd", &text).engine(engine).build().unwrap();
        let mut validator = schema.validator();
        validator.set_decoded(true);
        let document = format!("{declaration}<é>日本</é>");
        for length in [1, 2, 5, document.len()] {
            document.as_bytes().chunks(length).for_each(|piece| validator.feed(piece).unwrap());
            validator.finish().unwrap();
        }
        let error = validator.validate(format!("{declaration}<é>本</é>").as_bytes()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Invalid, "{declaration}");
        assert_eq!(error.diagnostics()[0].line(), 1 + declaration.matches('\n').count() as u64);

        let including = format!(r#"{OPEN}<include schemaLocation="b"/></schema>"#);
        let builder =
            Schema::builder().text("a", &including).resolver(move |_| Ok(Some(Resolved::text("b", &text))));
        builder.build().unwrap().validate("<é/>".as_bytes()).unwrap();
    }
}

#[test]
fn decoded_text_is_never_sniffed_and_its_declaration_must_be_well_formed() {
    let mut validator = Schema::builder().well_formed_only(true).build().unwrap().validator();
    let utf16: Vec<u8> = "\u{FEFF}<a/>".encode_utf16().flat_map(u16::to_le_bytes).collect();
    validator.set_decoded(true);
    for document in [
        &utf16[..],
        b"<?xml version='1.0' encoding='a b'?><a/>",
        b"<?xml version='1.0' encoding='latin1'?><\xE9/>",
    ] {
        assert_eq!(validator.validate(document).unwrap_err().kind(), ErrorKind::Malformed);
    }
    validator.set_decoded(false);
    validator.validate(&utf16).unwrap();
}

#[test]
fn a_confined_schema_reaches_only_what_it_is_given() {
    let folder = Folder::new();
    let (part, absent) = (folder.path("part.xsd"), folder.path("absent.xsd"));
    std::fs::write(&part, format!("{OPEN}{ELEMENT}")).unwrap();
    let main = |location: &str| {
        let root = r#"<element name="r"><complexType><all><x:element ref="é" xmlns=""/></all></complexType></element>"#;

        let open = OPEN.replace('>', r#" xmlns:x="http://www.w3.org/2001/XMLSchema">"#);
        Schema::builder()
            .text("in/main.xsd", &format!(r#"{open}<include schemaLocation="{location}"/>{root}</schema>"#))
    };
    main(part.to_str().unwrap()).build().unwrap();
    let refusals = [&part, &absent].map(|path| {
        let error = main(path.to_str().unwrap()).read_files(false).build().unwrap_err();
        error.diagnostics()[0].message().replace(path.to_str().unwrap(), "")
    });
    assert!(refusals[0] == refusals[1] && refusals[0].contains("files are not read"), "{refusals:?}");
    let given = main("../lib/./part.xsd").text("./lib/part.xsd", &format!("{OPEN}{ELEMENT}"));
    given.read_files(false).build().unwrap().validate("<r><é/></r>".as_bytes()).unwrap();

    let entity = format!(
        r#"<!DOCTYPE schema [<!ENTITY e SYSTEM "{}">]>{OPEN}<annotation><appinfo>&e;</appinfo></annotation></schema>"#,
        part.display()
    );
    let builder = Schema::builder().text("a.xsd", &entity).load_dtd(true);
    builder.build().unwrap();
    builder.read_files(false).build().unwrap_err();
}
