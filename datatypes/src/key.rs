//! Values as bytes that are equal exactly when the values are.
//!
//! An atomic key is a tag for the primitive type, then fields that are fixed in size, counted, or text
//! ended by a byte that UTF-8 never has. A list's key is its items' keys between two marks. So no
//! key is a prefix of another, and keys can be joined.

use super::Builtin;

pub(crate) const LIST: u8 = 0xFE;
pub(crate) const END: u8 = 0xFF;

#[inline]
pub(crate) fn tag(primitive: Builtin, key: &mut Vec<u8>) {
    // The specification leaves the values of anySimpleType open; they compare as strings.
    key.push(if primitive == Builtin::AnySimpleType { Builtin::String } else { primitive } as u8);
}

#[inline]
pub(crate) fn text(text: &str, key: &mut Vec<u8>) {
    key.extend_from_slice(text.as_bytes());
    key.push(END);
}

pub(crate) fn count(count: usize, key: &mut Vec<u8>) {
    key.extend_from_slice(&(count as u64).to_le_bytes());
}
