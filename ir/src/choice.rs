//! The choice of an element's declaration and type: `cvc-elt.1` to `.4`, `cvc-type.2`, and in XSD 1.1
//! `cvc-complex-type.5`.
//!
//! [`Tables::choose_type`] is the only place that makes it. The general path and `look-up-child` call it when they
//! read a start tag, and lowering calls it to learn what a tag with no `xsi:` attributes will mean.

use crate::ids::{ElementId, NameId, TypeId};
use crate::tables::{Block, Element, Process, Tables, Version};
use xsdjit_datatypes::Builtin;

/// What a child element matched in its parent's content model. The root matches a strict wildcard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Matched {
    /// A declaration, which may be a member of the particle's substitution group.
    Element(ElementId),
    Wildcard(Process),
}

/// A start tag's `xsi:type`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum XsiType {
    #[default]
    Absent,
    /// Its value is not the name of a global type.
    Unresolved,
    Resolved(TypeId),
}

/// What a start tag itself says about its type.
#[derive(Clone, Copy, Debug, Default)]
pub struct StartTag {
    /// `None` if the schema has no such name.
    pub name: Option<NameId>,
    pub xsi_type: XsiType,
    pub xsi_nil: Option<bool>,
    /// The type of the first of its declaration's alternatives that holds.
    pub alternative: Option<TypeId>,
    /// If a wildcard matched it in XSD 1.1: the type that the parent's type, or else its nearest base, declares for
    /// its name.
    pub locally_declared: Option<TypeId>,
}

/// What an element is validated against.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Governing {
    /// An element with no declaration and no `xsi:type` is assessed laxly, as `xs:anyType`.
    pub element: Option<ElementId>,
    pub type_id: TypeId,
    pub is_nil: bool,
}

/// Why a start tag is invalid, whatever its other attributes are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// A strict wildcard matched, and there is neither a declaration nor an `xsi:type`.
    Undeclared,
    AbstractElement(ElementId),
    UnresolvedType,
    /// `xsi:type` names a type that may not replace the declared one.
    UnrelatedType {
        declared: TypeId,
        named: TypeId,
    },
    AbstractType(TypeId),
    /// Its type is `xs:error`.
    ErrorType,
    /// Its type is not derived from the [locally declared](StartTag::locally_declared) one.
    Inconsistent {
        declared: TypeId,
        found: TypeId,
    },
    NotNillable,
    NilWithFixedValue,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Choice {
    /// `None` if the content is skipped, because a wildcard says so or because a fault leaves the type in doubt.
    pub governing: Option<Governing>,
    pub fault: Option<Fault>,
}

impl Tables {
    /// The declaration of an element, whose alternatives the caller has to test before it calls [`Self::choose_type`].
    #[inline(always)]
    pub fn declaration(&self, matched: Matched, name: Option<NameId>) -> Option<ElementId> {
        match matched {
            Matched::Element(element) => Some(element),
            Matched::Wildcard(Process::Skip) => None,
            Matched::Wildcard(Process::Lax | Process::Strict) => self.global_elements.get(&name?).copied(),
        }
    }

    #[inline(always)]
    pub fn choose_type(&self, matched: Matched, tag: StartTag) -> Choice {
        let StartTag { name, xsi_type, xsi_nil, alternative, locally_declared } = tag;
        let in_doubt = |fault| Choice { governing: None, fault: Some(fault) };
        if matched == Matched::Wildcard(Process::Skip) {
            return Choice { governing: None, fault: None };
        }
        let element = self.declaration(matched, name);
        let declaration = element.map(|element| &self.elements[element]);
        if let Some(element) = element.filter(|&element| self.elements[element].is_abstract) {
            return in_doubt(Fault::AbstractElement(element));
        }
        let declared =
            alternative.or(declaration.map(|declaration| declaration.type_id)).unwrap_or(TypeId::ANY);
        let type_id = match xsi_type {
            XsiType::Absent => declared,
            XsiType::Unresolved => return in_doubt(Fault::UnresolvedType),
            XsiType::Resolved(named)
                if element.is_none_or(|element| self.may_have_type(element, declared, named)) =>
            {
                named
            }
            XsiType::Resolved(named) => return in_doubt(Fault::UnrelatedType { declared, named }),
        };
        if self.types[type_id].is_abstract {
            return in_doubt(Fault::AbstractType(type_id));
        }
        if type_id == TypeId::of(Builtin::Error) && self.version() == Version::V1_1 {
            return in_doubt(Fault::ErrorType);
        }
        let is_typed = element.is_some() || xsi_type != XsiType::Absent;
        if let Some(declared) =
            locally_declared.filter(|&it| is_typed && !self.derives(type_id, it, Block::default()))
        {
            return in_doubt(Fault::Inconsistent { declared, found: type_id });
        }
        let fault = match declaration {
            Some(declaration) => xsi_nil.and_then(|is_nil| nil_fault(declaration, is_nil)),
            None => (matched == Matched::Wildcard(Process::Strict) && xsi_type == XsiType::Absent)
                .then_some(Fault::Undeclared),
        };
        let is_nil = element.is_some() && xsi_nil == Some(true);
        Choice { governing: Some(Governing { element, type_id, is_nil }), fault }
    }
}

/// `cvc-elt.3`, for a tag that has `xsi:nil`.
#[inline]
fn nil_fault(declaration: &Element, is_nil: bool) -> Option<Fault> {
    if !declaration.nillable {
        return Some(Fault::NotNillable);
    }
    (is_nil && declaration.value.as_ref().is_some_and(|value| value.fixed))
        .then_some(Fault::NilWithFixedValue)
}
