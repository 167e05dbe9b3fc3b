//! Simple types.

use std::collections::HashSet;

use xsdjit::objects as xs;
use xsdjit_object_tests::values::types::{Color, Document, Size, Tagged, Wide};

use crate::{inside, parsed};

crate::readers!();

fn value(name: &str, text: &str) -> Document {
    read(&format!("<{name} xmlns:p='urn:p'>{text}</{name}>"))
}

#[test]
fn strings_have_their_white_space_processed() {
    let text = " a\t b\n";
    assert_eq!(value("anySimpleType", text), Document::AnySimpleType(text.into()));
    assert_eq!(value("string", text), Document::String(text.into()));
    assert_eq!(value("normalizedString", text), Document::NormalizedString(" a  b ".into()));
    assert_eq!(value("token", text), Document::Token("a b".into()));
    assert_eq!(value("NMTOKENS", text), Document::Nmtokens(vec!["a".into(), "b".into()]));
    assert_eq!(value("language", " de-AT "), Document::Language("de-AT".into()));
    assert_eq!(value("Name", " a:é "), Document::Name("a:é".into()));
    assert_eq!(value("NCName", " a "), Document::NcName("a".into()));
    assert_eq!(value("NMTOKEN", " 1 "), Document::Nmtoken("1".into()));
    assert_eq!(value("anyURI", " urn:a "), Document::AnyUri("urn:a".into()));
}

#[test]
fn integers_reach_their_bounds() {
    macro_rules! bounds {
        ($($name:literal $variant:ident $low:expr, $high:expr;)*) => {$(
            for number in [$low, $high] {
                assert_eq!(value($name, &number.to_string()), Document::$variant(number));
                assert_eq!(value($name, &format!(" {number:030} ")), Document::$variant(number));
            }
        )*};
    }
    bounds! {
        "byte" Byte i8::MIN, i8::MAX;
        "short" Short i16::MIN, i16::MAX;
        "int" Int i32::MIN, i32::MAX;
        "long" Long i64::MIN, i64::MAX;
        "unsignedByte" UnsignedByte 0, u8::MAX;
        "unsignedShort" UnsignedShort 0, u16::MAX;
        "unsignedInt" UnsignedInt 0, u32::MAX;
        "unsignedLong" UnsignedLong 0, u64::MAX;
        "integer" Integer i64::MIN, i64::MAX;
        "nonPositiveInteger" NonPositiveInteger i64::MIN, 0;
        "negativeInteger" NegativeInteger i64::MIN, -1;
        "nonNegativeInteger" NonNegativeInteger 0, u64::MAX;
        "positiveInteger" PositiveInteger 1, u64::MAX;
    }
    assert_eq!(value("nonNegativeInteger", "-0"), Document::NonNegativeInteger(0));
    assert_eq!(value("int", "+5"), Document::Int(5));
}

#[test]
fn values_that_do_not_fit_are_refused() {
    for (name, text) in [
        ("integer", "9223372036854775808"),
        ("integer", "-9223372036854775809"),
        ("integer", &"9".repeat(50)),
        ("positiveInteger", "18446744073709551616"),
        ("time", "12:00:00.0000000001"),
        ("gYear", &"9".repeat(20)),
    ] {
        assert_eq!(refusal(&format!("<{name}>{text}</{name}>")), format!("object-value at /{name}"));
    }
}

#[test]
fn decimals_keep_their_digits() {
    let long = "-123456789012345678901234567890.1230";
    for (text, shown, scaled) in [
        ("+01.50", "1.50", (150, 2)),
        ("-.05", "-0.05", (-5, 2)),
        ("5.", "5", (5, 0)),
        ("999999999999999999", "999999999999999999", (999_999_999_999_999_999, 0)),
        ("9999999999999999999", "9999999999999999999", (9_999_999_999_999_999_999, 0)),
        (long, long, (-1_234_567_890_123_456_789_012_345_678_901_230, 4)),
    ] {
        let decimal = inside!(Document::Decimal, value("decimal", text));
        assert_eq!((&*decimal.to_string(), decimal.to_scaled()), (shown, Some(scaled)));
        assert_eq!(decimal.to_f64(), parsed::<f64>(text));
    }
    assert_eq!(inside!(Document::Huge, value("huge", &"9".repeat(30))).to_string(), "9".repeat(30));
}

#[test]
fn decimals_compare_by_value() {
    let zeros = ["0", "-0.0", "-0.0000000000000000000000"].map(parsed::<xs::Decimal>);
    assert_eq!(HashSet::from(zeros).len(), 1);
    let rising =
        ["-10000000000000000000", "-1.5", "0.0000000000000000000001", "0.1", "2"].map(parsed::<xs::Decimal>);
    assert!(rising.is_sorted_by(|one, other| one < other));
    assert!("1e3".parse::<xs::Decimal>().is_err());
}

#[test]
fn floats_and_booleans() {
    assert_eq!(value("float", "1.5E2"), Document::Float(150.0));
    assert_eq!(value("double", "-.1e-1"), Document::Double(-0.01));
    assert_eq!(outcome("<float>-INF</float>"), Ok(Document::Float(f32::NEG_INFINITY)));
    assert!(inside!(Document::Double, Document::parse(b"<double>NaN</double>").unwrap()).is_nan());
    for (text, truth) in [("true", true), (" 1 ", true), ("false", false), ("0", false)] {
        assert_eq!(value("boolean", text), Document::Boolean(truth));
    }
}

#[test]
fn dates_and_times_have_their_fields() {
    let it = inside!(Document::DateTime, value("dateTime", "2026-03-09T12:30:45.250-05:30"));
    assert_eq!((it.year, it.month, it.day), (Some(2026), Some(3), Some(9)));
    assert_eq!((it.hour, it.minute, it.second, it.nanosecond), (Some(12), Some(30), Some(45), 250_000_000));
    assert_eq!(it.offset_minutes, Some(-330));
    for (name, text) in [
        ("dateTime", "2026-03-09T24:00:00"),
        ("dateTime", "2026-03-09T01:02:03Z"),
        ("date", "2026-03-09Z"),
        ("date", "-0044-03-15+01:00"),
        ("date", "12026-03-09"),
        ("time", "01:02:03.000000004"),
        ("gYearMonth", "2026-03-05:00"),
        ("gYear", "2026-05:00"),
        ("gMonthDay", "--02-29"),
        ("gDay", "---31Z"),
        ("gMonth", "--12-05:00"),
    ] {
        let json = serde_json::to_value(value(name, text)).unwrap();
        assert_eq!(json.as_object().unwrap().values().next().unwrap(), text);
    }
}

#[test]
fn durations_have_months_and_time() {
    let it = inside!(Document::Duration, value("duration", " -P1Y2M3DT4H5M6.7S "));
    let time = std::time::Duration::new(3 * 86_400 + 4 * 3600 + 5 * 60 + 6, 700_000_000);
    assert_eq!((it.is_negative(), it.months(), it.time()), (true, Some(14), Some(time)));
    let it = inside!(Document::Duration, value("duration", "-P1Y"));
    assert_eq!((it.months(), it.time()), (Some(12), Some(std::time::Duration::ZERO)));
    let it = inside!(Document::Duration, value("duration", "P2DT3M"));
    assert_eq!((it.months(), it.time()), (Some(0), Some(std::time::Duration::from_secs(172_980))));
}

#[test]
fn binary_values_and_names_are_decoded() {
    assert_eq!(value("hexBinary", "00fF"), Document::HexBinary(vec![0, 255]));
    assert_eq!(value("base64Binary", "aGVs\n bG8 ="), Document::Base64Binary(b"hello".into()));
    assert_eq!(value("base64Binary", ""), Document::Base64Binary(vec![]));
    let name = inside!(Document::QName, value("QName", " p:x "));
    assert_eq!((name.namespace(), name.local()), ("urn:p", "x"));
}

#[test]
fn enumerations_are_enums() {
    assert_eq!(value("color", "dark\ngreen "), Document::Color(Color::DarkGreen));
    assert_eq!(value("shortColor", " red"), Document::ShortColor(Color::Red));
    assert_eq!(read("<color xsi:type='ShortColor'>red</color>"), Document::Color(Color::Red));
    assert_eq!(Color::DarkGreen.as_str(), "dark green");
    assert_eq!(serde_json::to_value(Color::DarkGreen).unwrap(), "dark green");
}

#[test]
fn unions_take_the_first_member_that_accepts() {
    assert_eq!(value("size", " 3 "), Document::Size(Size::Int(3)));
    assert_eq!(value("size", "red"), Document::Size(Size::Color(Color::Red)));
    assert_eq!(value("size", "2026-03-09"), Document::Size(Size::Date(parsed("2026-03-09"))));
    assert_eq!(value("wide", "3"), Document::Wide(Wide::Int(3)));
    assert_eq!(value("wide", "3 4"), Document::Wide(Wide::Numbers(vec![3, 4])));
    assert_eq!(value("wide", "p:x"), Document::Wide(Wide::QName(parsed("{urn:p}x"))));
    assert_eq!(value("wide", " ? "), Document::Wide(Wide::String(" ? ".into())));
}

#[test]
fn xsi_type_selects_a_member() {
    assert_eq!(read("<wide xsi:type='xs:string'>3</wide>"), Document::Wide(Wide::String("3".into())));
    assert_eq!(read("<wide xsi:type='xs:byte'>3</wide>"), Document::Wide(Wide::Int(3)));
    assert_eq!(read("<wide xsi:type='ShortColor'>red</wide>"), Document::Wide(Wide::Color(Color::Red)));
    assert_eq!(read("<wide xsi:type='xs:token'>red</wide>"), Document::Wide(Wide::String("red".into())));
}

#[test]
fn lists_are_vectors() {
    assert_eq!(value("numbers", " 1\n-2 "), Document::Numbers(vec![1, -2]));
    assert_eq!(value("numbers", ""), Document::Numbers(vec![]));
    assert_eq!(value("bytes", "10 20"), Document::Bytes(vec![10, 20]));
    assert_eq!(value("blobs", "10 2021"), Document::Blobs(vec![vec![0x10], vec![0x20, 0x21]]));
    assert_eq!(value("sizes", "red 1"), Document::Sizes(vec![Size::Color(Color::Red), Size::Int(1)]));
}

#[test]
fn attributes_hold_compound_values() {
    let document = "<!DOCTYPE tagged [<!NOTATION png SYSTEM 'png'><!ENTITY e SYSTEM 'e.png' NDATA png>]>\
                    <tagged ids='a a' id='a' pictures='e e' picture='e' format='png'>1 2</tagged>";
    let twice = |text: &str| Some(vec![text.to_owned(); 2]);
    let expected = Tagged {
        value: vec![1, 2],
        more: vec![7, 8],
        name: parsed("{urn:default}name"),
        size: Size::Color(Color::Red),
        ids: twice("a"),
        id: Some("a".into()),
        pictures: twice("e"),
        picture: Some("e".into()),
        format: Some(parsed("png")),
    };
    assert_eq!(read(document), Document::Tagged(expected));
}

#[test]
fn serde_refuses_what_is_no_value() {
    for json in
        [r#"{"Decimal":"1e3"}"#, r#"{"Date":"2026-02-30"}"#, r#"{"Duration":"P"}"#, r#"{"QName":"a:b"}"#]
    {
        let error = serde_json::from_str::<Document>(json).unwrap_err();
        assert!(error.to_string().starts_with("expected a"), "{error}");
    }
}
