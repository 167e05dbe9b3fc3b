//! A schema ready to run: its tables and code, and the indices that the runtime looks things up in.
//!
//! An index is built on first use, since a document meets few of a large schema's types.

use std::sync::OnceLock;

use xsdjit_datatypes::trim;
use xsdjit_ir::automaton::{Edge, LeafTerm};
use xsdjit_ir::children::Child;
use xsdjit_ir::choice::{Matched, XsiType};
use xsdjit_ir::code::{ArmId, Code};
use xsdjit_ir::ids::{
    AttributeId, DatatypeId, ElementId, Id, IdVec, LeafId, ModelId, NameId, NamespaceId, StateId, TypeId,
    WildcardId,
};
use xsdjit_ir::scanner::choose;
use xsdjit_ir::tables::{AttributeUse, Process, Tables, ValueConstraint, Version};
use xsdjit_ir::verify::Verified;
use xsdjit_xml::simd::{Isa, Vector};
use xsdjit_xml::{Bindings, split_name};

use crate::cursor::QName;
use crate::dictionary::Dictionary;
use crate::glossary::Glossary;
use crate::routes::Routes;
use crate::scan::Scan;

/// What all sessions of one schema share.
pub struct Program {
    code: Verified<Code>,
    pub(crate) routes: Routes,
    isa: Isa,
    dictionary: OnceLock<Dictionary>,
    roots: OnceLock<Glossary>,
    type_names: OnceLock<Glossary>,
    models: IdVec<ModelId, OnceLock<ModelIndex>>,
    types: IdVec<TypeId, OnceLock<AttributeIndex>>,
    scans: IdVec<DatatypeId, OnceLock<Scan>>,
}

/// The name of an element or attribute of a document, in the schema's terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Name {
    pub namespace: NamespaceId,
    /// `None` if the schema has no such name.
    pub id: Option<NameId>,
}

/// A step of a content model, not yet taken.
#[derive(Clone, Copy)]
pub(crate) struct Move<'a> {
    pub edge: &'a Edge,
    pub leaf: LeafId,
    pub matched: Matched,
}

/// What a type makes of an attribute.
#[derive(Clone, Copy)]
pub(crate) enum Allowed<'a> {
    Use(&'a AttributeUse),
    /// One of the four `xsi:` attributes, which every element may have.
    Instance(AttributeId),
    /// A wildcard matched, and found this declaration.
    Global(AttributeId),
    Unchecked,
    /// A strict wildcard matched, and found no declaration.
    Undeclared,
    No,
}

impl Allowed<'_> {
    /// The declaration that the attribute is checked against.
    #[inline(always)]
    pub fn declaration(self) -> Option<AttributeId> {
        match self {
            Self::Use(used) => Some(used.attribute),
            Self::Instance(declaration) | Self::Global(declaration) => Some(declaration),
            Self::Unchecked | Self::Undeclared | Self::No => None,
        }
    }
}

struct ModelIndex {
    /// The declaration of each arm.
    arms: Vec<ElementId>,
    /// The listed children, by name and then by leaf.
    listed: Vec<Child>,
    /// The leaves whose substitution groups are not listed, by head.
    heads: Vec<(ElementId, LeafId)>,
    offers: OnceLock<Offers>,
    /// Less those of interleaved open content, of which each state has its own.
    wildcards: Vec<(LeafId, WildcardId)>,
}

/// The children that a document can give a model, for messages.
pub(crate) struct Offers {
    /// By leaf, and then by local name.
    children: Vec<Child>,
    pub glossary: Glossary,
}

impl Offers {
    pub fn of(&self, leaf: LeafId) -> &[Child] {
        let rest = &self.children[self.children.partition_point(|child| child.leaf < leaf)..];
        &rest[..rest.partition_point(|child| child.leaf == leaf)]
    }
}

pub(crate) struct AttributeIndex {
    /// Each use's name and index, by name.
    uses: Vec<(NameId, usize)>,
    /// The indices of the uses that have a default or fixed value.
    pub defaults: Vec<usize>,
    pub required: usize,
    pub has_id: bool,
    /// See [`Tables::has_weighty_default`].
    pub has_weighty_defaults: bool,
}

impl Program {
    pub fn new(code: Verified<Code>, isa: Isa) -> Self {
        let tables = code.tables();
        Self {
            routes: Routes::new(tables),
            dictionary: OnceLock::new(),
            roots: OnceLock::new(),
            type_names: OnceLock::new(),
            models: tables.models.ids().map(|_| OnceLock::new()).collect(),
            types: tables.types.ids().map(|_| OnceLock::new()).collect(),
            scans: tables.datatypes.all().ids().map(|_| OnceLock::new()).collect(),
            code,
            isa,
        }
    }

    /// A program with no code, for the general path alone.
    pub fn general(tables: Tables, isa: Isa) -> Self {
        Self::new(Verified::empty(tables), isa)
    }

    #[inline(always)]
    pub fn tables(&self) -> &Tables {
        self.code.tables()
    }

    #[inline(always)]
    pub fn code(&self) -> &Verified<Code> {
        &self.code
    }

    /// Whether the schema has assertions or type alternatives with tests.
    #[inline(always)]
    pub(crate) fn has_predicates(&self) -> bool {
        !self.tables().predicates.is_empty()
    }

    #[inline]
    pub fn isa(&self) -> Isa {
        self.isa
    }

    #[inline]
    pub(crate) fn name(&self, namespace: NamespaceId, local: &str) -> Name {
        let is_known = namespace != NamespaceId::FOREIGN;
        Name { namespace, id: if is_known { self.tables().names.find(namespace, local) } else { None } }
    }

    pub(crate) fn known(&self, id: NameId) -> Name {
        Name { namespace: self.tables().names.namespace(id), id: Some(id) }
    }

    /// A name of the window in the schema's terms, if it is well-formed and its prefix is bound.
    #[inline(always)]
    pub(crate) fn resolve<V: Vector>(
        &self,
        bindings: &Bindings,
        name: QName<'_, V>,
        is_attribute: bool,
    ) -> Option<Name> {
        let namespace = if is_attribute && !name.has_prefix() {
            NamespaceId::NONE
        } else {
            bindings.namespace(name.prefix())?
        };
        let id = self.dictionary().name(namespace, name.local, name.end);
        (id.is_some() || name.is_well_formed()).then_some(Name { namespace, id })
    }

    #[inline]
    pub(crate) fn dictionary(&self) -> &Dictionary {
        self.dictionary.get_or_init(|| Dictionary::new(&self.tables().names))
    }

    #[inline]
    pub(crate) fn global_element(&self, name: Name) -> Option<ElementId> {
        self.tables().global_elements.get(&name.id?).copied()
    }

    /// The type that the value of an `xsi:type` names.
    pub(crate) fn xsi_type(&self, bindings: &Bindings, value: &str) -> XsiType {
        let text = trim(value);
        let (prefix, local) = split_name(text);
        // A bound prefix and a type's name are NCNames, so only a leading colon is left to rule out.
        let namespace = bindings.namespace(prefix).filter(|_| !text.starts_with(':'));
        let name = namespace.and_then(|namespace| self.name(namespace, local).id);
        name.and_then(|name| self.tables().global_types.get(&name))
            .map_or(XsiType::Unresolved, |&id| XsiType::Resolved(id))
    }

    #[inline]
    pub(crate) fn scan(&self, datatype: DatatypeId) -> &Scan {
        self.scans[datatype]
            .get_or_init(|| Scan::new(self.isa, choose(&self.tables().datatypes, datatype, None)))
    }

    #[inline]
    fn model_index(&self, model: ModelId) -> &ModelIndex {
        self.models[model].get_or_init(|| {
            let (tables, mut heads, mut wildcards) = (self.tables(), Vec::new(), Vec::new());
            let automaton = tables.automaton(model);
            let end = automaton.interleaved(StateId::START).map_or(usize::MAX, LeafId::index);
            for (id, leaf) in automaton.leaves.iter().take(end) {
                match leaf.term {
                    LeafTerm::Wildcard(wildcard) => wildcards.push((id, wildcard)),
                    LeafTerm::Element(head) => {
                        heads.extend(tables.has_large_group(head).then_some((head, id)))
                    }
                }
            }
            heads.sort_unstable();
            let mut listed = tables.listed_children(model);
            let arms = listed.iter().map(|child| child.element).collect();
            listed.sort_by_key(|child| child.name);
            ModelIndex { arms, listed, heads, offers: OnceLock::new(), wildcards }
        })
    }

    pub(crate) fn offers(&self, model: ModelId) -> &Offers {
        self.model_index(model).offers.get_or_init(|| {
            let (tables, mut children) = (self.tables(), self.tables().children(model));
            children.retain(|child| !tables.elements[child.element].is_abstract);
            children.sort_by_key(|child| (child.leaf, tables.names.local(child.name)));
            let mut names: Vec<_> = children.iter().map(|child| child.name).collect();
            names.sort_unstable();
            names.dedup();
            Offers { children, glossary: Glossary::new(&tables.names, names) }
        })
    }

    /// The global elements that are not abstract. They are in the order of their declarations, so those of the first
    /// schema document come first.
    pub(crate) fn roots(&self) -> &Glossary {
        self.roots.get_or_init(|| {
            let Tables { global_elements, elements, names, .. } = self.tables();
            let mut roots: Vec<_> =
                global_elements.values().filter(|&&id| !elements[id].is_abstract).collect();
            roots.sort_unstable();
            Glossary::new(names, roots.into_iter().map(|&id| elements[id].name).collect())
        })
    }

    /// The names of the global types, by local name.
    pub(crate) fn type_names(&self) -> &Glossary {
        self.type_names.get_or_init(|| {
            let (table, mut names) =
                (&self.tables().names, Vec::from_iter(self.tables().global_types.keys().copied()));
            names.sort_unstable_by_key(|&name| (table.local(name), name));
            Glossary::new(table, names)
        })
    }

    /// The declaration of an arm of the function for a type.
    #[inline(always)]
    pub(crate) fn arm(&self, type_id: TypeId, arm: ArmId) -> Option<ElementId> {
        self.model_index(self.tables().types[type_id].content.model()?).arms.get(arm.index()).copied()
    }

    /// The declarations of a model that match `name`, wherever they stand.
    #[inline]
    fn declarations(&self, model: ModelId, name: Name) -> impl Iterator<Item = (LeafId, ElementId)> {
        let (tables, ModelIndex { listed, heads, .. }) = (self.tables(), self.model_index(model));
        let first = name.id.map_or(listed.len(), |id| listed.partition_point(|child| child.name < id));
        let declared = listed[first..].iter().take_while(move |child| Some(child.name) == name.id);
        let member = if heads.is_empty() { None } else { self.global_element(name) };
        let substituting = member.into_iter().flat_map(move |member| {
            let chain = tables.heads_from(member).into_iter().skip(1);
            let leaves = chain.flat_map(move |head| {
                heads[heads.partition_point(|leaf| leaf.0 < head)..]
                    .iter()
                    .take_while(move |leaf| leaf.0 == head)
            });
            leaves
                .filter(move |(head, _)| tables.substitutes(member, *head))
                .map(move |&(_, leaf)| (leaf, member))
        });
        declared.map(|child| (child.leaf, child.element)).chain(substituting)
    }

    #[inline]
    fn wild(&self, model: ModelId, wildcard: WildcardId, name: Name) -> Option<Matched> {
        let wildcard = &self.tables().wildcards[wildcard];
        let is_sibling = |_| self.declarations(model, name).next().is_some();
        self.tables()
            .allows_element(wildcard, (name.namespace, name.id), is_sibling)
            .then_some(Matched::Wildcard(wildcard.process))
    }

    /// The leaves of a model that match `name`, wherever they stand, in the order of their
    /// [ranks](xsdjit_ir::automaton::Automaton::rank). Interleaved open content is left out.
    #[inline]
    pub(crate) fn matches(&self, model: ModelId, name: Name) -> impl Iterator<Item = (LeafId, Matched)> {
        let wildcards = self.model_index(model).wildcards.iter();
        let wild =
            wildcards.filter_map(move |&(leaf, wildcard)| Some((leaf, self.wild(model, wildcard, name)?)));
        self.declarations(model, name).map(|(leaf, element)| (leaf, Matched::Element(element))).chain(wild)
    }

    /// The move of interleaved open content.
    #[inline]
    fn interleaved(&self, model: ModelId, state: StateId, name: Name) -> Option<Move<'_>> {
        let automaton = self.tables().automaton(model);
        let leaf = automaton.interleaved(state)?;
        let matched = self.wild(model, self.tables().models[model].open?.wildcard, name)?;
        Some(Move { edge: automaton.states[state].edges.last()?, leaf, matched })
    }

    /// See [`StartTag::locally_declared`](xsdjit_ir::choice::StartTag::locally_declared).
    pub(crate) fn locally_declared(&self, parent: TypeId, matched: Matched, name: Name) -> Option<TypeId> {
        let tables = self.tables();
        if tables.version() == Version::V1_0 || matches!(matched, Matched::Element(_)) {
            return None;
        }
        let mut models = tables.ancestors(parent).filter_map(|id| tables.types[id].content.model());
        models
            .find_map(|model| self.declarations(model, name).next())
            .map(|(_, id)| tables.elements[id].type_id)
    }

    /// Every way on from a state with a child of this name. Unless the model is tracked, the first is right.
    #[inline]
    pub(crate) fn moves<'a>(
        &'a self,
        model: ModelId,
        state: StateId,
        counters: &[u64],
        name: Name,
    ) -> impl Iterator<Item = Move<'a>> {
        let automaton = self.tables().automaton(model);
        self.matches(model, name)
            .flat_map(move |(leaf, matched)| {
                automaton.open_edges(state, leaf, counters).map(move |edge| Move { edge, leaf, matched })
            })
            .chain(self.interleaved(model, state, name))
    }

    /// The first of [`Self::moves`].
    #[inline(always)]
    pub(crate) fn first_move(
        &self,
        model: ModelId,
        state: StateId,
        counters: &[u64],
        name: Name,
    ) -> Option<Move<'_>> {
        let automaton = self.tables().automaton(model);
        self.matches(model, name)
            .find_map(|(leaf, matched)| {
                Some(Move { edge: automaton.open_edges(state, leaf, counters).next()?, leaf, matched })
            })
            .or_else(|| self.interleaved(model, state, name))
    }

    #[inline]
    pub(crate) fn attribute_index(&self, type_id: TypeId) -> &AttributeIndex {
        self.types[type_id].get_or_init(|| {
            let Tables { attributes, datatypes, types, .. } = self.tables();
            let all = &types[type_id].attributes;
            let mut uses: Vec<_> = all.iter().map(|used| attributes[used.attribute].name).zip(0..).collect();
            uses.sort_unstable();
            AttributeIndex {
                uses,
                defaults: (0..all.len()).filter(|&index| all[index].value.is_some()).collect(),
                required: all.iter().filter(|used| used.required).count(),
                has_id: all.iter().any(|used| datatypes.is_id(attributes[used.attribute].datatype)),
                has_weighty_defaults: all.iter().any(|used| self.tables().has_weighty_default(used)),
            }
        })
    }

    /// The uses that have a default or fixed value, each with that value.
    #[inline]
    pub(crate) fn defaults(
        &self,
        type_id: TypeId,
    ) -> impl Iterator<Item = (&AttributeUse, &ValueConstraint)> {
        let uses = self
            .attribute_index(type_id)
            .defaults
            .iter()
            .map(move |&at| &self.tables().types[type_id].attributes[at]);
        uses.filter_map(|used| Some((used, used.value.as_deref()?)))
    }

    /// `cvc-complex-type.3`, short of the value.
    #[inline]
    pub(crate) fn allowed(&self, type_id: TypeId, name: Name) -> Allowed<'_> {
        let (uses, owner) = (&self.attribute_index(type_id).uses, &self.tables().types[type_id]);
        if let Some(Ok(found)) = name.id.map(|id| uses.binary_search_by_key(&id, |&(name, _)| name)) {
            return Allowed::Use(&owner.attributes[uses[found].1]);
        }
        let global = || self.tables().global_attributes.get(&name.id?).copied();
        if name.namespace == NamespaceId::XSI
            && let Some(attribute) = global()
        {
            return Allowed::Instance(attribute);
        }
        let wildcard = owner.attribute_wildcard.map(|wildcard| &self.tables().wildcards[wildcard]);
        match wildcard
            .filter(|wildcard| self.tables().allows_attribute(wildcard, (name.namespace, name.id)))
            .map(|wildcard| wildcard.process)
        {
            None => Allowed::No,
            Some(Process::Skip) => Allowed::Unchecked,
            Some(Process::Lax) => global().map_or(Allowed::Unchecked, Allowed::Global),
            Some(Process::Strict) => global().map_or(Allowed::Undeclared, Allowed::Global),
        }
    }
}

/// Whether the value of an `xsi:nil` says that the element is nil. The attribute's own check sees to other values.
pub(crate) fn is_nil(value: &str) -> bool {
    matches!(trim(value), "true" | "1")
}
