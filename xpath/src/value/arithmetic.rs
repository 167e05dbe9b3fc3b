//! The arithmetic operators, on numbers, durations, dates and times (F&O 6.2, 10.6 and 10.8).

use xsdjit_datatypes::Builtin;
use xsdjit_datatypes::calendar::NANOSECOND_DIGITS;

use super::{Atom, Decimal, Duration, Numeric, Rounding, Value};
use crate::error::{Error, Result};
use crate::types::Type;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    IntegerDivide,
    Modulo,
}

fn division_by_zero() -> Box<Error> {
    Error::new("FOAR0001", "the divisor is zero")
}

impl Operator {
    pub const fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "div",
            Self::IntegerDivide => "idiv",
            Self::Modulo => "mod",
        }
    }

    /// `zone` is the implicit time zone.
    pub fn apply(self, left: &Atom<'_>, right: &Atom<'_>, zone: i16) -> Result<Atom<'static>> {
        use Operator::{Add, Divide, Multiply, Subtract};
        let (primitive, is_ordered_duration) =
            (left.of.primitive(), matches!(left.of, Type::YEAR_MONTH_DURATION | Type::DAY_TIME_DURATION));
        let is_on_time_line = matches!(primitive, Builtin::DateTime | Builtin::Date | Builtin::Time);
        let signed =
            |duration: &Duration| if self == Subtract { duration.negated() } else { duration.clone() };
        match (&left.value, self, &right.value) {
            (Value::Decimal(a), _, Value::Decimal(b)) => {
                self.on_decimals(a, b, left.of != Type::DECIMAL && right.of != Type::DECIMAL)
            }
            (Value::Decimal(_) | Value::Float(_), _, Value::Decimal(_) | Value::Float(_)) => {
                let common = left.numeric().max(right.numeric()).unwrap_or(Numeric::Double);
                self.on_floats(left.promoted(common), right.promoted(common), common.to_type())
            }
            (Value::Duration(a), Add | Subtract, Value::Duration(b))
                if is_ordered_duration && left.of == right.of =>
            {
                let b = signed(b);
                let months = &Decimal::from(a.months()) + &b.months().into();
                Ok(Atom::duration(left.of, Duration::new(&months, a.seconds() + b.seconds())?))
            }
            (Value::Duration(a), Divide, Value::Duration(b))
                if is_ordered_duration && left.of == right.of =>
            {
                // One of the two fields is zero.
                let length = |duration: &Duration| duration.seconds() + &duration.months().into();
                self.on_decimals(&length(a), &length(b), false)
            }
            (Value::Duration(duration), Multiply | Divide, Value::Decimal(_) | Value::Float(_))
                if is_ordered_duration =>
            {
                Ok(Atom::duration(left.of, self.scale(duration, right.promoted(Numeric::Double))?))
            }
            (Value::Moment(a), Subtract, Value::Moment(b))
                if is_on_time_line && primitive == right.of.primitive() =>
            {
                let seconds = &a.instant(zone) - &b.instant(zone);
                Ok(Atom::duration(Type::DAY_TIME_DURATION, Duration::new(&0.into(), seconds)?))
            }
            (Value::Moment(moment), Add | Subtract, Value::Duration(duration))
                if is_on_time_line
                    && (right.of == Type::DAY_TIME_DURATION
                        || (right.of == Type::YEAR_MONTH_DURATION && primitive != Builtin::Time)) =>
            {
                Ok(Atom::moment(primitive, moment.plus(&signed(duration), primitive)?))
            }
            (Value::Decimal(_) | Value::Float(_), Multiply, Value::Duration(_))
            | (Value::Duration(_), Add, Value::Moment(_)) => self.apply(right, left, zone),
            _ => {
                let message = format!(
                    "'{}' is not defined for {} and {}",
                    self.symbol(),
                    left.describe(),
                    right.describe()
                );
                Err(Error::new("XPTY0004", message))
            }
        }
    }

    fn on_decimals(self, a: &Decimal, b: &Decimal, are_integers: bool) -> Result<Atom<'static>> {
        let whole_quotient = || a.divide_to(b, 0, Rounding::TowardZero).ok_or_else(division_by_zero);
        let (result, is_integer) = match self {
            Self::Add => (a + b, are_integers),
            Self::Subtract => (a - b, are_integers),
            Self::Multiply => (a * b, are_integers),
            Self::Divide => (a.divide(b).ok_or_else(division_by_zero)?, false),
            Self::IntegerDivide => (whole_quotient()?, true),
            Self::Modulo => (a - &(&whole_quotient()? * b), are_integers),
        };
        Ok(if is_integer { Atom::integer(result.bounded()?) } else { Atom::decimal(result.bounded()?) })
    }

    /// A double has more than twice the digits of a float, so rounding its result to a float is exact.
    fn on_floats(self, a: f64, b: f64, of: Type) -> Result<Atom<'static>> {
        let result = match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Modulo => a % b,
            Self::IntegerDivide if b == 0.0 => return Err(division_by_zero()),
            Self::IntegerDivide => {
                let not_finite = |_| Error::new("FOAR0002", "the quotient of 'idiv' is infinite or NaN");
                return Atom::float(of, a / b).cast(Type::INTEGER).map_err(not_finite);
            }
        };
        Ok(Atom::float(of, result))
    }

    /// Multiplies or divides. Months are rounded to whole ones, and seconds to nanoseconds unless they were finer.
    fn scale(self, duration: &Duration, number: f64) -> Result<Duration> {
        if number.is_nan() {
            return Err(Error::new("FOCA0005", "a duration cannot be multiplied or divided by NaN"));
        }
        if self == Self::Divide && number.is_infinite() {
            return Ok(Duration::default());
        }
        let infinite = || Error::new("FODT0002", "the duration would be infinite");
        // The shortest digits are what the author wrote: 0.1, and not 0.1000000000000000055.
        let digits = number.to_string();
        let number = Decimal::from_parsed(&xsdjit_datatypes::Decimal::parse(&digits).ok_or_else(infinite)?)?;
        let scaled = |length: &Decimal, places: usize| match self {
            Self::Divide => length.divide_to(&number, places, Rounding::HalfUp).ok_or_else(infinite),
            _ => Ok((length * &number).round(places as i64, Rounding::HalfUp)),
        };
        let seconds = duration.seconds();
        Duration::new(
            &scaled(&duration.months().into(), 0)?,
            scaled(seconds, seconds.scale().max(NANOSECOND_DIGITS))?,
        )
    }
}

impl Atom<'_> {
    /// Maps a number to one of the same numeric type.
    pub(crate) fn map_number(
        &self,
        on_decimal: impl FnOnce(&Decimal) -> Decimal,
        on_float: impl FnOnce(f64) -> f64,
    ) -> Result<Atom<'static>> {
        match &self.value {
            Value::Decimal(number) if self.of == Type::DECIMAL => Ok(Atom::decimal(on_decimal(number))),
            Value::Decimal(number) => Ok(Atom::integer(on_decimal(number))),
            Value::Float(number) => Ok(Atom::float(self.of, on_float(*number))),
            _ => Err(Error::new("XPTY0004", format!("{} is not a number", self.describe()))),
        }
    }

    /// Rounds a number to `places` digits after the point. A float that becomes zero keeps its sign.
    pub(crate) fn rounded(&self, places: i64, rounding: Rounding) -> Result<Atom<'static>> {
        let round = |number: &Decimal| number.round(places, rounding);
        let on_float = |float: f64| {
            let rounded = Decimal::exactly(float).map(|exact| Atom::decimal(round(&exact)));
            rounded.map_or(float, |rounded| {
                rounded.promoted(self.numeric().unwrap_or(Numeric::Double)).copysign(float)
            })
        };
        self.map_number(round, on_float)
    }
}
