//! Integers, decimals and floats. Masks give a number's structure, and digits are read eight at a time.

use xsdjit_ir::scanner::{Bounds, Decimal, Float, Integer};

use super::span::{Rest, Span, below, first, has_several};
use super::{Effort, Kind};
use xsdjit_xml::simd::Vector;

/// So few digits never reach an [`Integer`]'s end that has saturated.
const MAX_WIDE_DIGITS: usize = 37;

const fn repeated(byte: u8) -> u64 {
    u64::from_le_bytes([byte; 8])
}

/// The value of the first `count` bytes of `word`, from one to eight, if they are digits.
#[inline(always)]
pub(super) fn leading_digits(word: u64, count: usize) -> Option<u64> {
    let digits = (word ^ repeated(b'0')).wrapping_shl((8 * count as u32).wrapping_neg());
    if (digits.wrapping_add(repeated(0x76)) | digits) & repeated(0x80) != 0 {
        return None;
    }
    // Each product adds every other field, scaled, to its neighbor.
    let pairs = digits.wrapping_mul(10 << 8 | 1) >> 8 & 0x00FF_00FF_00FF_00FF;
    let fours = pairs.wrapping_mul(100 << 16 | 1) >> 16 & 0x0000_FFFF_0000_FFFF;
    Some(fours.wrapping_mul(10_000 << 32 | 1) >> 32)
}

/// The value of the `count` bytes from `start`, if they are digits, and there are neither none nor too
/// many: 16 with quick effort, and otherwise the 19 that always fit.
#[inline(always)]
fn magnitude<V: Vector>(rest: Rest<'_, V>, start: usize, count: usize, effort: Effort) -> Option<u64> {
    const CHUNK: u64 = 100_000_000;
    let chunk = |from_end: usize| leading_digits(rest.word(start + count - from_end), 8);
    match count {
        1..=8 => leading_digits(rest.word(start), count),
        9..=16 => Some(leading_digits(rest.word(start), count - 8)? * CHUNK + chunk(8)?),
        17..=19 if effort == Effort::Full => {
            Some((leading_digits(rest.word(start), count - 16)? * CHUNK + chunk(16)?) * CHUNK + chunk(8)?)
        }
        _ => None,
    }
}

#[inline(always)]
fn is_sign(byte: u8) -> bool {
    byte.wrapping_sub(b'+') & !2 == 0
}

impl Kind for Integer {
    #[inline(always)]
    fn accepts<V: Vector>(&self, span: Span<'_, V>, effort: Effort) -> bool {
        let start = usize::from(is_sign(span.byte(0)));
        let admits = |value: i128| self.min <= value && value <= self.max;
        match magnitude(span.rest(), start, span.len().wrapping_sub(start), effort) {
            Some(magnitude) => {
                let sign = -i128::from(span.byte(0) == b'-');
                admits((i128::from(magnitude) ^ sign) - sign)
            }
            None if effort == Effort::Quick => false,
            None => span.len() <= MAX_WIDE_DIGITS && span.passes(|text| text.parse().is_ok_and(admits)),
        }
    }
}

/// The parts of a decimal number that starts a span of fewer than 64 bytes.
struct Mantissa {
    /// Past the sign.
    start: usize,
    /// Where the point is, or else the end.
    point: usize,
    /// The lanes of the span that are digits.
    digits: u64,
    end: usize,
}

impl Mantissa {
    #[inline(always)]
    fn read<V: Vector>(span: Span<'_, V>) -> Option<Self> {
        if span.len() >= 64 {
            return None;
        }
        let sign = u64::from(is_sign(span.byte(0)));
        let digits = span.digits();
        let points = span.select(
            #[inline(always)]
            |bytes| bytes.is(b'.'),
        );
        let end = first(!(sign | digits | points));
        if has_several(points) | (digits & below(end) == 0) {
            return None;
        }
        Some(Self { start: sign as usize, point: first(points).min(end), digits, end })
    }

    /// Whether the number is within `bounds`, given that it is the whole span.
    #[inline(always)]
    fn is_within<V: Vector>(&self, span: Span<'_, V>, bounds: &Bounds, effort: Effort) -> bool {
        // Amounts mostly have no bound but zero, and then their digits need not be read.
        if bounds.first_cell <= 0 && bounds.last_cell >= 10_i64.pow(15) && self.point <= 15 && self.start == 0
        {
            return true;
        }
        let count = self.point - self.start;
        if (count <= 8 || (effort == Effort::Full && count <= 16))
            && let Some(whole) = magnitude(span.rest(), self.start, count, effort)
            && bounds.covers(whole as i64 ^ -i64::from(span.byte(0) == b'-'))
        {
            return true;
        }
        is_exactly_within(span, bounds, effort)
    }
}

#[inline(always)]
pub(super) fn is_exactly_within<V: Vector>(span: Span<'_, V>, bounds: &Bounds, effort: Effort) -> bool {
    effort == Effort::Full && span.passes(|text| bounds.admits(text))
}

impl Kind for Decimal {
    #[inline(always)]
    fn accepts<V: Vector>(&self, span: Span<'_, V>, effort: Effort) -> bool {
        let Some(mantissa) = Mantissa::read(span) else { return false };
        if mantissa.end != span.len() {
            return false;
        }
        let Mantissa { start, point, .. } = mantissa;
        let fits = |whole: usize, fraction: usize| {
            (fraction <= self.fraction_digits.into()) & (whole + fraction <= self.total_digits.into())
        };
        if !fits(point - start, span.len().saturating_sub(point + 1)) {
            // Zeros at either end do not count.
            let significant = span.select(
                #[inline(always)]
                |bytes| bytes.between(b'1', b'9'),
            );
            let fraction = (significant >> point | 1).ilog2() as usize;
            if !fits(point.saturating_sub(first(significant)), fraction) {
                return false;
            }
        }
        match &self.bounds {
            None => true,
            Some(bounds) => mantissa.is_within(span, bounds, effort),
        }
    }
}

impl Kind for Float {
    #[inline(always)]
    fn accepts<V: Vector>(&self, span: Span<'_, V>, effort: Effort) -> bool {
        let is_number = match Mantissa::read(span) {
            Some(mantissa) if mantissa.end == span.len() => match &self.bounds {
                None => true,
                Some(bounds) => return mantissa.is_within(span, bounds, effort),
            },
            Some(Mantissa { end, digits, .. }) => {
                let start = end + 1 + usize::from(is_sign(span.byte(end + 1)));
                let is_exponent = start < span.len() && (below(span.len()) & !digits) >> start == 0;
                is_exponent && span.byte(end) | 0x20 == b'e'
            }
            None => effort == Effort::Full && matches!(span.bytes(), b"INF" | b"-INF" | b"NaN"),
        };
        is_number && self.bounds.as_ref().is_none_or(|bounds| is_exactly_within(span, bounds, effort))
    }
}
