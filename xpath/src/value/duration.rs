//! Durations, as numbers that can be computed with.

use std::fmt;

use xsdjit_datatypes::calendar::SECONDS_PER_DAY;

use super::decimal::{Decimal, Rounding};
use crate::error::{Error, Result};
use crate::types::Type;

/// The two fields never have opposite signs. The magnitude of each is below 2^63.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Duration {
    months: i64,
    seconds: Decimal,
}

/// A duration or a moment in its usual units. Each field of a duration has the duration's sign.
pub(crate) struct Fields {
    pub year: i64,
    pub month: i64,
    pub day: i64,
    pub hour: i64,
    pub minute: i64,
    pub second: Decimal,
}

fn overflow() -> Box<Error> {
    Error::new("FODT0002", "a duration has 2^63 months or seconds, or more")
}

impl Duration {
    /// `months` is whole.
    pub fn new(months: &Decimal, seconds: Decimal) -> Result<Self> {
        let fits = |number: &Decimal| number.abs().round(0, Rounding::Floor).to_i64().is_some();
        if fits(months) && fits(&seconds) {
            Ok(Self { months: months.saturated(), seconds })
        } else {
            Err(overflow())
        }
    }

    pub fn of_minutes(minutes: i16) -> Self {
        Self { months: 0, seconds: (60 * i64::from(minutes)).into() }
    }

    /// Returns `None` if the normalized `text` is not in the lexical space of `target`.
    pub fn parse(text: &str, target: Type) -> Result<Option<Self>> {
        use xsdjit_datatypes::Duration as Lexical;
        let has_fields = matches!(target, Type::Builtin(builtin) if Lexical::has_fields_of(builtin, text));
        let Some(parsed) = Lexical::parse(text).filter(|_| has_fields) else {
            return Ok(None);
        };
        let (months, (whole, fraction)) = parsed.months().zip(parsed.seconds()).ok_or_else(overflow)?;
        let length =
            Self::new(&months.into(), &Decimal::from(whole) + &Decimal::from_digits(false, "", fraction)?)?;
        Ok(Some(if text.starts_with('-') { length.negated() } else { length }))
    }

    pub fn months(&self) -> i64 {
        self.months
    }

    pub fn seconds(&self) -> &Decimal {
        &self.seconds
    }

    pub fn negated(&self) -> Self {
        Self { months: -self.months, seconds: -&self.seconds }
    }

    /// Drops the units that `target` lacks.
    pub fn restricted(&self, target: Type) -> Self {
        match target {
            Type::YEAR_MONTH_DURATION => Self { months: self.months, ..Self::default() },
            Type::DAY_TIME_DURATION => Self { months: 0, seconds: self.seconds.clone() },
            _ => self.clone(),
        }
    }

    pub fn fields(&self) -> Fields {
        Fields {
            year: self.months / 12,
            month: self.months % 12,
            ..Fields::of_seconds(&self.seconds, Rounding::TowardZero)
        }
    }

    /// Writes the canonical form, whose spelling of zero depends on the type.
    pub fn write(&self, of: Type, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if *self == Self::default() {
            return f.write_str(if of == Type::YEAR_MONTH_DURATION { "P0M" } else { "PT0S" });
        }
        let Fields { year, month, day, hour, minute, second } = self.fields();
        let unit = |count: Decimal, letter| {
            if count.is_zero() { String::new() } else { format!("{}{letter}", count.abs()) }
        };
        let date = [unit(year.into(), 'Y'), unit(month.into(), 'M'), unit(day.into(), 'D')].concat();
        let time = [unit(hour.into(), 'H'), unit(minute.into(), 'M'), unit(second, 'S')].concat();
        let sign = if self.months < 0 || self.seconds.is_negative() { "-" } else { "" };
        write!(f, "{sign}P{date}{}{time}", if time.is_empty() { "" } else { "T" })
    }
}

impl Fields {
    /// Splits `seconds` into days and smaller units. With `Rounding::Floor`, only the days can be negative.
    pub fn of_seconds(seconds: &Decimal, rounding: Rounding) -> Self {
        let (whole, per_day) = (seconds.round(0, rounding).saturated(), i64::from(SECONDS_PER_DAY));
        let day = if rounding == Rounding::Floor { whole.div_euclid(per_day) } else { whole / per_day };
        let in_day = whole - day * per_day;
        let second = seconds - &(whole - in_day % 60).into();
        Self { year: 0, month: 0, day, hour: in_day / 3600, minute: in_day / 60 % 60, second }
    }
}
