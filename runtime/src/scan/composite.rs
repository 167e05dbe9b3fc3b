//! Scanners made of others. Each part deals with white space in its own way.

use xsdjit_ir::scanner::{All, List, Scanner, Union};

use super::span::{Span, first, lanes, spaces};
use super::{Effort, Kind, accepts, name, uri, words};
use xsdjit_xml::simd::{Vector, WIDTH};

/// Whether `part` accepts `span`. With quick effort the commoner kinds are tried in line, and no others.
#[inline(always)]
fn part_accepts<V: Vector>(part: &Scanner, span: Span<'_, V>, effort: Effort) -> bool {
    // Or the work of every kind would be hoisted out of the loop over parts, which costs half as much again.
    let span = std::hint::black_box(span);
    match part {
        _ if effort == Effort::Full => accepts(part, span),
        _ if span.len() >= WIDTH => false,
        Scanner::Length(length) => length.accepts(span, effort),
        Scanner::Name(name) => name.accepts(span, effort),
        Scanner::Language => name::Language.accepts(span, effort),
        Scanner::Uri => uri::Uri.accepts(span, effort),
        Scanner::Boolean => words::Boolean.accepts(span, effort),
        Scanner::Integer(integer) => integer.accepts(span, effort),
        Scanner::Decimal(decimal) => decimal.accepts(span, effort),
        Scanner::Float(float) => float.accepts(span, effort),
        Scanner::Words(words) => words.accepts(span, effort),
        Scanner::FixedPattern(fixed) => fixed.accepts(span, effort),
        _ => false,
    }
}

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
                let item = span.part(start, offset + first(ends));
                if !part_accepts(&self.item, item, Effort::Quick) && !accepts(&self.item, item) {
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
    fn accepts<V: Vector>(&self, span: Span<'_, V>, effort: Effort) -> bool {
        for member in &*self.0 {
            if part_accepts(member, span, effort) {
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
    fn accepts<V: Vector>(&self, span: Span<'_, V>, effort: Effort) -> bool {
        for part in &*self.0 {
            if !part_accepts(part, span, effort) {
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
