//! Type alternatives (XSD 1.1 Structures, section 3.12).

use xsdjit_datatypes::Builtin;
use xsdjit_ir::ids::{ElementId, TypeId};
use xsdjit_ir::tables::Alternative;

use super::Components;
use super::definitions::{Component, Space};
use crate::document::Item;
use crate::syntax::Form;

impl<'a> Components<'a> {
    /// Reads the alternatives of a declaration. Their types may be yet to be built.
    pub(super) fn alternatives(&mut self, id: ElementId, declaration: Item<'a>) {
        let items: Vec<_> =
            declaration.children().filter(|child| child.form() == Form::Alternative).collect();
        for (index, &item) in items.iter().enumerate() {
            if item.get("test").is_none() && index + 1 < items.len() {
                self.fault(item, "src-element.5", "only the last <alternative> may lack a test".to_owned());
            }
            let test = self.predicate(item);
            let definition = match (item.get("type"), item.children().next()) {
                (Some(text), None) => self.resolve(item, text, Space::Type),
                (None, Some(inner)) => Some(self.define(inner, Space::Type, None)),
                (None, None) if item.is_faulty() => None,
                _ => {
                    let message = "<alternative> needs either the attribute 'type' or a type of its own";
                    self.fault(item, "src-type-alternative", message.to_owned());
                    None
                }
            };
            match definition.map(|definition| &self.definitions[definition].component) {
                Some(&Component::Type(type_id)) => {
                    self.tables.elements[id].alternatives.push(Alternative { test, type_id })
                }
                _ => self.elements[id].is_faulty = true,
            }
        }
    }

    /// `e-props-correct.7`.
    pub(super) fn check_alternatives(&mut self, id: ElementId) {
        if self.tables.elements[id].alternatives.is_empty() {
            return;
        }
        let items = self.elements[id].item.children().filter(|child| child.form() == Form::Alternative);
        for (Alternative { type_id, test: _ }, item) in
            self.tables.elements[id].alternatives.clone().into_iter().zip(items)
        {
            let element = &self.tables.elements[id];
            if type_id != TypeId::of(Builtin::Error)
                && !self.types[type_id].is_faulty
                && !self.tables.may_have_type(id, element.type_id, type_id)
            {
                let (own, declared) =
                    (self.type_phrase(type_id), self.other_type_phrase(element.type_id, type_id));
                let message = format!(
                    "the alternative has {own}, which cannot stand in for the declared one, {declared}"
                );
                self.fault(item, "e-props-correct.7", message);
            }
        }
    }

    /// Whether two declarations choose among the same types by the same tests.
    pub fn have_equal_alternatives(&self, first: ElementId, second: ElementId) -> bool {
        // A last one without a test that names the declared type changes nothing.
        let table = |id: ElementId| {
            let element = &self.tables.elements[id];
            let idle = Alternative { test: None, type_id: element.type_id };
            let source = |test| self.tables.predicates.get(test).map(|it| it.test.source());
            element
                .alternatives
                .iter()
                .filter(move |&&it| it != idle)
                .map(move |it| (it.test.and_then(source), it.type_id))
        };
        table(first).eq(table(second))
    }
}
