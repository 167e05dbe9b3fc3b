//! The mapping to JSON, and `xsdjit convert`.

use std::io::{self, Write};

use serde_json::{Value, json};
use xsdjit::{ErrorKind, Limit, Limits, Schema};

use crate::events::{XSI, on_each_engine};
use crate::fixture::{ENGINES, Folder, INVALID, VALID, gzip, long_order, order};

/// `content` defines the root's type. Each case is the root's content, and its JSON.
#[track_caller]
fn check(content: &str, globals: &str, cases: &[(&str, &str)]) {
    for schema in on_each_engine(&format!(
        "<xs:element name='r' type='R'/><xs:complexType name='R'>{content}</xs:complexType>{globals}"
    )) {
        for (document, expected) in cases {
            let (document, mut json) = (format!("<r {XSI} xmlns:p='urn:p'>{document}</r>"), Vec::new());
            schema.validator().convert_to_json(document.as_bytes(), &mut json).unwrap().unwrap();
            serde_json::from_slice::<serde::de::IgnoredAny>(&json).unwrap();
            assert_eq!(String::from_utf8(json).unwrap(), format!("{{\"r\":{expected}}}\n"));
        }
    }
}

/// Each case is a value of a type, and its JSON.
#[track_caller]
fn check_values(name: &str, cases: &[(&str, &str)]) {
    let document: String = cases.iter().map(|(text, _)| format!("<v>{text}</v>")).collect();
    let values: Vec<_> = cases.iter().map(|&(_, json)| json).collect();
    check(
        &format!("<xs:sequence><xs:element name='v' type='{name}' maxOccurs='unbounded'/></xs:sequence>"),
        "<xs:simpleType name='List'><xs:list><xs:simpleType><xs:union memberTypes='xs:int xs:boolean xs:token'/>
         </xs:simpleType></xs:list></xs:simpleType>",
        &[(&document, &format!("{{\"v\":[{}]}}", values.join(",")))],
    );
}

#[test]
fn what_may_repeat_is_always_an_array() {
    let content = "<xs:sequence><xs:element name='a' type='xs:int' minOccurs='0'/>
        <xs:element name='b' type='xs:int' minOccurs='0' maxOccurs='2'/>
        <xs:sequence minOccurs='0' maxOccurs='2'><xs:element name='c' type='xs:int'/></xs:sequence>
        <xs:choice minOccurs='0'><xs:element name='d' type='xs:int'/>
          <xs:sequence><xs:element name='e'><xs:complexType/></xs:element><xs:element name='d' type='xs:int'/></xs:sequence>
        </xs:choice></xs:sequence>";
    let cases = [
        ("", "{}"),
        ("<a>1</a><b>2</b><c>3</c><d>4</d>", r#"{"a":1,"b":[2],"c":[3],"d":4}"#),
        ("<b>1</b> <b>2</b><c>3</c><c>4</c><e/><d>5</d>", r#"{"b":[1,2],"c":[3,4],"e":{},"d":5}"#),
    ];
    check(content, "", &cases);
}

#[test]
fn scattered_children_are_gathered() {
    let content = "<xs:sequence><xs:element name='x' type='xs:int' minOccurs='0' maxOccurs='2'/>
        <xs:choice minOccurs='0' maxOccurs='unbounded'><xs:element ref='a'/><xs:element name='r' type='R'/></xs:choice>
        <xs:element name='z' type='xs:int' minOccurs='0'/></xs:sequence>";
    let globals = "<xs:element name='a' type='xs:int'/><xs:element name='b' substitutionGroup='a'/>";
    let cases = [
        ("<a>1</a>", r#"{"a":[1]}"#),
        ("<x>0</x><b>1</b><a>2</a><b>3</b><z>4</z>", r#"{"x":[0],"z":4,"b":[1,3],"a":[2]}"#),
        (
            "<r><a>1</a><r/><a>2</a></r><a>3</a><r><x>4</x></r>",
            r#"{"r":[{"a":[1,2],"r":[{}]},{"x":[4]}],"a":[3]}"#,
        ),
    ];
    check(content, globals, &cases);
}

/// `r` holds any number of `a` and of itself, and then elements of other namespaces.
const SCATTERED: &str = "<xs:element name='r'><xs:complexType><xs:choice minOccurs='0' maxOccurs='unbounded'>
    <xs:element name='a' type='xs:string'/><xs:element ref='r'/><xs:any namespace='##other' processContents='skip'/>
    </xs:choice></xs:complexType></xs:element>";

/// The outcome with this limit on what is gathered, which is the same in every engine and when a validator is reused.
fn gather(document: &str, limit: u64) -> Result<String, xsdjit::Error> {
    let outcomes = ENGINES.map(|engine| {
        let builder = Schema::builder().bytes("s.xsd", crate::fixture::schema("", SCATTERED)).engine(engine);
        let schema = builder.limits(Limits::default().with(Limit::JsonBuffer, limit)).build().unwrap();
        let mut validator = schema.validator();
        [(); 2].map(|()| {
            let mut json = Vec::new();
            let verdict = validator.convert_to_json(document.as_bytes(), &mut json).unwrap();
            assert_eq!(serde_json::from_slice::<Value>(&json).is_ok(), verdict.is_ok());
            verdict.map(|()| String::from_utf8(json).unwrap())
        })
    });
    assert!(outcomes.as_flattened().iter().all(|outcome| *outcome == outcomes[0][0]), "{outcomes:#?}");
    outcomes[0][0].clone()
}

#[test]
fn each_element_has_its_own_gathered_arrays() {
    let document =
        "<r xmlns:p='p'><p:w/><a>1</a><r><p:w>2</p:w><a>3</a></r><p:w/><r><a>4</a></r><a>5</a></r>";
    let expected =
        r##"{"r":{"{p}w":[{},{}],"a":["1","5"],"r":[{"{p}w":[{"#content":["2"]}],"a":["3"]},{"a":["4"]}]}}"##;
    assert_eq!(gather(document, u64::MAX).unwrap().trim_end(), expected);
}

#[test]
fn long_gathered_arrays_are_written_whole() {
    let children = "<a>x</a><r/>".repeat(30_000);
    let inner = json!({"a": vec!["x"; 30_000], "r": vec![json!({}); 30_000]});
    let parsed = |document: String| gather(&document, u64::MAX).unwrap().parse::<Value>().unwrap();
    assert!(parsed(format!("<r>{children}</r>")) == json!({"r": inner}));
    assert!(parsed(format!("<r><r>{children}</r></r>")) == json!({"r": {"r": [inner]}}));
}

#[test]
fn the_limit_on_what_is_gathered_holds_to_the_byte() {
    for (document, arrays) in [
        ("<r><a>1</a><r/><a>2</a></r>", &[r#""a":["1","2""#, r#""r":[{}"#][..]),
        ("<r><a>1</a><r><a>2</a></r></r>", &[r#""a":["1""#, r#""r":[{"#, r#""a":["2""#]),
    ] {
        let needed = arrays.iter().map(|array| array.len() as u64 + 128).sum();
        gather(document, needed).unwrap();
        let error = gather(document, needed - 1).unwrap_err();
        let [only] = error.diagnostics() else { panic!("{error}") };
        assert_eq!((error.kind(), only.code()), (ErrorKind::Limit, "limit-json-buffer"));
        assert!(only.hint().unwrap().contains("--limit json-buffer=N"));
    }
    let text = format!("<r><w xmlns='p'>{}</w></r>", "text ".repeat(100_000));
    assert_eq!(gather(&text, 1000).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn only_what_is_gathered_counts_for_the_limit() {
    let folder = Folder::new();
    folder.pipe("convert -s order.xsd --limit json-buffer=0 -", long_order(2000)).exits(0);
    std::fs::write(folder.path("s.xsd"), crate::fixture::schema("", SCATTERED)).unwrap();
    let run = folder.pipe("convert -s s.xsd --limit json-buffer=0 -", "<r><a/></r>").exits(4);
    assert_eq!(run.says("limit-json-buffer").stdout, "");
}

#[test]
fn keys_of_any_length_are_copied() {
    for length in [28, 29, 30, 100] {
        let name = "n".repeat(length);
        let content = format!("<xs:sequence><xs:element name='{name}' type='xs:int'/></xs:sequence>");
        check(&content, "", &[(&format!("<{name}>1</{name}>"), &format!(r#"{{"{name}":1}}"#))]);
    }
}

#[test]
fn mixed_content_keeps_its_order() {
    let globals = "<xs:complexType name='P' mixed='true'><xs:choice minOccurs='0' maxOccurs='unbounded'>
        <xs:element name='p' type='P'/><xs:element name='n' type='xs:int'/></xs:choice>
        <xs:attribute name='id'/></xs:complexType>";
    let cases = [
        ("<p/>", r#"{"p":{}}"#),
        (
            "<p id='1'>a<!---->&amp;<n>1</n><n>2</n> <p>b</p></p>",
            r##"{"p":{"@id":"1","#content":["a&",{"n":1},{"n":2}," ",{"p":{"#content":["b"]}}]}}"##,
        ),
    ];
    check("<xs:sequence><xs:element name='p' type='P'/></xs:sequence>", globals, &cases);
}

#[test]
fn names_that_clash_get_their_namespace() {
    let content = "<xs:sequence><xs:element name='a' type='A'/>
        <xs:any namespace='##other' processContents='skip' minOccurs='0' maxOccurs='unbounded'/></xs:sequence>";
    let globals = "<xs:complexType name='A'><xs:sequence><xs:element name='a' type='xs:int'/></xs:sequence>
        <xs:attribute name='a' type='xs:int'/><xs:anyAttribute processContents='skip'/></xs:complexType>";
    let cases = [(
        "<a a='1' p:a='2' b='3'><a>4</a></a><p:a k='5'>6</p:a>",
        r##"{"a":{"@a":1,"@{urn:p}a":"2","@b":"3","a":4},"{urn:p}a":[{"@k":"5","#content":["6"]}]}"##,
    )];
    check(content, globals, &cases);

    let body = "<xs:element name='r'><xs:complexType><xs:sequence>
        <xs:element name='a' type='xs:int'/><xs:element name='a' type='xs:int' form='qualified'/>
        <xs:element name='b' type='xs:int' form='qualified'/><xs:any namespace='##local' processContents='lax'/>
        </xs:sequence></xs:complexType></xs:element>";
    let source = crate::fixture::schema("targetNamespace='urn:t'", body);
    let (schema, mut json) = (Schema::builder().bytes("t.xsd", source).build().unwrap(), Vec::new());
    let document = "<t:r xmlns:t='urn:t'><a>1</a><t:a>2</t:a><t:b>3</t:b><b/></t:r>";
    schema.validator().convert_to_json(document.as_bytes(), &mut json).unwrap().unwrap();
    let expected = json!({"r": {"{}a": [1], "{urn:t}a": 2, "b": 3, "{}b": {}}});
    assert_eq!(serde_json::from_slice::<Value>(&json).unwrap(), expected);
}

#[test]
fn nil_defaults_and_local_types() {
    let content =
        "<xs:sequence><xs:element name='n' type='xs:int' nillable='true' default='7' minOccurs='0'/>
        <xs:element name='m' type='Measure' nillable='true' minOccurs='0'/></xs:sequence>";
    let globals = "<xs:complexType name='Measure'><xs:simpleContent><xs:extension base='xs:int'>
        <xs:attribute name='unit' default='m'/></xs:extension></xs:simpleContent></xs:complexType>";
    let cases = [
        ("<n xsi:nil='true'/><m xsi:nil='true'/>", r##"{"n":null,"m":{"@unit":"m","#value":null}}"##),
        (
            "<n/><m xsi:type='Measure' unit='s'>1</m>",
            r##"{"n":7,"m":{"#type":"Measure","@unit":"s","#value":1}}"##,
        ),
    ];
    check(content, globals, &cases);
}

#[test]
fn numbers_keep_their_digits() {
    let long = format!("-{0}.{0}", "1234567890".repeat(5));
    check_values(
        "xs:decimal",
        &[(&long, &long), ("+007.50", "7.50"), ("-.5", "-0.5"), (" 3. ", "3"), ("00", "0")],
    );
    check_values(
        "xs:decimal",
        &[("0", "0"), ("0.", "0"), ("10.", "10"), ("0.0", "0.0"), ("01", "1"), ("-0", "0")],
    );
    let special = [("INF", r#""INF""#), ("-INF", r#""-INF""#), ("NaN", r#""NaN""#)];
    check_values("xs:double", &[&[("+01.E+05", "1E+05"), (".10e-3", "0.10e-3")], &special[..]].concat());
}

#[test]
fn other_values() {
    check_values("xs:boolean", &[("1", "true"), ("true", "true"), (" 0", "false")]);
    check_values("xs:QName", &[("p:a", r#""{urn:p}a""#), ("a", r#""a""#)]);
    check_values("xs:gYear", &[(" 2026 ", r#""2026""#)]);
    check_values("List", &[("", "[]"), (" 01 true x ", r#"[1,true,"x"]"#)]);
}

#[test]
fn strings_are_escaped() {
    let cases = [
        ("", r#""""#),
        ("\"\\/é😀", r#""\"\\/é😀""#),
        ("\t\n&#13;&#x7F;&#x9B;&#x2028;", r#""\t\n\u000d\u007f\u009b\u2028""#),
    ];
    check_values("xs:string", &cases);
    let escapes = [
        ("\"", r#"\""#),
        ("\u{7F}", r"\u007f"),
        ("\u{85}", r"\u0085"),
        ("\u{2029}", r"\u2029"),
        ("£€", "£€"),
    ];
    let at_each_offset = |(text, json)| {
        (0..70)
            .map(|offset| "x".repeat(offset))
            .map(move |x| (format!("{x}{text}"), format!("\"{x}{json}\"")))
    };
    let cases: Vec<_> = escapes.into_iter().flat_map(at_each_offset).collect();
    check_values("xs:string", &cases.iter().map(|(text, json)| (&**text, &**json)).collect::<Vec<_>>());
}

#[test]
fn the_command_converts_files_and_pipes() {
    let folder = Folder::new();
    let run = folder.run("convert --schema order.xsd valid.xml").exits(0);
    let item = json!({"@sku": "CUP-0108", "@gift": false, "description": "Porcelain cup", "quantity": 6,
        "price": {"@currency": "CHF", "#value": 7.9}, "collectAt": "Counter 2"});
    assert_eq!((&run.json()[0]["order"]["item"][2], &*run.stderr), (&item, ""));
    assert_eq!(folder.pipe("convert -s order.xsd --engine general -", gzip(VALID)), run);
    let long = folder.pipe("convert -s order.xsd -", long_order(2000)).exits(0).json();
    assert_eq!(long[0]["order"]["item"][5999], item);
    folder.run("convert -s order.xsd missing.xml").exits(2).says("missing.xml");
    folder.run("convert -s valid.xml valid.xml").exits(3);
}

#[test]
fn an_invalid_document_never_gives_complete_json() {
    let (folder, long) = (Folder::new(), long_order(2000));
    assert_eq!(folder.run("convert -s order.xsd invalid.xml").exits(1).says("<quantity>1200").stdout, "");
    assert_eq!(folder.pipe("convert -s order.xsd -", INVALID).exits(1).says("<quantity>1200").stdout, "");
    let endings = ["<item/></order>", "</order><order/>", "</order>text", "</order", ""];
    for ending in endings {
        let run = folder.pipe("convert -s order.xsd -", long.replace("</order>", ending)).exits(1);
        assert!(run.stdout.len() > 500_000, "it did not stream");
        assert!(serde_json::from_str::<Value>(&run.stdout).unwrap_err().is_eof());
    }
}

#[test]
fn an_error_after_the_last_event_leaves_the_json_open() {
    for schema in on_each_engine("<xs:element name='r' type='xs:IDREFS'/>") {
        let (document, mut json) = (format!("<r>{}</r>", "missing ".repeat(20_000)), Vec::new());
        schema.validator().convert_to_json(document.as_bytes(), &mut json).unwrap().unwrap_err();
        assert!(serde_json::from_slice::<Value>(&json).unwrap_err().is_eof());
    }
}

#[test]
fn a_writer_that_fails_ends_the_run() {
    struct Full;
    impl Write for Full {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            Err(io::ErrorKind::StorageFull.into())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut validator = order().build().unwrap().validator();
    for document in [VALID, &long_order(2000)] {
        let error = validator.convert_to_json(document.as_bytes(), Full).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::StorageFull);
        assert!(validator.stats().bytes() < 500_000);
    }
    validator.convert_to_json(VALID.as_bytes(), io::sink()).unwrap().unwrap();
}
