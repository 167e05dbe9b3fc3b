//! One simple type: its variety, its built-in ancestors and its effective facets.

use std::borrow::Cow;
use std::sync::Arc;

use crate::calendar::Flaw;
use crate::{
    Bound, Builtin, DatatypeId, Decimal, Duration, FacetKind, Facets, Ordered, Timezone, Version, WhiteSpace,
};

/// How a datatype's values are made up.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Variety {
    /// `anySimpleType` counts as atomic too.
    Atomic,
    List(DatatypeId),
    Union(Arc<[DatatypeId]>),
}

/// One simple type, with all that it inherits.
#[derive(Clone, Debug)]
pub struct Datatype {
    pub variety: Variety,
    /// `AnySimpleType` for lists and unions.
    pub primitive: Builtin,
    /// The nearest built-in ancestor. The lexical rules of names, languages and integers follow from
    /// it, and are not among the patterns.
    pub builtin: Builtin,
    /// `Preserve` for a union, whose members each process white space in their own way.
    pub white_space: WhiteSpace,
    /// The effective facets. They include those of built-in ancestors, such as the range of `int`.
    pub facets: Arc<Facets>,
    pub version: Version,
    pub(crate) reach: Reach,
}

/// A summary of everything that a check can reach through item and member types.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reach {
    /// Whether a value may hold an ID or IDREF.
    pub ids: bool,
    /// Whether a value may hold a QName, NOTATION or ENTITY.
    pub context: bool,
    /// Whether a value may have to pass an assertion.
    pub asserts: bool,
    /// Whether a value may be a list.
    pub list: bool,
    /// Whether the type accepts every string, facets aside.
    pub any_text: bool,
    /// How deeply unions nest.
    pub depth: u32,
    /// The most member types that checking one value tries.
    pub tries: u64,
}

impl Datatype {
    pub(crate) fn from_builtin(builtin: Builtin, version: Version) -> Self {
        let atom = builtin.item().unwrap_or(builtin);
        let bound = |value: i128| {
            let text = value.to_string();
            let value = Ordered::Decimal(Decimal::parse(&text)?.into_owned());
            Some(Arc::new(Bound { text: text.into(), value }))
        };
        let (min, max) = builtin.range();
        let mut facets = Facets {
            min_inclusive: min.and_then(bound),
            max_inclusive: max.and_then(bound),
            min_length: builtin.item().map(|_| 1),
            ..Facets::default()
        };
        if builtin.derives_from(Builtin::Integer) {
            facets.fraction_digits = Some(0);
            facets.fix(FacetKind::FractionDigits);
        }
        if builtin == Builtin::DateTimeStamp {
            facets.explicit_timezone = Some(Timezone::Required);
            facets.fix(FacetKind::ExplicitTimezone);
        }
        let is_any_text = Builtin::Token.derives_from(builtin)
            || (version == Version::V1_1 && matches!(builtin, Builtin::AnyAtomicType | Builtin::AnyUri));
        Self {
            variety: builtin.item().map_or(Variety::Atomic, |item| Variety::List(item.id())),
            primitive: builtin.primitive(),
            builtin,
            white_space: builtin.white_space(),
            facets: Arc::new(facets),
            version,
            reach: Reach {
                asserts: false,
                ids: matches!(atom, Builtin::Id | Builtin::Idref),
                context: matches!(atom, Builtin::QName | Builtin::Notation | Builtin::Entity),
                list: builtin.item().is_some(),
                any_text: is_any_text,
                depth: 0,
                tries: 1,
            },
        }
    }

    /// A list or union, before any restriction.
    pub(crate) fn constructed(
        variety: Variety,
        white_space: WhiteSpace,
        version: Version,
        reach: Reach,
    ) -> Self {
        let any = Builtin::AnySimpleType;
        Self { variety, primitive: any, builtin: any, white_space, facets: Arc::default(), version, reach }
    }

    /// The same type with other effective facets.
    pub(crate) fn restricted(&self, white_space: WhiteSpace, facets: Facets) -> Self {
        let reach = Reach { asserts: self.reach.asserts || !facets.assertions.is_empty(), ..self.reach };
        Self { white_space, facets: Arc::new(facets), reach, ..self.clone() }
    }

    /// Whether a restriction of this type may have a facet of this kind (`cos-applicable-facets`).
    pub(crate) fn takes(&self, kind: FacetKind) -> bool {
        use FacetKind::*;
        let is_union = match self.variety {
            Variety::Atomic if self.primitive == Builtin::AnySimpleType => return false,
            Variety::Atomic | Variety::List(_) => false,
            Variety::Union(_) => true,
        };
        let (is_boolean, is_ordered) = (self.primitive == Builtin::Boolean, Ordered::covers(self.primitive));
        match kind {
            _ if kind.since() > self.version => false,
            Pattern | Assertion => true,
            ExplicitTimezone => {
                (Builtin::DateTime.id()..=Builtin::GMonth.id()).contains(&self.primitive.id())
            }
            Enumeration => !is_boolean,
            WhiteSpace => !is_union,
            Length | MinLength | MaxLength => !is_union && !is_boolean && !is_ordered,
            MinInclusive | MinExclusive | MaxInclusive | MaxExclusive => is_ordered,
            TotalDigits | FractionDigits => self.primitive == Builtin::Decimal,
        }
    }

    /// Reads normalized `text` as a value of this type, whose primitive type must be ordered. Facets are ignored.
    #[inline]
    pub(crate) fn ordered_value<'a>(&self, text: &'a str) -> Result<Ordered<'a>, Flaw> {
        if self.primitive == Builtin::Decimal && self.builtin != Builtin::Decimal {
            return Decimal::parse_integer(text).map(Ordered::Decimal).ok_or(None);
        }
        if self.primitive == Builtin::Duration && !Duration::has_fields_of(self.builtin, text) {
            return Err(None);
        }
        Ordered::parse(self.primitive, text, self.version)
    }

    /// What to call the type in a message.
    pub(crate) fn description(&self) -> Cow<'static, str> {
        match (&self.variety, self.builtin) {
            (Variety::List(_), Builtin::AnySimpleType) => "a list type".into(),
            (Variety::Union(_), _) => "a union type".into(),
            (Variety::Atomic | Variety::List(_), builtin) => format!("xs:{}", builtin.name()).into(),
        }
    }
}
