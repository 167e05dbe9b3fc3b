//! Typed access to a value. Its text is valid already, so reading it cannot go wrong.

use std::fmt;

use base64::Engine as _;
use xsdjit_datatypes::{Builtin, Datatype, Variety};
use xsdjit_runtime::events as raw;
use xsdjit_xml::split_name;

use super::DateTime;

/// What a value is, which tells the accessors that apply. For a union it is that of the member that matched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ValueKind {
    /// Strings, names and URIs, and whatever was not checked.
    String,
    /// `xs:boolean`.
    Boolean,
    /// `xs:integer` and what derives from it.
    Integer,
    /// Any other `xs:decimal`.
    Decimal,
    /// `xs:float` and `xs:double`.
    Float,
    /// `xs:duration`.
    Duration,
    /// `xs:dateTime`, `xs:date`, `xs:time` and the five `xs:g…` types.
    DateTime,
    /// `xs:hexBinary` and `xs:base64Binary`.
    Binary,
    /// `xs:QName` and `xs:NOTATION`.
    QName,
    /// Items that white space separates.
    List,
}

/// The valid value of an attribute, or of an element with simple content.
///
/// Each `as_` method gives `None` for a value of another kind.
#[derive(Clone, Copy)]
pub struct Value<'a>(pub(crate) raw::Value<'a>);

impl<'a> Value<'a> {
    /// The text, with references replaced and white space processed as the type asks.
    #[inline]
    pub fn text(&self) -> &'a str {
        self.0.text
    }

    /// Whether the document left it out, and the schema's default or fixed value stands in.
    #[inline]
    pub fn is_default(&self) -> bool {
        self.0.is_default
    }

    #[inline]
    fn datatype(&self) -> &'a Datatype {
        &self.0.tables.datatypes[self.0.datatype]
    }

    /// What it is.
    #[inline]
    pub fn kind(&self) -> ValueKind {
        use Builtin::{GDay, GMonth, GMonthDay, GYear, GYearMonth};
        let datatype = self.datatype();
        match datatype.variety {
            Variety::List(_) => return ValueKind::List,
            Variety::Atomic | Variety::Union(_) => {}
        }
        match datatype.primitive {
            Builtin::Boolean => ValueKind::Boolean,
            Builtin::Decimal if datatype.builtin == Builtin::Decimal => ValueKind::Decimal,
            Builtin::Decimal => ValueKind::Integer,
            Builtin::Float | Builtin::Double => ValueKind::Float,
            Builtin::Duration => ValueKind::Duration,
            Builtin::DateTime | Builtin::Date | Builtin::Time => ValueKind::DateTime,
            GYearMonth | GYear | GMonthDay | GDay | GMonth => ValueKind::DateTime,
            Builtin::HexBinary | Builtin::Base64Binary => ValueKind::Binary,
            Builtin::QName | Builtin::Notation => ValueKind::QName,
            _ => ValueKind::String,
        }
    }

    /// A boolean.
    #[inline]
    pub fn as_bool(&self) -> Option<bool> {
        (self.kind() == ValueKind::Boolean).then(|| matches!(self.text(), "true" | "1"))
    }

    /// An integer, or a decimal that is whole, if it fits `T` and 128 bits.
    #[inline]
    pub fn as_integer<T: TryFrom<i128>>(&self) -> Option<T> {
        if self.kind() == ValueKind::Integer
            && let Ok(small) = self.text().parse::<i64>()
        {
            return T::try_from(small.into()).ok();
        }
        let decimal =
            self.as_decimal().filter(|decimal| decimal.fraction.bytes().all(|digit| digit == b'0'))?;
        let magnitude: u128 = decimal.whole.parse().ok()?;
        let number = if decimal.is_negative {
            0_i128.checked_sub_unsigned(magnitude)
        } else {
            magnitude.try_into().ok()
        };
        T::try_from(number?).ok()
    }

    /// An integer or a decimal, with all its digits.
    pub fn as_decimal(&self) -> Option<Decimal<'a>> {
        matches!(self.kind(), ValueKind::Integer | ValueKind::Decimal).then(|| Decimal::of(self.text()))
    }

    /// Any number, as the nearest `f64`. An `xs:float` is rounded to an `f32` first.
    pub fn as_f64(&self) -> Option<f64> {
        match self.datatype().primitive {
            Builtin::Float => self.text().parse::<f32>().ok().map(f64::from),
            Builtin::Double | Builtin::Decimal => self.text().parse().ok(),
            _ => None,
        }
    }

    /// A date or a time, if its year fits 64 bits.
    pub fn as_date_time(&self) -> Option<DateTime> {
        (self.kind() == ValueKind::DateTime).then(|| DateTime::of(self.datatype().primitive, self.text()))?
    }

    /// The octets of a binary value.
    pub fn as_binary(&self) -> Option<Vec<u8>> {
        let text = self.text();
        match self.datatype().primitive {
            Builtin::HexBinary => {
                (0..text.len() / 2).map(|at| u8::from_str_radix(&text[2 * at..][..2], 16).ok()).collect()
            }
            Builtin::Base64Binary => base64::prelude::BASE64_STANDARD.decode(text.replace(' ', "")).ok(),
            _ => None,
        }
    }

    /// The namespace and the local name of a QName. The namespace is empty if it has none.
    pub fn as_qname(&self) -> Option<(&'a str, &'a str)> {
        let (prefix, local) = split_name(self.text());
        (self.kind() == ValueKind::QName).then(|| (self.0.namespace(prefix), local))
    }

    /// The items of a list.
    pub fn as_list(&self) -> Option<impl Iterator<Item = Value<'a>> + use<'a>> {
        Some(self.0.items()?.map(Value))
    }
}

impl fmt::Debug for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}({:?}{})", self.kind(), self.text(), if self.is_default() { ", default" } else { "" })
    }
}

/// A decimal number of any length. It displays in a form that JSON and most decimal libraries read.
#[derive(Clone, Copy, Debug)]
pub struct Decimal<'a> {
    is_negative: bool,
    whole: &'a str,
    fraction: &'a str,
}

impl<'a> Decimal<'a> {
    /// `text` is in the lexical space of `xs:decimal`.
    pub(crate) fn of(text: &'a str) -> Self {
        let digits = text.trim_start_matches(['+', '-']);
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        let whole = Some(whole.trim_start_matches('0')).filter(|whole| !whole.is_empty()).unwrap_or("0");
        Self { is_negative: text.starts_with('-'), whole, fraction }
    }

    /// Whether it is written with a minus sign, as zero may be too.
    pub fn is_negative(&self) -> bool {
        self.is_negative
    }

    /// The digits before the point: at least one, and no leading zero before another.
    pub fn whole(&self) -> &'a str {
        self.whole
    }

    /// The digits after the point, as written. There may be none.
    pub fn fraction(&self) -> &'a str {
        self.fraction
    }
}

impl fmt::Display for Decimal<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (sign, point) =
            (if self.is_negative { "-" } else { "" }, if self.fraction.is_empty() { "" } else { "." });
        [sign, self.whole, point, self.fraction].into_iter().try_for_each(|part| f.write_str(part))
    }
}
