//! Simple type definitions (Structures, section 3.14). The datatypes apply the constraints on facets.

use hashbrown::HashMap;
use xsdjit_base::wording::quoted;
use xsdjit_datatypes::pattern::{needless_escapes, unknown_block};
use xsdjit_datatypes::{Builtin, Facet, FacetKind, Fault};
use xsdjit_ir::ids::{DatatypeId, Id, TypeId};
use xsdjit_ir::tables::Content;

use super::Components;
use super::values::SchemaContext;
use crate::diagnostic::SchemaDiagnosticKind::Warning;
use crate::document::Item;
use crate::syntax::Form;
use crate::syntax::values::Derivations;

impl<'a> Components<'a> {
    pub(super) fn make_simple(&mut self, id: TypeId, base: TypeId, datatype: DatatypeId) {
        let definition = &mut self.tables.types[id];
        definition.base = base;
        definition.is_simple = true;
        definition.content = Content::Simple(datatype);
        self.types[id].simple = Some(id);
    }

    /// The datatype of a simple type, or of a complex type's simple content.
    pub(super) fn datatype(&self, id: TypeId) -> Option<DatatypeId> {
        self.tables.types[id].content.datatype()
    }

    pub(super) fn simple_type(&mut self, id: TypeId, item: Item<'a>, depth: usize) {
        let built = item.children().next().and_then(|child| match child.form() {
            Form::List => self.list(id, child, depth),
            Form::Union => self.union(id, child, depth),
            _ => self.restriction(id, child, depth),
        });
        self.types[id].is_faulty = built.is_none();
    }

    /// Builds a `<simpleType>` that is part of another definition. `None` if it is faulty.
    pub(super) fn inner_simple_type(&mut self, item: Item<'a>, depth: usize) -> Option<TypeId> {
        let limit = self.limits.nesting;
        if depth >= limit {
            self.limit(item, "limit-nesting", format!("simple types nest more than {limit} levels deep"));
            return None;
        }
        let id = self.add_type(None, Some(item));
        self.simple_type(id, item, depth + 1);
        (!self.types[id].is_faulty).then_some(id)
    }

    fn named_simple_type(&mut self, item: Item<'a>, text: &'a str) -> Option<TypeId> {
        let id = self.require_type(item, text)?;
        if self.tables.types[id].is_simple {
            return Some(id);
        }
        let message =
            format!("{} is complex, but <{}> needs a simple type", self.type_phrase(id), item.node.local());
        let hint = (item.form() == Form::SimpleRestriction && self.datatype(id).is_some())
            .then(|| "a type with attributes is restricted in <complexType><simpleContent>".to_owned());
        self.report.push(item.error("src-resolve", message).with_hint(hint));
        None
    }

    /// The type that `item` names in `attribute` or else holds; the rule `code` wants just one of them.
    pub(super) fn named_or_inner(
        &mut self,
        item: Item<'a>,
        attribute: &str,
        code: &'static str,
        depth: usize,
    ) -> Option<TypeId> {
        let tag = item.node.local();
        let message = match (item.get(attribute), item.child(Form::LocalSimpleType)) {
            (Some(text), None) => return self.named_simple_type(item, text),
            (None, Some(inner)) => return self.inner_simple_type(inner, depth),
            (None, None) if item.is_faulty() => return None,
            (None, None) => format!("<{tag}> needs the attribute '{attribute}' or a <simpleType>"),
            _ => format!("<{tag}> has both the attribute '{attribute}' and a <simpleType>, expected one"),
        };
        self.fault(item, code, message);
        None
    }

    fn restriction(&mut self, id: TypeId, item: Item<'a>, depth: usize) -> Option<()> {
        let base = self.named_or_inner(item, "base", "src-simple-type.2", depth)?;
        if !self.check_restrictable(item, base) {
            return None;
        }
        if self.types[base].finals.has(Derivations::RESTRICTION) {
            self.fault(item, "st-props-correct.3", self.final_message(base, "restriction"));
        }
        self.restrict(id, base, item)
    }

    /// Whether a type is `xs:anySimpleType` or `xs:anyAtomicType`, from which only the built-in types derive.
    fn is_special(&self, id: TypeId) -> bool {
        id == TypeId::ANY_SIMPLE || (self.is_1_1() && id == TypeId::of(Builtin::AnyAtomicType))
    }

    /// False after a fault.
    pub(super) fn check_restrictable(&mut self, item: Item<'a>, base: TypeId) -> bool {
        if let Some(name) = self.tables.types[base].name.filter(|_| self.is_special(base)) {
            let message = format!("xs:{} cannot be restricted", self.tables.names.local(name));
            self.fault_with_hint(item, "cos-st-restricts.1.1", message, "restrict a type such as xs:string");
        }
        !self.is_special(base)
    }

    /// Makes `id` the restriction of the simple type `base` by the facets in `item`.
    pub(super) fn restrict(&mut self, id: TypeId, base: TypeId, item: Item<'a>) -> Option<()> {
        self.descend(id, base, item)?;
        let base_datatype = self.datatype(base)?;
        let assertions = item.children().filter(|child| child.form() == Form::Assertion);
        let tests: HashMap<_, _> =
            assertions.filter_map(|child| Some((child.key(), self.predicate(child)?))).collect();
        if !self.spend(item, self.tables.datatypes[base_datatype].facets.assertions.len() as u64) {
            return None;
        }
        // One more than is allowed, so that using it all up passes the limit.
        let allowance = self.allowance().saturating_add(1);
        self.tables.datatypes.pattern_allowance = allowance;
        let (names, notations) = (&self.tables.names, &self.tables.notations);
        let stated = item.children().filter_map(|child| {
            let kind = FacetKind::from_name(child.node.local())?;
            let context = SchemaContext { node: child.node, names, notations };
            let value = if tests.contains_key(&child.key()) { "" } else { child.node.attribute("value")? };
            Some((child, kind, value, context))
        });
        let stated: Vec<_> = stated.collect();
        let facets = stated.iter().map(|(child, kind, value, context)| Facet {
            kind: *kind,
            value,
            fixed: child.flag("fixed"),
            context,
            assertion: tests.get(&child.key()).map(|id| id.index()),
        });
        let (datatype, faults) = self.tables.datatypes.restrict(base_datatype, &facets.collect::<Vec<_>>());
        let faults: Vec<_> = faults.into_iter().map(|(index, fault)| (stated[index].0, fault)).collect();
        if !self.spend(item, allowance - self.tables.datatypes.pattern_allowance) {
            return None;
        }
        for (facet, fault) in faults {
            self.datatype_fault(facet, fault);
        }
        self.make_simple(id, base, datatype);
        self.check_patterns(item);
        if !self.spend(item, self.tables.types[base].members.len() as u64) {
            return None;
        }
        self.tables.types[id].members = self.tables.types[base].members.clone();
        Some(())
    }

    /// Reports the patterns that are in effect although the grammar does not allow them.
    fn check_patterns(&mut self, restriction: Item<'a>) {
        for facet in restriction.children().filter(|child| child.node.local() == "pattern") {
            let Some(source) = facet.node.attribute("value") else { continue };
            if let Some(fault) = self.tables.datatypes.irregularity(source) {
                self.report.push_tolerable(facet.error(fault.code, fault.message).with_hint(fault.hint));
            }
            if let Some(name) = unknown_block(source).filter(|name| self.is_1_1() && name.starts_with("Is")) {
                let message = format!("{} is not a Unicode block, so it matches any character", quoted(name));
                self.report.push(facet.error("st-props-correct.1", message).of_kind(Warning));
            }
            let Some(mark) = needless_escapes(source).next() else { continue };
            let mark =
                if mark.is_control() { format!("&#x{:X};", u32::from(mark)) } else { mark.to_string() };
            let message = format!("'\\{mark}' is not an escape in XML Schema; it is read as '{mark}'");
            let hint = format!("write '{mark}' without the backslash");
            self.report.push(facet.error("st-props-correct.1", message).of_kind(Warning).with_hint(hint));
        }
    }

    /// Puts `id` one step below `base`, unless the chain gets too long.
    pub(super) fn descend(&mut self, id: TypeId, base: TypeId, item: Item<'a>) -> Option<()> {
        let (depth, limit) = (self.types[base].depth + 1, self.limits.derivation_depth);
        if depth > limit {
            self.limit(
                item,
                "limit-derivation-depth",
                format!("the type has a chain of more than {limit} bases"),
            );
            return None;
        }
        self.types[id].depth = depth;
        Some(())
    }

    fn list(&mut self, id: TypeId, item: Item<'a>, depth: usize) -> Option<()> {
        let member = self.named_or_inner(item, "itemType", "src-simple-type.3", depth)?;
        if let Some(name) = self.tables.types[member].name.filter(|_| self.is_special(member)) {
            let message = format!(
                "the item type is xs:{}, expected an atomic type or a union",
                self.tables.names.local(name)
            );
            self.fault(item, "cos-st-restricts.2.1", message);
        } else if self.types[member].finals.has(Derivations::LIST) {
            self.fault(item, "cos-st-restricts.2.3.1.1", self.final_message(member, "list"));
        }
        let member = self.datatype(member)?;
        let datatype = self.tables.datatypes.list(member);
        self.construct(id, item, datatype)
    }

    fn union(&mut self, id: TypeId, item: Item<'a>, depth: usize) -> Option<()> {
        let names = item.get("memberTypes").unwrap_or_default().split_ascii_whitespace();
        let mut members: Vec<_> = names.map(|text| self.named_simple_type(item, text)).collect();
        members.extend(item.children().map(|inner| self.inner_simple_type(inner, depth)));
        for &member in members.iter().flatten() {
            if self.is_1_1() && self.is_special(member) {
                self.fault(
                    item,
                    "cos-st-restricts.3.1",
                    format!("{} cannot be a member of a union", self.type_phrase(member)),
                );
            } else if self.types[member].finals.has(Derivations::UNION) {
                self.fault(item, "cos-st-restricts.3.3.1.1", self.final_message(member, "union"));
            }
        }
        let members = members.into_iter().map(|member| self.unrestricted(item, member?));
        let members: Vec<TypeId> = members.collect::<Option<_>>().filter(|_| !item.is_faulty())?;
        let datatypes: Vec<_> = members.iter().filter_map(|&member| self.datatype(member)).collect();
        let datatype = self.tables.datatypes.union(&datatypes);
        self.tables.types[id].members = members;
        self.construct(id, item, datatype)
    }

    /// What stands for `member` in a union. XSD 1.0 replaces a union by its own members (Part 1, 3.14.2), so its facets
    /// are lost.
    fn unrestricted(&mut self, item: Item<'a>, member: TypeId) -> Option<TypeId> {
        let mut root = member;
        while !self.is_1_1()
            && !self.tables.types[root].members.is_empty()
            && self.tables.types[root].base != TypeId::ANY_SIMPLE
        {
            if !self.spend(item, 1) {
                return None;
            }
            root = self.tables.types[root].base;
        }
        if root != member && !self.tables.datatypes[self.datatype(member)?].facets.is_empty() {
            let message = format!(
                "{} restricts a union, and XSD 1.0 ignores its facets when it is a member of another",
                self.type_phrase(member)
            );
            let hint = "restrict each of its members instead".to_owned();
            self.report.push(item.error("st-props-correct.1", message).of_kind(Warning).with_hint(hint));
        }
        Some(root)
    }

    fn construct(&mut self, id: TypeId, item: Item<'a>, datatype: Result<DatatypeId, Fault>) -> Option<()> {
        let datatype = datatype.map_err(|fault| self.datatype_fault(item, fault)).ok()?;
        self.make_simple(id, TypeId::ANY_SIMPLE, datatype);
        Some(())
    }
}
