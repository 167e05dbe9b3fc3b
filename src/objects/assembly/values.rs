//! Reads the types that are not generated. A value's text is valid already, but may not fit.

use std::ops::Range;

use base64::Engine as _;
use xsdjit_base::wording::quoted;
use xsdjit_datatypes::{Builtin, Checked, NoContext};
use xsdjit_ir::ids::{DatatypeId, TypeId};
use xsdjit_ir::tables::Content;

use super::cursor::Walk;
use super::tape::{Kind, NONE, PADDING, is_list};
use super::{Cursor, Fault, Read, Result};
use crate::objects::{AnyElement, DateTime, Decimal, Duration, Nillable, QName};

impl<'a> Walk<'a> {
    /// The next value.
    #[inline(always)]
    pub fn value(&mut self) -> Result<(&'a str, DatatypeId)> {
        let index = self.at;
        let node = self.step()?;
        if node.next != index + 1 && index != self.owner {
            self.check_attributes(index)?;
        }
        Ok((&self.tape.text[node.start..node.end], DatatypeId(node.datatype)))
    }

    /// `xsi:type` can give attributes to an element that is declared with a simple type.
    #[cold]
    fn check_attributes(&self, index: usize) -> Result<()> {
        let is_lost = |name| !self.is_instance_attribute(name, &["type", "nil"]);
        let lost = self.tape.attributes(index).find(|(_, it)| it.kind == Kind::Attribute && is_lost(it.name));
        let message = "the element is declared with a simple type, so the objects have no place for the \
                       attribute that xsi:type allows";
        lost.map_or(Ok(()), |(index, _)| Err(Fault::new(index, "object-content", message.to_owned())))
    }

    /// Converts the next value. `what` tells what it must fit.
    #[inline(always)]
    fn convert<T>(&mut self, what: &str, convert: impl FnOnce(&str, Builtin) -> Option<T>) -> Result<T> {
        #[cold]
        fn misfit(index: usize, text: &str, what: &str) -> Fault {
            Fault::new(index, "object-value", format!("{} is valid, but does not fit {what}", quoted(text)))
        }

        let index = self.at;
        let (text, datatype) = self.value()?;
        convert(text, self.tables.datatypes[datatype].primitive).ok_or_else(|| misfit(index, text, what))
    }

    fn integer<T: TryFrom<i128>>(&mut self, what: &str) -> Result<T> {
        self.convert(what, |text, _| T::try_from(text.parse().ok()?).ok())
    }

    /// The fast path: reads the next value with `quick`, unless it has attributes to check or `quick` declines.
    ///
    /// The fast paths together read the objects of a purchase order about 6% faster.
    #[inline(always)]
    fn try_quickly<T>(&mut self, quick: impl FnOnce(&str, Range<usize>) -> Option<T>) -> Option<T> {
        let node = self.node().filter(|node| (node.next == self.at + 1) | (self.at == self.owner))?;
        let value = quick(&self.tape.text, node.start..node.end)?;
        self.at = node.next;
        Some(value)
    }

    pub fn member(&self, members: &[u32]) -> u32 {
        let Some(node) = self.node() else { return NONE };
        if members.contains(&node.datatype) {
            return node.datatype;
        }
        // `xsi:type` has named a restriction of a member.
        let bases = (node.type_id != NONE).then(|| self.tables.ancestors(TypeId(node.type_id)));
        for base in bases.into_iter().flatten() {
            match self.tables.types[base].content {
                Content::Simple(datatype) if members.contains(&datatype.0) => return datatype.0,
                Content::Simple(_) | Content::Empty | Content::Elements { .. } => {}
            }
        }
        // Simple content can be restricted to a type that is none of its bases.
        let datatypes = &self.tables.datatypes;
        let (own, text) = (DatatypeId(node.datatype), &self.tape.text[node.start..node.end]);
        let form = |id: DatatypeId| (datatypes[id].primitive, is_list(&datatypes[id].variety));
        let accepts = |id| {
            form(id) == form(own)
                && (datatypes.needs_context(id)
                    || datatypes.is_valid(id, text, &NoContext, &mut Checked::default()))
        };
        members.iter().copied().find(|&member| accepts(DatatypeId(member))).unwrap_or(NONE)
    }
}

/// Copies a fixed length, which spares a call and its mispredicted jumps. No allocator gives much less anyway.
#[inline(always)]
fn quick_string(text: &str, range: Range<usize>) -> Option<String> {
    if !(1..=PADDING.len()).contains(&range.len()) {
        return None;
    }
    let mut string = text.get(range.start..range.start + PADDING.len())?.to_owned();
    string.truncate(range.len());
    Some(string)
}

#[inline(always)]
fn quick_decimal(text: &str, range: Range<usize>) -> Option<Decimal> {
    let (units, scale) = short_number(text.as_bytes().get(..range.end)?.last_chunk()?, range.len())?;
    Some(Decimal::scaled(units.into(), scale))
}

#[inline(always)]
fn quick_integer<T: TryFrom<u32>>(text: &str, range: Range<usize>) -> Option<T> {
    let (word, own) = unsigned(text.as_bytes().get(..range.end)?.last_chunk()?, range.len())?;
    T::try_from(eight_digits(word & own & (0xF * ONES))).ok()
}

/// Reads `YYYY-MM-DD`. No value of the other seven types has that length and those two hyphens.
#[inline(always)]
fn quick_date(text: &str, range: Range<usize>) -> Option<DateTime> {
    let &[y1, y2, y3, y4, b'-', m1, m2, b'-', d1, d2] = text.as_bytes().get(range)? else { return None };
    let pair = |tens: u8, ones: u8| 10 * (tens & 0xF) + (ones & 0xF);
    let year = 100 * i64::from(pair(y1, y2)) + i64::from(pair(y3, y4));
    Some(DateTime {
        year: Some(year),
        month: Some(pair(m1, m2)),
        day: Some(pair(d1, d2)),
        ..DateTime::default()
    })
}

fn never<T>(_: &str, _: Range<usize>) -> Option<T> {
    None
}

const ONES: u64 = u64::MAX / 0xFF;

/// The bytes as a word, and the mask of the last `len`, if those are a number without a sign.
#[inline(always)]
fn unsigned(bytes: &[u8; 8], len: usize) -> Option<(u64, u64)> {
    if !(1..=8).contains(&len) || bytes[8 - len] < b'.' {
        return None;
    }
    Some((u64::from_le_bytes(*bytes), u64::MAX << (64 - 8 * len)))
}

/// Each byte is from 0 to 9, and the lowest is the most significant.
#[inline(always)]
fn eight_digits(digits: u64) -> u32 {
    let pairs = (10 * digits + (digits >> 8)) & 0x00FF_00FF_00FF_00FF;
    let fours = (100 * pairs + (pairs >> 16)) & 0x0000_FFFF_0000_FFFF;
    10_000 * fours as u32 + (fours >> 32) as u32
}

/// Reads the last `len` bytes, which are a valid decimal, with no jump that depends on their number.
#[inline(always)]
fn short_number(bytes: &[u8; 8], len: usize) -> Option<(u32, u8)> {
    let (word, own) = unsigned(bytes, len)?;
    let point = (!word & own) >> 4 & ONES;
    let (digits, before) = (word & own & (0xF * ONES) & !(0xF * point), point.saturating_sub(1));
    Some((eight_digits((digits & before) << 8 | digits & !before), (point.leading_zeros() / 8 % 8) as u8))
}

fn octets(text: &str, primitive: Builtin) -> Option<Vec<u8>> {
    if primitive == Builtin::HexBinary {
        (0..text.len() / 2).map(|at| u8::from_str_radix(&text[2 * at..][..2], 16).ok()).collect()
    } else {
        base64::prelude::BASE64_STANDARD.decode(text.replace(' ', "")).ok()
    }
}

/// Each row has a type, its fast path, and the way that reads any of its values.
macro_rules! values {
    ($($value:ty, $quick:expr, $read:expr;)*) => {$(
        impl<S> Read<S> for $value {
            #[inline]
            fn read(cursor: &mut Cursor<'_, S>) -> Result<Self> {
                /// One copy serves all fields of all schemas.
                #[inline(never)]
                fn read(walk: &mut Walk<'_>) -> Result<$value> {
                    walk.try_quickly($quick).map_or_else(|| read_any(walk), Ok)
                }

                /// Out of line, so that the fast path has no registers to save.
                #[inline(never)]
                fn read_any(walk: &mut Walk<'_>) -> Result<$value> {
                    let read: fn(&mut Walk<'_>) -> Result<$value> = $read;
                    read(walk)
                }
                read(&mut cursor.walk)
            }
        }
    )*};
}

values! {
    String, quick_string, |walk| walk.value().map(|(text, _)| text.to_owned());
    bool, never, |walk| walk.value().map(|(text, _)| matches!(text, "true" | "1"));
    i8, quick_integer, |walk| walk.integer("an i8");
    i16, quick_integer, |walk| walk.integer("an i16");
    i32, quick_integer, |walk| walk.integer("an i32");
    i64, quick_integer, |walk| walk.integer("an i64");
    u16, quick_integer, |walk| walk.integer("a u16");
    u32, quick_integer, |walk| walk.integer("a u32");
    u64, quick_integer, |walk| walk.integer("a u64");
    f32, never, |walk| walk.convert("an f32", |text, _| text.parse().ok());
    f64, never, |walk| walk.convert("an f64", |text, _| text.parse().ok());
    Decimal, quick_decimal, |walk| walk.value().map(|(text, _)| Decimal::of(text));
    Duration, never, |walk| walk.value().map(|(text, _)| Duration::of(text));
    QName, never, |walk| walk.value().map(|(text, _)| QName::of(text));
    DateTime, quick_date, |walk| {
        walk.convert("a year of 64 bits and whole nanoseconds", |text, primitive| DateTime::exactly(primitive, text))
    };
}

impl<S> Read<S> for u8 {
    #[inline]
    fn read(cursor: &mut Cursor<'_, S>) -> Result<Self> {
        cursor.walk.try_quickly(quick_integer).map_or_else(|| cursor.walk.integer("a u8"), Ok)
    }

    /// `Vec<u8>` stands for binary values, and for lists of `xs:unsignedByte`.
    fn read_list(cursor: &mut Cursor<'_, S>) -> Result<Vec<Self>> {
        let walk = &mut cursor.walk;
        match walk.node().map(|node| walk.tables.datatypes[DatatypeId(node.datatype)].primitive) {
            Some(Builtin::HexBinary | Builtin::Base64Binary) => walk.convert("octets", octets),
            _ => cursor.items(),
        }
    }
}

impl<S, T: Read<S>> Read<S> for Vec<T> {
    fn read(cursor: &mut Cursor<'_, S>) -> Result<Self> {
        T::read_list(cursor)
    }
}

impl<S, T: Read<S>> Read<S> for Box<T> {
    fn read(cursor: &mut Cursor<'_, S>) -> Result<Self> {
        T::read(cursor).map(Box::new)
    }
}

impl<S, T: Read<S>> Read<S> for Nillable<T> {
    fn read(cursor: &mut Cursor<'_, S>) -> Result<Self> {
        let walk = &mut cursor.walk;
        if walk.node().is_none_or(|node| node.kind != Kind::Nil) {
            return T::read(cursor).map(Self::Value);
        }
        let attributes = walk.other_attributes(walk.at, &[], &["nil"]);
        walk.step().map(|_| Self::Nil(attributes))
    }
}

impl<S> Read<S> for AnyElement {
    fn read(cursor: &mut Cursor<'_, S>) -> Result<Self> {
        cursor.walk.any_element()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_numbers_are_read_as_long_ones_are() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..10_000 {
            let mut text: String = (0..rng.usize(1..=8)).map(|_| rng.digit(10)).collect();
            if text.len() < 8 && rng.bool() {
                text.insert(rng.usize(..=text.len()), '.');
            }
            let bytes = [&rng.u64(..).to_le_bytes(), text.as_bytes()].concat();
            let found = short_number(bytes.last_chunk().unwrap(), text.len());
            assert_eq!(
                found.map(|(units, scale)| (units.into(), scale.into())),
                Decimal::of(&text).to_scaled(),
                "{text}"
            );
        }
        assert_eq!([b"      -1", b"      +1"].map(|bytes| short_number(bytes, 2)), [None, None]);
    }

    #[test]
    fn fast_paths_agree_with_the_general_ways() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..10_000 {
            let number = rng.u32(..100_000_000) >> rng.u32(..27);
            let text = format!("99999999{number:0width$}", width = rng.usize(..=8));
            assert_eq!(quick_integer(&text, 8..text.len()), Some(number));
            assert_eq!(quick_integer(&text, 8..text.len()), i8::try_from(number).ok());

            let date = format!("{:04}-{:02}-{:02}", rng.u32(..10_000), rng.u32(1..=12), rng.u32(1..=28));
            assert_eq!(quick_date(&date, 0..10), DateTime::exactly(Builtin::Date, &date));

            let letters = |_| rng.choice(['a', 'é', '語']).unwrap();
            let own: String = (0..number % 20).map(letters).collect();
            let found = quick_string(&format!("é{own}é語{PADDING}"), 2..2 + own.len());
            assert!(found.is_none_or(|found| found == own), "{own}");
        }
        for other in ["2026-05:00", "-2026-01Z", "12:00:00.5", "--01-14:00", "---01-05:00", "1234567-01"] {
            assert_eq!(quick_date(other, 0..other.len()), None, "{other}");
        }
    }
}
