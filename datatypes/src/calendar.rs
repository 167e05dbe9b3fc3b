//! The eight date and time types, as points on one time line.
//!
//! XSD 1.0 has no year 0000: -0001 is followed by 0001. Leap years go by the year as it is written, as in
//! the specification's `maximumDayInMonthFor`, so -0004 is one.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::decimal::split_digits;
use super::integer::Integer;
use super::{Builtin, key};

pub(crate) const SECONDS_PER_DAY: i32 = 86_400;
/// The calendar repeats after 400 years.
const DAYS_PER_CYCLE: i32 = 146_097;
/// The furthest that a time zone is from UTC, in seconds.
const MAX_ZONE: i64 = 14 * 3600;
/// Stands in for a missing year. It is a leap year, so that `--02-29` exists.
const REFERENCE_YEAR: i64 = 1972;

/// The first instant of a date or time value. Equal values of one type have equal fields.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Moment<'a> {
    /// In UTC if `zoned`, and otherwise in local time.
    seconds: Integer,
    /// Without trailing zeros.
    fraction: Cow<'a, str>,
    zoned: bool,
}

/// What is wrong with a text that has the right shape, or `None` if the shape is wrong.
pub(crate) type Flaw = Option<&'static str>;

/// `year` is taken modulo 400.
fn days_in_month(year: i64, month: i64) -> i64 {
    match month {
        2 => 28 + i64::from(year % 4 == 0 && (year % 100 != 0 || year == 0)),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

/// The days from the start of year 0 to the start of `month`, from 1, in `year`.
pub(crate) fn days_before(year: &Integer, month: i64) -> Integer {
    let (cycles, year) = year.div_rem(400);
    let leap_days = (year + 3) / 4 - (year + 99) / 100 + (year + 399) / 400;
    let in_year: i64 = (1..month).map(|month| days_in_month(year, month)).sum();
    cycles.mul_add(DAYS_PER_CYCLE, &Integer::Small(year * 365 + leap_days + in_year))
}

/// The text that is still to be read.
struct Fields<'a>(&'a str);

impl<'a> Fields<'a> {
    fn eat(&mut self, mark: &str) -> bool {
        self.0.strip_prefix(mark).map(|rest| self.0 = rest).is_some()
    }

    fn digits(&mut self) -> &'a str {
        let digits;
        (digits, self.0) = split_digits(self.0);
        digits
    }

    /// Two digits after `mark`.
    fn pair(&mut self, mark: &str) -> Result<i64, Flaw> {
        match (self.eat(mark), self.digits().as_bytes()) {
            (true, [tens, ones]) => Ok(i64::from((tens - b'0') * 10 + (ones - b'0'))),
            _ => Err(None),
        }
    }

    fn year(&mut self) -> Result<Integer, Flaw> {
        let (negative, digits) = (self.eat("-"), self.digits());
        ensure(digits.len() >= 4, None)?;
        ensure(digits.len() == 4 || !digits.starts_with('0'), None)?;
        ensure(digits != "0000", Some("the year 0000 exists only in XSD 1.1"))?;
        let year = Integer::parse(digits);
        Ok(if negative { year.negated() } else { year })
    }

    /// The seconds since midnight, and their fraction.
    fn time(&mut self, mark: &str) -> Result<(i64, &'a str), Flaw> {
        let (hour, minute, second) = (self.pair(mark)?, self.pair(":")?, self.pair(":")?);
        let fraction = if self.eat(".") { self.digits() } else { "0" };
        ensure(!fraction.is_empty(), None)?;
        let fraction = fraction.trim_end_matches('0');
        let ends_day = (hour, minute, second, fraction) == (24, 0, 0, "");
        ensure(hour < 24 || ends_day, Some("the time is past 24:00:00"))?;
        ensure(minute < 60 && second < 60, Some("minutes and seconds run from 00 to 59"))?;
        Ok((hour * 3600 + minute * 60 + second, fraction))
    }

    /// The zone's lead on UTC in seconds.
    fn zone(&mut self) -> Result<Option<i64>, Flaw> {
        if self.0.is_empty() {
            return Ok(None);
        }
        if self.eat("Z") {
            return Ok(Some(0));
        }
        let (mark, sign) = if self.0.starts_with('-') { ("-", -1) } else { ("+", 1) };
        let (hours, minutes) = (self.pair(mark)?, self.pair(":")?);
        let seconds = hours * 3600 + minutes * 60;
        ensure(minutes < 60 && seconds <= MAX_ZONE, Some("time zones run from -14:00 to +14:00"))?;
        Ok(Some(sign * seconds))
    }
}

fn ensure(holds: bool, flaw: Flaw) -> Result<(), Flaw> {
    if holds { Ok(()) } else { Err(flaw) }
}

impl<'a> Moment<'a> {
    pub fn parse(primitive: Builtin, text: &'a str) -> Result<Self, Flaw> {
        use Builtin::{Date, DateTime, GDay, GMonth, GMonthDay, GYear, GYearMonth, Time};
        let mut fields = Fields(text);
        let year = match primitive {
            DateTime | Date | GYearMonth | GYear => fields.year()?,
            _ => Integer::Small(REFERENCE_YEAR),
        };
        // The second edition withdrew the form `--MM--` of gMonth.
        let month = match primitive {
            DateTime | Date | GYearMonth => fields.pair("-")?,
            GMonthDay | GMonth => fields.pair("--")?,
            _ => 1,
        };
        let day = match primitive {
            DateTime | Date | GMonthDay => fields.pair("-")?,
            GDay => fields.pair("---")?,
            _ => 1,
        };
        let (time, fraction) = match primitive {
            DateTime => fields.time("T")?,
            // With no date to move on, 24:00:00 is 00:00:00.
            Time => fields.time("").map(|(time, fraction)| (time % i64::from(SECONDS_PER_DAY), fraction))?,
            _ => (0, ""),
        };
        let zone = fields.zone()?;
        ensure(fields.0.is_empty(), None)?;
        ensure((1..=12).contains(&month), Some("months run from 01 to 12"))?;
        ensure(
            (1..=days_in_month(year.div_rem(400).1, month)).contains(&day),
            Some("the month has no such day"),
        )?;

        let year_zero = if year.signum() < 0 { 366 } else { 0 };
        let days = days_before(&year, month).plus(day - 1 + year_zero);
        let seconds = days.mul_add(SECONDS_PER_DAY, &Integer::Small(time - zone.unwrap_or(0)));
        Ok(Self { seconds, fraction: fraction.into(), zoned: zone.is_some() })
    }

    /// The partial order of section 3.2.7.4: a value without a zone is before or after one with a zone
    /// only if it would be so in every zone.
    pub(crate) fn compare(&self, other: &Moment<'_>) -> Option<Ordering> {
        let shifted = |by| (&self.seconds.plus(by), &*self.fraction).cmp(&(&other.seconds, &*other.fraction));
        if self.zoned == other.zoned {
            return Some(shifted(0));
        }
        Some(shifted(MAX_ZONE)).filter(|&order| order == shifted(-MAX_ZONE))
    }

    pub(crate) fn into_owned(self) -> Moment<'static> {
        Moment { seconds: self.seconds, fraction: self.fraction.into_owned().into(), zoned: self.zoned }
    }

    pub(crate) fn write_key(&self, out: &mut Vec<u8>) {
        out.push(self.zoned.into());
        self.seconds.write_key(out);
        key::text(&self.fraction, out);
    }
}
