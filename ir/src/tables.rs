//! The IR's first layer: what a schema means, with every reference resolved.
//!
//! The general path validates from these tables alone. The frontend guarantees that base types,
//! substitution heads and groups form no cycle, and that groups nest no deeper than its limit.
//!
//! The fields and variants here, in their order, are the [binary form](crate::binary): a change needs a
//! new version of it. What XSD 1.1 adds is marked `serde(skip)`, and is stored in a part of its own.

use std::sync::{Arc, OnceLock};

use hashbrown::{HashMap, HashSet};
use serde::{Deserialize, Serialize};

use crate::automaton::Automaton;
use crate::documentation::Documentation;
use crate::ids::{
    AttributeId, ConstraintId, DatatypeId, ElementId, GroupId, IdVec, ModelId, NameId, NamespaceId,
    PredicateId, TypeId, WildcardId,
};
use crate::names::Names;
pub use crate::particle::{Compositor, Group, OpenContent, OpenMode, Particle, Term, UNBOUNDED};
use crate::predicate::Predicate;
pub use crate::wildcard::{Exceptions, Process, Wildcard};
pub use xsdjit_datatypes::Version;
use xsdjit_datatypes::{Builtin, Datatypes};

/// All components of one schema.
#[derive(Clone, Debug, Default)]
pub struct Tables {
    pub names: Names,
    pub datatypes: Datatypes,
    /// Starts with [`TypeId::ANY`] and [`TypeId::ANY_SIMPLE`].
    pub types: IdVec<TypeId, Type>,
    pub elements: IdVec<ElementId, Element>,
    pub attributes: IdVec<AttributeId, Attribute>,
    pub groups: IdVec<GroupId, Group>,
    pub wildcards: IdVec<WildcardId, Wildcard>,
    pub models: IdVec<ModelId, Model>,
    pub constraints: IdVec<ConstraintId, Constraint>,
    pub predicates: IdVec<PredicateId, Arc<Predicate>>,
    /// Named types, the built-in ones included.
    pub global_types: HashMap<NameId, TypeId>,
    pub global_elements: HashMap<NameId, ElementId>,
    /// Holds the four `xsi:` attributes too, which are allowed on every element.
    pub global_attributes: HashMap<NameId, AttributeId>,
    pub notations: HashSet<NameId>,
    pub documentation: Documentation,
    /// What [`Tables::has_twin`] has found. It is not stored.
    pub twins: OnceLock<IdVec<NameId, bool>>,
    /// Likewise for [`Tables::bequeaths`].
    pub bequeathing: OnceLock<IdVec<TypeId, bool>>,
}

impl TypeId {
    /// `xs:anyType`: mixed content of any elements and any attributes, all assessed laxly.
    pub const ANY: Self = Self(0);
    /// `xs:anySimpleType`.
    pub const ANY_SIMPLE: Self = Self(1);

    /// The built-in simple types follow `xs:anyType`, in their own order. The schema's version must have this one.
    pub const fn of(builtin: Builtin) -> Self {
        Self(builtin.id().0 + 1)
    }

    /// The base of a built-in simple type.
    pub fn base_of(builtin: Builtin, version: Version) -> Self {
        match builtin.base() {
            Some(_) if builtin.is_primitive() && version == Version::V1_1 => Self::of(Builtin::AnyAtomicType),
            base => base.map_or(Self::ANY, Self::of),
        }
    }
}

/// A type definition.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Type {
    pub name: Option<NameId>,
    /// `xs:anyType` is its own base.
    pub base: TypeId,
    /// Lists and unions count as restrictions of `xs:anySimpleType`.
    pub method: Method,
    pub is_abstract: bool,
    /// A simple type, as opposed to a complex type with simple content.
    pub is_simple: bool,
    /// The prohibited substitutions.
    pub block: Block,
    /// The member types, if this is a union or a restriction of one.
    pub members: Vec<TypeId>,
    /// Inherited uses included, prohibited ones left out. No two have the same name.
    pub attributes: Vec<AttributeUse>,
    pub attribute_wildcard: Option<WildcardId>,
    pub content: Content,
    /// Those of a complex type, inherited ones included. A simple type has its own among its facets.
    #[serde(skip)]
    pub assertions: Vec<PredicateId>,
}

/// How a type derives from its base.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Method {
    Extension,
    Restriction,
}

/// The value of a `block` attribute.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Block {
    pub extension: bool,
    pub restriction: bool,
    pub substitution: bool,
}

/// What an element of some type may hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Content {
    /// No elements and no characters, not even white space.
    Empty,
    Simple(DatatypeId),
    Elements {
        model: ModelId,
        mixed: bool,
    },
}

impl Content {
    /// The content model, if there can be child elements.
    #[inline(always)]
    pub fn model(self) -> Option<ModelId> {
        match self {
            Self::Elements { model, mixed: _ } => Some(model),
            Self::Empty | Self::Simple(_) => None,
        }
    }

    /// The datatype, if the content is one value.
    #[inline(always)]
    pub fn datatype(self) -> Option<DatatypeId> {
        match self {
            Self::Simple(datatype) => Some(datatype),
            Self::Empty | Self::Elements { .. } => None,
        }
    }

    /// Whether text may stand between child elements.
    #[inline(always)]
    pub fn is_mixed(self) -> bool {
        match self {
            Self::Elements { mixed, model: _ } => mixed,
            Self::Empty | Self::Simple(_) => false,
        }
    }
}

/// An element declaration.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Element {
    pub name: NameId,
    pub type_id: TypeId,
    pub nillable: bool,
    pub is_abstract: bool,
    /// The disallowed substitutions.
    pub block: Block,
    pub value: Option<ValueConstraint>,
    /// The substitution group affiliations, without repeats. XSD 1.0 allows one.
    pub heads: Vec<ElementId>,
    /// The elements that have this among their `heads`.
    pub members: Vec<ElementId>,
    pub constraints: Vec<ConstraintId>,
    /// The first whose test holds gives the element its type. If there is none, it has `type_id`.
    #[serde(skip)]
    pub alternatives: Vec<Alternative>,
}

/// A type alternative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Alternative {
    /// Only the last may have none, and then always holds.
    pub test: Option<PredicateId>,
    pub type_id: TypeId,
}

/// An attribute declaration.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Attribute {
    pub name: NameId,
    pub type_id: TypeId,
    pub datatype: DatatypeId,
    pub value: Option<ValueConstraint>,
    /// Whether the alternatives of its element's descendants see it.
    #[serde(skip)]
    pub is_inheritable: bool,
}

/// An attribute as one complex type allows it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AttributeUse {
    pub attribute: AttributeId,
    pub required: bool,
    /// The use's own default or fixed value, or else the declaration's.
    pub value: Option<Box<ValueConstraint>>,
    #[serde(skip)]
    pub is_inheritable: bool,
}

/// A default or fixed value.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ValueConstraint {
    pub fixed: bool,
    /// As the schema spells it.
    pub text: Box<str>,
    /// The value under the declared type, as `Datatypes::check` encodes it. Empty for mixed content.
    pub key: Box<[u8]>,
    /// The schema document's bindings, as prefix and URI, if the value may hold a QName.
    pub bindings: Vec<(Box<str>, Box<str>)>,
}

/// A content model.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Model {
    pub particle: Particle,
    #[serde(skip)]
    pub open: Option<OpenContent>,
    /// Whether it breaks `cos-nonambig` or `cos-element-consistent`, as only lenient loading allows. Its automaton is
    /// then tracked. Set it with [`Self::mark_ambiguous`]. The binary form lists such models apart.
    #[serde(skip)]
    pub is_ambiguous: bool,
    #[serde(skip)]
    automaton: OnceLock<Automaton>,
}

impl Model {
    pub fn new(particle: Particle, open: Option<OpenContent>) -> Self {
        Self { particle, open, is_ambiguous: false, automaton: OnceLock::new() }
    }

    /// Also drops an automaton that was built without the mark.
    pub fn mark_ambiguous(&mut self) {
        *self = Self { is_ambiguous: true, ..Self::new(self.particle, self.open) };
    }
}

/// An identity constraint.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Constraint {
    pub name: NameId,
    pub kind: ConstraintKind,
    pub selector: XPath,
    pub fields: Vec<XPath>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ConstraintKind {
    Unique,
    Key,
    /// Refers to a key or unique with as many fields.
    Keyref(ConstraintId),
}

/// A selector or a field: a union of paths.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct XPath {
    pub source: Box<str>,
    pub paths: Vec<Path>,
}

/// A location path, with its `.` steps left out.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Path {
    /// Whether it starts with `.//`.
    pub descendant: bool,
    pub steps: Vec<NameTest>,
    /// A field's last step, if that is an attribute.
    pub attribute: Option<NameTest>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum NameTest {
    Any,
    Namespace(NamespaceId),
    Name(NameId),
}

impl Tables {
    #[inline(always)]
    pub fn version(&self) -> Version {
        self.datatypes.version()
    }

    /// Whether an attribute that is absent has a default which matters to the verdict: one with IDs or IDREFs or, in XSD
    /// 1.1, one that may name an entity which the document does not declare.
    pub fn has_weighty_default(&self, used: &AttributeUse) -> bool {
        let datatype = self.attributes[used.attribute].datatype;
        used.value.is_some()
            && (self.datatypes.has_ids(datatype)
                || (self.version() == Version::V1_1 && self.datatypes.may_have_entities(datatype)))
    }

    /// Whether an attribute wildcard allows a name, which is `None` if the schema does not have it.
    #[inline]
    pub fn allows_attribute(&self, wildcard: &Wildcard, name: (NamespaceId, Option<NameId>)) -> bool {
        wildcard.allows(name, |name| self.global_attributes.contains_key(&name), |_| false)
    }

    /// Likewise for an element. `is_sibling` says whether the wildcard's content model declares a name.
    #[inline]
    pub fn allows_element(
        &self,
        wildcard: &Wildcard,
        name: (NamespaceId, Option<NameId>),
        is_sibling: impl FnOnce(NameId) -> bool,
    ) -> bool {
        wildcard.allows(name, |name| self.global_elements.contains_key(&name), is_sibling)
    }

    /// Whether elements in several namespaces are declared with this name's local part.
    #[inline]
    pub fn has_twin(&self, name: NameId) -> bool {
        let find = || {
            let mut only = HashMap::new();
            for &Element { name, .. } in self.elements.values() {
                let known = only.entry(self.names.local(name)).or_insert(Some(name));
                *known = known.filter(|&other| other == name);
            }
            let names = (0..self.names.name_count() as u32).map(NameId);
            names.map(|name| only.get(self.names.local(name)).is_some_and(|&it| it != Some(name))).collect()
        };
        self.twins.get_or_init(find)[name]
    }

    /// Whether an element of this type may have an attribute that the alternatives of a descendant see.
    #[inline]
    pub fn bequeaths(&self, type_id: TypeId) -> bool {
        let find = || {
            let has_heirs = self.elements.values().iter().any(|element| !element.alternatives.is_empty());
            let has_global = self.global_attributes.values().any(|&id| self.attributes[id].is_inheritable);
            let has_inheritable = |of: &Type| {
                of.attributes.iter().any(|used| used.is_inheritable)
                    || (has_global && of.attribute_wildcard.is_some())
            };
            self.types
                .values()
                .iter()
                .map(|of| has_heirs && of.content.model().is_some() && has_inheritable(of))
                .collect()
        };
        self.version() == Version::V1_1 && self.bequeathing.get_or_init(find)[type_id]
    }

    /// The model's automaton, built on first use.
    #[inline]
    pub fn automaton(&self, model: ModelId) -> &Automaton {
        let model = &self.models[model];
        model.automaton.get_or_init(|| {
            let mut automaton = Automaton::new(&self.groups, model.particle, model.open);
            automaton.tracked |= model.is_ambiguous;
            automaton
        })
    }
}
