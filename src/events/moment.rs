//! The fields of a date or time, as the document writes them.

use xsdjit_datatypes::Builtin;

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
    /// `text` is valid for `primitive`.
    pub(crate) fn of(primitive: Builtin, text: &str) -> Option<Self> {
        let (text, offset_minutes) = match text.as_bytes() {
            [.., b'Z'] => (&text[..text.len() - 1], Some(0)),
            [.., sign @ (b'+' | b'-'), _, _, b':', _, _] => {
                let (text, zone) = text.split_at(text.len() - 6);
                let minutes = 60 * zone[1..3].parse::<i16>().ok()? + zone[4..].parse::<i16>().ok()?;
                (text, Some(if *sign == b'-' { -minutes } else { minutes }))
            }
            _ => (text, None),
        };
        let (text, fraction) = text.split_once('.').unwrap_or((text, ""));
        let digits = fraction.bytes().chain(std::iter::repeat(b'0')).take(9);
        let nanosecond = digits.fold(0, |number, digit| 10 * number + u32::from(digit - b'0'));

        let mut numbers = text.split(['-', 'T', ':']).filter(|number| !number.is_empty());
        let mut moment = Self { nanosecond, offset_minutes, ..Self::default() };
        if matches!(primitive, Builtin::DateTime | Builtin::Date | Builtin::GYearMonth | Builtin::GYear) {
            let year: i64 = numbers.next()?.parse().ok()?;
            moment.year = Some(if text.starts_with('-') { -year } else { year });
        }
        let Self { month, day, hour, minute, second, .. } = &mut moment;
        let skipped = match primitive {
            Builtin::GDay => 1,
            Builtin::Time => 2,
            _ => 0,
        };
        for (field, number) in [month, day, hour, minute, second].into_iter().skip(skipped).zip(numbers) {
            *field = number.parse().ok();
        }
        Some(moment)
    }
}
