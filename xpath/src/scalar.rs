//! The commonest items, in a form that needs no memory of its own. An operation on them gives `None` for whatever is
//! unusual, and that is then done on [`Atom`]s.

use std::cmp::Ordering;

use xsdjit_datatypes::calendar::{
    DateFields, NANOSECOND_DIGITS, SECONDS_PER_DAY, days_before_month, nanoseconds,
};
use xsdjit_datatypes::{Builtin, NoContext, Variety, WhiteSpace, trim};

use crate::simple::Simple;
use crate::syntax::Comparator;
use crate::types::Type;
use crate::value::{Atom, Comparison, Decimal, Operator, Rounding, Value, float};

/// The most digits in a decimal, and after its point.
pub(crate) const DIGITS: usize = 18;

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
pub(crate) enum Scalar<'a> {
    Empty,
    /// Stands for more than one item, where at most one was asked for.
    Many,
    String(&'a str),
    Untyped(&'a str),
    Boolean(bool),
    Integer(i64),
    /// A coefficient, and the digits after the point.
    Decimal(i64, usize),
    Double(f64),
    /// A decimal that has the exact value of this finite double, as a cast gives it.
    Binary(f64),
    /// Valid texts.
    Date(&'a str),
    DateTime(&'a str),
    Node(u32),
    /// An index into the evaluator's atoms.
    Other(usize),
}

/// The coefficient and the scale of a short decimal without white space, and whether it has a point.
#[inline(always)]
fn digits(text: &str) -> Option<(i64, usize, bool)> {
    let unsigned = text.strip_prefix('-').unwrap_or(text).as_bytes();
    let (mut coefficient, mut point) = (0, None);
    for (index, &byte) in unsigned.get(..unsigned.len().min(DIGITS))?.iter().enumerate() {
        match byte {
            b'0'..=b'9' => coefficient = 10 * coefficient + i64::from(byte - b'0'),
            b'.' if point.is_none() => point = Some(index),
            _ => return None,
        }
    }
    let scale = point.map_or(0, |point| unsigned.len() - 1 - point);
    let coefficient = if unsigned.len() < text.len() { -coefficient } else { coefficient };
    (1 + usize::from(point.is_some())..=DIGITS).contains(&unsigned.len()).then_some((
        coefficient,
        scale,
        point.is_some(),
    ))
}

/// One division of exact operands rounds correctly.
#[inline(always)]
fn exact_double(coefficient: i64, scale: usize) -> Option<f64> {
    (coefficient.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS)
        .then(|| coefficient as f64 / POWERS[scale] as f64)
}

/// The cast of a text to `xs:double`.
#[inline]
pub(crate) fn parse_double(text: &str) -> Option<f64> {
    match digits(text) {
        Some((coefficient, scale, _))
            if coefficient != 0
                && let Some(number) = exact_double(coefficient, scale) =>
        {
            Some(number)
        }
        _ => float(trim(text), Builtin::Double),
    }
}

/// Seconds and nanoseconds. A value without a time zone is in UTC.
fn instant(primitive: Builtin, text: &str) -> Option<(i64, u32)> {
    let fields = DateFields::of_valid(primitive, text)?;
    let (year, time) = (i16::try_from(fields.year?.to_i64()?).ok()?, fields.time.unwrap_or_default());
    let days = days_before_month(year.into(), fields.month?) + i64::from(fields.day?);
    let minutes =
        60 * i64::from(time.hour) + i64::from(time.minute) - i64::from(fields.offset_minutes.unwrap_or(0));
    let seconds = days * i64::from(SECONDS_PER_DAY) + 60 * minutes + i64::from(time.second);
    (time.fraction.len() <= NANOSECOND_DIGITS).then(|| (seconds, nanoseconds(time.fraction)))
}

impl<'a> Scalar<'a> {
    /// A type that is derived from `xs:string` or `xs:integer` is lost.
    #[inline(always)]
    pub fn of_simple(value: Simple<'a>) -> Option<Self> {
        let datatype = &value.datatypes[value.datatype];
        match datatype.builtin {
            Builtin::Decimal => {
                digits(value.text).map(|(coefficient, scale, _)| Self::Decimal(coefficient, scale))
            }
            _ if datatype.primitive == Builtin::Decimal => digits(value.text).map(|it| Self::Integer(it.0)),
            _ => None,
        }
        .or_else(|| Self::of_any(value))
    }

    #[inline(never)]
    fn of_any(mut value: Simple<'a>) -> Option<Self> {
        let mut datatype = &value.datatypes[value.datatype];
        if datatype.variety != Variety::Atomic {
            value = Some(value).filter(|it| !it.datatypes.needs_context(it.datatype))?.resolved(&NoContext);
            datatype = Some(&value.datatypes[value.datatype]).filter(|it| it.variety == Variety::Atomic)?;
        }
        let text = value.text;
        match (datatype.primitive, datatype.builtin) {
            (Builtin::AnySimpleType, _) => Some(Self::Untyped(text)),
            (Builtin::String, _) => {
                let is_normal = datatype.white_space == WhiteSpace::Preserve
                    || datatype.white_space.apply(text, &mut String::new()) == text;
                is_normal.then_some(Self::String(text))
            }
            (Builtin::Decimal, Builtin::Decimal) => Self::Untyped(trim(text)).cast(Type::DECIMAL),
            (Builtin::Decimal, _) => Self::Untyped(trim(text)).cast(Type::INTEGER),
            (Builtin::Date, _) => Some(Self::Date(trim(text))),
            (Builtin::DateTime, _) => Some(Self::DateTime(trim(text))),
            (primitive, _) => Self::Untyped(trim(text)).cast(Type::Builtin(primitive)),
        }
    }

    /// `text` keeps a string for as long as the scalar lives.
    #[inline(always)]
    pub fn of_atom<'t>(atom: &'t Atom<'_>, text: impl FnOnce(&'t str) -> Option<&'a str>) -> Option<Self> {
        match (&atom.value, atom.of) {
            (Value::Text(value), Type::STRING) => text(value).map(Self::String),
            (Value::Text(value), Type::UntypedAtomic) => text(value).map(Self::Untyped),
            (Value::Boolean(value), _) => Some(Self::Boolean(*value)),
            (Value::Decimal(number), Type::INTEGER) => number.to_i64().map(Self::Integer),
            (Value::Decimal(number), Type::DECIMAL) if number.scale() <= DIGITS => {
                Some(Self::Decimal(number.small_coefficient()?, number.scale()))
            }
            (Value::Float(number), Type::DOUBLE) => Some(Self::Double(*number)),
            _ => None,
        }
    }

    pub fn to_atom(self) -> Option<Atom<'a>> {
        match self {
            Self::String(text) => Some(Atom::string(text)),
            Self::Untyped(text) => Some(Atom::text(Type::UntypedAtomic, text)),
            Self::Boolean(value) => Some(Atom::boolean(value)),
            Self::Integer(value) => Some(Atom::integer(value)),
            Self::Decimal(coefficient, scale) => Some(Atom::decimal(Decimal::of_small(coefficient, scale))),
            Self::Double(number) => Some(Atom::float(Type::DOUBLE, number)),
            Self::Binary(number) => Decimal::exactly(number).map(Atom::decimal),
            Self::Date(text) => Atom::parse(text, Type::DATE).ok(),
            Self::DateTime(text) => Atom::parse(text, Type::DATE_TIME).ok(),
            Self::Empty | Self::Many | Self::Node(_) | Self::Other(_) => None,
        }
    }

    /// An argument whose type is `xs:string?`.
    #[inline(always)]
    pub fn text(self) -> Option<&'a str> {
        match self {
            Self::String(text) | Self::Untyped(text) => Some(text),
            Self::Empty => Some(""),
            _ => None,
        }
    }

    /// The effective boolean value.
    #[inline(always)]
    pub fn truth(self) -> Option<bool> {
        match self {
            Self::Empty => Some(false),
            Self::Node(_) => Some(true),
            Self::Boolean(value) => Some(value),
            Self::String(text) | Self::Untyped(text) => Some(!text.is_empty()),
            Self::Integer(number) | Self::Decimal(number, _) => Some(number != 0),
            Self::Double(number) | Self::Binary(number) => Some(number != 0.0 && !number.is_nan()),
            Self::Many | Self::Date(_) | Self::DateTime(_) | Self::Other(_) => None,
        }
    }

    /// The coefficient and the scale of an integer or a decimal.
    #[inline(always)]
    pub fn exact(self) -> Option<(i64, usize)> {
        match self {
            Self::Integer(whole) => Some((whole, 0)),
            Self::Decimal(coefficient, scale) => Some((coefficient, scale)),
            _ => None,
        }
    }

    /// A number or an untyped value as a double.
    #[inline(always)]
    pub fn double(self) -> Option<f64> {
        match self {
            Self::Double(number) => Some(number),
            Self::Untyped(text) => parse_double(text),
            _ => self.exact().and_then(|(coefficient, scale)| exact_double(coefficient, scale)),
        }
    }

    #[inline(always)]
    pub fn cast(self, target: Type) -> Option<Self> {
        Some(match (self, target) {
            (Self::String(text) | Self::Untyped(text), _) => match target {
                Type::STRING => Self::String(text),
                Type::UntypedAtomic => Self::Untyped(text),
                Type::DECIMAL => {
                    digits(text).map(|(coefficient, scale, _)| Self::Decimal(coefficient, scale))?
                }
                Type::INTEGER => digits(text).filter(|it| !it.2).map(|it| Self::Integer(it.0))?,
                Type::DOUBLE => Self::Double(parse_double(text)?),
                Type::BOOLEAN if matches!(text, "true" | "1" | "false" | "0") => {
                    Self::Boolean(matches!(text, "true" | "1"))
                }
                Type::DATE
                    if DateFields::parse(Builtin::Date, text, xsdjit_datatypes::Version::V1_1).is_ok()
                        && text.len() <= DIGITS - 2 =>
                {
                    Self::Date(text)
                }
                _ => return None,
            },
            (Self::Integer(_), Type::INTEGER) | (Self::Boolean(_), Type::BOOLEAN) => self,
            (Self::Double(number) | Self::Binary(number), Type::DECIMAL) if number.is_finite() => {
                let whole = Some(number as i32).filter(|&whole| f64::from(whole) == number);
                whole.map_or(Self::Binary(number), |whole| Self::Decimal(whole.into(), 0))
            }
            (_, Type::DECIMAL) => {
                self.exact().map(|(coefficient, scale)| Self::Decimal(coefficient, scale))?
            }
            (_, Type::DOUBLE) => Self::Double(self.double()?),
            _ => return None,
        })
    }

    /// A comparison of operands that have at most one value each.
    #[inline(always)]
    pub fn compare(self, comparator: Comparator, other: Self) -> Option<Self> {
        use Scalar::{Boolean, Empty, Many};
        match (self, comparator, other) {
            (Many, ..) | (.., Many) | (_, Comparator::Node(_), _) => None,
            (Boolean(_), Comparator::Compatible(_), _) | (_, Comparator::Compatible(_), Boolean(_)) => None,
            (Empty, ..) | (.., Empty) => Some(if comparator.is_general() { Boolean(false) } else { Empty }),
            _ => self.relate(comparator, other).map(Boolean),
        }
    }

    /// A comparison of two values.
    #[inline(always)]
    pub fn relate(self, comparator: Comparator, other: Self) -> Option<bool> {
        use Scalar::{Boolean, Date, DateTime, String, Untyped};
        let (Comparator::Value(comparison)
        | Comparator::General(comparison)
        | Comparator::Compatible(comparison)) = comparator
        else {
            return None;
        };
        let is_compatible = matches!(comparator, Comparator::Compatible(_));
        let order: Ordering = match (self, other) {
            (String(a) | Untyped(a), String(b) | Untyped(b)) if comparison.is_equality() => {
                return Some((a == b) == (comparison == Comparison::Equal));
            }
            (String(a) | Untyped(a), String(b) | Untyped(b)) if !is_compatible => a.cmp(b),
            (Self::Integer(a), Self::Integer(b))
                if !is_compatible || a.unsigned_abs() | b.unsigned_abs() < 1 << f64::MANTISSA_DIGITS =>
            {
                a.cmp(&b)
            }
            _ if !is_compatible
                && let Some(((a, scale), (b, other_scale))) = self.exact().zip(other.exact()) =>
            {
                let widen = |number: i64, by: usize| i128::from(number) * i128::from(POWERS[by]);
                widen(a, other_scale).cmp(&widen(b, scale))
            }
            // Rounding to a double keeps the order of numbers that stay apart.
            (Self::Binary(a), Self::Integer(_) | Self::Decimal(..)) => {
                a.partial_cmp(&other.double()?).filter(|it| it.is_ne())?
            }
            (Self::Integer(_) | Self::Decimal(..), Self::Binary(b)) => {
                self.double()?.partial_cmp(&b).filter(|it| it.is_ne())?
            }
            (Boolean(a), Boolean(b)) => a.cmp(&b),
            (Date(a), Date(b)) if !is_compatible => {
                instant(Builtin::Date, a)?.cmp(&instant(Builtin::Date, b)?)
            }
            (DateTime(a), DateTime(b)) if !is_compatible => {
                instant(Builtin::DateTime, a)?.cmp(&instant(Builtin::DateTime, b)?)
            }
            (Untyped(_), _) | (_, Untyped(_)) if !comparator.is_general() => return None,
            (Untyped(_), Boolean(b)) if !is_compatible => self.cast(Type::BOOLEAN)?.truth()?.cmp(&b),
            _ => match self.double()?.partial_cmp(&other.double()?) {
                Some(order) => order,
                None => return Some(comparison == Comparison::NotEqual),
            },
        };
        Some(comparison.admits(order))
    }

    #[inline(always)]
    pub fn apply(self, operator: Operator, other: Self) -> Option<Self> {
        let Some(((a, scale), (b, other_scale))) = self.exact().zip(other.exact()) else {
            let (a, b) = (self.double()?, other.double()?);
            return match operator {
                Operator::Add => Some(Self::Double(a + b)),
                Operator::Subtract => Some(Self::Double(a - b)),
                Operator::Multiply => Some(Self::Double(a * b)),
                Operator::Divide => Some(Self::Double(a / b)),
                Operator::Modulo => Some(Self::Double(a % b)),
                Operator::IntegerDivide => None,
            };
        };
        let common = scale.max(other_scale);
        let aligned =
            || a.checked_mul(POWERS[common - scale]).zip(b.checked_mul(POWERS[common - other_scale]));
        let (coefficient, scale) = match operator {
            Operator::Multiply => {
                (a.checked_mul(b)?, Some(scale + other_scale).filter(|&scale| scale <= DIGITS)?)
            }
            Operator::Add => (aligned().and_then(|(a, b)| a.checked_add(b))?, common),
            Operator::Subtract => (aligned().and_then(|(a, b)| a.checked_sub(b))?, common),
            Operator::Modulo => (aligned().and_then(|(a, b)| a.checked_rem(b))?, common),
            Operator::IntegerDivide => {
                return aligned().and_then(|(a, b)| a.checked_div(b)).map(Self::Integer);
            }
            Operator::Divide => return aligned().and_then(|(a, b)| Self::quotient(a, b)),
        };
        Some(if let (Self::Integer(_), Self::Integer(_)) = (self, other) {
            Self::Integer(coefficient)
        } else {
            Self::Decimal(coefficient, scale)
        })
    }

    /// The quotient, if it is exact.
    fn quotient(dividend: i64, divisor: i64) -> Option<Self> {
        if let Some(scale) = POWERS.iter().position(|&power| power == divisor) {
            return Some(Self::Decimal(dividend, scale));
        }
        let scaled = POWERS.iter().map_while(|&power| dividend.checked_mul(power));
        let (scale, exact) = scaled.enumerate().find(|(_, scaled)| scaled.checked_rem(divisor) == Some(0))?;
        Some(Self::Decimal(exact / divisor, scale))
    }

    /// Changes the sign where `changes` says so, given whether the number is negative.
    #[inline(always)]
    pub fn signed(self, changes: impl FnOnce(bool) -> bool) -> Option<Self> {
        let signed = |number: i64, changes: bool| if changes { number.checked_neg() } else { Some(number) };
        match self {
            Self::Empty => Some(self),
            Self::Integer(whole) => signed(whole, changes(whole < 0)).map(Self::Integer),
            Self::Decimal(coefficient, scale) => {
                Some(Self::Decimal(signed(coefficient, changes(coefficient < 0))?, scale))
            }
            _ => self.double().map(|number| {
                Self::Double(if changes(number.is_sign_negative()) { -number } else { number })
            }),
        }
    }

    /// Rounds to a whole number: down, up, or to the nearest with a tie going up.
    pub fn rounded(self, rounding: Rounding) -> Option<Self> {
        let goes_up = |is_whole: bool, is_half: bool| match rounding {
            Rounding::Ceiling => !is_whole,
            Rounding::HalfUp => is_half,
            Rounding::Floor | Rounding::TowardZero | Rounding::HalfEven => false,
        };
        Some(match self {
            Self::Empty | Self::Integer(_) => self,
            Self::Decimal(coefficient, scale) => {
                let (floor, rest) =
                    (coefficient.div_euclid(POWERS[scale]), coefficient.rem_euclid(POWERS[scale]));
                Self::Decimal(floor + i64::from(goes_up(rest == 0, 2 * rest >= POWERS[scale])), 0)
            }
            _ => {
                let number = self.double()?;
                let floor = number.floor();
                Self::Double(
                    (floor + f64::from(goes_up(number == floor, number - floor >= 0.5))).copysign(number),
                )
            }
        })
    }
}
