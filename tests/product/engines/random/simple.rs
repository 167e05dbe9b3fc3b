//! Random simple types. Facets are drawn from a type's values, so that those lie at and beside the edges.

use fastrand::Rng;
use xsdjit_datatypes::Version;

use super::assertions::condition;
use super::patterns::pattern;
use crate::engines::document::pick;

#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    /// Its values ascend.
    Ordered,
    /// Likewise, and they have digits to count.
    Decimal,
    /// Its length is so many characters for each unit.
    Measured(usize),
    List,
    Other,
    Boolean,
}

/// Values are separated by `|`.
#[rustfmt::skip]
const BUILT_IN: &[(&str, Family, &str)] = &[
    ("string", Family::Measured(1), "|a|b|two words| padded |é|кириллица|😀😀|0123456789abcdef|a line of text that is longer than a vector"),
    ("normalizedString", Family::Measured(1), "|x|a  b|中文|fifteen letters"),
    ("token", Family::Measured(1), "|A|EUR|USD|US|in out|a-token-of-some-length|ü"),
    ("NCName", Family::Measured(1), "a|_b|c.d|né|name-of-seventeen"),
    ("NMTOKEN", Family::Measured(1), "1|a:b|-|2026-01"),
    ("language", Family::Measured(1), "de|en-GB|x-private|zh-Hant-TW"),
    ("anyURI", Family::Measured(1), "|a|#top|urn:x:y|../up?q=1|http://example.org/a%20b"),
    ("hexBinary", Family::Measured(2), "|00|0aFF|0123456789|00112233445566778899aabbccddeeff00"),
    ("base64Binary", Family::Other, "|QQ==|QUI=|QUJD|QUJD REVG|QUJDREVGR0hJSktMTU5PUFFSU1RVVldYWVphYmNk"),
    ("QName", Family::Other, "b:x|b:y|xsi:type"),
    ("boolean", Family::Boolean, "true|false|1|0"),
    ("NMTOKENS", Family::List, "a|a b|1 2 3|x y z w"),
    ("decimal", Family::Decimal, "-1000.5|-1|-0.01|0|.5|1.00|9.99|10|99.999|123456.78|12345678901234567890.1"),
    ("integer", Family::Decimal, "-99999999999999999999|-10|-1|0|+1|9|010|99|100|9999999|10000000|18446744073709551616"),
    ("long", Family::Decimal, "-9223372036854775808|-5|0|12345678|123456789012|9223372036854775807"),
    ("int", Family::Decimal, "-2147483648|-1|0|1|2|3|42|999|1000|65536|2147483647"),
    ("byte", Family::Decimal, "-128|-9|0|7|99|127"),
    ("unsignedShort", Family::Decimal, "0|1|10|255|256|65535"),
    ("positiveInteger", Family::Decimal, "1|2|9|10|100|4294967296"),
    ("double", Family::Ordered, "-INF|-1e300|-1.5|0|1E-7|.1|1|90.0|180|1.7976931348623157e308|INF"),
    ("float", Family::Ordered, "-3e38|-1|0.0|0.1|16777216|INF"),
    ("date", Family::Ordered, "0001-01-01|1900-02-28|1999-12-31Z|2000-02-29|2024-02-29+14:00|2026-10-05|12026-01-01"),
    ("dateTime", Family::Ordered, "1970-01-01T00:00:00Z|1999-12-31T23:59:59.999|2026-03-09T12:30:00-05:00|2030-01-01T00:00:00"),
    ("time", Family::Ordered, "00:00:01|06:30:00.5|12:00:00|23:59:59"),
    ("gYear", Family::Ordered, "0800|1999|2026Z|10000"),
    ("gYearMonth", Family::Ordered, "1999-12|2000-02|2026-06Z"),
    ("gMonthDay", Family::Ordered, "--01-01|--02-29|--12-31"),
    ("duration", Family::Ordered, "-P1Y|PT0S|PT1.5S|PT36H|P2M|P1Y2M3DT4H5M6S"),
];
#[rustfmt::skip]
const BUILT_IN_SINCE_1_1: &[(&str, Family, &str)] = &[
    ("dateTimeStamp", Family::Ordered, "1970-01-01T00:00:00Z|1999-12-31T23:59:59.999+14:00|2026-03-09T12:30:00-05:00"),
    ("dayTimeDuration", Family::Ordered, "-P400D|PT0S|PT1.5S|PT36H|P2DT4H5M6S"),
    ("yearMonthDuration", Family::Ordered, "-P1Y|P0M|P11M|P1Y|P1Y2M|P100M"),
    // XSD 1.1 has a year zero, and a sign for positive infinity.
    ("date", Family::Ordered, "-0001-12-31|0000-02-29Z|0001-01-01|2026-10-05-03:00"),
    ("double", Family::Ordered, "-INF|-0|1e3|+INF"),
];

#[derive(Clone)]
pub struct Simple {
    pub name: String,
    /// The content of its `simpleType`; empty for a built-in type.
    pub definition: String,
    pub base: Option<usize>,
    /// There is at least one.
    pub valid: Vec<String>,
    /// What its facets exclude.
    pub near: Vec<String>,
    pub family: Family,
    /// The built-in type that it restricts, unless it comes from a list or a union.
    pub built_in: &'static str,
    is_atomic: bool,
}

pub fn built_in(version: Version) -> Vec<Simple> {
    let simple = |&(name, family, values): &(&'static str, Family, &str)| Simple {
        name: format!("xs:{name}"),
        definition: String::new(),
        base: None,
        valid: values.split('|').map(String::from).collect(),
        near: Vec::new(),
        family,
        built_in: name,
        is_atomic: family != Family::List,
    };
    let later = if version == Version::V1_1 { BUILT_IN_SINCE_1_1 } else { &[] };
    BUILT_IN.iter().chain(later).map(simple).collect()
}

/// An index that more often is that of a derived type.
pub fn any(types: &[Simple], rng: &mut Rng) -> usize {
    let first = types.iter().position(|it| !it.definition.is_empty()).filter(|_| rng.bool()).unwrap_or(0);
    rng.usize(first..types.len())
}

pub fn derive(name: String, types: &[Simple], rng: &mut Rng) -> Simple {
    let (index, other) = (any(types, rng), &types[any(types, rng)]);
    let (base, near) = (&types[index], [&types[index].near[..], &other.near].concat());
    match rng.u8(..8) {
        0 if base.is_atomic => {
            let is_item = |value: &&String| !value.is_empty() && !value.contains(' ');
            let items: Vec<_> = base.valid.iter().filter(is_item).map(String::as_str).collect();
            let list = |length| {
                (0..length).filter_map(|_| rng.choice(&items).copied()).collect::<Vec<_>>().join(" ")
            };
            let (definition, valid) =
                (format!("<xs:list itemType='{}'/>", base.name), (0..5).map(list).collect());
            Simple {
                name,
                definition,
                base: None,
                valid,
                near,
                family: Family::List,
                built_in: "",
                is_atomic: false,
            }
        }
        1 => {
            let definition = format!("<xs:union memberTypes='{} {}'/>", base.name, other.name);
            let (valid, is_atomic) =
                ([&base.valid[..], &other.valid].concat(), base.is_atomic && other.is_atomic);
            Simple {
                name,
                definition,
                base: None,
                valid,
                near,
                family: Family::Other,
                built_in: "",
                is_atomic,
            }
        }
        2 | 3 => {
            let (index, (source, valid)) = (pick(&[0, 2], rng), pattern(6, 2, rng));
            let definition = restriction(&types[index], &facet("pattern", &source));
            Simple { name, definition, base: Some(index), valid, near, ..types[index].clone() }
        }
        _ => {
            let mut simple = Simple { name, base: Some(index), ..base.clone() };
            simple.definition = restriction(base, &simple.narrow(rng));
            simple
        }
    }
}

/// A restriction by a facet of XSD 1.1: `explicitTimezone` or `assertion`.
pub fn derive_by_new_facet(name: String, types: &[Simple], rng: &mut Rng) -> Simple {
    let is_moment =
        |&index: &usize| ["date", "dateTime", "gYear", "gYearMonth"].contains(&types[index].built_in);
    let moment =
        rng.choice((0..types.len()).filter(is_moment).collect::<Vec<_>>()).filter(|_| rng.u8(..3) == 0);
    let index = moment.unwrap_or_else(|| any(types, rng));
    let mut simple = Simple { name, base: Some(index), ..types[index].clone() };
    let [one, other] = [(); 2].map(|()| rng.usize(..simple.valid.len()));
    let facet = if moment.is_some() {
        let is_required = has_timezone(&simple.valid[one]);
        simple.keep(|_, value| has_timezone(value) == is_required);
        facet("explicitTimezone", if is_required { "required" } else { "prohibited" })
    } else {
        simple.keep(|index, _| (one.min(other)..=one.max(other)).contains(&index));
        format!("<xs:assertion test=\"{}\"/>", condition(&simple, "$value", rng))
    };
    simple.definition = restriction(&types[index], &facet);
    simple
}

fn has_timezone(moment: &str) -> bool {
    matches!(moment.as_bytes(), [.., b'Z'] | [.., b'+' | b'-', _, _, b':', _, _])
}

fn restriction(base: &Simple, facets: &str) -> String {
    format!("<xs:restriction base='{}'>{facets}</xs:restriction>", base.name)
}

fn facet(name: &str, value: impl std::fmt::Display) -> String {
    format!("<xs:{name} value='{value}'/>")
}

/// All digits that count, and those of the fraction.
fn digits(number: &str) -> (usize, usize) {
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let fraction = fraction.trim_end_matches('0').len();
    (whole.trim_start_matches(['+', '-', '0']).len() + fraction, fraction)
}

impl Simple {
    fn keep(&mut self, is_kept: impl Fn(usize, &str) -> bool) {
        for (index, value) in std::mem::take(&mut self.valid).into_iter().enumerate() {
            if is_kept(index, &value) { &mut self.valid } else { &mut self.near }.push(value);
        }
    }

    /// Gives the facets.
    fn narrow(&mut self, rng: &mut Rng) -> String {
        let mut edges = [(); 2].map(|()| rng.usize(..self.valid.len()));
        edges.sort_unstable();
        let ([first, last], [low, high]) = (edges, edges.map(|edge| self.valid[edge].clone()));
        match (self.family, rng.u8(..4)) {
            (Family::Boolean, _) => {
                self.keep(|_, value| value.len() == low.len());
                facet("pattern", format!(".{{{}}}", low.len()))
            }
            (Family::Other, _) | (_, 0) => {
                self.keep(|index, _| edges.contains(&index) || index % 3 == 0);
                self.valid.iter().map(|value| facet("enumeration", value)).collect()
            }
            (Family::Decimal, 1) => {
                let (total, fraction) = digits(&high);
                self.keep(|_, value| digits(value).0 <= total.max(1) && digits(value).1 <= fraction);
                facet("totalDigits", total.max(1)) + &facet("fractionDigits", fraction)
            }
            (Family::Decimal | Family::Ordered, _) => {
                let [is_above, is_below] = [(); 2].map(|()| last - first >= 2 && rng.bool());
                self.keep(|index, _| {
                    (first + usize::from(is_above)..=last - usize::from(is_below)).contains(&index)
                });
                let kind = |is_open| if is_open { "Exclusive" } else { "Inclusive" };
                facet(&format!("min{}", kind(is_above)), low)
                    + &facet(&format!("max{}", kind(is_below)), high)
            }
            (family, _) => {
                let length = |value: &str| match family {
                    Family::Measured(unit) => value.chars().count() / unit,
                    _ => value.split_whitespace().count(),
                };
                let (least, most) = (length(&low).min(length(&high)), length(&low).max(length(&high)));
                self.keep(|_, value| (least..=most).contains(&length(value)));
                facet("minLength", least) + &facet("maxLength", most)
            }
        }
    }
}
