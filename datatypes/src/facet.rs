//! Facets: as a schema states them, and as a datatype holds them.

use std::cmp::Ordering;
use std::sync::Arc;

use hashbrown::HashMap;

use super::{Builtin, Context, Datatype, Ordered, Variety};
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
}

impl FacetKind {
    pub(crate) const BOUNDS: [Self; 4] =
        [Self::MinInclusive, Self::MinExclusive, Self::MaxInclusive, Self::MaxExclusive];

    pub fn from_name(local: &str) -> Option<FacetKind> {
        Self::ALL.iter().copied().find(|kind| kind.name() == local)
    }

    /// `cos-applicable-facets`.
    pub(crate) fn applies_to(self, datatype: &Datatype) -> bool {
        use Builtin::{AnySimpleType, Boolean, Decimal};
        let is_length = matches!(self, Self::Length | Self::MinLength | Self::MaxLength);
        match (&datatype.variety, self) {
            (Variety::Atomic, _) if datatype.primitive == AnySimpleType => false,
            (_, Self::Pattern) => true,
            (_, Self::Enumeration) => datatype.primitive != Boolean,
            (Variety::Union(_), _) => false,
            (_, Self::WhiteSpace) => true,
            (Variety::List(_), _) => is_length,
            (_, Self::TotalDigits | Self::FractionDigits) => datatype.primitive == Decimal,
            _ => datatype.primitive != Boolean && Ordered::covers(datatype.primitive) != is_length,
        }
    }

    /// Whether a value or count that compares so with the facet's own meets it.
    pub fn admits(self, order: Option<Ordering>) -> bool {
        order.is_some_and(|order| match self {
            Self::MinInclusive | Self::MinLength => order.is_ge(),
            Self::MinExclusive => order.is_gt(),
            Self::MaxInclusive | Self::MaxLength | Self::TotalDigits | Self::FractionDigits => order.is_le(),
            Self::MaxExclusive => order.is_lt(),
            Self::Length | Self::Pattern | Self::Enumeration | Self::WhiteSpace => order.is_eq(),
        })
    }

    /// [`Self::admits`] in words.
    pub(crate) fn relation(self) -> &'static str {
        match self {
            Self::MinInclusive | Self::MinLength => "at least",
            Self::MinExclusive => "more than",
            Self::MaxInclusive | Self::MaxLength | Self::TotalDigits | Self::FractionDigits => "at most",
            Self::MaxExclusive => "less than",
            Self::Length | Self::Pattern | Self::Enumeration | Self::WhiteSpace => "exactly",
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
}

/// The patterns of one derivation step, of which a value must match at least one.
pub type PatternStep = Arc<[Arc<Pattern>]>;

/// The effective facets of a datatype, but for `whiteSpace`. Counts saturate at `u64::MAX`.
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
    /// The last step's, which is a subset of the earlier ones.
    pub enumeration: Option<Arc<Enumeration>>,
    /// A bit for each [`FacetKind`].
    pub(crate) fixed: u16,
}

impl Facets {
    /// Whether there is no facet that a value could fail.
    pub fn is_empty(&self) -> bool {
        self.patterns.is_empty()
            && self.enumeration.is_none()
            && self.min_length.is_none_or(|min| min == 0)
            && [self.length, self.max_length, self.total_digits, self.fraction_digits] == [None; 4]
            && FacetKind::BOUNDS.into_iter().all(|kind| self.bound(kind).is_none())
    }

    /// The value of a length or digits facet.
    #[inline]
    pub fn count(&self, kind: FacetKind) -> Option<u64> {
        match kind {
            FacetKind::Length => self.length,
            FacetKind::MinLength => self.min_length,
            FacetKind::MaxLength => self.max_length,
            FacetKind::TotalDigits => self.total_digits,
            FacetKind::FractionDigits => self.fraction_digits,
            _ => None,
        }
    }

    /// The value of a minimum or maximum facet.
    #[inline]
    pub fn bound(&self, kind: FacetKind) -> Option<&Bound> {
        match kind {
            FacetKind::MinInclusive => self.min_inclusive.as_deref(),
            FacetKind::MinExclusive => self.min_exclusive.as_deref(),
            FacetKind::MaxInclusive => self.max_inclusive.as_deref(),
            FacetKind::MaxExclusive => self.max_exclusive.as_deref(),
            _ => None,
        }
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

    /// Each value's spelling and key, in the schema's order.
    pub(crate) fn entries(&self) -> Vec<(&str, &[u8])> {
        let mut entries: Vec<_> = self.spellings.iter().map(|spelling| (&**spelling, &[][..])).collect();
        for (key, &index) in &self.indices {
            entries[index].1 = key;
        }
        entries
    }

    pub(crate) fn with_capacity(values: usize) -> Self {
        Self { spellings: Vec::with_capacity(values), indices: HashMap::with_capacity(values) }
    }

    pub(crate) fn insert(&mut self, key: &[u8], spelling: &str) {
        self.indices.entry(key.into()).or_insert_with(|| {
            self.spellings.push(spelling.into());
            self.spellings.len() - 1
        });
    }
}
