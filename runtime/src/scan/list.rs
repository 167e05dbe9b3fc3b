//! Lists. They are read in blocks of whole items, and the masks of a block show at once whether its items are numbers.

use xsdjit_ir::scanner::{Decimal, Float, Integer, List, Scanner};
use xsdjit_xml::simd::{Vector, WIDTH};

use super::composite::part_accepts;
use super::span::{Rest, Span, below, digits, first, lanes, spaces};
use super::{Effort, Kind, accepts};

const BLOCK: usize = 2 * WIDTH;

/// The items that need no more than their lexical form to be valid.
#[derive(Clone, Copy)]
enum Numbers {
    None,
    /// Integers of at most `2 ^ doublings` digits.
    Integers {
        doublings: u32,
        may_be_zero: bool,
        may_be_negative: bool,
    },
    Decimals,
    Floats,
}

impl Numbers {
    #[inline(always)]
    fn of(item: &Scanner) -> Self {
        match *item {
            Scanner::Integer(Integer { min, max }) if min <= 1 => {
                const LARGEST: [i128; 5] = [9, 99, 9_999, 99_999_999, 9_999_999_999_999_999];
                let Some(index) = LARGEST.iter().rposition(|&largest| largest <= max) else {
                    return Self::None;
                };
                Self::Integers {
                    doublings: index as u32,
                    may_be_zero: min <= 0,
                    may_be_negative: min <= -LARGEST[index],
                }
            }
            Scanner::Decimal(Decimal { total_digits: u8::MAX, fraction_digits: u8::MAX, bounds: None }) => {
                Self::Decimals
            }
            Scanner::Float(Float { bounds: None }) => Self::Floats,
            _ => Self::None,
        }
    }

    /// Whether all items of a block are such numbers. `items` has their lanes, and not the block's last.
    #[inline(always)]
    fn fill<V: Vector>(self, block: Rest<'_, V>, items: u64) -> bool {
        let (low, high) = (block.vector(0), block.vector(WIDTH));
        macro_rules! select {
            ($bytes:ident => $test:expr) => {
                ({
                    let $bytes = low;
                    lanes($test)
                } | {
                    let $bytes = high;
                    lanes($test)
                } << WIDTH)
                    & items
            };
        }
        let (digits, starts) = (select!(bytes => digits(bytes)), items & !(items << 1));
        let faults = match self {
            Self::None => return false,
            Self::Integers { doublings, may_be_zero, may_be_negative } => {
                let signs =
                    if may_be_negative { select!(bytes => bytes.is(b'-')) & starts & digits >> 1 } else { 0 };
                let zeros = if may_be_zero { 0 } else { select!(bytes => bytes.is(b'0')) & starts };
                let longest = (0..doublings).fold(digits, |runs, doubling| runs & runs >> (1 << doubling));
                (items ^ (digits | signs)) | zeros | (longest & longest >> 1)
            }
            Self::Decimals | Self::Floats => {
                let (signs, points) =
                    (select!(bytes => bytes.is(b'-').or(bytes.is(b'+'))), select!(bytes => bytes.is(b'.')));
                let marks = if let Self::Floats = self {
                    select!(bytes => bytes.or(bytes.splat(0x20)).is(b'e'))
                } else {
                    0
                };
                // Adding a bit to a run of digits carries it to the first lane after them.
                let after_digits = |from: u64| from.wrapping_add(digits) & !digits;
                let exponents = (marks << 1 & signs) << 1 | marks << 1 & !signs;
                (items ^ (digits | signs | points | marks))
                    | signs & !((starts | marks << 1) & (digits | points) >> 1)
                    | points & (!(digits << 1 | digits >> 1) | after_digits(points << 1))
                    | marks & !((digits | points) << 1)
                    | exponents & !digits
                    | after_digits(exponents) & items
            }
        };
        faults == 0
    }
}

impl Kind for List {
    #[inline(always)]
    fn accepts<V: Vector>(&self, span: Span<'_, V>, effort: Effort) -> bool {
        if effort == Effort::Quick {
            let is_one =
                span.len().wrapping_sub(1) < WIDTH && lanes(spaces(span.vector(0))) & below(span.len()) == 0;
            return is_one && self.items.admits(1) && part_accepts(&self.item, span, effort);
        }
        let numbers = Numbers::of(&self.item);
        let (mut count, mut offset) = (0, 0);
        while offset < span.len() {
            let (block, left) = (span.at(offset), span.len() - offset);
            let gaps = lanes(spaces(block.vector(0))) | lanes(spaces(block.vector(WIDTH))) << WIDTH;
            let len = match gaps {
                _ if left < BLOCK => left,
                0 => {
                    let end = span.bytes()[offset..]
                        .iter()
                        .position(|&byte| byte <= b' ')
                        .map_or(span.len(), |len| offset + len);
                    if !accepts_item(&self.item, span.part(offset, end)) {
                        return false;
                    }
                    (count, offset) = (count + 1, end);
                    continue;
                }
                _ => gaps.ilog2() as usize,
            };
            let items = !gaps & below(len);
            let (mut starts, mut ends) = (items & !(items << 1), items << 1 & !items);
            count += starts.count_ones() as usize;
            if !numbers.fill(block, items) {
                while starts != 0 {
                    if !accepts_item(&self.item, span.part(offset + first(starts), offset + first(ends))) {
                        return false;
                    }
                    (starts, ends) = (starts & (starts - 1), ends & (ends - 1));
                }
            }
            offset += len + 1;
        }
        self.items.admits(count)
    }

    #[inline(always)]
    fn trims(&self) -> bool {
        false
    }
}

#[inline(always)]
fn accepts_item<V: Vector>(scanner: &Scanner, item: Span<'_, V>) -> bool {
    // A reference could stand for a separator. No kind accepts one with quick effort.
    part_accepts(scanner, item, Effort::Quick)
        || (memchr::memchr(b'&', item.bytes()).is_none() && accepts(scanner, item))
}
