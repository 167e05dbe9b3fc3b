//! `hexBinary` and `base64Binary`, of any length.

use xsdjit_datatypes::binary::{base64_octets, hex_octets};
use xsdjit_ir::scanner::{Base64, Hex};

use super::span::{Span, below, digits, first, lanes, letters, spaces};
use super::{Effort, Kind};
use crate::cursor::character_reference;
use xsdjit_xml::simd::{Vector, WIDTH};

impl Kind for Hex {
    #[inline(always)]
    fn accepts<V: Vector>(&self, span: Span<'_, V>, _: Effort) -> bool {
        let mut offset = 0;
        loop {
            let bytes = span.vector(offset);
            let allowed = digits(bytes).or(bytes.or(bytes.splat(0x20)).between(b'a', b'f'));
            if span.within(offset) & !lanes(allowed) != 0 {
                return false;
            }
            offset += WIDTH;
            if offset >= span.len() {
                return hex_octets(span.len() as u64).is_some_and(|octets| self.0.admits(octets as usize));
            }
        }
    }
}

impl Kind for Base64 {
    const READS_REFERENCES: bool = true;

    #[inline(always)]
    fn accepts<V: Vector>(&self, span: Span<'_, V>, effort: Effort) -> bool {
        if effort == Effort::Quick {
            return false;
        }
        let (mut count, mut last_digit, mut padding) = (0, 0, 0);
        let mut offset = 0;
        while offset < span.len() {
            let bytes = span.vector(offset);
            let data = letters(bytes).or(bytes.between(b'/', b'9')).or(bytes.is(b'+'));
            let allowed = lanes(data.or(spaces(bytes)));
            if allowed == below(WIDTH) && span.len() - offset >= WIDTH {
                count += data.mask().count_ones() as usize;
                offset += WIDTH;
                continue;
            }
            let run = first(!(allowed & span.within(offset)));
            count += (lanes(data) & below(run)).count_ones() as usize;
            let (before, after) = span.bytes().split_at((offset + run).min(span.len()));
            let Some(skipped) = space_length(after) else {
                let Some(found) = padding_length(after) else { return false };
                padding = found;
                last_digit = before.trim_ascii_end().last().copied().unwrap_or(0);
                break;
            };
            offset += run + skipped;
        }
        base64_octets(count as u64, last_digit, padding).is_some_and(|octets| self.0.admits(octets as usize))
    }
}

/// The length of the white space character that `bytes` start with. Signers write `&#13;` on each line.
#[inline(always)]
fn space_length(bytes: &[u8]) -> Option<usize> {
    match bytes {
        [..=b' ', ..] => Some(1),
        [b'&', b'#', b'1', b'3', b';', ..] | [b'&', b'#', b'x', b'D' | b'd', b';', ..] => Some(5),
        [b'&', ..] => {
            character_reference(bytes).filter(|&(_, character)| character <= ' ').map(|found| found.0)
        }
        _ => None,
    }
}

/// Counts the `=` in `tail`. Returns `None` if it has anything else but white space.
fn padding_length(mut tail: &[u8]) -> Option<u64> {
    let mut count = 0;
    while let Some(&byte) = tail.first() {
        count += u64::from(byte == b'=');
        tail = tail.get(if byte == b'=' { 1 } else { space_length(tail)? }..)?;
    }
    Some(count)
}
