//! Durations, and dates and times to and from text.

use std::fmt;
use std::str::FromStr;

use xsdjit_datatypes::Builtin;

use super::{DateTime, ParseError, is_literal};

/// An `xs:duration`, which is a number of months and a length of time. It displays and compares as it is written.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Duration(Box<str>);

impl Duration {
    /// `text` is in the lexical space of `xs:duration`.
    pub(crate) fn of(text: &str) -> Self {
        Self(text.into())
    }

    /// Whether it is written with a minus sign, which holds for both parts.
    pub fn is_negative(&self) -> bool {
        self.0.starts_with('-')
    }

    /// Its years and months, in months. `None` if that does not fit.
    pub fn months(&self) -> Option<u64> {
        xsdjit_datatypes::Duration::parse(&self.0)?.months()
    }

    /// Its days of 24 hours, hours, minutes and seconds. `None` if that does not fit, or is finer than nanoseconds.
    pub fn time(&self) -> Option<std::time::Duration> {
        xsdjit_datatypes::Duration::parse(&self.0)?.time()
    }
}

impl FromStr for Duration {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let expected = "a duration such as 'P1Y2M3DT4H5M6.7S'";
        if is_literal(Builtin::Duration, text) { Ok(Self::of(text)) } else { Err(ParseError { expected }) }
    }
}

impl fmt::Display for Duration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// Reads the form of any of the eight types.
impl FromStr for DateTime {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        use Builtin::{Date, GDay, GMonth, GMonthDay, GYear, GYearMonth, Time};
        let types = [Builtin::DateTime, Date, Time, GYearMonth, GYear, GMonthDay, GDay, GMonth];
        let expected = "a date or time such as '2026-03-09T12:30:00Z', no finer than nanoseconds";
        let primitive = types.into_iter().find(|&primitive| is_literal(primitive, text));
        primitive.and_then(|primitive| Self::exactly(primitive, text)).ok_or(ParseError { expected })
    }
}

/// Writes the form of the type that has these fields.
impl fmt::Display for DateTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.year, self.month, self.day) {
            (Some(year), ..) => write!(f, "{}{:04}", if year < 0 { "-" } else { "" }, year.unsigned_abs())?,
            (None, Some(_), _) => f.write_str("-")?,
            (None, None, Some(_)) => f.write_str("--")?,
            (None, None, None) => {}
        }
        [self.month, self.day].into_iter().flatten().try_for_each(|part| write!(f, "-{part:02}"))?;
        if let Some(hour) = self.hour {
            let (minute, second) = (self.minute.unwrap_or(0), self.second.unwrap_or(0));
            write!(f, "{}{hour:02}:{minute:02}:{second:02}", if self.day.is_some() { "T" } else { "" })?;
            if self.nanosecond > 0 {
                f.write_str(format!(".{:09}", self.nanosecond).trim_end_matches('0'))?;
            }
        }
        match self.offset_minutes {
            None => Ok(()),
            Some(0) => f.write_str("Z"),
            Some(offset) => {
                let minutes = offset.unsigned_abs();
                write!(f, "{}{:02}:{:02}", if offset < 0 { '-' } else { '+' }, minutes / 60, minutes % 60)
            }
        }
    }
}
