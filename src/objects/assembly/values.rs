//! Reads the types that are not generated. A value's text is valid already, but may not fit.

use base64::Engine as _;
use xsdjit_base::wording::quoted;
use xsdjit_datatypes::{Builtin, Checked, NoContext};
use xsdjit_ir::ids::{DatatypeId, TypeId};
use xsdjit_ir::tables::Content;

use super::cursor::Walk;
use super::tape::{Kind, NONE, is_list};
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

    /// The next value's digits and how many of them follow the point, if it is a number without a sign in eight bytes.
    #[inline(always)]
    fn short_number(&self) -> Option<(u32, u8)> {
        let node = self.node()?;
        short_number(self.tape.text.as_bytes().get(..node.end)?.last_chunk()?, node.end - node.start)
    }

    #[inline(always)]
    fn integer<T: TryFrom<i128>>(&mut self, what: &str) -> Result<T> {
        let short = self.short_number().map(|(number, _)| i128::from(number));
        self.convert(what, |text, _| T::try_from(short.or_else(|| text.parse().ok())?).ok())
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

/// Reads the last `len` bytes, which are a valid decimal, with no jump that depends on their number.
#[inline(always)]
fn short_number(bytes: &[u8; 8], len: usize) -> Option<(u32, u8)> {
    const ONES: u64 = u64::MAX / 0xFF;
    if !(1..=8).contains(&len) || bytes[8 - len] < b'.' {
        return None;
    }
    let (word, own) = (u64::from_le_bytes(*bytes), u64::MAX << (64 - 8 * len));
    let point = (!word & own) >> 4 & ONES;
    let (digits, before) = (word & own & (0xF * ONES) & !(0xF * point), point.saturating_sub(1));
    let digits = (digits & before) << 8 | digits & !before;
    let pairs = (10 * digits + (digits >> 8)) & 0x00FF_00FF_00FF_00FF;
    let fours = (100 * pairs + (pairs >> 16)) & 0x0000_FFFF_0000_FFFF;
    Some((10_000 * fours as u32 + (fours >> 32) as u32, (point.leading_zeros() / 8 % 8) as u8))
}

fn octets(text: &str, primitive: Builtin) -> Option<Vec<u8>> {
    if primitive == Builtin::HexBinary {
        (0..text.len() / 2).map(|at| u8::from_str_radix(&text[2 * at..][..2], 16).ok()).collect()
    } else {
        base64::prelude::BASE64_STANDARD.decode(text.replace(' ', "")).ok()
    }
}

macro_rules! values {
    ($($value:ty, $read:expr;)*) => {$(
        impl<S> Read<S> for $value {
            #[inline]
            fn read(cursor: &mut Cursor<'_, S>) -> Result<Self> {
                /// One copy serves all fields of all schemas.
                #[inline(never)]
                fn read(walk: &mut Walk<'_>) -> Result<$value> {
                    let read: fn(&mut Walk<'_>) -> Result<$value> = $read;
 read(walk)
                }
                read(&mut cursor.walk)
            }
        }
    )*};
}

values! {
    String, |walk| walk.value().map(|(text, _)| text.to_owned());
    bool, |walk| walk.value().map(|(text, _)| matches!(text, "true" | "1"));
    i8, |walk| walk.integer("an i8");
    i16, |walk| walk.integer("an i16");
    i32, |walk| walk.integer("an i32");
    i64, |walk| walk.integer("an i64");
    u16, |walk| walk.integer("a u16");
    u32, |walk| walk.integer("a u32");
    u64, |walk| walk.integer("a u64");
    f32, |walk| walk.convert("an f32", |text, _| text.parse().ok());
    f64, |walk| walk.convert("an f64", |text, _| text.parse().ok());
    Decimal, |walk| {
        let short = walk.short_number().map(|(units, scale)| Decimal::scaled(units.into(), scale));
        walk.value().map(|(text, _)| short.unwrap_or_else(|| Decimal::of(text)))
    };
    Duration, |walk| walk.value().map(|(text, _)| Duration::of(text));
    QName, |walk| walk.value().map(|(text, _)| QName::of(text));
    DateTime, |walk| {
        walk.convert("a year of 64 bits and whole nanoseconds", |text, primitive| DateTime::exactly(primitive, text))
    };
}

impl<S> Read<S> for u8 {
    #[inline]
    fn read(cursor: &mut Cursor<'_, S>) -> Result<Self> {
        cursor.walk.integer("a u8")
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
}
