//! A schema ready to run: its tables and code, and the indices that the runtime looks things up in.
//!
//! An index is built on first use, since a document meets few of a large schema's types.

use std::sync::OnceLock;

use xsdjit_ir::automaton::{Edge, LeafTerm};
use xsdjit_ir::children::Child;
use xsdjit_ir::code::{Arm, Code};
use xsdjit_ir::ids::{
    AttributeId, DatatypeId, ElementId, IdVec, LeafId, ModelId, NameId, NamespaceId, StateId, TypeId,
    WildcardId,
};
use xsdjit_ir::scanner::choose;
use xsdjit_ir::tables::{AttributeUse, Process, Tables};
use xsdjit_ir::watched::Watched;

use crate::engine::{Callbacks, Dictionary, Linked, Scan};
use crate::events::Opening;
use crate::identity::Routes;
use crate::state::Assessment;
use xsdjit_xml::simd::Isa;

pub struct Program {
    pub(crate) tables: Tables,
    code: Code,
    pub(crate) linked: Linked,
    pub(crate) routes: Routes,
    watched: Watched,
    isa: Isa,
    /// Without events, and with them.
    callbacks: [Callbacks; 2],
    dictionary: OnceLock<Dictionary>,
    models: IdVec<ModelId, OnceLock<ModelIndex>>,
    openings: IdVec<ModelId, OnceLock<Vec<Opening>>>,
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

/// What a child element matched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Matched {
    Element(ElementId),
    Wildcard(Process),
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

pub(crate) struct ModelIndex {
    /// By name, then by leaf.
    pub children: Vec<Child>,
    pub wildcards: Vec<(LeafId, WildcardId)>,
}

pub(crate) struct AttributeIndex {
    /// Each use's name and index, by name.
    uses: Vec<(NameId, usize)>,
    pub required: usize,
    pub has_id: bool,
    /// Whether an absent attribute can stand for an IDREF.
    pub has_default_ids: bool,
}

impl Program {
    /// `code` was lowered from `tables`, and is valid.
    pub fn new(tables: Tables, code: Code, isa: Isa) -> Self {
        let watched = Watched::new(&tables);
        Self {
            linked: Linked::new(&tables, &code, &watched, isa),
            routes: Routes::new(&tables),
            watched,
            callbacks: [false, true].map(|events| Callbacks::new(isa, events)),
            dictionary: OnceLock::new(),
            models: tables.models.ids().map(|_| OnceLock::new()).collect(),
            openings: tables.models.ids().map(|_| OnceLock::new()).collect(),
            types: tables.types.ids().map(|_| OnceLock::new()).collect(),
            scans: tables.datatypes.all().ids().map(|_| OnceLock::new()).collect(),
            tables,
            code,
            isa,
        }
    }

    /// A program with no code, for the general path alone.
    pub fn general(tables: Tables, isa: Isa) -> Self {
        Self::new(tables, Code::default(), isa)
    }

    pub fn tables(&self) -> &Tables {
        &self.tables
    }

    pub fn code(&self) -> &Code {
        &self.code
    }

    pub fn linked(&self) -> &Linked {
        &self.linked
    }

    /// Whether taking the arm means stepping the automaton of identity constraints.
    pub fn watches(&self, arm: &Arm) -> bool {
        self.watched.covers(&self.tables, arm)
    }

    #[inline]
    pub fn callbacks(&self, events: bool) -> &Callbacks {
        &self.callbacks[usize::from(events)]
    }

    #[inline]
    pub fn isa(&self) -> Isa {
        self.isa
    }

    #[inline]
    pub(crate) fn name(&self, namespace: NamespaceId, local: &str) -> Name {
        let is_known = namespace != NamespaceId::FOREIGN;
        Name { namespace, id: if is_known { self.tables.names.find(namespace, local) } else { None } }
    }

    #[inline]
    pub(crate) fn dictionary(&self) -> &Dictionary {
        self.dictionary.get_or_init(|| Dictionary::new(&self.tables.names))
    }

    #[inline]
    pub(crate) fn global_element(&self, name: Name) -> Option<ElementId> {
        self.tables.global_elements.get(&name.id?).copied()
    }

    #[inline]
    pub(crate) fn scan(&self, datatype: DatatypeId) -> &Scan {
        self.scans[datatype]
            .get_or_init(|| Scan::new(self.isa, choose(&self.tables.datatypes, datatype, None)))
    }

    #[inline]
    pub(crate) fn model_index(&self, model: ModelId) -> &ModelIndex {
        self.models[model].get_or_init(|| {
            let mut children = self.tables.children(model);
            children.sort_by_key(|child| child.name);
            let leaves = self.tables.automaton(model).leaves.iter();
            let wildcards = leaves.filter_map(|(id, leaf)| match leaf.term {
                LeafTerm::Wildcard(wildcard) => Some((id, wildcard)),
                LeafTerm::Element(_) => None,
            });
            ModelIndex { children, wildcards: wildcards.collect() }
        })
    }

    /// What each of the model's arms opens.
    #[inline]
    pub(crate) fn openings(&self, model: ModelId) -> &[Opening] {
        let tables = &self.tables;
        self.openings[model].get_or_init(|| {
            let opening = |Child { name, element, .. }| {
                let assessment = Assessment {
                    element: Some(element),
                    type_id: tables.elements[element].type_id,
                    flags: 0,
                };
                Opening::new(tables, Some(name), assessment)
            };
            tables.children(model).into_iter().map(opening).collect()
        })
    }

    /// The leaves of a model that match `name`, wherever they stand; declarations first.
    #[inline]
    pub(crate) fn matches(&self, model: ModelId, name: Name) -> impl Iterator<Item = (LeafId, Matched)> {
        let ModelIndex { children, wildcards } = self.model_index(model);
        let first = name.id.map_or(children.len(), |id| children.partition_point(|child| child.name < id));
        let declared = children[first..].iter().take_while(move |child| Some(child.name) == name.id);
        let wild = wildcards.iter().filter_map(move |&(leaf, wildcard)| {
            let wildcard = &self.tables.wildcards[wildcard];
            wildcard.allows(name.namespace).then_some((leaf, Matched::Wildcard(wildcard.process)))
        });
        declared.map(|child| (child.leaf, Matched::Element(child.element))).chain(wild)
    }

    /// Every way on from a state with a child of this name. Unless the model is tracked, the first is right.
    #[inline]
    pub(crate) fn moves<'a>(
        &'a self,
        model: ModelId,
        state: StateId,
        slots: &[u64],
        name: Name,
    ) -> impl Iterator<Item = Move<'a>> {
        let automaton = self.tables.automaton(model);
        self.matches(model, name).flat_map(move |(leaf, matched)| {
            let edges = automaton.states[state].edges.iter();
            let open = edges
                .filter(move |edge| edge.leaves.contains(&leaf.0) && automaton.admits(edge, leaf, slots));
            open.map(move |edge| Move { edge, leaf, matched })
        })
    }

    /// The first of [`Self::moves`].
    #[inline(always)]
    pub(crate) fn first_move(
        &self,
        model: ModelId,
        state: StateId,
        slots: &[u64],
        name: Name,
    ) -> Option<Move<'_>> {
        let (automaton, ModelIndex { children, wildcards }) =
            (self.tables.automaton(model), self.model_index(model));
        let edges = &automaton.states[state].edges;
        let edge_to = |leaf: LeafId| {
            edges.iter().find(|edge| edge.leaves.contains(&leaf.0) && automaton.admits(edge, leaf, slots))
        };
        if let Some(id) = name.id {
            let first = children.partition_point(|child| child.name < id);
            for &Child { leaf, element, .. } in children[first..].iter().take_while(|child| child.name == id)
            {
                if let Some(edge) = edge_to(leaf) {
                    return Some(Move { edge, leaf, matched: Matched::Element(element) });
                }
            }
        }
        for &(leaf, wildcard) in wildcards {
            let wildcard = &self.tables.wildcards[wildcard];
            if wildcard.allows(name.namespace)
                && let Some(edge) = edge_to(leaf)
            {
                return Some(Move { edge, leaf, matched: Matched::Wildcard(wildcard.process) });
            }
        }
        None
    }

    #[inline]
    pub(crate) fn attribute_index(&self, type_id: TypeId) -> &AttributeIndex {
        self.types[type_id].get_or_init(|| {
            let Tables { attributes, datatypes, types, .. } = &self.tables;
            let all = &types[type_id].attributes;
            let mut uses: Vec<_> = all.iter().map(|used| attributes[used.attribute].name).zip(0..).collect();
            uses.sort_unstable();
            let has_ids = |used: &AttributeUse| datatypes.has_ids(attributes[used.attribute].datatype);
            AttributeIndex {
                uses,
                required: all.iter().filter(|used| used.required).count(),
                has_id: all.iter().any(|used| datatypes.is_id(attributes[used.attribute].datatype)),
                has_default_ids: all.iter().any(|used| used.value.is_some() && has_ids(used)),
            }
        })
    }

    /// `cvc-complex-type.3`, short of the value.
    #[inline]
    pub(crate) fn allowed(&self, type_id: TypeId, name: Name) -> Allowed<'_> {
        let (uses, owner) = (&self.attribute_index(type_id).uses, &self.tables.types[type_id]);
        if let Some(Ok(found)) = name.id.map(|id| uses.binary_search_by_key(&id, |&(name, _)| name)) {
            return Allowed::Use(&owner.attributes[uses[found].1]);
        }
        let global = || self.tables.global_attributes.get(&name.id?).copied();
        if name.namespace == NamespaceId::XSI
            && let Some(attribute) = global()
        {
            return Allowed::Instance(attribute);
        }
        let wildcard = owner.attribute_wildcard.map(|wildcard| &self.tables.wildcards[wildcard]);
        match wildcard.filter(|wildcard| wildcard.allows(name.namespace)).map(|wildcard| wildcard.process) {
            None => Allowed::No,
            Some(Process::Skip) => Allowed::Unchecked,
            Some(Process::Lax) => global().map_or(Allowed::Unchecked, Allowed::Global),
            Some(Process::Strict) => global().map_or(Allowed::Undeclared, Allowed::Global),
        }
    }
}
