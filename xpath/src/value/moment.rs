//! Dates and times, as numbers that can be computed with. The year before 0001 is 0000, as in XSD 1.1.

use std::fmt;

use xsdjit_datatypes::calendar::{
    DateFields, REFERENCE_YEAR, SECONDS_PER_DAY, days_before_month, days_in_month, is_leap_year,
};
use xsdjit_datatypes::{Builtin, Version};

use super::decimal::{Decimal, Rounding};
use super::duration::{Duration, Fields};
use crate::error::{Error, Result};

/// The greatest magnitude of a year.
const MAX_YEAR: i64 = 999_999_999;

/// The first instant of a value of one of the eight date and time types.
#[derive(Clone, Debug)]
pub(crate) struct Moment {
    /// The seconds from the start of year 0, in local time.
    local: Decimal,
    /// The minutes by which the time zone is ahead of UTC.
    pub zone: Option<i16>,
}

/// The fields that a primitive type has.
struct Shape {
    year: bool,
    month: bool,
    day: bool,
    time: bool,
}

impl Shape {
    fn of(primitive: Builtin) -> Self {
        use Builtin::{Date, DateTime, GDay, GMonth, GMonthDay, GYear, GYearMonth, Time};
        Self {
            year: matches!(primitive, DateTime | Date | GYearMonth | GYear),
            month: matches!(primitive, DateTime | Date | GYearMonth | GMonthDay | GMonth),
            day: matches!(primitive, DateTime | Date | GMonthDay | GDay),
            time: matches!(primitive, DateTime | Time),
        }
    }
}

fn overflow() -> Box<Error> {
    Error::new("FODT0001", "a year has more than nine digits")
}

/// `year` is within a few years of the allowed range.
fn days_before(year: i64, month: i64) -> i64 {
    days_before_month(year as i32, month as u8)
}

impl Moment {
    fn new(local: Decimal, zone: Option<i16>) -> Result<Self> {
        let start_of = |year| Decimal::from(days_before(year, 1) * i64::from(SECONDS_PER_DAY));
        if (start_of(-MAX_YEAR)..start_of(MAX_YEAR + 1)).contains(&local) {
            Ok(Self { local, zone })
        } else {
            Err(overflow())
        }
    }

    /// Takes those of `fields` that `primitive` has. The others get fixed values.
    pub fn of_fields(fields: &Fields, zone: Option<i16>, primitive: Builtin) -> Result<Self> {
        let has = Shape::of(primitive);
        let year = if has.year { fields.year } else { REFERENCE_YEAR };
        if !(-MAX_YEAR..=MAX_YEAR).contains(&year) {
            return Err(overflow());
        }
        let days = days_before(year, if has.month { fields.month } else { 1 })
            + if has.day { fields.day - 1 } else { 0 };
        let mut local = Decimal::from(days * i64::from(SECONDS_PER_DAY));
        if has.time {
            // A time has no next day to move on to, so its 24:00:00 is 00:00:00.
            let hour = if has.day { fields.hour } else { fields.hour % 24 };
            local = &(&local + &(3600 * hour + 60 * fields.minute).into()) + &fields.second;
        }
        Self::new(local, zone)
    }

    /// The `dateTime` in `zone` that is `elapsed` after the start of 1970 in UTC.
    pub fn since_1970(elapsed: std::time::Duration, zone: i16) -> Result<Self> {
        let start = Self { local: (days_before(1970, 1) * i64::from(SECONDS_PER_DAY)).into(), zone: Some(0) };
        let seconds = Decimal::from_digits(
            false,
            &elapsed.as_secs().to_string(),
            &format!("{:09}", elapsed.subsec_nanos()),
        )?;
        start
            .plus(&Duration::new(&0.into(), seconds)?, Builtin::DateTime)?
            .in_zone(Some(zone), Builtin::DateTime)
    }

    /// Returns `None` if the normalized `text` is not in the lexical space of `primitive`.
    pub fn parse(text: &str, primitive: Builtin) -> Result<Option<Self>> {
        let Ok(written) = DateFields::parse(primitive, text, Version::V1_1) else { return Ok(None) };
        let time = written.time.unwrap_or_default();
        let fields = Fields {
            year: written.year.map_or(Some(0), |year| year.to_i64()).ok_or_else(overflow)?,
            month: written.month.unwrap_or(1).into(),
            day: written.day.unwrap_or(1).into(),
            hour: time.hour.into(),
            minute: time.minute.into(),
            second: &Decimal::from(time.second) + &Decimal::from_digits(false, "", time.fraction)?,
        };
        Self::of_fields(&fields, written.offset_minutes, primitive).map(Some)
    }

    pub fn fields(&self) -> Fields {
        let time = Fields::of_seconds(&self.local, Rounding::Floor);
        // 400 years have 146,097 days, so this is at most one year off.
        let estimate = (time.day * 400).div_euclid(146_097);
        let year =
            (estimate..=estimate + 1).rfind(|&year| days_before(year, 1) <= time.day).unwrap_or(estimate - 1);
        let month = (2..=12).rfind(|&month| days_before(year, month) <= time.day).unwrap_or(1);
        Fields { year, month, day: time.day - days_before(year, month) + 1, ..time }
    }

    /// The seconds from the start of year 0 in UTC.
    pub fn instant(&self, implicit_zone: i16) -> Decimal {
        &self.local - &(60 * i64::from(self.zone.unwrap_or(implicit_zone))).into()
    }

    /// Drops the fields that `primitive` lacks.
    pub fn restricted(&self, primitive: Builtin) -> Result<Self> {
        Self::of_fields(&self.fields(), self.zone, primitive)
    }

    /// Adds the months and then the seconds. A day that the new month lacks becomes its last.
    pub fn plus(&self, duration: &Duration, primitive: Builtin) -> Result<Self> {
        let start = self.fields();
        let months =
            (start.year * 12 + start.month - 1).checked_add(duration.months()).ok_or_else(overflow)?;
        let (year, month) = (months.div_euclid(12), months.rem_euclid(12) + 1);
        let last_day = days_in_month(month as u8, is_leap_year(year.rem_euclid(400) as u32));
        let fields = Fields { year, month, day: start.day.min(last_day.into()), ..start };
        let seconds = match primitive {
            // Whole days do not change a time, so they cannot make it overflow.
            Builtin::Time => {
                duration.seconds() - &(duration.fields().day * i64::from(SECONDS_PER_DAY)).into()
            }
            _ => duration.seconds().clone(),
        };
        Self::new(&Self::of_fields(&fields, self.zone, primitive)?.local + &seconds, self.zone)?
            .restricted(primitive)
    }

    /// The same instant in another zone. If either zone is absent, the same local time instead.
    pub fn in_zone(&self, zone: Option<i16>, primitive: Builtin) -> Result<Self> {
        let shift = zone.zip(self.zone).map_or(0, |(new, old)| new - old);
        Self { local: self.local.clone(), zone }.plus(&Duration::of_minutes(shift), primitive)
    }

    pub fn write(&self, primitive: Builtin, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (has, Fields { year, month, day, hour, minute, second }) = (Shape::of(primitive), self.fields());
        if has.year {
            write!(f, "{}{:04}", if year < 0 { "-" } else { "" }, year.abs())?;
        }
        if has.month {
            write!(f, "{}{month:02}", if has.year { "-" } else { "--" })?;
        }
        if has.day {
            write!(f, "{}{day:02}", if has.month { "-" } else { "---" })?;
        }
        if has.time {
            let (mark, padding) = (if has.day { "T" } else { "" }, if second < 10.into() { "0" } else { "" });
            write!(f, "{mark}{hour:02}:{minute:02}:{padding}{second}")?;
        }
        match self.zone {
            None => Ok(()),
            Some(0) => f.write_str("Z"),
            Some(zone) => {
                write!(f, "{}{:02}:{:02}", if zone < 0 { '-' } else { '+' }, zone.abs() / 60, zone.abs() % 60)
            }
        }
    }
}
