//! What each accessor gives, for elements and attributes, from events and from the tree.

use std::fmt::Debug;

use xsdjit::events::{Attribute, Flow, Handler, Value, ValueKind};

use super::on_each_engine;

const TYPES: &str = "
    <xs:simpleType name='Either'><xs:union memberTypes='xs:int xs:boolean xs:QName xs:string'/></xs:simpleType>
    <xs:simpleType name='Nested'><xs:union memberTypes='xs:date Ints Either'/></xs:simpleType>
    <xs:simpleType name='Ints'><xs:list itemType='xs:int'/></xs:simpleType>
    <xs:simpleType name='Eithers'><xs:list itemType='Either'/></xs:simpleType>";

struct Reader<T>(fn(Value<'_>) -> T, Vec<T>);

impl<T> Handler for Reader<T> {
    fn attribute(&mut self, attribute: Attribute<'_>) -> Flow {
        self.value(attribute.value())
    }

    fn value(&mut self, value: Value<'_>) -> Flow {
        self.1.push(self.0(value));
        Flow::Continue(())
    }
}

/// Each case is a type, a value as it is written, and what `read` makes of it.
#[track_caller]
fn check<T: Debug + PartialEq<E>, E: Debug>(read: fn(Value<'_>) -> T, cases: &[(&str, &str, E)]) {
    let (mut children, mut document) = (String::new(), String::new());
    for (index, (name, text, _)) in cases.iter().enumerate() {
        children += &format!(
            "<xs:element name='e{index}'><xs:complexType><xs:simpleContent><xs:extension base='{name}'>
             <xs:attribute name='a' type='{name}'/></xs:extension></xs:simpleContent></xs:complexType></xs:element>"
        );
        document += &format!("<e{index} a=\"{text}\">{text}</e{index}>");
    }
    let root = format!("<xs:complexType><xs:sequence>{children}</xs:sequence></xs:complexType>");
    let document = format!("<r xmlns:p='urn:p' xmlns:q='urn:q'>{document}</r>");
    for schema in on_each_engine(&format!("<xs:element name='r'>{root}</xs:element>{TYPES}")) {
        let mut reader = Reader(read, Vec::new());
        schema.read(document.as_bytes(), &mut reader).unwrap();
        let tree = schema.tree(document.as_bytes()).unwrap();
        let values = tree.root().children().flat_map(|child| [child.attribute("a"), child.value()]);
        for found in [reader.1, values.flatten().map(read).collect()] {
            assert_eq!(found.len(), 2 * cases.len());
            for (found, (name, text, expected)) in found.iter().zip(cases.iter().flat_map(|case| [case; 2])) {
                assert_eq!(found, expected, "{name} {text:?} on {}", schema.engine());
            }
        }
    }
}

#[test]
fn white_space_is_processed() {
    let text = " a&#9;&#10; &amp;é ";
    let cases = [
        ("xs:string", text, " a\t\n &é "),
        ("xs:normalizedString", text, " a   &é "),
        ("xs:token", text, "a &é"),
        ("xs:string", "", ""),
        ("xs:int", "\n 1\r\n", "1"),
        ("Ints", " 1  2 ", "1 2"),
        ("Either", " 1 ", "1"),
        ("Either", " 1  2 ", " 1  2 "),
    ];
    check(|value| value.text().to_owned(), &cases);
}

#[test]
fn kinds_and_their_accessors() {
    let answers = |value: Value<'_>| {
        let answers = [
            ('b', value.as_bool().is_some()),
            ('i', value.as_integer::<i64>().is_some()),
            ('d', value.as_decimal().is_some()),
            ('f', value.as_f64().is_some()),
            ('t', value.as_date_time().is_some()),
            ('o', value.as_binary().is_some()),
            ('q', value.as_qname().is_some()),
            ('l', value.as_list().is_some()),
        ];
        let letters: String = answers.iter().filter(|answer| answer.1).map(|answer| answer.0).collect();
        format!("{:?} {letters}", value.kind())
    };
    let cases = [
        ("xs:string", "1", "String "),
        ("xs:anyURI", "1", "String "),
        ("xs:boolean", "1", "Boolean b"),
        ("xs:unsignedByte", "1", "Integer idf"),
        ("xs:decimal", "1", "Decimal idf"),
        ("xs:float", "1", "Float f"),
        ("xs:duration", "P1D", "Duration "),
        ("xs:gYear", "1000", "DateTime t"),
        ("xs:hexBinary", "10", "Binary o"),
        ("xs:QName", "a", "QName q"),
        ("xs:NMTOKENS", "1", "List l"),
        ("Ints", "1", "List l"),
    ];
    check(answers, &cases);
}

#[test]
fn booleans() {
    let cases = [("true", true), (" 1", true), ("false", false), ("0 ", false)];
    check(|value| value.as_bool().unwrap(), &cases.map(|(text, truth)| ("xs:boolean", text, truth)));
}

#[test]
fn integers() {
    let (least, most) = (i128::MIN.to_string(), i128::MAX.to_string());
    let cases = [
        ("xs:int", "+007", Some(7)),
        ("xs:int", "-0", Some(0)),
        ("xs:unsignedLong", "18446744073709551615", Some(u64::MAX.into())),
        ("xs:integer", &least, Some(i128::MIN)),
        ("xs:integer", &most, Some(i128::MAX)),
        ("xs:integer", &least[1..], None),
        ("xs:decimal", "-12.00", Some(-12)),
        ("xs:decimal", ".0", Some(0)),
        ("xs:decimal", "12.01", None),
    ];
    check(|value| value.as_integer::<i128>(), &cases);
    check(
        |value| value.as_integer::<u8>(),
        &[("xs:int", "255", Some(255)), ("xs:int", "256", None), ("xs:int", "-1", None)],
    );
}

#[test]
fn decimals() {
    let long = format!("{0}.{0}", "1234567890".repeat(5));
    let parts = |value: Value<'_>| {
        let decimal = value.as_decimal().unwrap();
        format!("{decimal} {} {}|{}", decimal.is_negative(), decimal.whole(), decimal.fraction())
    };
    let cases = [
        ("xs:decimal", "+0018.50", "18.50 false 18|50"),
        ("xs:decimal", "-.5", "-0.5 true 0|5"),
        ("xs:decimal", "100.", "100 false 100|"),
        ("xs:integer", "000", "0 false 0|"),
        ("xs:decimal", &long, &format!("{long} false {}", long.replace('.', "|"))),
    ];
    check(parts, &cases);
}

#[test]
fn floats() {
    let cases = [
        ("xs:double", "0.1", "0.1"),
        ("xs:float", "0.1", "0.10000000149011612"),
        ("xs:double", "-1.5E+3", "-1500.0"),
        ("xs:double", "+.5e-1", "0.05"),
        ("xs:double", "-0", "-0.0"),
        ("xs:float", "INF", "inf"),
        ("xs:double", "-INF", "-inf"),
        ("xs:double", "NaN", "NaN"),
        ("xs:decimal", "2.", "2.0"),
    ];
    check(|value| format!("{:?}", value.as_f64().unwrap()), &cases);
}

#[test]
fn dates_and_times() {
    let fields = |value: Value<'_>| {
        let Some(it) = value.as_date_time() else { return "too large".to_owned() };
        let small = [it.month, it.day, it.hour, it.minute, it.second].map(|field| field.map(i64::from));
        let all = [it.year]
            .into_iter()
            .chain(small)
            .chain([Some(it.nanosecond.into()), it.offset_minutes.map(i64::from)]);
        all.map(|field| field.map_or("_".to_owned(), |number| number.to_string()))
            .collect::<Vec<_>>()
            .join(" ")
    };
    let cases = [
        ("xs:dateTime", "2026-03-09T08:07:06.5+05:30", "2026 3 9 8 7 6 500000000 330"),
        ("xs:dateTime", "-0044-03-15T24:00:00", "-44 3 15 24 0 0 0 _"),
        ("xs:date", "12026-12-31Z", "12026 12 31 _ _ _ 0 0"),
        ("xs:date", "2026-03-09-14:00", "2026 3 9 _ _ _ 0 -840"),
        ("xs:time", "23:59:58.1234567891-00:30", "_ _ _ 23 59 58 123456789 -30"),
        ("xs:time", "01:02:03", "_ _ _ 1 2 3 0 _"),
        ("xs:gYearMonth", "-2026-03", "-2026 3 _ _ _ _ 0 _"),
        ("xs:gYear", "2026-05:00", "2026 _ _ _ _ _ 0 -300"),
        ("xs:gYear", "99999999999999999999", "too large"),
        ("xs:gMonthDay", "--02-29", "_ 2 29 _ _ _ 0 _"),
        ("xs:gDay", "---31+01:00", "_ _ 31 _ _ _ 0 60"),
        ("xs:gMonth", "--11-01:00", "_ 11 _ _ _ _ 0 -60"),
    ];
    check(fields, &cases);
}

#[test]
fn binary() {
    let cases: [(_, _, &[u8]); 5] = [
        ("xs:hexBinary", " 00fFa1 ", &[0, 255, 0xA1]),
        ("xs:hexBinary", "", &[]),
        ("xs:base64Binary", "eHNk\n  aml0 IQ= =", b"xsdjit!"),
        ("xs:base64Binary", "+/8=", &[0xFB, 0xFF]),
        ("xs:base64Binary", "", &[]),
    ];
    check(|value| value.as_binary().unwrap(), &cases);
}

fn shown(value: Value<'_>) -> String {
    match (value.as_list(), value.as_qname()) {
        (Some(items), _) => format!("[{}]", items.map(shown).collect::<Vec<_>>().join(", ")),
        (_, Some((namespace, local))) => format!("{{{namespace}}}{local}"),
        _ => format!("{:?} {}", value.kind(), value.text()),
    }
}

#[test]
fn qnames_lists_and_unions() {
    let cases = [
        ("xs:QName", " p:a ", "{urn:p}a"),
        ("xs:QName", "a", "{}a"),
        ("xs:QName", "xml:lang", "{http://www.w3.org/XML/1998/namespace}lang"),
        ("Ints", " 1\n-2 ", "[Integer 1, Integer -2]"),
        ("Ints", "", "[]"),
        ("Either", "1", "Integer 1"),
        ("Either", "true", "Boolean true"),
        ("Either", "q:a", "{urn:q}a"),
        ("Either", "unbound:a", "String unbound:a"),
        ("Nested", "2026-03-09", "DateTime 2026-03-09"),
        ("Nested", "1", "[Integer 1]"),
        ("Nested", "false", "Boolean false"),
        (
            "Eithers",
            "0 false p:a u:b q:c d",
            "[Integer 0, Boolean false, {urn:p}a, String u:b, {urn:q}c, {}d]",
        ),
    ];
    check(shown, &cases);
}

#[test]
fn a_default_qname_has_the_prefixes_of_the_schema() {
    for schema in on_each_engine("<xs:element name='r' type='xs:QName' default='p:a' xmlns:p='urn:schema'/>")
    {
        let (document, mut reader) = (b"<r xmlns:p='urn:document'/>", Reader(shown, Vec::new()));
        schema.read(document, &mut reader).unwrap();
        assert_eq!(reader.1, ["{urn:schema}a"]);
        let tree = schema.tree(document).unwrap();
        let value = tree.root().value().unwrap();
        assert_eq!((value.kind(), value.as_qname()), (ValueKind::QName, Some(("urn:schema", "a"))));
        assert!(value.is_default());
    }
}
