//! Strings: the rules that XML has for any text, and the length facets.

use xsdjit_ir::scanner::{Count, Length};

use super::span::{Rest, Span, first, lanes, markup, spaces};
use super::{Effort, Kind, Markup};
use crate::cursor::character_reference;
use xsdjit_xml::simd::{Vector, WIDTH};

/// Whether `word` starts with `prefix`, which has fewer than eight bytes.
#[inline(always)]
pub(super) fn starts_with<const N: usize>(word: u64, prefix: &[u8; N]) -> bool {
    let mut bytes = [0; 8];
    bytes[..N].copy_from_slice(prefix);
    word & ((1 << (8 * N)) - 1) == u64::from_le_bytes(bytes)
}

/// The length of the reference to a predefined entity that `word` starts with, or zero.
#[inline(always)]
fn predefined(word: u64) -> usize {
    // Sums, because which one comes next is too hard to predict.
    4 * usize::from(starts_with(word, b"&lt;") | starts_with(word, b"&gt;"))
        + 5 * usize::from(starts_with(word, b"&amp;"))
        + 6 * usize::from(starts_with(word, b"&quot;") | starts_with(word, b"&apos;"))
}

/// Every string.
pub(super) struct Text;

impl Kind for Text {
    const READS_REFERENCES: bool = true;
    const IS_WORDY: bool = true;
    const MARKUP: Markup = Markup::Skipped;

    #[inline(always)]
    fn accepts<V: Vector>(&self, span: Span<'_, V>, effort: Effort) -> bool {
        match effort {
            Effort::Quick => span.len() < 64 && span.markup() == 0,
            Effort::Full => Length { characters: Count::ANY, collapses: false }.accepts(span, effort),
        }
    }

    #[inline(always)]
    fn full<V: Vector>(&self, rest: Rest<'_, V>, end: u8) -> Option<usize> {
        let span = rest.until_with(
            end,
            #[inline(always)]
            |before, bytes, within| {
                let here = before.at(before.len());
                let mut marks = markup(bytes).mask() & within;
                while marks != 0 {
                    let lane = marks.trailing_zeros() as usize;
                    marks &= marks - 1;
                    let is_fine = match here.head()[lane..] {
                        [b'&', b'#', ..] => character_reference(&here.head()[lane..]).is_some(),
                        [b'>', ..] => {
                            let earlier = before.bytes().iter().chain(&here.head()[..lane]);
                            end != b'<' || !earlier.rev().take(2).eq(b"]]")
                        }
                        _ => predefined(here.word(lane)) != 0,
                    };
                    if !is_fine {
                        return false;
                    }
                }
                true
            },
        )?;
        Some(span.len())
    }
}

impl Kind for Length {
    const READS_REFERENCES: bool = true;
    const IS_WORDY: bool = true;

    #[inline(always)]
    fn accepts<V: Vector>(&self, span: Span<'_, V>, effort: Effort) -> bool {
        // The bytes that are no character of their own once the text is normalized.
        let mut surplus = 0;
        let mut after_space = 1;
        let mut offset = 0;
        loop {
            let (bytes, within) = (span.vector(offset), span.within(offset));
            let mut dropped = lanes(bytes.between(0x80, 0xBF));
            if self.collapses {
                let spaces = lanes(spaces(bytes));
                dropped |= spaces & (spaces << 1 | after_space);
                after_space = spaces >> (WIDTH - 1);
            }
            surplus += (dropped & within).count_ones() as usize;
            let mut marks = lanes(markup(bytes).or(bytes.is(b'\r'))) & within;
            while marks != 0 {
                if effort == Effort::Quick {
                    return false;
                }
                let Some(extra) = surplus_at(span, offset + first(marks), self.collapses) else {
                    return false;
                };
                surplus += extra;
                marks &= marks - 1;
            }
            offset += WIDTH;
            if offset >= span.len() {
                break;
            }
        }
        // Of a run of spaces one was kept, but for a run at the start. One at the end goes too.
        let mut count = span.len() - surplus;
        if self.collapses {
            count -= usize::from((count != 0) & (span.byte(span.len().wrapping_sub(1)) <= b' '));
        }
        self.characters.admits(count)
    }

    #[inline(always)]
    fn trims(&self) -> bool {
        false
    }
}

/// How many bytes the markup or carriage return at `offset` has beyond those of its character.
#[inline(always)]
fn surplus_at<V: Vector>(span: Span<'_, V>, offset: usize, collapses: bool) -> Option<usize> {
    let (before, after) = span.bytes().split_at_checked(offset)?;
    match after {
        [b'\r', b'\n', ..] => Some(usize::from(!collapses)),
        [b'\r', ..] => Some(0),
        [b'>', ..] => (!before.ends_with(b"]]")).then_some(0),
        [_, b'#', ..] => {
            let (length, character) = character_reference(after)?;
            (!collapses || character > ' ').then_some(length - 1)
        }
        _ => predefined(span.at(offset).word(0)).checked_sub(1).filter(|&extra| extra < after.len()),
    }
}
