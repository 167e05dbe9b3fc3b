//! An entry of the prefix cache, through which engines match names as bytes.

use xsdjit_ir::ids::NamespaceId;

/// How a document now spells one namespace, for elements or for attributes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, align(16))]
pub struct CachedPrefix {
    /// The prefix and its colon, or nothing for the default namespace; zero-padded, little-endian.
    pub bytes: u128,
    /// Ones in the bytes that count.
    pub mask: u128,
    /// The same after a `<`, so that machine code compares both at once.
    pub tag_bytes: u128,
    pub tag_mask: u128,
    pub len: usize,
}

impl CachedPrefix {
    /// UTF-8 never has these bytes, so it matches nothing. Only the entry for an empty prefix has no length.
    pub(crate) const VACANT: Self = Self::of(u128::MAX, u128::MAX, 16);
    pub(crate) const UNPREFIXED: Self = Self::of(0, 0, 0);

    const fn of(bytes: u128, mask: u128, len: usize) -> Self {
        Self { bytes, mask, tag_bytes: bytes << 8 | b'<' as u128, tag_mask: mask << 8 | 0xFF, len }
    }

    /// The index of a namespace's entry. Attributes have their own, as they never take the default.
    #[inline]
    pub fn index(namespace: NamespaceId, is_attribute: bool) -> usize {
        2 * namespace.0 as usize + usize::from(is_attribute)
    }

    /// `None` if the prefix is too long for one vector to hold it between a `<` and its colon.
    #[inline]
    pub(crate) fn new(prefix: &str) -> Option<Self> {
        match prefix.len() {
            0 => Some(Self::UNPREFIXED),
            1..15 => {
                let bytes =
                    prefix.bytes().rfold(u128::from(b':'), |bytes, byte| bytes << 8 | u128::from(byte));
                Some(Self::of(bytes, u128::MAX >> (120 - 8 * prefix.len()), prefix.len() + 1))
            }
            _ => None,
        }
    }
}
