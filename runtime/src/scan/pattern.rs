//! Patterns, on text that decoding and normalization would leave as it is.

use xsdjit_ir::scanner::{FixedPattern, Patterns};

use super::span::{Rest, Span, below, lanes, markup};
use super::{Effort, Kind};
use xsdjit_xml::simd::{Vector, WIDTH};

/// The lanes that are in the class of their position.
#[inline(always)]
fn fitting<V: Vector>(fixed: &FixedPattern, rest: Rest<'_, V>) -> u64 {
    let bytes = rest.vector(0);
    let mut fitting = bytes.splat(0);
    for ranges in fixed.ranges() {
        let offsets = bytes.wrapping_sub(rest.load(&ranges.low));
        fitting = fitting.or(offsets.min(rest.load(&ranges.span)).equal(offsets));
    }
    lanes(fitting)
}

impl Kind for FixedPattern {
    #[inline(always)]
    fn accepts<V: Vector>(&self, span: Span<'_, V>, effort: Effort) -> bool {
        let length = span.len();
        (length < WIDTH
            && self.lengths() >> length & 1 == 1
            && below(length) & !fitting(self, span.rest()) == 0)
            || (effort == Effort::Full && self.patterns().accepts(span, effort))
    }

    #[inline(always)]
    fn trims(&self) -> bool {
        self.patterns().trims
    }

    #[inline(always)]
    fn quick<V: Vector>(&self, rest: Rest<'_, V>, end: u8) -> Option<usize> {
        // With one width, the result does not wait for the text. No class holds `end` or NUL.
        if let Some(width) = self.width() {
            return (below(width) & !fitting(self, rest) == 0 && rest.head()[width] == end).then_some(width);
        }
        let span = rest.near::<0>(end)?;
        if self.accepts(span, Effort::Quick) { Some(span.len()) } else { None }
    }
}

impl Kind for Patterns {
    const IS_WORDY: bool = true;

    #[inline(always)]
    fn accepts<V: Vector>(&self, span: Span<'_, V>, effort: Effort) -> bool {
        let (mut wide, mut after_space) = (0, 1);
        let mut offset = 0;
        loop {
            let (bytes, within) = (span.vector(offset), span.within(offset));
            let mut odd = lanes(markup(bytes).or(bytes.at_most(b' ' - 1)));
            if self.may_collapse {
                let spaces = lanes(bytes.is(b' '));
                odd |= spaces & (spaces << 1 | after_space);
                after_space = spaces >> (WIDTH - 1);
            }
            if odd & within != 0 {
                return false;
            }
            wide |= lanes(bytes) & within;
            offset += WIDTH;
            if offset >= span.len() {
                break;
            }
        }
        if self.may_collapse && span.bytes().last() == Some(&b' ') {
            return false;
        }
        match self.dfa() {
            Some(dfa) if wide == 0 => dfa.matches(span.bytes()),
            _ => effort == Effort::Full && span.passes(|text| self.matches(text)),
        }
    }

    #[inline(always)]
    fn trims(&self) -> bool {
        self.trims
    }
}
