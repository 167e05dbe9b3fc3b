//! Tables to plain code: every child is a call, every block a `read-tag`, every value a general check.

use hashbrown::HashMap;

use crate::children::Child;
use crate::code::{
    Action, Arm, Attributes, AttributesId, Body, Check, CheckId, Code, Entry, Function, FunctionId,
    LONGEST_NAME, MOST_ATTRIBUTES, MOST_REQUIRED, Member, Read,
};
use crate::ids::{DatatypeId, IdVec, NameId, NamespaceId, TypeId};
use crate::scanner::Scanner;
use crate::tables::{AttributeUse, Content, Element, Tables, Type, ValueConstraint};

pub fn lower(tables: &Tables) -> Code {
    let mut lowering = Lowering { tables, code: Code::default(), checks: HashMap::new() };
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

/// Whether code may read the element's start tag, as far as its name, declaration and type decide.
/// Its value constraint and attributes are not looked at.
pub(crate) fn is_ordinary(tables: &Tables, element: &Element) -> bool {
    let declared = &tables.types[element.type_id];
    !element.is_abstract
        && !declared.is_abstract
        && element.constraints.is_empty()
        && fits(tables, element.name)
}

fn fits(tables: &Tables, name: NameId) -> bool {
    tables.names.local(name).len() <= LONGEST_NAME
}

struct Lowering<'a> {
    tables: &'a Tables,
    code: Code,
    checks: HashMap<(DatatypeId, Option<&'a ValueConstraint>), CheckId>,
}

impl<'a> Lowering<'a> {
    fn check(&mut self, datatype: DatatypeId, fixed: Option<&'a ValueConstraint>) -> CheckId {
        *self.checks.entry((datatype, fixed)).or_insert_with(|| {
            self.code.checks.push(Check { datatype, fixed: fixed.cloned(), scanner: Scanner::General })
        })
    }

    /// Leaves out the attributes that need the runtime: a tag that has one fails its guard. That is not
    /// enough for one that matters when it is absent.
    fn attributes(&mut self, of: &'a Type) -> Option<AttributesId> {
        let tables = self.tables;
        let required = of.attributes.iter().filter(|used| used.required);
        let optional = of.attributes.iter().filter(|used| !used.required);
        let mut set = Attributes { members: Vec::new(), required: required.clone().count() };
        for AttributeUse { attribute, required, value } in required.chain(optional) {
            let attribute = &tables.attributes[*attribute];
            let has_ids = tables.datatypes.has_ids(attribute.datatype);
            let is_plain = !has_ids && tables.names.namespace(attribute.name) != NamespaceId::XSI;
            if is_plain && fits(tables, attribute.name) && set.members.len() < MOST_ATTRIBUTES {
                let check = self.check(attribute.datatype, value.as_deref().filter(|value| value.fixed));
                set.members.push(Member { name: attribute.name, check });
            } else if *required || (has_ids && value.is_some()) {
                return None;
            }
        }
        (set.required <= MOST_REQUIRED).then(|| self.code.attributes.push(set))
    }

    fn function(&mut self, content: Content, attributes: &IdVec<TypeId, Option<AttributesId>>) -> Function {
        let tables = self.tables;
        let (model, mixed) = match content {
            Content::Empty => return Function::Empty,
            Content::Simple(datatype) if tables.datatypes.has_ids(datatype) => return Function::Runtime,
            Content::Simple(datatype) => return Function::Value(self.check(datatype, None)),
            Content::Elements { model, .. } if tables.automaton(model).tracked => return Function::Runtime,
            Content::Elements { model, mixed } => (model, mixed),
        };
        let automaton = tables.automaton(model);
        let arm = |Child { name, leaf, element }| {
            let element = &tables.elements[element];
            let has_code = match tables.types[element.type_id].content {
                Content::Empty => true,
                Content::Simple(datatype) => !tables.datatypes.has_ids(datatype),
                Content::Elements { model, .. } => !tables.automaton(model).tracked,
            };
            let is_callable = has_code
                && is_ordinary(tables, element)
                && element.value.is_none()
                && attributes[element.type_id].is_some();
            let action = if is_callable { Action::Call(element.type_id) } else { Action::Open };
            Arm { name, leaf, next: automaton.leaves[leaf].next, action }
        };
        let arms = tables.children(model).into_iter().map(arm).collect();
        let blocks = automaton.states.ids().map(|_| Read::Tag).collect();
        Function::Elements(Body { model, mixed, arms, blocks })
    }
}
