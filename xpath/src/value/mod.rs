//! Atomic values, and the casts, comparisons and arithmetic on them.
//!
//! The parsers of lexical forms are those of `xsdjit-datatypes`. "F&O" is *XQuery 1.0 and XPath 2.0 Functions and
//! Operators*, second edition.

mod arithmetic;
mod cast;
mod compare;
mod decimal;
mod duration;
mod moment;
mod text;

use std::fmt;
use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use xsdjit_base::wording::quoted;
use xsdjit_datatypes::Builtin;

pub(crate) use arithmetic::Operator;
pub(crate) use cast::float;
pub(crate) use compare::Comparison;
pub(crate) use decimal::{Decimal, Rounding};
pub(crate) use duration::{Duration, Fields};
pub(crate) use moment::Moment;
pub(crate) use text::{QName, Text};

use crate::budget::BYTES_PER_STEP;
use crate::types::Type;

/// An atomic value. It displays as its cast to `xs:string`.
#[derive(Clone, Debug)]
pub struct Atom<'a> {
    /// `value` is in this type's value space.
    pub(crate) of: Type,
    pub(crate) value: Value<'a>,
}

#[derive(Clone, Debug)]
pub(crate) enum Value<'a> {
    /// A string, an untyped value or a URI.
    Text(Text<'a>),
    Boolean(bool),
    Decimal(Decimal),
    /// A double, or a float widened.
    Float(f64),
    Duration(Duration),
    Moment(Moment),
    Binary(Arc<[u8]>),
    Name(Arc<QName>),
}

/// The numeric types. Each can be promoted to the later ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Numeric {
    Integer,
    Decimal,
    Float,
    Double,
}

impl Numeric {
    pub fn to_type(self) -> Type {
        match self {
            Self::Integer => Type::INTEGER,
            Self::Decimal => Type::DECIMAL,
            Self::Float => Type::FLOAT,
            Self::Double => Type::DOUBLE,
        }
    }
}

impl<'a> Atom<'a> {
    pub fn type_of(&self) -> Type {
        self.of
    }

    /// `text` is a value of the type `of`.
    pub(crate) fn text(of: Type, text: impl Into<Text<'a>>) -> Self {
        Self { of, value: Value::Text(text.into()) }
    }

    pub(crate) fn string(text: impl Into<Text<'a>>) -> Self {
        Self::text(Type::STRING, text)
    }

    pub(crate) fn boolean(value: bool) -> Self {
        Self { of: Type::BOOLEAN, value: Value::Boolean(value) }
    }

    pub(crate) fn integer(value: impl Into<Decimal>) -> Self {
        Self { of: Type::INTEGER, value: Value::Decimal(value.into()) }
    }

    pub(crate) fn count(count: usize) -> Self {
        Self::integer(count as u64)
    }

    pub(crate) fn decimal(value: Decimal) -> Self {
        Self { of: Type::DECIMAL, value: Value::Decimal(value) }
    }

    /// `of` is `xs:float` or `xs:double`.
    pub(crate) fn float(of: Type, value: f64) -> Self {
        Self { of, value: Value::Float(if of == Type::FLOAT { f64::from(value as f32) } else { value }) }
    }

    pub(crate) fn duration(of: Type, value: Duration) -> Self {
        Self { of, value: Value::Duration(value) }
    }

    pub(crate) fn moment(primitive: Builtin, value: Moment) -> Self {
        Self { of: Type::Builtin(primitive), value: Value::Moment(value) }
    }

    pub(crate) fn name(uri: &str, prefix: &str, local: &str) -> Self {
        let name = QName { uri: uri.into(), prefix: prefix.into(), local: local.into() };
        Self { of: Type::QNAME, value: Value::Name(Arc::new(name)) }
    }

    /// A copy that borrows its text, so that threads that share a literal do not contend for its reference count.
    pub(crate) fn borrowed(&self) -> Atom<'_> {
        self.as_str().map_or_else(|| self.clone(), |text| Atom::text(self.of, text))
    }

    pub(crate) fn into_owned(self) -> Atom<'static> {
        let value = match self.value {
            Value::Text(text) => Value::Text(String::from(&*text).into()),
            Value::Boolean(value) => Value::Boolean(value),
            Value::Decimal(value) => Value::Decimal(value),
            Value::Float(value) => Value::Float(value),
            Value::Duration(value) => Value::Duration(value),
            Value::Moment(value) => Value::Moment(value),
            Value::Binary(value) => Value::Binary(value),
            Value::Name(value) => Value::Name(value),
        };
        Atom { of: self.of, value }
    }

    pub(crate) fn as_str(&self) -> Option<&str> {
        if let Value::Text(text) = &self.value { Some(text) } else { None }
    }

    /// The cast to `xs:string`.
    pub(crate) fn to_text(&self) -> Text<'a> {
        if let Value::Text(text) = &self.value { text.clone() } else { self.to_string().into() }
    }

    pub(crate) fn numeric(&self) -> Option<Numeric> {
        match self.of {
            Type::DOUBLE => Some(Numeric::Double),
            Type::FLOAT => Some(Numeric::Float),
            Type::DECIMAL => Some(Numeric::Decimal),
            _ => matches!(self.value, Value::Decimal(_)).then_some(Numeric::Integer),
        }
    }

    /// A number promoted to `xs:float`, if `to` is that, and otherwise to `xs:double`. NaN for any other value.
    pub(crate) fn promoted(&self, to: Numeric) -> f64 {
        match &self.value {
            Value::Float(float) => *float,
            Value::Decimal(decimal) if to == Numeric::Float => decimal.to_f32().into(),
            Value::Decimal(decimal) => decimal.to_f64(),
            _ => f64::NAN,
        }
    }

    pub(crate) fn is_nan(&self) -> bool {
        matches!(self.value, Value::Float(float) if float.is_nan())
    }

    /// The steps that it takes to read the value.
    pub(crate) fn steps(&self) -> usize {
        // Arithmetic is slower than copying, so each digit is a step.
        let digits = |number: &Decimal| number.digits().max(number.scale());
        1 + match &self.value {
            Value::Text(text) => text.len() / BYTES_PER_STEP,
            Value::Binary(octets) => octets.len() / BYTES_PER_STEP,
            Value::Name(name) => (name.uri.len() + name.prefix.len() + name.local.len()) / BYTES_PER_STEP,
            Value::Decimal(number) => digits(number),
            Value::Duration(duration) => digits(duration.seconds()),
            Value::Moment(moment) => digits(&moment.instant(0)),
            Value::Boolean(_) | Value::Float(_) => 0,
        }
    }

    /// The type and the value, for a message.
    pub(crate) fn describe(&self) -> String {
        format!("the {} {}", self.of, quoted(&self.to_text()))
    }
}

impl fmt::Display for Atom<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.value {
            Value::Text(text) => f.write_str(text),
            Value::Boolean(value) => value.fmt(f),
            Value::Decimal(value) => value.fmt(f),
            Value::Float(value) if self.of == Type::FLOAT => write_float(*value as f32, f),
            Value::Float(value) => write_float(*value, f),
            Value::Duration(value) => value.write(self.of, f),
            Value::Moment(value) => value.write(self.of.primitive(), f),
            Value::Binary(octets) if self.of.primitive() == Builtin::HexBinary => {
                octets.iter().try_for_each(|octet| write!(f, "{octet:02X}"))
            }
            Value::Binary(octets) => f.write_str(&BASE64.encode(octets)),
            Value::Name(name) => name.fmt(f),
        }
    }
}

/// F&O 17.1.2: the shortest digits that identify the number, with an exponent below 10^-6 and from 10^6 on.
fn write_float(value: impl fmt::Display + fmt::UpperExp, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let scientific = format!("{value:E}");
    match scientific.split_once('E') {
        None => f.write_str(&scientific.replace("inf", "INF")),
        Some((_, exponent)) if exponent.parse().is_ok_and(|exponent: i32| (-6..6).contains(&exponent)) => {
            write!(f, "{value}")
        }
        Some((mantissa, exponent)) => {
            write!(f, "{mantissa}{}E{exponent}", if mantissa.contains('.') { "" } else { ".0" })
        }
    }
}
