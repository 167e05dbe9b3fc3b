//! The commonest atomic values, in a form that needs no memory of its own.

use std::cmp::Ordering;

use xsdjit_datatypes::calendar::{
    DateFields, NANOSECOND_DIGITS, SECONDS_PER_DAY, days_before_month, nanoseconds,
};
use xsdjit_datatypes::{Builtin, NoContext, Variety, WhiteSpace, trim};

use crate::simple::Simple;
use crate::types::Type;
use crate::value::{Atom, Comparison, Operator, Value, float};

/// The most digits in a decimal, and after its point.
const DIGITS: usize = 18;

const POWERS: [i64; DIGITS + 1] = {
    let (mut powers, mut index) = ([1; DIGITS + 1], 1);
    while index <= DIGITS {
        powers[index] = 10 * powers[index - 1];
        index += 1;
    }
    powers
};

/// Its tag and numbers are whole words, since a copy that straddles smaller fields waits for their stores.
#[derive(Clone, Copy)]
#[repr(u64)]
pub(super) enum Scalar<'a> {
    String(&'a str),
    Untyped(&'a str),
    Boolean(bool),
    /// A coefficient, and the digits after the point.
    Decimal(i64, usize),
    Double(f64),
    /// A `date` or a `dateTime`, as seconds and nanoseconds. One without a time zone is in UTC.
    Instant(i64, u32, Builtin),
}

impl<'a> Scalar<'a> {
    #[inline(always)]
    pub fn of_literal(atom: &'a Atom<'_>) -> Option<Self> {
        match &atom.value {
            Value::Text(text) => Some(Self::String(text)),
            Value::Decimal(number) if number.scale() <= DIGITS => {
                Some(Self::Decimal(number.small_coefficient()?, number.scale()))
            }
            Value::Float(number) if atom.of == Type::DOUBLE => Some(Self::Double(*number)),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn of_simple(value: Simple<'a>) -> Option<Self> {
        let datatype = &value.datatypes[value.datatype];
        if datatype.primitive == Builtin::Decimal && value.text.len() <= DIGITS {
            Some(Self::decimal(value.text))
        } else {
            Self::of_any(value)
        }
    }

    /// A valid decimal of at most `DIGITS` bytes, with any white space around it.
    #[inline(always)]
    fn decimal(text: &str) -> Self {
        let (mut coefficient, mut scale, mut is_fraction, mut is_negative) = (0, 0, false, false);
        for byte in text.bytes() {
            if byte.is_ascii_digit() {
                coefficient = 10 * coefficient + i64::from(byte - b'0');
                scale += usize::from(is_fraction);
            } else {
                is_fraction |= byte == b'.';
                is_negative |= byte == b'-';
            }
        }
        Self::Decimal(if is_negative { -coefficient } else { coefficient }, scale)
    }

    #[inline(never)]
    fn of_any(mut value: Simple<'a>) -> Option<Self> {
        let mut datatype = &value.datatypes[value.datatype];
        if datatype.variety != Variety::Atomic {
            value = Some(value).filter(|it| !it.datatypes.needs_context(it.datatype))?.resolved(&NoContext);
            datatype = Some(&value.datatypes[value.datatype]).filter(|it| it.variety == Variety::Atomic)?;
        }
        let text = value.text;
        match datatype.primitive {
            Builtin::AnySimpleType => Some(Self::Untyped(text)),
            Builtin::String => {
                let is_normal = datatype.white_space == WhiteSpace::Preserve
                    || text.bytes().all(|byte| byte > b' ')
                    || datatype.white_space.apply(text, &mut String::new()) == text;
                is_normal.then_some(Self::String(text))
            }
            primitive => Self::of_valid(primitive, trim(text)),
        }
    }

    #[inline]
    fn of_valid(primitive: Builtin, text: &str) -> Option<Self> {
        match primitive {
            Builtin::Boolean => Some(Self::Boolean(matches!(text, "true" | "1"))),
            Builtin::Decimal if text.len() <= DIGITS => Some(Self::decimal(text)),
            Builtin::Double => float(text, primitive).map(Self::Double),
            Builtin::Date | Builtin::DateTime => {
                Self::instant(primitive, DateFields::of_valid(primitive, text)?)
            }
            _ => None,
        }
    }

    /// The value of a constructor such as `xs:date('2026-01-31')`.
    pub fn of_date(primitive: Builtin, text: &str) -> Option<Self> {
        Self::instant(primitive, DateFields::parse(primitive, text, xsdjit_datatypes::Version::V1_1).ok()?)
    }

    fn instant(primitive: Builtin, fields: DateFields<'_>) -> Option<Self> {
        let (year, time) = (i16::try_from(fields.year?.to_i64()?).ok()?, fields.time.unwrap_or_default());
        let days = days_before_month(year.into(), fields.month?) + i64::from(fields.day?);
        let minutes = 60 * i64::from(time.hour) + i64::from(time.minute)
            - i64::from(fields.offset_minutes.unwrap_or(0));
        let seconds = days * i64::from(SECONDS_PER_DAY) + 60 * minutes + i64::from(time.second);
        (time.fraction.len() <= NANOSECOND_DIGITS)
            .then(|| Self::Instant(seconds, nanoseconds(time.fraction), primitive))
    }

    /// An argument whose type is `xs:string`.
    #[inline(always)]
    pub fn text(self) -> Option<&'a str> {
        if let Self::String(text) | Self::Untyped(text) = self { Some(text) } else { None }
    }

    /// A number or an untyped value as a double. One division of exact operands rounds correctly.
    fn double(self) -> Option<f64> {
        match self {
            Self::Double(number) => Some(number),
            Self::Decimal(coefficient, scale) if coefficient.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS => {
                Some(coefficient as f64 / POWERS[scale] as f64)
            }
            Self::Untyped(text) => float(trim(text), Builtin::Double),
            Self::String(_) | Self::Boolean(_) | Self::Decimal(..) | Self::Instant(..) => None,
        }
    }

    /// In a general comparison, an untyped value takes its type from the other.
    #[inline(always)]
    pub fn compare(self, comparison: Comparison, other: Self, is_general: bool) -> Option<bool> {
        let order: Ordering = match (self, other) {
            (Self::Decimal(a, scale), Self::Decimal(b, other_scale)) => {
                let widen = |number: i64, by: usize| i128::from(number) * i128::from(POWERS[by]);
                widen(a, other_scale).cmp(&widen(b, scale))
            }
            (Self::String(a) | Self::Untyped(a), Self::String(b) | Self::Untyped(b)) => a.cmp(b),
            (Self::Boolean(a), Self::Boolean(b)) => a.cmp(&b),
            (Self::Instant(a, fine, of), Self::Instant(b, other_fine, other_of)) if of == other_of => {
                (a, fine).cmp(&(b, other_fine))
            }
            (Self::Untyped(_), _) | (_, Self::Untyped(_)) if !is_general => return None,
            _ => self.double()?.partial_cmp(&other.double()?)?,
        };
        Some(comparison.admits(order))
    }

    #[inline(always)]
    pub fn apply(self, operator: Operator, other: Self) -> Option<Self> {
        let (Self::Decimal(a, scale), Self::Decimal(b, other_scale)) = (self, other) else {
            let (a, b) = (self.double()?, other.double()?);
            return match operator {
                Operator::Add => Some(Self::Double(a + b)),
                Operator::Subtract => Some(Self::Double(a - b)),
                Operator::Multiply => Some(Self::Double(a * b)),
                Operator::Divide => Some(Self::Double(a / b)),
                Operator::IntegerDivide | Operator::Modulo => None,
            };
        };
        if operator == Operator::Multiply {
            let scale = Some(scale + other_scale).filter(|&scale| scale <= DIGITS)?;
            return Some(Self::Decimal(a.checked_mul(b)?, scale));
        }
        let common = scale.max(other_scale);
        let align = |number: i64, scale: usize| number.checked_mul(POWERS[common - scale]);
        let (a, b) = (align(a, scale)?, align(b, other_scale)?);
        match operator {
            Operator::Add => Some(Self::Decimal(a.checked_add(b)?, common)),
            Operator::Subtract => Some(Self::Decimal(a.checked_sub(b)?, common)),
            Operator::Modulo => Some(Self::Decimal(a.checked_rem(b)?, common)),
            Operator::IntegerDivide => Some(Self::Decimal(a.checked_div(b)?, 0)),
            Operator::Multiply | Operator::Divide => None,
        }
    }
}
