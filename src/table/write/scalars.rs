//! The text of single values, which JSON Lines and CSV share.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

const DAY_SECONDS: i64 = 86_400;

/// The unit of a time.
#[derive(Clone, Copy)]
pub(super) enum Resolution {
    Microseconds,
    Nanoseconds,
}

impl Resolution {
    /// Splits a time into whole seconds, rounded down, and nanoseconds.
    fn split(self, ticks: i64) -> (i64, i64) {
        match self {
            Self::Microseconds => (ticks.div_euclid(1_000_000), ticks.rem_euclid(1_000_000) * 1000),
            Self::Nanoseconds => (ticks.div_euclid(1_000_000_000), ticks.rem_euclid(1_000_000_000)),
        }
    }
}

pub(super) fn json_string(out: &mut Vec<u8>, text: &str) {
    // 0xC2 and 0xE2 begin the characters past ASCII that are escaped. The scan has no early exit, so it is vectorized.
    let may_be_escaped = |byte: u8| byte < b' ' || matches!(byte, b'"' | b'\\' | 0x7F | 0xC2 | 0xE2);
    out.push(b'"');
    if text.bytes().fold(false, |found, byte| found | may_be_escaped(byte)) {
        crate::json::escaped(out, text);
    } else {
        out.extend_from_slice(text.as_bytes());
    }
    out.push(b'"');
}

pub(super) fn integer(out: &mut Vec<u8>, value: i64) {
    out.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
}

/// Appends the shortest digits that read back as `value`, or else XML Schema's word for it between `quote`s.
pub(super) fn float(out: &mut Vec<u8>, value: impl ryu::Float + Into<f64>, quote: &[u8]) {
    let word: &[u8] = match value.into() {
        f64::INFINITY => b"INF",
        f64::NEG_INFINITY => b"-INF",
        other if other.is_nan() => b"NaN",
        _ => return out.extend_from_slice(ryu::Buffer::new().format_finite(value).as_bytes()),
    };
    for part in [quote, word, quote] {
        out.extend_from_slice(part);
    }
}

/// Appends `units` × 10^-`scale`, with no zeros at the end of its fraction.
pub(super) fn decimal(out: &mut Vec<u8>, units: i128, scale: usize) {
    if units < 0 {
        out.push(b'-');
    }
    let mut buffer = itoa::Buffer::new();
    let digits = match u64::try_from(units.unsigned_abs()) {
        Ok(short) => buffer.format(short),
        Err(_) => buffer.format(units.unsigned_abs()),
    };
    let (whole, fraction) = digits.as_bytes().split_at(digits.len().saturating_sub(scale));
    out.extend_from_slice(if whole.is_empty() { b"0" } else { whole });
    if let Some(last) = fraction.iter().rposition(|&digit| digit != b'0') {
        out.push(b'.');
        out.resize(out.len() + scale - fraction.len(), b'0');
        out.extend_from_slice(&fraction[..=last]);
    }
}

/// Appends the day that is `days` after 1970-01-01. As in ISO 8601, the year before 0001 is 0000.
pub(super) fn date(out: &mut Vec<u8>, days: i64) {
    // Years are counted from March, in eras of 400, so that a leap day is the last of its year.
    let since_year_zero = days + 719_468;
    let (era, day_of_era) = (since_year_zero.div_euclid(146_097), since_year_zero.rem_euclid(146_097));
    let year_of_era = (day_of_era - day_of_era / 1460 + day_of_era / 36_524 - day_of_era / 146_096) / 365;
    let day_of_year = day_of_era - (365 * year_of_era + year_of_era / 4 - year_of_era / 100);
    let since_march = (5 * day_of_year + 2) / 153;
    let day = day_of_year - (153 * since_march + 2) / 5 + 1;
    let month = if since_march < 10 { since_march + 3 } else { since_march - 9 };
    let year = 400 * era + year_of_era + i64::from(month <= 2);

    if year < 0 {
        out.push(b'-');
    }
    match year.abs() {
        year @ ..10_000 => out.extend_from_slice(&digits::<4>(year)),
        year => integer(out, year),
    }
    let (month, day) = (digits::<2>(month), digits::<2>(day));
    out.extend_from_slice(&[b'-', month[0], month[1], b'-', day[0], day[1]]);
}

pub(super) fn time(out: &mut Vec<u8>, ticks: i64, resolution: Resolution) {
    let (seconds, nanoseconds) = resolution.split(ticks);
    clock(out, seconds, nanoseconds);
}

pub(super) fn timestamp(out: &mut Vec<u8>, ticks: i64, resolution: Resolution) {
    let (seconds, nanoseconds) = resolution.split(ticks);
    date(out, seconds.div_euclid(DAY_SECONDS));
    out.push(b'T');
    clock(out, seconds.rem_euclid(DAY_SECONDS), nanoseconds);
}

fn clock(out: &mut Vec<u8>, seconds: i64, nanoseconds: i64) {
    let [hour, minute, second] = [seconds / 3600, seconds / 60 % 60, seconds % 60].map(digits::<2>);
    out.extend_from_slice(&[hour[0], hour[1], b':', minute[0], minute[1], b':', second[0], second[1]]);
    if nanoseconds > 0 {
        out.push(b'.');
        out.extend_from_slice(&digits::<9>(nanoseconds));
        while out.pop_if(|digit| *digit == b'0').is_some() {}
    }
}

/// The last `N` digits of a number that is not negative.
fn digits<const N: usize>(number: i64) -> [u8; N] {
    let (mut digits, mut rest) = ([0; N], number as u32);
    for digit in digits.iter_mut().rev() {
        *digit = b'0' + (rest % 10) as u8;
        rest /= 10;
    }
    digits
}

pub(super) fn base64(out: &mut Vec<u8>, bytes: &[u8]) {
    let start = out.len();
    out.resize(start + bytes.len().div_ceil(3) * 4, 0);
    STANDARD
        .encode_slice(bytes, &mut out[start..])
        .expect("there is room for four characters to three bytes");
}
