//! Scanners made of others. Each part deals with white space in its own way.

use xsdjit_ir::scanner::{All, List, Union};

use super::span::{Span, first, lanes, spaces};
use super::{Effort, Kind, accepts};
use crate::simd::{Vector, WIDTH};

impl Kind for List {
    #[inline(always)]
    fn accepts<V: Vector>(&self, span: Span<'_, V>, effort: Effort) -> bool {
        if effort == Effort::Quick {
            return false;
        }
        let (mut count, mut start, mut in_item) = (0, 0, 0);
        let mut offset = 0;
        // The lane just past the span ends the last item.
        while offset <= span.len() {
            let (bytes, within) = (span.vector(offset), span.within(offset));
            // A reference could stand for a separator.
            if lanes(bytes.is(b'&')) & within != 0 {
                return false;
            }
            let items = !lanes(spaces(bytes)) & within;
            let after_items = u64::from((items << 1 | in_item) as u32);
            let (mut starts, mut ends) = (items & !after_items, after_items & !items);
            while ends != 0 {
                if first(starts) < first(ends) {
                    start = offset + first(starts);
                    starts &= starts - 1;
                }
                if !accepts(&self.item, span.part(start, offset + first(ends))) {
                    return false;
                }
                count += 1;
                ends &= ends - 1;
            }
            start = if starts == 0 { start } else { offset + first(starts) };
            in_item = items >> (WIDTH - 1);
            offset += WIDTH;
        }
        self.items.admits(count)
    }

    #[inline(always)]
    fn trims(&self) -> bool {
        false
    }
}

impl Kind for Union {
    #[inline(always)]
    fn accepts<V: Vector>(&self, span: Span<'_, V>, _: Effort) -> bool {
        for member in &*self.0 {
            if accepts(member, span) {
                return true;
            }
        }
        false
    }

    #[inline(always)]
    fn trims(&self) -> bool {
        false
    }
}

impl Kind for All {
    #[inline(always)]
    fn accepts<V: Vector>(&self, span: Span<'_, V>, _: Effort) -> bool {
        for part in &*self.0 {
            if !accepts(part, span) {
                return false;
            }
        }
        !self.0.is_empty()
    }

    #[inline(always)]
    fn trims(&self) -> bool {
        false
    }
}
