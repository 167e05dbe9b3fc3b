//! The fields of a date or time, as the document writes them.

use xsdjit_datatypes::Builtin;
use xsdjit_datatypes::calendar::{DateFields, NANOSECOND_DIGITS, nanoseconds};

/// A value of one of the eight date and time types. A field that its type does not have is `None`.
///
/// Nothing is moved to another time zone, and the end of a day stays hour 24. XSD 1.0 has no year zero: -1 is 1 BCE.
/// Two are equal if their fields are, and not if they are the same instant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct DateTime {
    /// Not zero, under XSD 1.0.
    pub year: Option<i64>,
    /// From 1.
    pub month: Option<u8>,
    /// From 1.
    pub day: Option<u8>,
    /// From 0 to 24.
    pub hour: Option<u8>,
    /// From 0 to 59.
    pub minute: Option<u8>,
    /// From 0 to 59.
    pub second: Option<u8>,
    /// The first nine digits of the fraction of a second; zero if there is none.
    pub nanosecond: u32,
    /// Minutes ahead of UTC; `None` if no time zone is written.
    pub offset_minutes: Option<i16>,
}

impl DateTime {
    /// Reads a `text` that is valid for `primitive`. Returns `None` if the year does not fit.
    pub(crate) fn of(primitive: Builtin, text: &str) -> Option<Self> {
        Self::from_fields(DateFields::of_valid(primitive, text)?)
    }

    /// Like [`Self::of`], but also returns `None` if the time is finer than nanoseconds.
    #[inline]
    pub(crate) fn exactly(primitive: Builtin, text: &str) -> Option<Self> {
        // The commonest spellings each get their own inlined copy of the parser, in which every field has a constant
        // offset. That takes a dateTime from 17 ns to 12 ns.
        let bytes = text.as_bytes();
        if let [first, _, _, _, b'-', ..] = bytes
            && *first != b'-'
        {
            match (primitive, bytes.len()) {
                (Builtin::Date, 10) => return Self::read_exactly(Builtin::Date, text),
                (Builtin::DateTime, 19) => return Self::read_exactly(Builtin::DateTime, text),
                (Builtin::DateTime, 20) if bytes[19] == b'Z' => {
                    return Self::read_exactly(Builtin::DateTime, text);
                }
                _ => {}
            }
        }
        Self::read_any_exactly(primitive, text)
    }

    #[inline(never)]
    fn read_any_exactly(primitive: Builtin, text: &str) -> Option<Self> {
        Self::read_exactly(primitive, text)
    }

    #[inline(always)]
    fn read_exactly(primitive: Builtin, text: &str) -> Option<Self> {
        let fields = DateFields::of_valid(primitive, text)?;
        if fields.time.is_some_and(|time| time.fraction.len() > NANOSECOND_DIGITS) {
            return None;
        }
        Self::from_fields(fields)
    }

    #[inline(always)]
    fn from_fields(fields: DateFields<'_>) -> Option<Self> {
        let DateFields { year, month, day, time, offset_minutes } = fields;
        let year = match year {
            Some(year) => Some(year.to_i64()?),
            None => None,
        };
        Some(Self {
            year,
            month,
            day,
            hour: time.map(|time| time.hour),
            minute: time.map(|time| time.minute),
            second: time.map(|time| time.second),
            nanosecond: time.map_or(0, |time| nanoseconds(time.fraction)),
            offset_minutes,
        })
    }
}
