//! Scanners against the full check, on generated datatypes and values, with every instruction set.
//!
//! Whatever a scanner accepts must be well-formed and valid, and it must accept the valid values that
//! are written in a usual form. Values and facets are drawn from patterns, with a fixed seed.
#![allow(unsafe_code)]

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use regex_syntax::hir::{Class, Hir, HirKind};
use xsdjit_ir::datatype::{Builtin, Checked, Context, Datatypes, Facet, FacetKind, Variety, WhiteSpace};
use xsdjit_ir::ids::DatatypeId;
use xsdjit_ir::pattern::Pattern;
use xsdjit_ir::scanner::{Scanner, choose};
use xsdjit_ir::tables::ValueConstraint;
use xsdjit_runtime::simd::{Isa, PADDING};
use xsdjit_runtime::{scan, with_vector};

const YEAR: &str = "([0-9]{3}[1-9]|19[0-9]{2}|200[0-4]|[1-9][0-9]00)";
const MONTH: &str = "(0[0-9]|1[0-3]|02)";
const DAY: &str = "([0-3][0-9]|2[89]|3[01])";
const TIME: &str = r"([01][0-9]|2[0-35]):[0-6][0-9]:[0-6][0-9](\.[0-9]{1,12})?";
const ZONE: &str = r"(Z|[+\-](0[0-9]|1[3-5]):(00|[0-6][0-9]))?";
const DECIMAL: &str = r"[+\-]?([019]{0,3}(\.[059]{0,3})?|[0-9]{0,22}(\.[0-9]{0,30})?|1677721[5-8](\.[059])?)";
const NAME: &str = r"[a-zA-Z_:é1][a-zA-Z0-9_.\-]{0,9}([:é·][a-z0-9]{0,4})?([a-z]{15,60})?";

/// What mutations insert.
const NOISE: &[&str] = &[
    " ",
    "  ",
    "\t",
    "\n",
    "\r",
    "\r\n",
    "<",
    ">",
    "&",
    "]",
    "]]",
    "]]>",
    "\"",
    "'",
    "&lt;",
    "&gt;",
    "&amp;",
    "&quot;",
    "&apos;",
    "&amp",
    "&x;",
    "&#32;",
    "&#9;",
    "&#13;",
    "&#xD;",
    "&#xA;",
    "&#65;",
    "&#x3c;",
    "&#0;",
    "&#;",
    "&#x;",
    "&#X41;",
    "&#xD800;",
    "&#xFFFE;",
    "&#x110000;",
    "&#x10000;",
    "&#1;",
    "&#xFFFFFFFF;",
    "0",
    "00",
    "1",
    "2",
    "4",
    "9",
    "+",
    "-",
    ".",
    ",",
    ":",
    "/",
    "//",
    "?",
    "#",
    "%",
    "%4",
    "[",
    "=",
    "==",
    "e",
    "E",
    "T",
    "Z",
    "P",
    "S",
    "M",
    "a",
    "g",
    "A",
    "_",
    "@",
    "`",
    "{",
    "é",
    "×",
    "٣",
    "€",
    "𝄞",
    "\u{7F}",
    "\u{80}",
];

/// The usual spellings of a built-in type, with some that are just outside it.
fn forms(builtin: Builtin) -> String {
    use Builtin::*;
    match builtin {
        AnySimpleType | String | NormalizedString | Token => {
            r#"([a-z]{1,9}|[ \t\n\r]{1,3}|\r\n|[é€𝄞>'"\]]|&(lt|gt|amp|quot|apos|#233|#x1F600);){0,14}"#.into()
        }
        Language => "[a-zA-Z]{1,9}(-[a-z0-9]{0,9}){0,3}".into(),
        Nmtoken | Name | NcName | Id | Idref | Entity | QName | Notation => NAME.into(),
        Nmtokens | Idrefs | Entities => format!(r"{NAME}([ \n]{{1,2}}{NAME}){{0,3}}"),
        Boolean => "true|false|[012]|True".into(),
        Decimal => DECIMAL.into(),
        Float | Double => format!(r"{DECIMAL}([eE][+\-]?[0-9]{{1,3}})?|[+\-]?INF|NaN"),
        Duration => r"-?P([0-9]{1,3}Y)?([0-9]M)?([0-9]{1,3}D)?(T([0-9]H)?([0-9]{2}M)?([0-9](\.[0-9]{1,3})?S)?)?".into(),
        DateTime => format!("{YEAR}-{MONTH}-{DAY}T{TIME}{ZONE}"),
        Time => format!("{TIME}{ZONE}"),
        Date => format!("{YEAR}-{MONTH}-{DAY}{ZONE}"),
        GYearMonth => format!("{YEAR}-{MONTH}{ZONE}"),
        GYear => format!("{YEAR}{ZONE}"),
        GMonthDay => format!("--{MONTH}-{DAY}{ZONE}"),
        GDay => format!("---{DAY}{ZONE}"),
        GMonth => format!("--{MONTH}{ZONE}"),
        HexBinary => "[0-9a-fA-F]{0,8}|[0-9A-F]{28,70}".into(),
        Base64Binary => r"(([A-Za-z0-9+/]{4}){1,9}( |\r?\n|&#13;\n)?){0,4}([a-z][AQgx]==|[a-z]{2}[AE4x]=)?".into(),
        AnyUri => r"([a-z1][a-z.+]{0,6}:)?(//)?([a-z/.?=:é]{1,12}|%[0-9A-G]{2}|&amp;){0,5}(#[a-z:/]{0,5})?".into(),
        _ => r"[+\-]?([0-9]{1,3}|[0-9]{1,25}|12[6-9]|25[56]|214748364[6-9]|922337203685477580[6-9]|1844674407370955161[4-7])"
            .into(),
    }
}

/// Patterns of all kinds: shapes, automata, and one whose automaton is too large.
const PATTERNS: &str = concat!(
    r"((\[A-Z\]|\\d|\[a-c0-9\]|\[^,\]|\.|\\w|\\c|-|x|é| |\(ab\|c\)|\(x\\d\?\))(\{[0-4]\}|\{[0-2],(2|3|9|40)\}|\{31\}|[?*+])?){1,4}",
    r"|\[ab\]\*a\[ab\]\{16\}|\.\*|\[^:Z\]\*|\.\{1,9\}|\\S\+",
);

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
                scan::routine(isa, scanner)(scanner, at, end),
                with_vector!(isa, V => scan::value::<V>(scanner, at, end)),
            ]
        }
    });
    let answer = answers.next().unwrap();
    assert!(answers.all(|other| other == answer), "{scanner}: the routines differ on {text:?}");
    (!answer.is_null()).then(|| answer.addr() - at.addr())
}

/// A datatype, and patterns for its values.
#[derive(Clone)]
struct Subject {
    id: DatatypeId,
    forms: Vec<Hir>,
    /// The only spellings that must be accepted, if the values are enumerated.
    words: Option<Vec<String>>,
    /// Whether a pattern or a list is involved, with which references may be declined.
    is_strict: bool,
    /// Whether nothing need be accepted.
    may_decline: bool,
}

struct Generator {
    random: TestRng,
    datatypes: Datatypes,
    patterns: Hir,
    accepted: usize,
}

fn parse(pattern: &str) -> Hir {
    Pattern::new(pattern).unwrap().hir().clone()
}

impl Generator {
    fn new() -> Self {
        let random = TestRng::deterministic_rng(RngAlgorithm::XorShift);
        Self { random, datatypes: Datatypes::default(), patterns: parse(PATTERNS), accepted: 0 }
    }

    fn below(&mut self, count: usize) -> usize {
        self.random.next_u32() as usize % count
    }

    fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }

    fn draw(&mut self, hir: &Hir) -> String {
        match hir.kind() {
            HirKind::Literal(literal) => String::from_utf8(literal.0.to_vec()).unwrap(),
            HirKind::Class(Class::Unicode(class)) => {
                let range = self.pick(&class.ranges()[..class.ranges().len().min(12)]);
                let members: Vec<char> = (range.start()..=range.end()).take(240).collect();
                let c = *self.pick(&members);
                (if c < ' ' && !"\t\n\r".contains(c) { 'a' } else { c }).into()
            }
            HirKind::Repetition(repeat) => {
                let count = repeat.min as usize
                    + self.below(repeat.max.map_or(7, |max| max - repeat.min + 1) as usize);
                (0..count).map(|_| self.draw(&repeat.sub)).collect()
            }
            HirKind::Concat(parts) => parts.iter().map(|part| self.draw(part)).collect(),
            HirKind::Alternation(parts) => {
                let part = self.pick(parts);
                self.draw(part)
            }
            _ => String::new(),
        }
    }

    fn value(&mut self, subject: &Subject) -> String {
        let form = self.pick(&subject.forms);
        self.draw(form)
    }

    fn mutate(&mut self, text: &str) -> String {
        let mut pieces: Vec<String> = text.chars().map(String::from).collect();
        for _ in 0..=self.below(2) {
            let anywhere = self.below(pieces.len() + 1);
            let start = *self.pick(&[0, pieces.len(), anywhere, anywhere, anywhere]);
            let end = pieces.len().min(start + self.below(3));
            let noise = (self.below(4) != 0).then(|| self.pick(NOISE).to_string());
            pieces.splice(start..end, noise);
        }
        pieces.concat()
    }

    fn builtin(&mut self, builtin: Builtin) -> Subject {
        let (id, forms) = (builtin.id(), vec![parse(&forms(builtin))]);
        Subject { id, forms, words: None, is_strict: false, may_decline: self.datatypes.needs_context(id) }
    }

    /// Adds a facet, unless the one drawn is faulty here.
    fn restrict(&mut self, subject: &mut Subject) {
        let kind = *self.pick(FacetKind::ALL);
        let count = match kind {
            FacetKind::Enumeration => *self.pick(&[1, 2, 9, 40]),
            FacetKind::Pattern => *self.pick(&[1, 1, 1, 2]),
            _ => 1,
        };
        let mut values = Vec::new();
        for _ in 0..count {
            values.extend(match kind {
                FacetKind::Length | FacetKind::MinLength | FacetKind::MaxLength => {
                    let limit = *self.pick(&[6, 45]);
                    Some(self.below(limit).to_string())
                }
                FacetKind::TotalDigits | FacetKind::FractionDigits => {
                    Some(self.pick(&[0, 1, 2, 3, 5, 18, 300]).to_string())
                }
                FacetKind::WhiteSpace => Some(self.pick(&["replace", "collapse"]).to_string()),
                FacetKind::Pattern => Some(self.draw(&self.patterns.clone())),
                _ => decode(&self.value(subject), b'<').filter(|text| self.key(subject.id, text).is_some()),
            });
        }
        let facets: Vec<_> =
            values.iter().map(|value| Facet { kind, value, fixed: false, context: &Open }).collect();
        let (id, faults) = self.datatypes.restrict(subject.id, &facets);
        if !faults.is_empty() || values.is_empty() {
            return;
        }
        subject.id = id;
        match kind {
            FacetKind::Pattern => {
                subject.is_strict = true;
                subject.forms.extend(values.iter().map(|pattern| parse(pattern)));
                // Patterns also draw unusual spellings of other types.
                subject.may_decline |= self.datatypes[id].primitive != Builtin::String;
            }
            FacetKind::Enumeration => {
                let spellings = self.datatypes[id].facets.enumeration.as_ref().unwrap().spellings();
                subject.enumerate(spellings.iter().map(|word| word.to_string()).collect());
            }
            _ if kind.name().ends_with("clusive") => subject.forms.push(Hir::literal(values[0].as_bytes())),
            _ => {}
        }
    }

    fn restricted(&mut self, mut subject: Subject) -> Subject {
        (0..self.below(7)).for_each(|_| self.restrict(&mut subject));
        subject
    }

    fn atomic(&mut self) -> Subject {
        let builtin = *self.pick(Builtin::ALL);
        let subject = self.builtin(builtin);
        self.restricted(subject)
    }

    fn union(&mut self) -> Subject {
        let members = [self.atomic(), self.atomic(), self.atomic()];
        let id = self.datatypes.union(&members.each_ref().map(|member| member.id)).unwrap();
        let forms = members.iter().flat_map(|member| member.forms.clone()).collect();
        self.restricted(Subject { id, forms, words: None, is_strict: true, may_decline: true })
    }

    fn list(&mut self, item: Subject) -> Subject {
        let Ok(id) = self.datatypes.list(item.id) else { return item };
        let entry = Hir::concat(vec![Hir::alternation(item.forms), parse(r"( |\r\n\t)")]);
        let forms = (0..5).map(|count| Hir::concat(vec![entry.clone(); count])).collect();
        let may_decline = item.may_decline || item.words.is_some();
        self.restricted(Subject { id, forms, words: None, is_strict: true, may_decline })
    }

    fn key(&self, id: DatatypeId, text: &str) -> Option<Vec<u8>> {
        let mut checked = Checked::default();
        self.datatypes.is_valid(id, text, &Open, &mut checked).then(|| checked.key().to_vec())
    }

    fn examine(&mut self, mut subject: Subject) {
        let text = decode(&self.value(&subject), b'<').filter(|_| self.below(8) == 0);
        let datatype = self.datatypes[subject.id].clone();
        let fixed = text.and_then(|text| {
            let key = self.key(subject.id, &text)?.into();
            subject.enumerate(vec![datatype.white_space.apply(&text, &mut String::new()).to_owned()]);
            Some(ValueConstraint { fixed: true, text: text.into(), key, bindings: Vec::new() })
        });
        let scanner = choose(&self.datatypes, subject.id, fixed.as_ref());
        assert_eq!(scanner, choose(&self.datatypes, subject.id, fixed.as_ref()));
        assert!(!scanner.to_string().contains(['\n', '\r']));
        subject.may_decline &= scanner != Scanner::QName;
        subject.is_strict |= matches!(datatype.variety, Variety::List(_));

        for round in 0..240 {
            let drawn = self.value(&subject);
            let mut raw = if round % 2 == 0 { drawn.clone() } else { self.mutate(&drawn) };
            let mut is_usual = raw == drawn && subject.is_usual(&raw);
            if self.below(5) == 0 {
                raw = format!("{}{raw}{}", self.pick(&["", " ", "\r\n\t"]), self.pick(&["", " ", "\n  "]));
                is_usual &= datatype.white_space == WhiteSpace::Collapse;
            }
            for end in *b"<\"'" {
                let text = format!("{raw}{}{}", char::from(end), self.pick(NOISE));
                let length = text.bytes().position(|byte| byte == end).unwrap();
                let key = decode(&text[..length], end).and_then(|text| self.key(subject.id, &text));
                let is_valid = key.is_some_and(|key| fixed.as_ref().is_none_or(|fixed| *fixed.key == key));
                if let Some(found) = run(&scanner, &text, end) {
                    assert!(is_valid && found == length, "{scanner} accepts {found} bytes of {text:?}");
                    assert_eq!(run(&scanner, &text[..length], end), None, "{scanner} on unfinished {text:?}");
                    self.accepted += 1;
                } else {
                    assert!(!(is_valid && is_usual && length == raw.len()), "{scanner} declines {text:?}");
                }
            }
        }
    }
}

impl Subject {
    fn enumerate(&mut self, words: Vec<String>) {
        self.forms.push(Hir::alternation(words.iter().map(|word| Hir::literal(word.as_bytes())).collect()));
        self.words = Some(words);
    }

    fn is_usual(&self, raw: &str) -> bool {
        let is_plain = !raw.contains(['&', '>', '\t', '\n', '\r']) && !raw.contains("  ");
        let is_spelled =
            self.words.as_ref().is_none_or(|words| is_plain && words.iter().any(|word| word == raw));
        !self.may_decline && is_spelled && (is_plain || !self.is_strict) && !raw.contains("]]>")
    }
}

fn examine(count: usize, mut subject: impl FnMut(&mut Generator, usize) -> Subject) {
    let mut generator = Generator::new();
    for index in 0..count {
        let subject = subject(&mut generator, index);
        generator.examine(subject);
    }
    assert!(generator.accepted > 30 * count, "only {} values were accepted", generator.accepted);
}

#[test]
fn built_in_types() {
    let all = Builtin::ALL;
    examine(8 * all.len(), |generator, index| generator.builtin(all[index % all.len()]));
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
    let facets: Vec<_> =
        facets.iter().map(|&(kind, value)| Facet { kind, value, fixed: false, context: &Open }).collect();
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
