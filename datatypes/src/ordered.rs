//! The value spaces that have an order, and so can have bounds.

use std::cmp::Ordering;

use super::calendar::Flaw;
use super::{Builtin, Decimal, Duration, Moment, Version};

/// A number, duration, date or time.
#[derive(Clone, Debug)]
pub enum Ordered<'a> {
    Decimal(Decimal<'a>),
    /// A double, or a float widened. As in the second edition, there is one zero, and one NaN, which
    /// equals itself and is incomparable with the rest.
    Float(f64),
    Duration(Duration<'a>),
    Moment(Moment<'a>),
}

impl<'a> Ordered<'a> {
    /// Whether `primitive` has an ordered value space.
    pub(crate) fn covers(primitive: Builtin) -> bool {
        (Builtin::Decimal.id()..=Builtin::GMonth.id()).contains(&primitive.id())
    }

    /// Reads the normalized `text` as a value of `primitive`, which must be ordered.
    pub fn parse(primitive: Builtin, text: &'a str, version: Version) -> Result<Self, Flaw> {
        match primitive {
            Builtin::Decimal => Decimal::parse(text).map(Self::Decimal),
            Builtin::Float | Builtin::Double if text == "+INF" && version == Version::V1_0 => {
                return Err(Some("'+INF' is XSD 1.1; write 'INF'"));
            }
            Builtin::Float => float(text, |text| text.parse::<f32>().ok().map(f64::from)),
            Builtin::Double => float(text, |text| text.parse().ok()),
            Builtin::Duration if version == Version::V1_1 && has_bare_point(text) => {
                return Err(Some("a decimal point needs a digit on each side"));
            }
            Builtin::Duration => Duration::parse(text).map(Self::Duration),
            primitive => Some(Self::Moment(Moment::parse(primitive, text, version)?)),
        }
        .ok_or(None)
    }

    /// The order of two values of one primitive type; `None` if they are incomparable.
    pub fn compare(&self, other: &Ordered<'_>) -> Option<Ordering> {
        match (self, other) {
            (Self::Decimal(a), Ordered::Decimal(b)) => Some(a.cmp(b)),
            (Self::Float(a), Ordered::Float(b)) if a.is_nan() && b.is_nan() => Some(Ordering::Equal),
            (Self::Float(a), Ordered::Float(b)) => a.partial_cmp(b),
            (Self::Duration(a), Ordered::Duration(b)) => a.compare(b),
            (Self::Moment(a), Ordered::Moment(b)) => a.compare(b),
            _ => None,
        }
    }

    /// The order of a value against a bound. In XSD 1.1, NaN is not even equal to itself.
    #[inline]
    pub fn against(&self, bound: &Ordered<'_>, version: Version) -> Option<Ordering> {
        let is_nan = matches!(self, Self::Float(float) if float.is_nan());
        if is_nan && version == Version::V1_1 { None } else { self.compare(bound) }
    }

    pub(crate) fn into_owned(self) -> Ordered<'static> {
        match self {
            Self::Decimal(decimal) => Ordered::Decimal(decimal.into_owned()),
            Self::Float(float) => Ordered::Float(float),
            Self::Duration(duration) => Ordered::Duration(duration.into_owned()),
            Self::Moment(moment) => Ordered::Moment(moment.into_owned()),
        }
    }

    pub(crate) fn write_key(&self, out: &mut Vec<u8>) {
        match self {
            Self::Decimal(decimal) => decimal.write_key(out),
            Self::Float(float) => out.extend_from_slice(&float.to_le_bytes()),
            Self::Duration(duration) => duration.write_key(out),
            Self::Moment(moment) => moment.write_key(out),
        }
    }
}

/// A number beyond the type's range rounds to an infinity or to zero.
fn float(text: &str, parse: impl Fn(&str) -> Option<f64>) -> Option<Ordered<'static>> {
    Some(Ordered::Float(match text {
        "INF" | "+INF" => f64::INFINITY,
        "-INF" => f64::NEG_INFINITY,
        "NaN" => f64::NAN,
        // Rust's grammar is XSD's, but for its own words for those three. Adding zero turns -0 into 0.
        _ if text.ends_with(|c: char| c.is_ascii_digit() || c == '.') => parse(text)? + 0.0,
        _ => return None,
    }))
}

fn has_bare_point(text: &str) -> bool {
    let is_digit = |c: char| c.is_ascii_digit();
    text.split_once('.')
        .is_some_and(|(before, after)| !before.ends_with(is_digit) || !after.starts_with(is_digit))
}
