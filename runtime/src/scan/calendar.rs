//! Scanners for dates, times and durations.
//!
//! They accept the common spellings without parsing them: years of four digits, and hours below 24. Other values fall
//! back to the parser in [`xsdjit_datatypes::calendar`].

use xsdjit_datatypes::Builtin;
use xsdjit_datatypes::calendar::{days_in_month, is_leap_year};
use xsdjit_ir::scanner::{Duration, Moment};

use super::number::{is_exactly_within, leading_digits};
use super::span::{Rest, Span, below, digits, first, lanes};
use super::text::starts_with;
use super::{Effort, Kind};
use xsdjit_xml::simd::{Vector, WIDTH};

/// The fixed part of a date or time type.
struct Layout {
    /// For each position, the bytes from `low` to `low + span`.
    low: [u8; WIDTH],
    span: [u8; WIDTH],
    length: usize,
    has_year: bool,
    /// Where these fields start.
    month: Option<usize>,
    day: Option<usize>,
    hour: Option<usize>,
}

impl Layout {
    /// `highest` has the greatest digit that each position can hold.
    const fn new(highest: &str, month: Option<usize>, day: Option<usize>, hour: Option<usize>) -> Self {
        let highest = highest.as_bytes();
        let (mut low, mut span) = ([0; WIDTH], [u8::MAX; WIDTH]);
        let mut index = 0;
        while index < highest.len() {
            low[index] = if highest[index].is_ascii_digit() { b'0' } else { highest[index] };
            span[index] = highest[index] - low[index];
            index += 1;
        }
        Self { low, span, length: highest.len(), has_year: highest[0] == b'9', month, day, hour }
    }

    /// Returns the length of the value that `rest` starts with, if `ends` holds for that length. Unless there is
    /// a fraction, the length is a constant in each branch, so the CPU can run ahead without waiting for the text.
    #[inline(always)]
    fn measure<V: Vector>(&self, rest: Rest<'_, V>, ends: impl Fn(usize) -> bool) -> Option<usize> {
        let offsets = rest.vector(0).wrapping_sub(rest.load(&self.low));
        if offsets.min(rest.load(&self.span)).equal(offsets).mask() != u32::MAX {
            return None;
        }
        let head = rest.head();
        let pair = |start: usize| (((rest.word(start) as u32 & 0x0F0F) * (10 << 8 | 1)) >> 8) as u8;
        let (month, day) = (self.month.map_or(1, pair), self.day.map_or(1, pair));
        if day.wrapping_sub(1) >= DAYS[usize::from(month) % DAYS.len()] {
            // Only February differs in a leap year, and a value without a year may name its last day.
            std::hint::cold_path();
            let is_leap = !self.has_year || is_leap_year(100 * u32::from(pair(0)) + u32::from(pair(2)));
            if month != 2 || day != days_in_month(2, true) || !is_leap {
                return None;
            }
        }
        if self.hour.map_or(0, pair) > 23 || (self.has_year && starts_with(rest.word(0), b"0000")) {
            return None;
        }
        let mut length = self.length % WIDTH;
        if self.hour.is_some() && head[length] == b'.' {
            let count = first(!lanes(digits(rest.vector(length + 1)))).min(WIDTH);
            if count == 0 {
                return None;
            }
            length += 1 + count;
        }
        if ends(length) {
            return Some(length);
        }
        match head[length] {
            b'Z' if ends(length + 1) => Some(length + 1),
            b'+' | b'-' if is_offset(rest.word(length)) && ends(length + 6) => Some(length + 6),
            _ => None,
        }
    }
}

/// The days of each month in a common year, and none for numbers that are no month.
const DAYS: [u8; 32] = {
    let mut days = [0; 32];
    let mut month = 0;
    while month < days.len() {
        days[month] = days_in_month(month as u8, false);
        month += 1;
    }
    days
};

const DATE_TIME: Layout = Layout::new("9999-19-39T29:59:59", Some(5), Some(8), Some(11));
const DATE: Layout = Layout::new("9999-19-39", Some(5), Some(8), None);
const TIME: Layout = Layout::new("29:59:59", None, None, Some(0));
const YEAR_MONTH: Layout = Layout::new("9999-19", Some(5), None, None);
const YEAR: Layout = Layout::new("9999", None, None, None);
const MONTH_DAY: Layout = Layout::new("--19-39", Some(2), Some(5), None);
const MONTH: Layout = Layout::new("--19", Some(2), None, None);
const DAY: Layout = Layout::new("---39", None, Some(3), None);

/// Whether the sign that `word` starts with is followed by `hh:mm`, up to `14:00`.
#[inline(always)]
fn is_offset(word: u64) -> bool {
    let [_, tens, hours, colon, minute_tens, minutes, ..] = (word ^ 0x3030_3030_3030).to_le_bytes();
    let is_in_range = u32::from_be_bytes([tens, hours, minute_tens, minutes]) <= 0x0104_0000;
    is_in_range & (hours <= 9) & (colon == b':' ^ b'0') & (minute_tens <= 5) & (minutes <= 9)
}

/// The length of the value that `rest` starts with, and whether it is sure to be within the bounds.
#[inline(always)]
fn measure<V: Vector>(
    moment: &Moment,
    rest: Rest<'_, V>,
    ends: impl Fn(usize) -> bool,
) -> Option<(usize, bool)> {
    let length = match moment.primitive {
        Builtin::DateTime => DATE_TIME.measure(rest, ends),
        Builtin::Date => DATE.measure(rest, ends),
        Builtin::Time => TIME.measure(rest, ends),
        Builtin::GYearMonth => YEAR_MONTH.measure(rest, ends),
        Builtin::GYear => YEAR.measure(rest, ends),
        Builtin::GMonthDay => MONTH_DAY.measure(rest, ends),
        Builtin::GMonth => MONTH.measure(rest, ends),
        Builtin::GDay => DAY.measure(rest, ends),
        _ => None,
    }?;
    if let Some(timezone) = moment.timezone {
        // Only a time zone has a `Z`, or a sign before a colon.
        let has_zone = matches!(rest.head().get(..length)?, [.., b'Z'] | [.., b'+' | b'-', _, _, b':', _, _]);
        if !timezone.admits(has_zone) {
            return None;
        }
    }
    let is_within = match &moment.bounds {
        None => true,
        Some(bounds) => leading_digits(rest.word(0), 4).is_some_and(|year| bounds.covers(year as i64)),
    };
    Some((length, is_within))
}

impl Kind for Moment {
    #[inline(always)]
    fn accepts<V: Vector>(&self, span: Span<'_, V>, effort: Effort) -> bool {
        let Some((_, is_within)) = measure(self, span.rest(), |length| length == span.len()) else {
            return false;
        };
        is_within || self.bounds.as_ref().is_some_and(|bounds| is_exactly_within(span, bounds, effort))
    }

    #[inline(always)]
    fn quick<V: Vector>(&self, rest: Rest<'_, V>, end: u8) -> Option<usize> {
        let (length, is_within) = measure(self, rest, |length| rest.head().get(length) == Some(&end))?;
        is_within.then_some(length)
    }
}

/// The place of each designator in a duration, before `T` and after it. The rest have none.
const RANKS: [[u8; 256]; 2] = {
    let mut ranks = [[0; 256]; 2];
    (ranks[0][b'Y' as usize], ranks[0][b'M' as usize], ranks[0][b'D' as usize]) = (1, 2, 3);
    (ranks[0][b'T' as usize], ranks[1][b'H' as usize], ranks[1][b'M' as usize]) = (TIME_RANK, 5, 6);
    (ranks[1][b'.' as usize], ranks[1][b'S' as usize]) = (POINT_RANK, 8);
    ranks
};
const MONTH_RANK: u8 = 2;
const TIME_RANK: u8 = 4;
const POINT_RANK: u8 = 7;

impl Kind for Duration {
    #[inline(always)]
    fn accepts<V: Vector>(&self, span: Span<'_, V>, effort: Effort) -> bool {
        let head = span.rest().head();
        let start = usize::from(head[0] == b'-');
        if span.len() >= 64 || head[start] != b'P' {
            return false;
        }
        let digits = span.digits();
        let mut designators = below(span.len()) & !digits & !below(start + 1);
        let mut is_valid = designators << 1 >> span.len() != 0;
        let mut rank = if self.has_months { 0 } else { MONTH_RANK };
        while designators != 0 {
            let place = first(designators);
            designators &= designators - 1;
            let next = RANKS[usize::from(rank >= TIME_RANK)][usize::from(head[place])];
            let has_number = digits << 1 >> place & 1 == 1;
            is_valid &= (next > rank) & (has_number != (next == TIME_RANK));
            rank = next;
        }
        (is_valid & (rank != TIME_RANK) & (rank != POINT_RANK) & (self.has_seconds | (rank <= MONTH_RANK)))
            && self.bounds.as_ref().is_none_or(|bounds| is_exactly_within(span, bounds, effort))
    }
}
