//! Lexical spaces, equality, order, derivation and messages, by example and on generated values.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use proptest::prelude::*;

use super::integer::Integer;
use super::{Builtin as B, *};

/// Binds `p` and `q` to one namespace, and declares the notation and the entity `known`.
struct Scope;

impl Context for Scope {
    fn namespace(&self, prefix: &str) -> Option<&str> {
        matches!(prefix, "p" | "q").then_some("urn:p")
    }

    fn has_notation(&self, _: &str, local: &str) -> bool {
        local == "known"
    }

    fn has_unparsed_entity(&self, name: &str) -> bool {
        name == "known"
    }
}

/// Restricts `base` by steps such as `length=2 pattern=a+ / maxLength!=3`, where `!` marks a fixed facet.
fn derive(types: &mut Datatypes, base: DatatypeId, steps: &str) -> Result<DatatypeId, Fault> {
    fn facet(text: &str) -> Facet<'_> {
        let (name, value) = text.split_once('=').unwrap();
        let kind = FacetKind::from_name(name.trim_end_matches('!')).unwrap();
        Facet { fixed: name.ends_with('!'), ..Facet::new(kind, value, &Scope) }
    }
    steps.split(" / ").try_fold(base, |base, step| {
        let (id, faults) = types.restrict(base, &step.split_whitespace().map(facet).collect::<Vec<_>>());
        faults.into_iter().next().map_or(Ok(id), |(_, fault)| Err(fault))
    })
}

fn key_in(types: &Datatypes, id: DatatypeId, text: &str) -> Result<Vec<u8>, Fault> {
    let mut checked = Checked::default();
    types.check(id, text, &Scope, &mut checked).map(|()| checked.key().to_vec())
}

fn key(base: B, steps: &str, text: &str) -> Result<Vec<u8>, Fault> {
    let mut types = Datatypes::default();
    let id = derive(&mut types, base.id(), steps).unwrap();
    key_in(&types, id, text)
}

fn order(builtin: B, a: &str, b: &str) -> Option<Ordering> {
    let types = Datatypes::default();
    let [a, b] = [a, b].map(|text| types[builtin.id()].ordered_value(text).unwrap());
    a.compare(&b)
}

#[test]
fn valid_and_invalid_values() {
    for (base, steps, valid, invalid) in [
        (B::Boolean, "", "true| 0\n", "|TRUE|2"),
        (B::Decimal, "", "1.|.5|+0|-123456789012345678901234567890123456789012.5", "|.|1e1|--1|1 2|٣"),
        (B::Byte, "", "-128|+0127", "128|-129|1.0"),
        (B::UnsignedLong, "", "18446744073709551615|-0", "18446744073709551616|-1"),
        (B::Double, "", "1.|.5E-3|INF|-INF|NaN|1e999", "|.|e1|1e|inf|+INF|-NaN|1f|0x1"),
        (B::Duration, "", "P1Y|-PT0.5S|P99999999999999999999999D", "P|PT|P1YT|P1M1Y|P1.5Y|PT1.S|P-1Y|+P1Y"),
        (
            B::Date,
            "",
            "2000-02-29|-0001-01-01Z|12345678901234567890400-02-29",
            "1900-02-29|0000-01-01|02000-01-01",
        ),
        (B::Time, "", "24:00:00.0|23:59:59.9-14:00", "24:00:01|00:00:60|00:00:00.|00:00:00+14:01|1:00:00"),
        (B::GMonthDay, "", "--02-29", "--02-30|--13-01"),
        (B::GMonth, "", "--12|--12-05:00", "--12--|--00"),
        (B::GDay, "", "---31Z", "---32|--31"),
        (B::HexBinary, "length=2", "0aFf", "0a|0aF|0aFg"),
        (B::Base64Binary, "maxLength=2", "|QQ==|Q U I =", "QR==|QQ=|QUJD|=QQ="),
        (
            B::AnyUri,
            "",
            "|a b|é#x|http://[::1]:80/|file:///a|/a?b[]=1#[c]|urn:a[1]",
            "%g0|a#b#c|1:a|http://[x]/|a[1]|http://a/b]?c|file:/[|urn:[a",
        ),
        (B::Language, "", "en|pt-BR|x-1", "|1|en-|abcdefghi"),
        (B::QName, "length=1", "abc|p:a", "r:a|p:|:a|p:a:b"),
        (B::Notation, "", "p:known", "other"),
        (B::Entities, "", "known known", "|known other"),
        (B::Nmtokens, "length=2", " a\n1 ", "a|a b c|a ,"),
        (B::String, "length=2", "é\u{10000}|  ", "é|abc"),
        (B::Token, "length=3", " a \t b ", "a  "),
        (B::NormalizedString, r"pattern=a\s[^\t]", "a\t\t", "a "),
        (B::String, "pattern=a+ pattern=b+ / pattern=..", "aa|bb", "ab|a"),
        (B::Decimal, "totalDigits=3 fractionDigits=2", "001.2300|100|0", "1000|0.001|10.12"),
        (B::Float, "minExclusive=0 maxInclusive=0.1", "0.1|0.100000001", "0|-0|NaN|INF|0.11"),
        (B::Int, "enumeration=1 enumeration=2 / enumeration=02", "+2", "1"),
        (B::Date, "maxInclusive=2000-01-02Z", "2000-01-01|2000-01-02Z", "2000-01-02|2000-01-02-01:00"),
    ] {
        for (texts, expected) in [(valid, true), (invalid, false)] {
            for text in texts.split('|') {
                assert_eq!(key(base, steps, text).is_ok(), expected, "{base:?} {steps} {text:?}");
            }
        }
    }
}

#[test]
fn keys_are_equal_when_values_are() {
    for (a, x, b, y, expected) in [
        (B::Decimal, "+01.0", B::Byte, "1", true),
        (B::Decimal, "1", B::Double, "1", false),
        (B::Float, "1", B::Double, "1", false),
        (B::Double, "-0", B::Double, "0e5", true),
        (B::Double, "NaN", B::Double, "NaN", true),
        (B::String, "a b", B::Token, " a  b", true),
        (B::String, "a", B::AnyUri, "a", false),
        (B::Boolean, "1", B::Boolean, "true", true),
        (B::HexBinary, "0a", B::HexBinary, "0A", true),
        (B::QName, "p:a", B::QName, "q:a", true),
        (B::QName, "p:a", B::QName, "a", false),
        (B::Nmtokens, "ab c", B::Nmtokens, "a bc", false),
        (B::Duration, "P1Y1D", B::Duration, "P12MT24H", true),
        (B::Duration, "-P0D", B::Duration, "PT0.0S", true),
        (B::DateTime, "-0001-12-31T24:00:00Z", B::DateTime, "0001-01-01T01:00:00.0+01:00", true),
        (B::Time, "12:00:00", B::Time, "12:00:00Z", false),
    ] {
        assert_eq!(key(a, "", x).unwrap() == key(b, "", y).unwrap(), expected, "{x} {y}");
    }
}

#[test]
fn partial_orders() {
    for (builtin, a, b, expected) in [
        (B::Duration, "P1Y", "P364D", Some(Greater)),
        (B::Duration, "P1Y", "P365D", None),
        (B::Duration, "P1Y", "P366D", None),
        (B::Duration, "P1Y", "P367D", Some(Less)),
        (B::Duration, "P1M", "P28D", None),
        (B::Duration, "-P1M", "-P32D", Some(Greater)),
        (B::Duration, "P100000000000000000000Y", "P100000000000000000000D", Some(Greater)),
        (B::DateTime, "2000-01-15T12:00:00", "2000-01-16T12:00:00Z", Some(Less)),
        (B::DateTime, "2000-01-16T00:00:00", "2000-01-16T14:00:00Z", None),
        (B::DateTime, "2000-01-16T00:00:00", "2000-01-16T14:00:00.001Z", Some(Less)),
        (B::GYear, "-100000000000000000001", "-100000000000000000000", Some(Less)),
        (B::Double, "NaN", "INF", None),
        (B::Double, "NaN", "NaN", Some(Equal)),
    ] {
        assert_eq!(order(builtin, a, b), expected, "{a} {b}");
        assert_eq!(order(builtin, b, a), expected.map(Ordering::reverse), "{b} {a}");
    }
}

#[test]
fn constraints_on_facets() {
    for (base, steps, expected) in [
        (B::Int, "length=1", Some("cos-applicable-facets")),
        (B::Boolean, "enumeration=true", Some("cos-applicable-facets")),
        (B::String, "length=1 length=1", Some("src-single-facet-value")),
        (B::String, "length=-1", Some("cvc-datatype-valid.1")),
        (B::String, "length=2 minLength=1", Some("length-minLength-maxLength")),
        (B::String, "minLength=1 / length=2", None),
        (B::String, "minLength=3 / maxLength=2", Some("minLength-less-than-equal-to-maxLength")),
        (B::String, "maxLength=3 / maxLength=4", Some("maxLength-valid-restriction")),
        (B::String, "maxLength!=3 / pattern=a / maxLength=2", Some("maxLength-valid-restriction")),
        (B::String, "maxLength=99999999999999999999999", None),
        (B::String, "pattern=(", Some("st-props-correct.1")),
        (B::Token, "whiteSpace=replace", Some("whiteSpace-valid-restriction")),
        (B::Int, "fractionDigits=1", Some("fractionDigits-valid-restriction")),
        (B::Decimal, "totalDigits=1 fractionDigits=2", Some("fractionDigits-totalDigits")),
        (B::Byte, "maxInclusive=128", Some("maxInclusive-valid-restriction")),
        (B::Byte, "enumeration=128", Some("enumeration-valid-restriction")),
        (B::Int, "minInclusive=1 minExclusive=0", Some("minInclusive-minExclusive")),
        (B::Int, "minInclusive=1 maxExclusive=1", Some("minInclusive-less-than-maxExclusive")),
        (B::Int, "maxExclusive!=5 / maxExclusive=05", None),
        (B::Int, "maxExclusive=5 / maxInclusive=5", Some("maxInclusive-valid-restriction")),
    ] {
        let fault = derive(&mut Datatypes::default(), base.id(), steps).err();
        assert_eq!(fault.map(|fault| fault.code), expected, "{base:?} {steps}");
    }
}

#[test]
fn lists_and_unions() {
    let mut types = Datatypes::default();
    let short = derive(&mut types, B::Id.id(), "maxLength=1").unwrap();
    let union = types.union(&[B::Int.id(), short, B::Idref.id()]).unwrap();
    let list = types.list(union).unwrap();
    let mut checked = Checked::default();
    types.check(list, " 1 a bc ", &Scope, &mut checked).unwrap();
    assert_eq!(checked.ids().collect::<Vec<_>>(), [(IdKind::Id, "a"), (IdKind::Idref, "bc")]);

    let listed = derive(&mut types, list, "enumeration=1").unwrap();
    assert!(key_in(&types, listed, " +01 ").is_ok() && key_in(&types, listed, "1 1").is_err());
    let fault = key_in(&types, list, "1 ?").unwrap_err();
    assert!(fault.message.starts_with("'?' (item 2 of the list) is valid for no member"), "{fault:?}");

    let with_list = types.union(&[list]).unwrap();
    assert_eq!(types.list(with_list).unwrap_err().code, "cos-list-of-atomic");
    assert!((0..64).try_fold(union, |inner, _| types.union(&[inner, inner])).unwrap_err().is_limit);
    assert!((0..1000).try_fold(union, |inner, _| types.union(&[inner])).unwrap_err().is_limit);
}

#[test]
fn an_undecided_pattern_is_a_limit_even_in_a_union() {
    let mut types = Datatypes::default();
    let costly = derive(&mut types, B::String.id(), "pattern=(a|aa){100000}").unwrap();
    let union = types.union(&[costly, B::Int.id()]).unwrap();
    let fault = key_in(&types, union, &"a".repeat(150_000)).unwrap_err();
    assert_eq!((fault.code, fault.is_limit), ("limit-pattern-work", true));
}

#[test]
fn messages() {
    for (base, steps, text, message, hint) in [
        (B::Byte, "", " 200 ", "'200' is out of range; expected at most '127'", ""),
        (B::String, "maxLength=1", "éé", "'éé' has 2 characters; expected at most 1", ""),
        (B::Date, "", "2023-02-29", "'2023-02-29' is not a valid xs:date: the month has no such day", ""),
        (B::GYear, "", "0000", "'0000' is not a valid xs:gYear: the year 0000 exists only in XSD 1.1", ""),
        (B::Float, "", "+INF", "'+INF' is not a valid xs:float: '+INF' is XSD 1.1; write 'INF'", ""),
        (
            B::Token,
            "enumeration=EUR enumeration=USD",
            "ERU",
            "'ERU' is not an allowed value; expected 'EUR' or 'USD'",
            "did you mean 'EUR'?",
        ),
        (
            B::Decimal,
            "",
            "1,50",
            "'1,50' is not a valid xs:decimal; expected a number such as '-12.50', with no exponent",
            "did you mean '1.50'?",
        ),
        (
            B::String,
            "pattern=^a$",
            "a",
            "'a' does not match the pattern '^a$'",
            "'^' and '$' are ordinary characters in a pattern, not anchors",
        ),
    ] {
        let fault = key(base, steps, text).unwrap_err();
        assert_eq!((&*fault.message, &*fault.hint.unwrap_or_default()), (message, hint));
    }
}

fn integer(value: i128) -> Integer {
    let magnitude = Integer::parse(&value.unsigned_abs().to_string());
    if value < 0 { magnitude.negated() } else { magnitude }
}

/// Numbers of every size up to 96 bits.
fn numbers() -> impl Strategy<Value = i128> {
    (any::<i128>(), 32..128).prop_map(|(value, shift)| value >> shift)
}

proptest! {
    #[test]
    fn integers_agree_with_i128(a in numbers(), b in numbers(), factor in -200_000..200_000) {
        prop_assert_eq!(integer(a).mul_add(factor, &integer(b)), integer(a * i128::from(factor) + b));
        prop_assert_eq!(integer(a).div_rem(400), (integer(a.div_euclid(400)), a.rem_euclid(400) as i64));
        prop_assert_eq!(integer(a).cmp(&integer(b)), a.cmp(&b));
    }

    #[test]
    fn decimals_order_as_numbers(a in numbers(), b in numbers()) {
        let spell = |n: i128| format!("{}0{}.{:03}0", if n < 0 { '-' } else { '+' }, n.abs() / 1000, n.abs() % 1000);
        prop_assert_eq!(order(B::Decimal, &spell(a), &spell(b)), Some(a.cmp(&b)));
    }

    #[test]
    fn each_year_ends_where_the_next_starts(year in numbers()) {
        prop_assume!(year != 0);
        let next = if year == -1 { 1 } else { year + 1 };
        let at = |year: i128, rest| format!("{}{:04}-{rest}", if year < 0 { "-" } else { "" }, year.abs());
        let (end, start) = (at(year, "12-31T23:00:00-01:00"), at(next, "01-01T00:00:00Z"));
        prop_assert_eq!(key(B::DateTime, "", &end).unwrap(), key(B::DateTime, "", &start).unwrap());
    }

    #[test]
    fn any_text_gets_one_verdict(
        pieces in prop::collection::vec(prop::sample::select(vec![
            "-", "+", ":", ".", "01", "2000", "P", "T", "S", "Z", "é", " ", "\t", "=", "%", "[", "//", "p",
        ]), 0..8),
    ) {
        let (types, text) = (Datatypes::new(crate::Version::V1_1, Default::default()), pieces.concat());
        let mut reused = Checked::default();
        for builtin in B::ALL {
            let key = types.is_valid(builtin.id(), &text, &Scope, &mut reused).then(|| reused.key().to_vec());
            prop_assert_eq!(key_in(&types, builtin.id(), &text).ok(), key);
        }
    }
}
