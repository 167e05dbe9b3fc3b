//! Casts between atomic types (F&O 17).

use std::sync::LazyLock;

use base64::Engine;
use xsdjit_base::wording::quoted;
use xsdjit_datatypes::{Builtin, Checked, Datatypes, NoContext, Ordered, Version, trim};

use super::{Atom, BASE64, Decimal, Duration, Moment, Numeric, QName, Rounding, Text, Value};
use crate::error::{Error, Result};
use crate::types::Type;

fn is_valid(builtin: Builtin, text: &str) -> bool {
    static BUILTINS: LazyLock<Datatypes> = LazyLock::new(Datatypes::default);
    // A cast to `xs:ENTITY` does not look for the entity's declaration.
    let builtin = if builtin == Builtin::Entity { Builtin::NcName } else { builtin };
    BUILTINS.is_valid(builtin.id(), text, &NoContext, &mut Checked::default())
}

fn invalid(text: &str, target: Type) -> Box<Error> {
    Error::new("FORG0001", format!("{} is not a valid {target}", quoted(text)))
}

/// Unlike a value of `datatypes`, it may be a negative zero.
pub(crate) fn float(text: &str, primitive: Builtin) -> Option<f64> {
    match Ordered::parse(primitive, text, Version::V1_1) {
        Ok(Ordered::Float(value)) => Some(if text.starts_with('-') { -value.abs() } else { value }),
        _ => None,
    }
}

/// `text` is valid.
fn octets(text: &str, primitive: Builtin) -> Option<Vec<u8>> {
    if primitive == Builtin::HexBinary {
        (0..text.len()).step_by(2).map(|at| u8::from_str_radix(&text[at..at + 2], 16).ok()).collect()
    } else {
        BASE64.decode(text.replace(|c: char| c.is_ascii_whitespace(), "")).ok()
    }
}

impl<'a> Atom<'a> {
    /// Reads a lexical form of `target`. For a QName or a NOTATION, use [`Self::parse_name`].
    pub fn parse(text: &'a str, target: Type) -> Result<Self> {
        Self::from_text(&text.into(), target)
    }

    /// Reads an `xs:QName`. `namespace` gives the URI of a prefix, and the default namespace for `""`.
    pub fn parse_name<'n>(text: &str, namespace: impl FnOnce(&str) -> Option<&'n str>) -> Result<Self> {
        let (prefix, local) = QName::split(trim(text)).ok_or_else(|| invalid(text, Type::QNAME))?;
        match namespace(prefix) {
            None if !prefix.is_empty() => {
                Err(Error::new("FONS0004", format!("the prefix {} is not declared", quoted(prefix))))
            }
            uri => Ok(Self::name(uri.unwrap_or_default(), prefix, local)),
        }
    }

    fn from_text(source: &Text<'a>, target: Type) -> Result<Self> {
        let (text, primitive) = (trim(source), target.primitive());
        let value = match primitive {
            Builtin::String | Builtin::AnyUri => return Self::from_string(source, target),
            Builtin::Boolean => {
                is_valid(primitive, text).then(|| Value::Boolean(matches!(text, "true" | "1")))
            }
            Builtin::Decimal => {
                use xsdjit_datatypes::Decimal as Lexical;
                let parsed =
                    if target == Type::DECIMAL { Lexical::parse(text) } else { Lexical::parse_integer(text) };
                parsed.as_ref().map(Decimal::from_parsed).transpose()?.map(Value::Decimal)
            }
            Builtin::Float | Builtin::Double => float(text, primitive).map(Value::Float),
            Builtin::Duration => Duration::parse(text, target)?.map(Value::Duration),
            Builtin::HexBinary | Builtin::Base64Binary if !is_valid(primitive, text) => None,
            Builtin::HexBinary | Builtin::Base64Binary => {
                octets(text, primitive).map(|octets| Value::Binary(octets.into()))
            }
            Builtin::QName | Builtin::Notation | Builtin::AnySimpleType => {
                return Err(Error::new("XPTY0004", format!("only a string literal can be cast to {target}")));
            }
            _ => Moment::parse(text, primitive)?.map(Value::Moment),
        };
        Self { of: target, value: value.ok_or_else(|| invalid(source, target))? }.within_facets()
    }

    /// `target` is a type whose values are texts. XSD 1.1 takes any text as a URI.
    fn from_string(source: &Text<'a>, target: Type) -> Result<Self> {
        let Type::Builtin(builtin) = target else { return Ok(Self::text(target, source.clone())) };
        let mut buffer = String::new();
        let text = builtin.white_space().apply(source, &mut buffer);
        if !matches!(builtin, Builtin::String | Builtin::AnyUri) && !is_valid(builtin, text) {
            return Err(invalid(source, target));
        }
        Ok(Self::text(target, if text == &**source { source.clone() } else { text.to_owned().into() }))
    }

    /// Checks what a derived built-in type adds to its primitive type.
    fn within_facets(self) -> Result<Self> {
        let is_within = match (&self.value, self.of) {
            (Value::Decimal(number), Type::Builtin(builtin)) => {
                let (least, greatest) = builtin.range();
                least.is_none_or(|least| *number >= least.into())
                    && greatest.is_none_or(|greatest| *number <= greatest.into())
            }
            (Value::Moment(moment), Type::DATE_TIME_STAMP) => moment.zone.is_some(),
            _ => true,
        };
        if is_within { Ok(self) } else { Err(invalid(&self.to_text(), self.of)) }
    }

    pub(crate) fn cast(&self, target: Type) -> Result<Self> {
        use Builtin::{
            Base64Binary, Boolean, Date, DateTime, Double, Float, GDay, GMonth, GMonthDay, GYear, GYearMonth,
            HexBinary, Time,
        };
        if self.of == target {
            return Ok(self.clone());
        }
        let (source, primitive) = (self.of.primitive(), target.primitive());
        if source == Builtin::String || primitive == Builtin::String {
            return Self::from_text(&self.to_text(), target);
        }
        let whole_if_asked = |number: &Decimal| {
            Value::Decimal(if target == Type::DECIMAL {
                number.clone()
            } else {
                number.round(0, Rounding::TowardZero)
            })
        };
        let value = match (&self.value, primitive) {
            (Value::Boolean(value), Builtin::Decimal | Float | Double) => {
                return Self::integer(*value).cast(target);
            }
            (Value::Decimal(number), Boolean) => Value::Boolean(!number.is_zero()),
            (Value::Float(number), Boolean) => Value::Boolean(*number != 0.0 && !number.is_nan()),
            (Value::Decimal(number), Builtin::Decimal) => whole_if_asked(number),
            (Value::Float(number), Builtin::Decimal) => {
                let not_finite =
                    || Error::new("FOCA0002", format!("{} has no value as an {target}", self.describe()));
                whole_if_asked(&Decimal::exactly(*number).ok_or_else(not_finite)?)
            }
            (Value::Decimal(_) | Value::Float(_), Float) => {
                return Ok(Self::float(target, self.promoted(Numeric::Float)));
            }
            (Value::Decimal(_) | Value::Float(_), Double) => Value::Float(self.promoted(Numeric::Double)),
            (Value::Duration(duration), Builtin::Duration) => Value::Duration(duration.restricted(target)),
            (
                Value::Moment(moment),
                DateTime | Date | GYearMonth | GYear | GMonthDay | GMonth | GDay | Time,
            ) if source == DateTime || (source == Date && primitive != Time) => {
                Value::Moment(moment.restricted(primitive)?)
            }
            (Value::Binary(_), HexBinary | Base64Binary) => self.value.clone(),
            _ => {
                return Err(Error::new(
                    "XPTY0004",
                    format!("{} cannot be cast to {target}", self.describe()),
                ));
            }
        };
        Self { of: target, value }.within_facets()
    }

    /// Casts an untyped value, and promotes a number or a URI, as for an argument that is to be of the type `expected`.
    pub(crate) fn adapted(self, expected: Type) -> Result<Self> {
        match expected {
            Type::DOUBLE if self.numeric().is_some() => self.cast(expected),
            Type::FLOAT if self.numeric().is_some_and(|it| it < Numeric::Float) => self.cast(expected),
            Type::STRING if self.of == Type::ANY_URI => self.cast(expected),
            Type::ANY_ATOMIC => Ok(self),
            _ => self.untyped_as(expected),
        }
    }

    /// The result of `fn:number`.
    pub(crate) fn to_number(&self) -> Atom<'a> {
        self.cast(Type::DOUBLE).unwrap_or(Self::float(Type::DOUBLE, f64::NAN))
    }

    /// Casts an untyped value to `target`, and leaves any other as it is.
    pub(crate) fn untyped_as(self, target: Type) -> Result<Self> {
        if self.of == Type::UntypedAtomic { self.cast(target) } else { Ok(self) }
    }
}
