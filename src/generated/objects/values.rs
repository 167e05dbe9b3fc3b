//! Reads the types that are not generated. A value's text is valid already, but may not fit.

use base64::Engine as _;
use xsdjit_ir::datatype::{Builtin, Checked, NoContext, Variety};
use xsdjit_ir::ids::{DatatypeId, TypeId};
use xsdjit_ir::suggest::quoted;
use xsdjit_ir::tables::Content;

use super::cursor::Walk;
use super::tape::{Kind, NONE};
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

    pub fn member(&self, members: &[u32]) -> u32 {
        let Some(node) = self.node() else { return NONE };
        if members.contains(&node.datatype) {
            return node.datatype;
        }
        // `xsi:type` has named a restriction of a member.
        let bases = (node.type_id != NONE).then(|| self.tables.ancestors(TypeId(node.type_id)));
        for base in bases.into_iter().flatten() {
            if let Content::Simple(datatype) = self.tables.types[base].content
                && members.contains(&datatype.0)
            {
                return datatype.0;
            }
        }
        // Simple content can be restricted to a type that is none of its bases.
        let datatypes = &self.tables.datatypes;
        let (own, text) = (DatatypeId(node.datatype), &self.tape.text[node.start..node.end]);
        let form =
            |id: DatatypeId| (datatypes[id].primitive, matches!(datatypes[id].variety, Variety::List(_)));
        let accepts = |id| {
            form(id) == form(own)
                && (datatypes.needs_context(id)
                    || datatypes.is_valid(id, text, &NoContext, &mut Checked::default()))
        };
        members.iter().copied().find(|&member| accepts(DatatypeId(member))).unwrap_or(NONE)
    }
}

/// Unsigned types allow `-0`, which Rust's own parser refuses.
#[inline(always)]
fn integer<T: TryFrom<i128>>(text: &str) -> Option<T> {
    let number = match text.as_bytes() {
        digits @ [b'0'..=b'9', ..] if digits.len() <= 19 => {
            digits.iter().fold(0_u64, |number, digit| 10 * number + u64::from(digit & 0xF)).into()
        }
        _ => text.parse().ok()?,
    };
    T::try_from(number).ok()
}

fn octets(text: &str, primitive: Builtin) -> Option<Vec<u8>> {
    if primitive == Builtin::HexBinary {
        (0..text.len() / 2).map(|at| u8::from_str_radix(&text[2 * at..][..2], 16).ok()).collect()
    } else {
        base64::prelude::BASE64_STANDARD.decode(text.replace(' ', "")).ok()
    }
}

macro_rules! values {
    ($($value:ty, $what:literal, $convert:expr;)*) => {$(
        impl<S> Read<S> for $value {
            #[inline]
            fn read(cursor: &mut Cursor<'_, S>) -> Result<Self> {
                /// One copy serves all fields of all schemas.
                #[inline(never)]
                fn read(walk: &mut Walk<'_>) -> Result<$value> {
                    walk.convert($what, $convert)
                }
                read(&mut cursor.walk)
            }
        }
    )*};
}

values! {
    String, "a string", |text, _| Some(text.to_owned());
    bool, "a bool", |text, _| Some(matches!(text, "true" | "1"));
    i8, "an i8", |text, _| integer(text);
    i16, "an i16", |text, _| integer(text);
    i32, "an i32", |text, _| integer(text);
    i64, "an i64", |text, _| integer(text);
    u16, "a u16", |text, _| integer(text);
    u32, "a u32", |text, _| integer(text);
    u64, "a u64", |text, _| integer(text);
    f32, "an f32", |text, _| text.parse().ok();
    f64, "an f64", |text, _| text.parse().ok();
    Decimal, "a decimal", |text, _| Some(Decimal::of(text));
    Duration, "a duration", |text, _| Some(Duration::of(text));
    QName, "a name", |text, _| Some(QName::of(text));
    DateTime, "a year of 64 bits and whole nanoseconds", |text, primitive| DateTime::exactly(primitive, text);
}

impl<S> Read<S> for u8 {
    #[inline]
    fn read(cursor: &mut Cursor<'_, S>) -> Result<Self> {
        cursor.walk.convert("a u8", |text, _| integer(text))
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
