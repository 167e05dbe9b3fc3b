//! Scanners against the full check, on generated datatypes and values, with every instruction set.
//!
//! Whatever a scanner accepts must be well-formed and valid, and it must accept the valid values that
//! are written in a usual form.
#![allow(unsafe_code)]

mod forms;
mod generator;

use xsdjit_datatypes::{Builtin, Context, Datatypes, Facet, FacetKind};
use xsdjit_ir::ids::DatatypeId;
use xsdjit_ir::scanner::{Scanner, choose};
use xsdjit_runtime::scan;
use xsdjit_xml::simd::{Isa, PADDING};
use xsdjit_xml::with_vector;

use generator::examine;

/// Binds every prefix.
struct Open;

impl Context for Open {
    fn namespace(&self, _: &str) -> Option<&str> {
        Some("urn:any")
    }

    fn has_notation(&self, _: &str, _: &str) -> bool {
        false
    }

    fn has_unparsed_entity(&self, _: &str) -> bool {
        false
    }
}

/// What XML delivers for `raw` before `end`, if that is well-formed.
fn decode(raw: &str, end: u8) -> Option<String> {
    if raw.contains('<') || (end == b'<' && raw.contains("]]>")) {
        return None;
    }
    let mut raw = raw.replace("\r\n", "\n").replace('\r', "\n");
    if end != b'<' {
        raw = raw.replace(['\t', '\n'], " ");
    }
    let mut pieces = raw.split('&');
    let mut text = pieces.next()?.to_owned();
    for piece in pieces {
        let (name, after) = piece.split_once(';')?;
        let predefined = [("lt", '<'), ("gt", '>'), ("amp", '&'), ("quot", '"'), ("apos", '\'')];
        text.push(predefined.iter().find(|entity| entity.0 == name).map(|entity| entity.1).or_else(
            || {
                let number = name.strip_prefix('#').filter(|number| !number.contains('+'))?;
                let code =
                    number.strip_prefix('x').map_or(number.parse(), |hex| u32::from_str_radix(hex, 16));
                char::from_u32(code.ok()?)
                    .filter(|c| matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..))
            },
        )?);
        text.push_str(after);
    }
    Some(text)
}

/// Where the scanner says that the value at the start of `text` ends. All ways to ask must agree.
fn run(scanner: &Scanner, text: &str, end: u8) -> Option<usize> {
    // A scanner that looked outside the text and its padding would be misled by what is there.
    let window = [b"]]", text.as_bytes(), &[0; PADDING], &[end; 8]].concat();
    let at = window[2..].as_ptr();
    let mut answers = Isa::available().flat_map(|isa| {
        // SAFETY: the CPU has `isa`, and the text is made of XML characters and padded.
        unsafe {
            [
                scan::function(isa, scanner)(scanner, at, end),
                with_vector!(isa, V => scan::value::<V>(scanner, at, end)),
            ]
        }
    });
    let answer = answers.next().unwrap();
    assert!(answers.all(|other| other == answer), "{scanner}: the instruction sets differ on {text:?}");
    (!answer.is_null()).then(|| answer.addr() - at.addr())
}

#[test]
fn built_in_types() {
    examine(8 * Builtin::ALL.len(), |generator, index| {
        let all = generator.builtins();
        generator.builtin(all[index % all.len()])
    });
}

#[test]
fn restrictions() {
    examine(1000, |generator, _| generator.atomic());
}

#[test]
fn restricted_strings_and_numbers() {
    use Builtin::{Decimal, Double, Float, String, Token};
    examine(1000, |generator, index| {
        let subject = generator.builtin([String, Token, Decimal, Float, String, Double, Decimal][index % 7]);
        generator.restricted(subject)
    });
}

#[test]
fn lists_and_unions() {
    examine(600, |generator, index| {
        let subject = if index % 3 == 0 { generator.atomic() } else { generator.union() };
        if index % 3 == 1 { subject } else { generator.list(subject) }
    });
}

fn restrict(datatypes: &mut Datatypes, base: Builtin, facets: &[(FacetKind, &str)]) -> DatatypeId {
    let facets: Vec<_> = facets
        .iter()
        .map(|&(kind, value)| Facet { kind, value, fixed: false, context: &Open, assertion: None })
        .collect();
    let (id, faults) = datatypes.restrict(base.id(), &facets);
    assert_eq!(faults, []);
    id
}

#[test]
fn large_enumerations_keep_every_word() {
    let mut datatypes = Datatypes::default();
    for (before, after) in
        [("", ""), ("code-", ""), ("http://example.org/codes/", "/in/the/middle/of/a/long/word")]
    {
        let word = |number: usize| format!("{before}{number}{after}");
        let words: Vec<_> = (0..5000).map(|number| word(2 * number)).collect();
        let facets: Vec<_> = words.iter().map(|word| (FacetKind::Enumeration, &**word)).collect();
        let id = restrict(&mut datatypes, Builtin::Token, &facets);
        let scanner = choose(&datatypes, id, None);
        for number in 0..10_000 {
            assert_eq!(
                run(&scanner, &(word(number) + "<"), b'<').is_some(),
                number % 2 == 0,
                "{}",
                word(number)
            );
        }
    }
}

#[test]
fn chosen_scanners() {
    use FacetKind::{MaxExclusive, MaxLength, MinInclusive, Pattern, TotalDigits};
    let types = &mut Datatypes::default();
    let size =
        restrict(types, Builtin::Token, &[(FacetKind::Enumeration, "S"), (FacetKind::Enumeration, "L")]);
    let union = types.union(&[size, Builtin::QName.id(), Builtin::Decimal.id()]).unwrap();
    let cases = [
        (restrict(types, Builtin::PositiveInteger, &[(MaxExclusive, "100")]), "integer 1..=99", "+07"),
        (restrict(types, Builtin::Integer, &[(TotalDigits, "2")]), "integer -99..=99", "-99"),
        (
            restrict(types, Builtin::Decimal, &[(MinInclusive, "0"), (TotalDigits, "2")]),
            "decimal >=0 digits 2",
            "01.50",
        ),
        (restrict(types, Builtin::Token, &[(MaxLength, "3")]), "token 0..=3", " é \r\n&lt; "),
        (
            restrict(types, Builtin::String, &[(Pattern, r"\d{3}-[A-Z]{2}")]),
            r#"shape "\\d{3}-[A-Z]{2}""#,
            "926-AA",
        ),
        (
            restrict(types, Builtin::Int, &[(Pattern, "1|22")]),
            r#"(integer -2147483648..=2147483647 and pattern "1|22")"#,
            " 22",
        ),
        (
            restrict(types, Builtin::Date, &[(Pattern, "[^:Z]*")]),
            r#"(date and shape "[^:Z]*")"#,
            "2024-02-29",
        ),
        (restrict(types, Builtin::GYear, &[(MaxExclusive, "2000")]), "gYear <2000", "1999"),
        (union, r#"(words "L" "S" or decimal)"#, " S "),
        (types.list(union).unwrap(), r#"list of (words "L" "S" or decimal)"#, "1.5 L\n-2"),
    ];
    for (id, line, value) in cases {
        let scanner = choose(types, id, None);
        assert_eq!(scanner.to_string(), line);
        assert_eq!(run(&scanner, &format!("{value}<"), b'<'), Some(value.len()), "{line}");
    }
}

/// Lists of numbers are judged by the masks of whole blocks, so every short item is tried at a block's edges.
#[test]
fn every_short_number_in_a_list() {
    let mut items = vec![String::new()];
    for index in 0..1 + 7 + 49 + 343 {
        items.extend("09+-.eE".chars().map(|last| format!("{}{last}", items[index])).collect::<Vec<_>>());
    }
    items.extend(
        [
            "1.5e-3",
            "1e5.5",
            "1e5e5",
            "1.2.3",
            "-.5e+",
            "99999",
            "100000000",
            "-2147483649",
            "99999999999999999999",
        ]
        .map(String::from),
    );
    let (mut types, mut checked) = (Datatypes::default(), Default::default());
    use Builtin::{Byte, Decimal, Double, Int, PositiveInteger, UnsignedLong, UnsignedShort};
    for builtin in [Byte, Decimal, Double, Int, PositiveInteger, UnsignedLong, UnsignedShort] {
        let list = types.list(builtin.id()).unwrap();
        let scanner = choose(&types, list, None);
        for (index, item) in items.iter().enumerate() {
            let text = format!("{}{}{item} 1", "1 ".repeat(28), " ".repeat(index % 10));
            let is_valid = types.is_valid(list, &text, &Open, &mut checked);
            assert_eq!(run(&scanner, &format!("{text}<"), b'<').is_some(), is_valid, "{scanner} on {text:?}");
        }
    }
}

#[test]
fn values_at_the_edges() {
    use FacetKind::{MaxExclusive, MinExclusive, MinInclusive};
    let types = &mut Datatypes::default();
    for (base, facet, inside, outside) in [
        (Builtin::GYear, (MaxExclusive, "2000"), "1999", "2000"),
        (Builtin::Date, (MinExclusive, "2000-06-01"), "2000-06-02", "2000-06-01"),
        (Builtin::Date, (MinInclusive, "0001-01-01"), "2000-02-29", "1900-02-29"),
        (
            Builtin::DateTime,
            (MinInclusive, "1999-12-31T23:00:00-14:00"),
            "2000-01-01T13:00:00Z",
            "2000-01-01T12:59:59Z",
        ),
        (Builtin::Decimal, (MinInclusive, "0"), "-0.0", "-0.01"),
        (Builtin::Float, (MinExclusive, "16777216"), "16777218", "16777217"),
        (Builtin::Float, (MaxExclusive, "1"), "0.9999999", "0.99999999"),
    ] {
        let id = restrict(types, base, &[facet]);
        let scanner = choose(types, id, None);
        assert_eq!(run(&scanner, &format!("{inside}<"), b'<'), Some(inside.len()), "{scanner}");
        assert_eq!(run(&scanner, &format!("{outside}<"), b'<'), None, "{scanner}");
    }
}
