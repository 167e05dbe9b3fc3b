//! Tables to plain code: every child is a call, every block a `read-tag`, every value a general check.

use hashbrown::HashMap;

use crate::children::Child;
use crate::choice::{Choice, Matched, StartTag};
use crate::code::{
    Action, Arm, Attributes, AttributesId, Body, Check, CheckId, Code, Entry, Function, FunctionId,
    LONGEST_NAME, MOST_ATTRIBUTES, MOST_REQUIRED, Member, Read,
};
use crate::ids::{DatatypeId, ElementId, IdVec, ModelId, NameId, NamespaceId, TypeId};
use crate::scanner::Scanner;
use crate::tables::{AttributeUse, Content, Element, Tables, Type, ValueConstraint};

/// The most arms in all. The content models that come after those get no code, so each of their children is looked up.
const ALL_ARMS: usize = 1 << 20;

pub fn lower(tables: &Tables) -> Code {
    let mut lowering =
        Lowering { tables, code: Code::default(), checks: HashMap::new(), children: listed(tables) };
    let attributes: IdVec<TypeId, _> = tables.types.values().iter().map(|t| lowering.attributes(t)).collect();
    let mut functions = HashMap::<Content, FunctionId>::new();
    for (id, Type { content, .. }) in tables.types.iter() {
        let function = *functions.entry(*content).or_insert_with(|| {
            let function = lowering.function(*content, &attributes);
            lowering.code.functions.push(function)
        });
        lowering.code.entries.push(Entry { attributes: attributes[id], function });
    }
    lowering.code
}

/// The type of a child whose start tag has no `xsi:` attributes, if code may read that tag. The child's value
/// constraint and attributes are for the caller to consider.
pub(crate) fn ordinary_type(tables: &Tables, id: ElementId) -> Option<TypeId> {
    // `choose_type` or the content model sees to the fields that are left unnamed.
    let Element {
        name,
        constraints,
        alternatives,
        value: _,
        type_id: _,
        nillable: _,
        is_abstract: _,
        block: _,
        heads: _,
        members: _,
    } = &tables.elements[id];
    let Choice { governing, fault } =
        tables.choose_type(Matched::Element(id), StartTag { name: Some(*name), ..StartTag::default() });
    let is_ordinary =
        fault.is_none() && constraints.is_empty() && alternatives.is_empty() && fits(tables, *name);
    governing.filter(|_| is_ordinary).map(|governing| governing.type_id)
}

/// Why a content model has the function `runtime`.
pub(crate) fn why_no_code(tables: &Tables, model: ModelId) -> &'static str {
    if tables.automaton(model).tracked {
        "the counts are ambiguous, or do not fit a frame"
    } else {
        "the schema has too many arms"
    }
}

/// The children of each content model that gets code.
fn listed(tables: &Tables) -> IdVec<ModelId, Option<Vec<Child>>> {
    let (mut all, mut arms): (IdVec<_, _>, _) = (tables.models.ids().map(|_| None).collect(), 0);
    for model in tables.types.values().iter().filter_map(|of| of.content.model()) {
        if all[model].is_none() && arms < ALL_ARMS && !tables.automaton(model).tracked {
            arms += all[model].insert(tables.listed_children(model)).len();
        }
    }
    all
}

fn fits(tables: &Tables, name: NameId) -> bool {
    tables.names.local(name).len() <= LONGEST_NAME
}

struct Lowering<'a> {
    tables: &'a Tables,
    code: Code,
    checks: HashMap<(DatatypeId, Option<&'a ValueConstraint>), CheckId>,
    children: IdVec<ModelId, Option<Vec<Child>>>,
}

impl<'a> Lowering<'a> {
    fn check(&mut self, datatype: DatatypeId, fixed: Option<&'a ValueConstraint>) -> CheckId {
        *self.checks.entry((datatype, fixed)).or_insert_with(|| {
            self.code.checks.push(Check { datatype, fixed: fixed.cloned(), scanner: Scanner::General })
        })
    }

    /// Leaves out the attributes that do not fit: a tag that has one fails its guard. That is not enough for one that
    /// matters when it is absent, or for an `xsi:` attribute, which `look-up-child` reads without asking the type.
    fn attributes(&mut self, of: &'a Type) -> Option<AttributesId> {
        let tables = self.tables;
        // The other fields do not bear on attributes.
        let Type {
            attributes,
            attribute_wildcard,
            content: _,
            name: _,
            base: _,
            method: _,
            is_abstract: _,
            is_simple: _,
            block: _,
            members: _,
            assertions: _,
        } = of;
        let required = attributes.iter().filter(|used| used.required);
        let optional = attributes.iter().filter(|used| !used.required);
        let mut set = Attributes {
            members: Vec::new(),
            required: required.clone().count(),
            wildcard: *attribute_wildcard,
        };
        for used @ AttributeUse { attribute, required, value, is_inheritable: _ } in required.chain(optional)
        {
            let attribute = &tables.attributes[*attribute];
            if tables.names.namespace(attribute.name) == NamespaceId::XSI || tables.has_weighty_default(used)
            {
                return None;
            }
            if fits(tables, attribute.name) && set.members.len() < MOST_ATTRIBUTES {
                let check = self.check(attribute.datatype, value.as_deref().filter(|value| value.fixed));
                set.members.push(Member { name: attribute.name, check });
            } else if *required {
                return None;
            } else {
                set.wildcard = None;
            }
        }
        (set.required <= MOST_REQUIRED).then(|| self.code.attributes.push(set))
    }

    fn function(&mut self, content: Content, attributes: &IdVec<TypeId, Option<AttributesId>>) -> Function {
        let tables = self.tables;
        let (model, mixed) = match content {
            Content::Empty => return Function::Empty,
            Content::Simple(datatype) => return Function::Value(self.check(datatype, None)),
            Content::Elements { model, mixed } => (model, mixed),
        };
        let Some(children) = &self.children[model] else { return Function::Runtime };
        let automaton = tables.automaton(model);
        let is_callable = |&type_id: &TypeId| {
            attributes[type_id].is_some()
                && !tables.bequeaths(type_id)
                && tables.types[type_id].content.model().is_none_or(|model| self.children[model].is_some())
        };
        let arm = |&Child { name, leaf, element }| {
            // A function is shared by the elements of a type, so it cannot know the value constraint of one.
            let callee = ordinary_type(tables, element).filter(|_| tables.elements[element].value.is_none());
            let action = callee.filter(is_callable).map_or(Action::LookUp, Action::Call);
            Arm { name, leaf, next: automaton.leaves[leaf].next, action }
        };
        let arms = children.iter().map(arm).collect();
        let blocks = automaton.states.ids().map(|_| Read::Tag).collect();
        Function::Elements(Body { model, mixed, arms, blocks })
    }
}
