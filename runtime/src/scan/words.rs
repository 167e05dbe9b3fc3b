//! Values from a closed set: enumerations, fixed values and booleans.

use xsdjit_ir::scanner::Words;

use super::span::{Span, below, lanes};
use super::{Effort, Kind};
use xsdjit_xml::simd::{Vector, WIDTH};

impl Kind for Words {
    #[inline(always)]
    fn accepts<V: Vector>(&self, span: Span<'_, V>, effort: Effort) -> bool {
        let (rest, length) = (span.rest(), span.len());
        if length < WIDTH {
            return self.contains(
                Words::digest(length, |offset| rest.word(offset)),
                #[inline(always)]
                |word, word_length| {
                    let Some(word) = word.first_chunk() else { return false };
                    let differences = below(length) & !lanes(rest.load(word).equal(rest.vector(0)));
                    differences | (word_length ^ length) as u64 == 0
                },
            );
        }
        effort == Effort::Full
            && self.contains(Words::digest(length, |offset| span.at(offset).word(0)), |word, word_length| {
                word.get(..word_length) == Some(span.bytes())
            })
    }

    #[inline(always)]
    fn trims(&self) -> bool {
        self.trims
    }
}

pub(super) struct Boolean;

impl Kind for Boolean {
    #[inline(always)]
    fn accepts<V: Vector>(&self, span: Span<'_, V>, _: Effort) -> bool {
        /// For each length, the bits that matter and what they must be. `0` and `1` differ in one bit.
        const SPELLINGS: [(u64, u64); 6] = {
            let mut spellings = [(0, 1); 6];
            spellings[1] = (0xFE, b'0' as u64);
            spellings[4] = (0xFFFF_FFFF, u64::from_le_bytes(*b"true\0\0\0\0"));
            spellings[5] = (0xFF_FFFF_FFFF, u64::from_le_bytes(*b"false\0\0\0"));
            spellings
        };
        SPELLINGS.get(span.len()).is_some_and(|&(bits, spelling)| span.rest().word(0) & bits == spelling)
    }
}
