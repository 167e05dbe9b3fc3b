//! Facets: as a schema states them, and as a datatype holds them.
//!
//! Code that must handle every facet either destructures [`Facets`] without `..` or matches on [`FacetKind`] without
//! a catch-all arm. So a new facet fails to compile at each such place. Code that treats all facets alike goes
//! through [`Facets::get`], and needs no change.

use std::cmp::Ordering;
use std::sync::{Arc, OnceLock};

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};
use xsdjit_base::wording::Vocabulary;

use super::{Context, Ordered, Version};
use crate::pattern::Pattern;

macro_rules! facet_kinds {
    ($($variant:ident $name:literal,)*) => {
        /// A constraining facet.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum FacetKind {
            $($variant,)*
        }

        impl FacetKind {
            pub const ALL: &[FacetKind] = &[$(Self::$variant,)*];

            /// The local name of the facet's element.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// The rule that a value breaks by not meeting the facet.
            pub(crate) fn value_rule(self) -> &'static str {
                match self {
                    $(Self::$variant => concat!("cvc-", $name, "-valid"),)*
                }
            }

            /// The rule that the facet breaks by allowing more than the base type.
            pub(crate) fn restriction_rule(self) -> &'static str {
                match self {
                    $(Self::$variant => concat!($name, "-valid-restriction"),)*
                }
            }
        }
    };
}

facet_kinds! {
    Length "length",
    MinLength "minLength",
    MaxLength "maxLength",
    Pattern "pattern",
    Enumeration "enumeration",
    WhiteSpace "whiteSpace",
    MaxInclusive "maxInclusive",
    MaxExclusive "maxExclusive",
    MinInclusive "minInclusive",
    MinExclusive "minExclusive",
    TotalDigits "totalDigits",
    FractionDigits "fractionDigits",
    ExplicitTimezone "explicitTimezone",
    Assertion "assertion",
}

impl FacetKind {
    /// The facets that set a minimum or a maximum.
    pub const BOUNDS: [Self; 4] =
        [Self::MinInclusive, Self::MinExclusive, Self::MaxInclusive, Self::MaxExclusive];

    pub fn from_name(local: &str) -> Option<FacetKind> {
        Self::ALL.iter().copied().find(|kind| kind.name() == local)
    }

    /// The first version that has the facet.
    pub fn since(self) -> Version {
        if matches!(self, Self::ExplicitTimezone | Self::Assertion) { Version::V1_1 } else { Version::V1_0 }
    }

    /// Whether a value or count meets the facet, given its `order` relative to the facet's own value.
    pub fn admits(self, order: Option<Ordering>) -> bool {
        order.is_some_and(|order| match self {
            Self::MinInclusive | Self::MinLength => order.is_ge(),
            Self::MinExclusive => order.is_gt(),
            Self::MaxInclusive | Self::MaxLength | Self::TotalDigits | Self::FractionDigits => order.is_le(),
            Self::MaxExclusive => order.is_lt(),
            Self::Length
            | Self::Pattern
            | Self::Enumeration
            | Self::WhiteSpace
            | Self::ExplicitTimezone
            | Self::Assertion => order.is_eq(),
        })
    }

    /// [`Self::admits`] in words.
    pub(crate) fn relation(self) -> &'static str {
        match self {
            Self::MinInclusive | Self::MinLength => "at least",
            Self::MinExclusive => "more than",
            Self::MaxInclusive | Self::MaxLength | Self::TotalDigits | Self::FractionDigits => "at most",
            Self::MaxExclusive => "less than",
            Self::Length
            | Self::Pattern
            | Self::Enumeration
            | Self::WhiteSpace
            | Self::ExplicitTimezone
            | Self::Assertion => "exactly",
        }
    }
}

/// A facet as a schema states it.
#[derive(Clone, Copy)]
pub struct Facet<'a> {
    pub kind: FacetKind,
    pub value: &'a str,
    pub fixed: bool,
    pub context: &'a dyn Context,
    /// The index of the test of an `assertion`, which has no `value`.
    pub assertion: Option<usize>,
}

impl<'a> Facet<'a> {
    pub fn new(kind: FacetKind, value: &'a str, context: &'a dyn Context) -> Self {
        Self { kind, value, fixed: false, context, assertion: None }
    }
}

/// A value of the `explicitTimezone` facet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Timezone {
    Optional,
    Required,
    Prohibited,
}

impl Timezone {
    pub(crate) const ALL: [Self; 3] = [Self::Optional, Self::Required, Self::Prohibited];

    pub fn name(self) -> &'static str {
        match self {
            Self::Optional => "optional",
            Self::Required => "required",
            Self::Prohibited => "prohibited",
        }
    }

    #[inline(always)]
    pub fn admits(self, has_zone: bool) -> bool {
        self != if has_zone { Self::Prohibited } else { Self::Required }
    }
}

/// The patterns of one derivation step, of which a value must match at least one.
pub type PatternStep = Arc<[Arc<Pattern>]>;

/// The effective facets of a datatype, except `whiteSpace`. Counts saturate at `u64::MAX`.
///
/// Lengths count characters, octets for the binary types and items for lists. Every QName and NOTATION
/// meets them (`cvc-length-valid.1.3`).
#[derive(Clone, Debug, Default)]
pub struct Facets {
    pub length: Option<u64>,
    pub min_length: Option<u64>,
    pub max_length: Option<u64>,
    pub total_digits: Option<u64>,
    pub fraction_digits: Option<u64>,
    /// An inclusive and an exclusive bound on the same side may both be there, from different steps.
    pub min_inclusive: Option<Arc<Bound>>,
    pub min_exclusive: Option<Arc<Bound>>,
    pub max_inclusive: Option<Arc<Bound>>,
    pub max_exclusive: Option<Arc<Bound>>,
    /// A value must meet every step.
    pub patterns: Vec<PatternStep>,
    /// The enumeration of the last derivation step that has one. It is a subset of the earlier ones.
    pub enumeration: Option<Arc<Enumeration>>,
    pub explicit_timezone: Option<Timezone>,
    /// The indices of the tests of every derivation step. A value must pass all.
    pub assertions: Vec<usize>,
    /// A bit for each [`FacetKind`], set if derived types may not change that facet.
    pub fixed: u16,
}

const _: () =
    assert!(FacetKind::ALL.len() <= u16::BITS as usize, "`Facets::fixed` needs a bit for each facet");

/// The value of a facet that is in effect.
#[derive(Clone, Copy, Debug)]
pub enum FacetValue<'a> {
    /// A length, or a number of digits.
    Count(u64),
    Bound(&'a Bound),
    /// One or more derivation steps.
    Patterns(&'a [PatternStep]),
    Enumeration(&'a Enumeration),
    Timezone(Timezone),
    Assertions(&'a [usize]),
}

impl Facets {
    /// Returns the value of a facet, if it is in effect. `whiteSpace` is a field of the datatype, and gives `None`.
    #[inline(always)]
    pub fn get(&self, kind: FacetKind) -> Option<FacetValue<'_>> {
        let Self {
            length,
            min_length,
            max_length,
            total_digits,
            fraction_digits,
            min_inclusive,
            min_exclusive,
            max_inclusive,
            max_exclusive,
            patterns,
            enumeration,
            explicit_timezone,
            assertions,
            fixed: _,
        } = self;
        match kind {
            FacetKind::Length => length.map(FacetValue::Count),
            FacetKind::MinLength => min_length.map(FacetValue::Count),
            FacetKind::MaxLength => max_length.map(FacetValue::Count),
            FacetKind::TotalDigits => total_digits.map(FacetValue::Count),
            FacetKind::FractionDigits => fraction_digits.map(FacetValue::Count),
            FacetKind::MinInclusive => min_inclusive.as_deref().map(FacetValue::Bound),
            FacetKind::MinExclusive => min_exclusive.as_deref().map(FacetValue::Bound),
            FacetKind::MaxInclusive => max_inclusive.as_deref().map(FacetValue::Bound),
            FacetKind::MaxExclusive => max_exclusive.as_deref().map(FacetValue::Bound),
            FacetKind::Pattern => (!patterns.is_empty()).then_some(FacetValue::Patterns(patterns)),
            FacetKind::Enumeration => enumeration.as_deref().map(FacetValue::Enumeration),
            FacetKind::ExplicitTimezone => explicit_timezone.map(FacetValue::Timezone),
            FacetKind::Assertion => (!assertions.is_empty()).then_some(FacetValue::Assertions(assertions)),
            FacetKind::WhiteSpace => None,
        }
    }

    /// Whether there is no facet that a value could fail.
    pub fn is_empty(&self) -> bool {
        let Self {
            length,
            min_length,
            max_length,
            total_digits,
            fraction_digits,
            min_inclusive,
            min_exclusive,
            max_inclusive,
            max_exclusive,
            patterns,
            enumeration,
            explicit_timezone,
            assertions,
            fixed: _,
        } = self;
        patterns.is_empty()
            && enumeration.is_none()
            && explicit_timezone.is_none()
            && assertions.is_empty()
            && min_length.is_none_or(|min| min == 0)
            && [length, max_length, total_digits, fraction_digits].iter().all(|count| count.is_none())
            && [min_inclusive, min_exclusive, max_inclusive, max_exclusive]
                .iter()
                .all(|bound| bound.is_none())
    }

    /// Returns the value of a length or digits facet.
    #[inline]
    pub fn count(&self, kind: FacetKind) -> Option<u64> {
        if let FacetValue::Count(count) = self.get(kind)? { Some(count) } else { None }
    }

    /// Returns the value of a minimum or maximum facet.
    #[inline]
    pub fn bound(&self, kind: FacetKind) -> Option<&Bound> {
        if let FacetValue::Bound(bound) = self.get(kind)? { Some(bound) } else { None }
    }

    /// Whether `found` meets the length or digits facet of this kind. It does if there is no such facet.
    #[inline(always)]
    pub(crate) fn admits_count(&self, kind: FacetKind, found: u64) -> bool {
        self.count(kind).is_none_or(|limit| kind.admits(Some(found.cmp(&limit))))
    }

    /// Returns the first length facet that a value of this length violates.
    #[inline]
    pub(crate) fn violated_length(&self, length: u64) -> Option<FacetKind> {
        [FacetKind::Length, FacetKind::MinLength, FacetKind::MaxLength]
            .into_iter()
            .find(|&kind| !self.admits_count(kind, length))
    }

    /// Whether the count or bound `low` is above `high`, or equal to it where that is not allowed.
    pub(crate) fn are_crossed(&self, low: FacetKind, high: FacetKind, may_be_equal: bool) -> bool {
        let order = match (self.bound(low), self.bound(high)) {
            (Some(low), Some(high)) => low.value.compare(&high.value),
            _ => self.count(low).zip(self.count(high)).map(|(low, high)| low.cmp(&high)),
        };
        order.is_some_and(|order| order.is_gt() || (order.is_eq() && !may_be_equal))
    }

    pub fn is_fixed(&self, kind: FacetKind) -> bool {
        self.fixed >> kind as u16 & 1 == 1
    }

    pub(crate) fn fix(&mut self, kind: FacetKind) {
        self.fixed |= 1 << kind as u16;
    }
}

/// A minimum or maximum.
#[derive(Clone, Debug)]
pub struct Bound {
    /// As the schema spells it, without surrounding white space.
    pub text: Box<str>,
    pub value: Ordered<'static>,
}

/// The values of an enumeration, each once.
#[derive(Clone, Debug, Default)]
pub struct Enumeration {
    spellings: Vec<Box<str>>,
    indices: HashMap<Box<[u8]>, usize>,
    vocabulary: OnceLock<Vocabulary>,
}

impl Enumeration {
    /// Each value's first spelling, with white space processed as the base type does, in the schema's
    /// order. A spelling may still fail the type's other facets.
    pub fn spellings(&self) -> &[Box<str>] {
        &self.spellings
    }

    /// The place among the spellings of the value whose [`Checked::key`](super::Checked::key) is `key`.
    #[inline]
    pub fn find(&self, key: &[u8]) -> Option<usize> {
        self.indices.get(key).copied()
    }

    /// The spellings that `found` may be a typo for. They are few, however many there are in all.
    pub(crate) fn candidates(&self, found: &str) -> impl Iterator<Item = &str> + use<'_> {
        let word = |index: usize| &*self.spellings[index];
        let vocabulary = self.vocabulary.get_or_init(|| Vocabulary::new(self.spellings.len(), word));
        vocabulary.candidates(found, word).into_iter().map(word)
    }

    /// Each value's spelling and key, in the schema's order.
    pub(crate) fn entries(&self) -> Vec<(&str, &[u8])> {
        let mut entries: Vec<_> = self.spellings.iter().map(|spelling| (&**spelling, &[][..])).collect();
        for (key, &index) in &self.indices {
            entries[index].1 = key;
        }
        entries
    }

    pub(crate) fn with_capacity(values: usize) -> Self {
        Self {
            spellings: Vec::with_capacity(values),
            indices: HashMap::with_capacity(values),
            ..Self::default()
        }
    }

    pub(crate) fn insert(&mut self, key: &[u8], spelling: &str) {
        self.indices.entry(key.into()).or_insert_with(|| {
            self.spellings.push(spelling.into());
            self.spellings.len() - 1
        });
    }
}
