//! Durations: a number of months and a number of seconds, partially ordered.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::calendar::{NANOSECOND_DIGITS, SECONDS_PER_DAY, days_before, nanoseconds};
use super::decimal::split_digits;
use super::integer::Integer;
use super::{Builtin, key};

/// The years and months of section 3.2.6.2, from which months differ most in length.
const STARTS: [(i64, i64); 4] = [(1696, 9), (1697, 2), (1903, 3), (1903, 7)];

/// A value of `xs:duration`. Equal values have equal fields.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Duration<'a> {
    /// Never set for zero. The other fields are magnitudes.
    negative: bool,
    months: Integer,
    seconds: Integer,
    /// Without trailing zeros.
    fraction: Cow<'a, str>,
}

/// Takes a number and its `designator` off `text`; zero if they are not there.
fn component(text: &mut &str, designator: char) -> Integer {
    let (digits, rest) = split_digits(text);
    match rest.strip_prefix(designator) {
        Some(rest) if !digits.is_empty() => {
            *text = rest;
            Integer::parse(digits)
        }
        _ => Integer::Small(0),
    }
}

impl<'a> Duration<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let body = text.strip_prefix('-').unwrap_or(text).strip_prefix('P')?;
        if body.is_empty() || body.ends_with('T') {
            return None;
        }
        let (mut date, mut time) = body.split_once('T').unwrap_or((body, ""));
        let [years, months, days] = ['Y', 'M', 'D'].map(|designator| component(&mut date, designator));
        let [hours, minutes] = ['H', 'M'].map(|designator| component(&mut time, designator));
        let (whole, fraction) = if time.is_empty() { ("", "") } else { seconds(time)? };
        if !date.is_empty() {
            return None;
        }
        let months = years.mul_add(12, &months);
        let seconds = days.mul_add(24, &hours).mul_add(60, &minutes).mul_add(60, &Integer::parse(whole));
        let is_zero = months.signum() == 0 && seconds.signum() == 0 && fraction.is_empty();
        Some(Self { negative: text.starts_with('-') && !is_zero, months, seconds, fraction: fraction.into() })
    }

    /// Whether a duration's `text` has only the fields that `builtin` allows.
    pub fn has_fields_of(builtin: Builtin, text: &str) -> bool {
        match builtin {
            Builtin::YearMonthDuration => !text.contains(['D', 'T']),
            Builtin::DayTimeDuration => !text.split('T').next().unwrap_or(text).contains(['Y', 'M']),
            _ => true,
        }
    }

    /// Returns the years and months in months, without the sign, if that fits.
    pub fn months(&self) -> Option<u64> {
        self.months.to_u64()
    }

    /// Returns the days, hours, minutes and seconds as whole seconds and the digits of a fraction, without the sign,
    /// if that fits.
    pub fn seconds(&self) -> Option<(u64, &str)> {
        Some((self.seconds.to_u64()?, &self.fraction))
    }

    /// Returns the days, hours, minutes and seconds, without the sign. Returns `None` if that does not fit, or
    /// is finer than nanoseconds.
    pub fn time(&self) -> Option<std::time::Duration> {
        if self.fraction.len() > NANOSECOND_DIGITS {
            return None;
        }
        Some(std::time::Duration::new(self.seconds.to_u64()?, nanoseconds(&self.fraction)))
    }

    /// One duration is shorter than another if it is so from each of the four starts.
    pub(crate) fn compare(&self, other: &Duration<'_>) -> Option<Ordering> {
        if self.negative != other.negative {
            return Some(other.negative.cmp(&self.negative));
        }
        let order = if self.months == other.months {
            (&self.seconds, &*self.fraction).cmp(&(&other.seconds, &*other.fraction))
        } else {
            let orders = STARTS.map(|start| {
                (self.reach(start), &*self.fraction).cmp(&(other.reach(start), &*other.fraction))
            });
            // 400 years last as long as 146,097 days from every start, yet are another value.
            Some(orders[0]).filter(|&first| first.is_ne() && orders == [first; 4])?
        };
        Some(if self.negative { order.reverse() } else { order })
    }

    /// Where the duration ends when it begins at `start`, in whole seconds along its own direction.
    fn reach(&self, (year, month): (i64, i64)) -> Integer {
        let sign = if self.negative { -1 } else { 1 };
        let (year, month) = self.months.mul_add(sign, &Integer::Small(year * 12 + month - 1)).div_rem(12);
        days_before(&year, month as u8 + 1).mul_add(sign * SECONDS_PER_DAY, &self.seconds)
    }

    pub(crate) fn into_owned(self) -> Duration<'static> {
        let Self { negative, months, seconds, fraction } = self;
        Duration { negative, months, seconds, fraction: fraction.into_owned().into() }
    }

    pub(crate) fn write_key(&self, out: &mut Vec<u8>) {
        out.push(self.negative.into());
        self.months.write_key(out);
        self.seconds.write_key(out);
        key::text(&self.fraction, out);
    }
}

/// The whole and the significant fraction digits of a seconds component. A digit must follow a point.
fn seconds(text: &str) -> Option<(&str, &str)> {
    let (whole, rest) = split_digits(text);
    let (fraction, rest) = rest.strip_prefix('.').map_or(("", rest), split_digits);
    let is_complete = rest == "S" && text.bytes().nth_back(1).is_some_and(|last| last.is_ascii_digit());
    is_complete.then(|| (whole, fraction.trim_end_matches('0')))
}
