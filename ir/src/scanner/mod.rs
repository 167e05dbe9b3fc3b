//! Scanners: the fast path that checks a simple type's usual spellings, and its facets, on raw text.
//!
//! This module describes them; the runtime runs them. A scanner may decline a valid value, which then
//! gets the full check, but it never accepts an invalid one. Scanners are equal if they mean the same,
//! and cheap to clone.

mod bounds;
mod choose;
mod display;
mod fixed_pattern;
mod packed;
mod pattern;
mod words;

use std::sync::Arc;

pub use bounds::Bounds;
pub use choose::choose;
pub use fixed_pattern::{FixedPattern, Ranges};
pub use pattern::{Dfa, Patterns};
pub use words::Words;

use xsdjit_datatypes::Builtin;

/// The bytes that the runtime compares at once.
pub const LANES: usize = 32;

/// How to check one datatype in place.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Scanner {
    /// Always declines.
    General,
    /// Every string is valid.
    Text,
    /// The lexical form alone: the caller checks that the prefix is bound.
    QName,
    Length(Length),
    Name(Name),
    Language,
    Uri,
    Boolean,
    Integer(Integer),
    Decimal(Decimal),
    Float(Float),
    Moment(Moment),
    Duration(Duration),
    Hex(Hex),
    Base64(Base64),
    Words(Words),
    FixedPattern(FixedPattern),
    Patterns(Patterns),
    List(List),
    Union(Union),
    All(All),
}

/// The characters, octets or items that the length facets allow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Count {
    pub min: u64,
    pub max: u64,
}

impl Count {
    pub const ANY: Self = Self { min: 0, max: u64::MAX };

    #[inline(always)]
    pub fn admits(self, count: usize) -> bool {
        self.min <= count as u64 && count as u64 <= self.max
    }
}

/// Any string whose length in characters is within a range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Length {
    pub characters: Count,
    /// Whether white space is collapsed first. Replacing it changes no length.
    pub collapses: bool,
}

/// One of XML's name productions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Name {
    NcName,
    Name,
    Nmtoken,
}

/// An integer in an inclusive range, with `totalDigits` folded in. The ends saturate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Integer {
    pub min: i128,
    pub max: i128,
}

/// A decimal number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Decimal {
    /// Both counts saturate, and are `u8::MAX` where there is no facet.
    pub total_digits: u8,
    pub fraction_digits: u8,
    pub bounds: Option<Bounds>,
}

/// A float or a double.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Float {
    pub bounds: Option<Bounds>,
}

/// One of the eight date and time types.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Moment {
    pub primitive: Builtin,
    pub timezone: Option<xsdjit_datatypes::Timezone>,
    pub bounds: Option<Bounds>,
}

/// A duration.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Duration {
    /// Whether it may have years and months.
    pub has_months: bool,
    /// Whether it may have days and a time.
    pub has_seconds: bool,
    pub bounds: Option<Bounds>,
}

/// `hexBinary` whose length in octets is within a range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Hex(pub Count);

/// `base64Binary` whose length in octets is within a range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Base64(pub Count);

/// Items that white space separates.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct List {
    pub item: Arc<Scanner>,
    pub items: Count,
}

/// What any of the members accepts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Union(pub Arc<[Scanner]>);

/// What all of the parts accept, such as a lexical form and a pattern.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct All(pub Arc<[Scanner]>);

/// Whether `byte` stands for itself in content and in attributes, whatever surrounds it.
fn is_literal(byte: u8) -> bool {
    byte >= b' ' && !matches!(byte, b'<' | b'>' | b'&')
}
