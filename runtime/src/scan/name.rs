//! Names, QNames and language tags. Vectors judge ASCII; other characters are looked up one by one.

use xsdjit_base::chars::{is_name, is_ncname, is_nmtoken};
use xsdjit_ir::scanner::Name;

use super::span::{Span, below, first, lanes, letters};
use super::{Effort, Kind, Markup};
use xsdjit_xml::simd::{Vector, WIDTH};

/// The colons in `span` and the offset of one, if it is not empty and all ASCII name characters.
#[inline(always)]
fn colons<V: Vector>(span: Span<'_, V>) -> Option<(u32, usize)> {
    let (mut count, mut place) = (0, 0);
    let mut offset = 0;
    loop {
        let (bytes, within) = (span.vector(offset), span.within(offset));
        let allowed = letters(bytes).or(bytes.is(b'_')).or(bytes.between(b'-', b':').and_not(bytes.is(b'/')));
        if within & !lanes(allowed) != 0 {
            return None;
        }
        let colons = lanes(bytes.is(b':')) & within;
        count = colons.count_ones().saturating_add(count);
        place = if colons == 0 { place } else { offset + first(colons) };
        offset += WIDTH;
        if offset >= span.len() {
            return (span.len() != 0).then_some((count, place));
        }
    }
}

/// Whether an ASCII name character may come first. Those that may not are `-`, `.` and the digits.
#[inline(always)]
fn may_start(byte: u8) -> bool {
    byte > b'9'
}

impl Kind for Name {
    const IS_WORDY: bool = true;

    #[inline(always)]
    fn accepts<V: Vector>(&self, span: Span<'_, V>, effort: Effort) -> bool {
        match colons(span) {
            Some((colons, _)) => {
                (may_start(span.byte(0)) | (*self == Name::Nmtoken))
                    & ((colons == 0) | (*self != Name::NcName))
            }
            None if effort == Effort::Quick => false,
            None => span.passes(match self {
                Name::NcName => is_ncname,
                Name::Name => is_name,
                Name::Nmtoken => is_nmtoken,
            }),
        }
    }
}

pub(super) struct QName;

impl Kind for QName {
    const IS_WORDY: bool = true;
    const MARKUP: Markup = Markup::Declined;

    #[inline(always)]
    fn accepts<V: Vector>(&self, span: Span<'_, V>, effort: Effort) -> bool {
        match colons(span) {
            Some((colons, colon)) => {
                let local = colon + colons as usize;
                let has_parts = (colons == 0) | ((colons == 1) & (colon != 0) & (local < span.len()));
                has_parts & may_start(span.byte(0)) & may_start(span.byte(local))
            }
            None => effort == Effort::Full && span.passes(|text| text.splitn(2, ':').all(is_ncname)),
        }
    }
}

/// `[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*`
pub(super) struct Language;

impl Kind for Language {
    #[inline(always)]
    fn accepts<V: Vector>(&self, span: Span<'_, V>, _: Effort) -> bool {
        if span.len() >= 63 {
            return false;
        }
        let (letters, digits) = (span.letters(), span.digits());
        let dashes = span.select(
            #[inline(always)]
            |bytes| bytes.is(b'-'),
        );
        let (parts, ends) = (letters | digits, dashes | 1 << span.len());
        let pairs = parts & parts >> 1;
        let fours = pairs & pairs >> 2;
        let nines = fours & fours >> 4 & parts >> 8;
        let faults = ((parts | dashes) ^ below(span.len())) | nines | (ends & !(parts << 1));
        (faults | (digits & below(first(ends)))) == 0
    }
}
