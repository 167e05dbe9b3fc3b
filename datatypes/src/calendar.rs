//! The eight date and time types: their parser, the rules of the calendar, and their order.
//!
//! [`DateFields`] is a value as it is written, and [`Moment`] is its place on the time line. The runtime's vector
//! scanner recognizes the common spellings without parsing them, and takes the lengths of months from here.
//!
//! XSD 1.0 has no year 0000: -0001 is followed by 0001. XSD 1.1 has one. Leap years go by the year as it is written, as in
//! the specification's `maximumDayInMonthFor`, so -0004 is one.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::integer::Integer;
use super::{Builtin, Version, key};

pub const SECONDS_PER_DAY: i32 = 86_400;
/// The calendar repeats after 400 years.
const DAYS_PER_CYCLE: i32 = 146_097;
/// The furthest that a time zone is from UTC, in seconds.
pub const MAX_ZONE: i64 = 14 * 3600;
/// Stands in for a missing year. It is a leap year, so that `--02-29` exists.
pub const REFERENCE_YEAR: i64 = 1972;

/// The first instant of a date or time value. Equal values of one type have equal fields.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Moment<'a> {
    /// In UTC if `zoned`, and otherwise in local time.
    seconds: Integer,
    /// Without trailing zeros.
    fraction: Cow<'a, str>,
    zoned: bool,
}

/// Why a text is not a value of its type: a field that is out of range, or `None` if the syntax is wrong.
pub type Flaw = Option<&'static str>;

/// Whether February has 29 days. Only the year's remainder modulo 400 matters, and not its sign.
#[inline(always)]
pub const fn is_leap_year(year: u32) -> bool {
    year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400))
}

/// The length of a month, where January is 1. It is zero for a number that is no month.
#[inline]
pub const fn days_in_month(month: u8, is_leap_year: bool) -> u8 {
    match month {
        2 => 28 + is_leap_year as u8,
        4 | 6 | 9 | 11 => 30,
        1..=12 => 31,
        _ => 0,
    }
}

/// Counts the days from the start of year 0 to the start of `month` in `year`.
pub(crate) fn days_before(year: &Integer, month: u8) -> Integer {
    let (cycles, year) = year.div_rem(400);
    cycles.mul_add(DAYS_PER_CYCLE, &Integer::Small(days_in_cycle(year, month)))
}

/// Likewise for a year from 0 to 399.
#[inline]
fn days_in_cycle(year: i64, month: u8) -> i64 {
    const BEFORE: [i64; 12] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];
    let leap_days = (year + 3) / 4 - (year + 99) / 100 + (year + 399) / 400;
    year * 365
        + leap_days
        + BEFORE[usize::from(month.clamp(1, 12) - 1)]
        + i64::from(month > 2 && is_leap_year(year as u32))
}

/// Counts the days from the start of year 0 to the start of `month`, for a year that fits 32 bits.
#[inline]
pub fn days_before_month(year: i32, month: u8) -> i64 {
    i64::from(year.div_euclid(400)) * i64::from(DAYS_PER_CYCLE)
        + days_in_cycle(year.rem_euclid(400).into(), month)
}

/// The fields of a date or time as they are written. A field that the type lacks is `None`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DateFields<'a> {
    pub year: Option<Year<'a>>,
    pub month: Option<u8>,
    pub day: Option<u8>,
    pub time: Option<TimeOfDay<'a>>,
    /// The minutes by which the time zone is ahead of UTC.
    pub offset_minutes: Option<i16>,
}

/// A year, which may have any number of digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Year<'a> {
    pub is_negative: bool,
    /// Four or more.
    pub digits: &'a str,
}

/// A time from 00:00:00 to 24:00:00.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TimeOfDay<'a> {
    pub hour: u8,
    pub minute: u8,
    pub second: u8,
    /// The digits after the point, without trailing zeros.
    pub fraction: &'a str,
}

impl Year<'_> {
    /// Returns the year as a number, if its magnitude fits.
    #[inline(always)]
    pub fn to_i64(self) -> Option<i64> {
        let magnitude = match self.digits.as_bytes() {
            digits @ [_, _, _, _] => number(digits).into(),
            _ => self.digits.parse::<i64>().ok()?,
        };
        Some(if self.is_negative { -magnitude } else { magnitude })
    }

    fn is_leap(self) -> bool {
        // 10,000 is a multiple of 400, so the last four digits decide.
        self.digits.as_bytes().last_chunk::<4>().is_some_and(|digits| is_leap_year(number(digits)))
    }
}

/// The digits of a fraction of a second that nanoseconds can hold.
pub const NANOSECOND_DIGITS: usize = 9;

/// Converts the digits of a fraction of a second to nanoseconds, and drops any that are finer.
#[inline]
pub fn nanoseconds(fraction: &str) -> u32 {
    if fraction.is_empty() {
        return 0;
    }
    let digits = &fraction.as_bytes()[..fraction.len().min(NANOSECOND_DIGITS)];
    number(digits) * 10_u32.pow((NANOSECOND_DIGITS - digits.len()) as u32)
}

/// The value of at most nine decimal digits.
#[inline(always)]
fn number(digits: &[u8]) -> u32 {
    digits.iter().fold(0, |number, digit| 10 * number + u32::from(digit & 0xF))
}

impl<'a> DateFields<'a> {
    /// Parses and checks normalized `text`. `primitive` is one of the eight date and time types.
    #[inline]
    pub fn parse(primitive: Builtin, text: &'a str, version: Version) -> Result<Self, Flaw> {
        Parser::<true> { text, at: 0, has_year_zero: version == Version::V1_1 }.fields(primitive)
    }

    /// Parses a text that has been validated already, without checking it again. For an invalid text the result
    /// is meaningless.
    #[inline(always)]
    pub fn of_valid(primitive: Builtin, text: &'a str) -> Option<Self> {
        Parser::<false> { text, at: 0, has_year_zero: true }.fields(primitive).ok()
    }
}

/// The parser for all eight types. Without `CHECKS`, the compiler removes every test that valid text passes.
struct Parser<'a, const CHECKS: bool> {
    text: &'a str,
    at: usize,
    has_year_zero: bool,
}

impl<'a, const CHECKS: bool> Parser<'a, CHECKS> {
    #[inline(always)]
    fn fields(mut self, primitive: Builtin) -> Result<DateFields<'a>, Flaw> {
        use Builtin::{Date, DateTime, GDay, GMonth, GMonthDay, GYear, GYearMonth, Time};
        let year = match primitive {
            DateTime | Date | GYearMonth | GYear => Some(self.year()?),
            _ => None,
        };
        // The second edition withdrew the form `--MM--` of gMonth.
        let month = match primitive {
            DateTime | Date | GYearMonth => Some(self.pair("-")?),
            GMonthDay | GMonth => Some(self.pair("--")?),
            _ => None,
        };
        let day = match primitive {
            DateTime | Date | GMonthDay => Some(self.pair("-")?),
            GDay => Some(self.pair("---")?),
            _ => None,
        };
        let time = match primitive {
            DateTime => Some(self.time("T")?),
            Time => Some(self.time("")?),
            _ => None,
        };
        let offset_minutes = self.zone()?;
        if CHECKS {
            Self::ensure(self.at == self.text.len(), None)?;
            // Without a year, `--02-29` exists.
            let days = days_in_month(month.unwrap_or(1), month == Some(2) && year.is_none_or(Year::is_leap));
            Self::ensure(days != 0, Some("months run from 01 to 12"))?;
            Self::ensure((1..=days).contains(&day.unwrap_or(1)), Some("the month has no such day"))?;
        }
        Ok(DateFields { year, month, day, time, offset_minutes })
    }

    #[inline(always)]
    fn ensure(holds: bool, flaw: Flaw) -> Result<(), Flaw> {
        if holds || !CHECKS { Ok(()) } else { Err(flaw) }
    }

    #[inline(always)]
    fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    #[inline(always)]
    fn eat(&mut self, mark: u8) -> bool {
        let is_next = self.peek() == Some(mark);
        if is_next {
            self.at += 1;
        }
        is_next
    }

    /// Reads a run of `least` or more digits.
    #[inline(always)]
    fn digits(&mut self, least: usize) -> Result<&'a str, Flaw> {
        let start = self.at;
        self.at += if CHECKS { 0 } else { least };
        while self.peek().is_some_and(|byte| byte.is_ascii_digit()) {
            self.at += 1;
        }
        Self::ensure(self.at - start >= least, None)?;
        self.text.get(start..self.at).ok_or(None)
    }

    /// Reads `mark` and exactly two digits.
    #[inline(always)]
    fn pair(&mut self, mark: &str) -> Result<u8, Flaw> {
        let field = self.text.as_bytes().get(self.at..self.at + mark.len() + 2).ok_or(None)?;
        self.at += field.len();
        let (found, digits) = field.split_at(mark.len());
        let is_whole = !self.peek().is_some_and(|byte| byte.is_ascii_digit());
        Self::ensure(found == mark.as_bytes() && digits.iter().all(u8::is_ascii_digit) && is_whole, None)?;
        Ok(number(digits) as u8)
    }

    #[inline(always)]
    fn year(&mut self) -> Result<Year<'a>, Flaw> {
        let (is_negative, digits) = (self.eat(b'-'), self.digits(4)?);
        Self::ensure(digits.len() == 4 || !digits.starts_with('0'), None)?;
        Self::ensure(self.has_year_zero || digits != "0000", Some("the year 0000 exists only in XSD 1.1"))?;
        Ok(Year { is_negative, digits })
    }

    #[inline(always)]
    fn time(&mut self, mark: &str) -> Result<TimeOfDay<'a>, Flaw> {
        let (hour, minute, second) = (self.pair(mark)?, self.pair(":")?, self.pair(":")?);
        let fraction = if self.eat(b'.') { self.digits(1)?.trim_end_matches('0') } else { "" };
        let ends_day = hour == 24 && minute == 0 && second == 0 && fraction.is_empty();
        Self::ensure(hour < 24 || ends_day, Some("the time is past 24:00:00"))?;
        Self::ensure(minute < 60 && second < 60, Some("minutes and seconds run from 00 to 59"))?;
        Ok(TimeOfDay { hour, minute, second, fraction })
    }

    /// Reads the time zone, if there is one, as minutes ahead of UTC.
    #[inline(always)]
    fn zone(&mut self) -> Result<Option<i16>, Flaw> {
        if self.peek().is_none() {
            return Ok(None);
        }
        if self.eat(b'Z') {
            return Ok(Some(0));
        }
        let is_behind = self.eat(b'-');
        let hours = if is_behind { self.pair("")? } else { self.pair("+")? };
        let minutes = self.pair(":")?;
        let offset = 60 * i16::from(hours) + i16::from(minutes);
        let is_in_range = minutes < 60 && 60 * i64::from(offset) <= MAX_ZONE;
        Self::ensure(is_in_range, Some("time zones run from -14:00 to +14:00"))?;
        Ok(Some(if is_behind { -offset } else { offset }))
    }
}

impl<'a> Moment<'a> {
    /// Parses normalized `text`, and places it on the time line.
    pub fn parse(primitive: Builtin, text: &'a str, version: Version) -> Result<Self, Flaw> {
        let DateFields { year, month, day, time, offset_minutes } =
            DateFields::parse(primitive, text, version)?;
        let year = match year {
            Some(Year { is_negative: true, digits }) => Integer::parse(digits).negated(),
            Some(Year { is_negative: false, digits }) => Integer::parse(digits),
            None => Integer::Small(REFERENCE_YEAR),
        };
        let TimeOfDay { hour, minute, second, fraction } = time.unwrap_or_default();
        // A time has no next day to move on to, so its 24:00:00 is 00:00:00.
        let hour = if day.is_some() { hour } else { hour % 24 };
        let minutes = 60 * i64::from(hour) + i64::from(minute) - i64::from(offset_minutes.unwrap_or(0));

        let year_zero = if year.signum() < 0 && version == Version::V1_0 { 366 } else { 0 };
        let days = days_before(&year, month.unwrap_or(1)).plus(i64::from(day.unwrap_or(1)) - 1 + year_zero);
        let seconds = days.mul_add(SECONDS_PER_DAY, &Integer::Small(60 * minutes + i64::from(second)));
        Ok(Self { seconds, fraction: fraction.into(), zoned: offset_minutes.is_some() })
    }

    pub(crate) fn has_zone(&self) -> bool {
        self.zoned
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn fields_are_as_written() {
        let expected = DateFields {
            year: Some(Year { is_negative: true, digits: "12000" }),
            month: Some(2),
            day: Some(29),
            time: Some(TimeOfDay { hour: 23, minute: 5, second: 9, fraction: "025" }),
            offset_minutes: Some(-210),
        };
        assert_eq!(
            DateFields::parse(Builtin::DateTime, "-12000-02-29T23:05:09.02500-03:30", Version::V1_0),
            Ok(expected)
        );
        assert_eq!(["", "025", "1234567891"].map(nanoseconds), [0, 25_000_000, 123_456_789]);
    }

    proptest! {
        #[test]
        fn valid_text_reads_the_same_without_checks(
            year in "-?[1-9][0-9]{3,6}",
            month in "0[1-9]|1[0-2]",
            day in "[01][1-9]|2[0-8]",
            time in r"[01][0-9]:[0-5][0-9]:[0-5][0-9](\.[0-9]{1,12})?",
            zone in "|Z|[+-]0[0-9]:[0-5][0-9]",
        ) {
            for (primitive, text) in [
                (Builtin::DateTime, format!("{year}-{month}-{day}T{time}{zone}")),
                (Builtin::Date, format!("{year}-{month}-{day}{zone}")),
                (Builtin::Time, format!("{time}{zone}")),
                (Builtin::GYearMonth, format!("{year}-{month}{zone}")),
                (Builtin::GYear, format!("{year}{zone}")),
                (Builtin::GMonthDay, format!("--{month}-{day}{zone}")),
                (Builtin::GMonth, format!("--{month}{zone}")),
                (Builtin::GDay, format!("---{day}{zone}")),
            ] {
                let checked = DateFields::parse(primitive, &text, Version::V1_0).unwrap();
                prop_assert_eq!(DateFields::of_valid(primitive, &text), Some(checked));
            }
        }
    }
}
