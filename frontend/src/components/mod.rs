//! Builds the tables from checked documents, and applies the constraints on their XML representation.
//!
//! A definition is built after those that it is made from, in an order found with an explicit stack, so
//! only nesting inside one definition recurses, and that has a limit. An element merely points to its
//! type, which therefore need not come first.
//!
//! Whatever a fault leaves incomplete is marked as faulty, and no later check looks at it. Even then the
//! tables hold no cycle.

mod alternatives;
pub(crate) mod attributes;
mod builtins;
mod complex_types;
pub(crate) mod definitions;
mod documentation;
mod elements;
mod identity;
mod open_content;
mod particles;
mod predicates;
mod redefine;
mod references;
mod repeats;
mod simple_types;
mod values;
pub(crate) mod wildcards;
mod wording;
mod xpath;

use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use xsdjit_datatypes::{Checked, Datatypes};
use xsdjit_ir::ids::{
    AttributeId, ConstraintId, ElementId, GroupId, IdVec, ModelId, NameId, TypeId, WildcardId,
};
use xsdjit_ir::names::Names;
use xsdjit_ir::tables::{OpenContent, Particle, Tables, Version, Wildcard};

use crate::diagnostic::{Report, SchemaDiagnostic, SchemaDiagnosticKind};
use crate::document::{DocumentSet, Item};
use crate::interrupt::Interrupt;
use crate::options::{Options, SchemaLimits};
use crate::syntax::Form;
use crate::syntax::values::Derivations;
use attributes::AttributeSet;
use definitions::{Definition, DefinitionId, Space};

/// What wording one fault counts as. A shared group can bring the same faults to any number of types.
pub(crate) const FAULT_COST: u64 = 100;

/// The tables, and what the checks need to know beyond them.
pub(crate) struct Components<'a> {
    pub tables: Tables,
    pub types: IdVec<TypeId, TypeInfo<'a>>,
    pub elements: IdVec<ElementId, ElementInfo<'a>>,
    pub groups: IdVec<GroupId, GroupInfo<'a>>,
    pub definitions: IdVec<DefinitionId, Definition<'a>>,
    /// Redefinitions of groups and attribute groups that must restrict what they replace.
    pub narrowings: Vec<DefinitionId>,
    pub report: &'a mut Report,
    pub interrupt: &'a Interrupt<'a>,
    set: &'a DocumentSet,
    limits: &'a SchemaLimits,
    by_name: HashMap<(Space, NameId), DefinitionId>,
    repeats: Vec<repeats::Repeat<'a>>,
    /// The definition being built.
    current: Option<DefinitionId>,
    attribute_items: Vec<(AttributeId, Item<'a>)>,
    constraints: IdVec<ConstraintId, Item<'a>>,
    constraint_names: HashMap<NameId, ConstraintId>,
    models: HashMap<(Particle, Option<OpenContent>), ModelId>,
    predicates: predicates::Known<'a>,
    wildcards: HashMap<Wildcard, WildcardId>,
    /// Pairs of ID attributes that have been reported.
    id_pairs: HashSet<(AttributeId, AttributeId)>,
    /// The work done so far, in the units of [`SchemaLimits::expansion`].
    spent: u64,
    /// How many names have been compared in search of suggestions.
    compared: usize,
    checked: Checked,
}

#[derive(Default)]
pub(crate) struct TypeInfo<'a> {
    /// The `<restriction>` or `<extension>` of a complex type, or else the definition itself.
    pub item: Option<Item<'a>>,
    pub is_faulty: bool,
    pub finals: Derivations,
    /// The length of its chain of bases.
    pub depth: usize,
    /// The simple type that it is, or has as content.
    pub simple: Option<TypeId>,
    /// Where its own particle stands.
    pub particle: Option<Item<'a>>,
    /// What a restriction says itself about attributes.
    pub attributes: Option<Rc<AttributeSet<'a>>>,
}

pub(crate) struct ElementInfo<'a> {
    pub item: Item<'a>,
    /// Whether its type is unknown.
    pub is_faulty: bool,
    /// The number of substitution group heads above it.
    pub depth: usize,
}

#[derive(Default)]
pub(crate) struct GroupInfo<'a> {
    /// Where each of its particles stands.
    pub places: Vec<Item<'a>>,
    pub is_faulty: bool,
    /// Whether it matches the empty sequence.
    pub is_emptiable: bool,
    /// Whether it is the sequence that joins the particles of a base and its extensions.
    pub is_extension: bool,
    /// Its particles, with nested groups expanded.
    pub size: u64,
    pub depth: usize,
}

impl<'a> Components<'a> {
    pub fn build(
        set: &'a DocumentSet,
        names: Names,
        options: &'a Options,
        report: &'a mut Report,
        interrupt: &'a Interrupt<'a>,
    ) -> Self {
        let (limits, version) = (&options.limits, options.version.unwrap_or_default());
        let mut components = Self {
            predicates: Default::default(),
            tables: Tables {
                names,
                datatypes: Datatypes::new(version, limits.datatypes),
                ..Tables::default()
            },
            types: IdVec::default(),
            elements: IdVec::default(),
            groups: IdVec::default(),
            definitions: IdVec::default(),
            narrowings: Vec::new(),
            report,
            interrupt,
            set,
            limits,
            by_name: HashMap::new(),
            repeats: Vec::new(),
            current: None,
            attribute_items: Vec::new(),
            constraints: IdVec::default(),
            constraint_names: HashMap::new(),
            models: HashMap::new(),
            wildcards: HashMap::new(),
            id_pairs: HashSet::new(),
            spent: 0,
            compared: 0,
            checked: Checked::default(),
        };
        components.add_builtins();
        components.declare_globals();
        components.apply_redefinitions();
        components.warn_of_repeats();
        components.publish_globals();
        components.build_definitions();
        components.finish_elements();
        components.resolve_keyrefs();
        if version == Version::V1_1 {
            components.resolve_constraint_references();
            components.warn_of_unqualified_steps();
            components.check_document_defaults();
        }
        components
    }

    #[inline]
    pub fn is_1_1(&self) -> bool {
        self.tables.version() == Version::V1_1
    }

    /// The root of the document whose defaults apply to `item`. For an override, that is the overridden one.
    fn schema_of(&self, item: Item<'_>) -> Item<'a> {
        self.set.documents[item.document.index].root()
    }

    /// Finds the faults in the defaults that no type has used.
    fn check_document_defaults(&mut self) {
        for root in self.set.documents.iter().map(|document| document.root()) {
            if let Some(text) = root.get("defaultAttributes").filter(|_| root.form() == Form::Schema) {
                self.resolve(root, text, Space::AttributeGroup);
            }
            if let Some(any) = root.child(Form::DefaultOpenContent).and_then(|open| open.child(Form::OpenAny))
            {
                self.wildcard(any);
            }
        }
    }

    pub fn fault(&mut self, item: Item<'_>, code: &'static str, message: String) {
        self.spend(item, FAULT_COST);
        self.report.push(item.error(code, message));
    }

    pub fn fault_with_hint(&mut self, item: Item<'_>, code: &'static str, message: String, hint: &str) {
        self.spend(item, FAULT_COST);
        self.report.push(item.error(code, message).with_hint(hint.to_owned()));
    }

    /// Reports a fault that lenient loading accepts. As a warning it costs nothing, since the report bounds those.
    pub fn tolerable_fault(&mut self, item: Item<'_>, word: impl FnOnce(&Self) -> SchemaDiagnostic) {
        if !self.report.is_lenient() {
            self.spend(item, FAULT_COST);
        }
        if !self.report.has_enough_tolerated() {
            let fault = word(self);
            self.report.push_tolerable(fault);
        }
    }

    fn limit(&mut self, item: Item<'_>, code: &'static str, message: String) {
        self.report.push(item.error(code, message).of_kind(SchemaDiagnosticKind::Limit));
    }

    /// Accounts for work that can outgrow the schema's text. It is false once the limit is passed.
    pub fn spend(&mut self, item: Item<'_>, work: u64) -> bool {
        if self.interrupt.poll_after(work) {
            self.spent = u64::MAX;
            return false;
        }
        let (before, limit) = (self.spent, self.limits.expansion);
        self.spent = before.saturating_add(work);
        if before <= limit && self.spent > limit {
            let message =
                format!("expanding and checking the schema takes more steps than the limit of {limit}");
            self.limit(item, "limit-schema-expansion", message);
        }
        self.spent <= limit
    }

    /// How much more [`Self::spend`] will allow.
    pub fn allowance(&self) -> u64 {
        self.limits.expansion.saturating_sub(self.spent)
    }

    /// Whether the element's type is known, and free of faults.
    pub fn has_sound_type(&self, element: ElementId) -> bool {
        !self.elements[element].is_faulty && !self.types[self.tables.elements[element].type_id].is_faulty
    }
}
