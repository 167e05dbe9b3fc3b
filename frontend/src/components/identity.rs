//! Identity constraint definitions (Structures, section 3.11).

use xsdjit_base::wording::quoted;
use xsdjit_ir::ids::ConstraintId;
use xsdjit_ir::tables::{Constraint, ConstraintKind, XPath};

use super::definitions::Space;
use super::{Components, xpath};
use crate::document::Item;
use crate::syntax::Form;

impl<'a> Components<'a> {
    /// A keyref counts as a unique until [`Self::resolve_keyrefs`].
    pub(super) fn constraint(&mut self, item: Item<'a>) -> ConstraintId {
        let name = self.declared_name(item, item.document.target);
        let kind = if item.form() == Form::Key { ConstraintKind::Key } else { ConstraintKind::Unique };
        let (mut selector, mut fields) = (XPath { source: "".into(), paths: Vec::new() }, Vec::new());
        for child in item.children() {
            match child.form() {
                Form::Selector => selector = self.xpath(child),
                _ => fields.push(self.xpath(child)),
            }
        }
        self.constraints.push(item);
        let id = self.tables.constraints.push(Constraint { name, kind, selector, fields });
        let first = *self.constraint_names.entry(name).or_insert(id);
        if first != id && item.get("name").is_some() {
            self.duplicate(item, self.constraints[first], Space::Constraint, name);
        }
        id
    }

    fn xpath(&mut self, item: Item<'a>) -> XPath {
        let is_field = item.form() == Form::Field;
        let Some(source) = item.get("xpath") else { return XPath { source: "".into(), paths: Vec::new() } };
        let default = self.xpath_namespace(item);
        let default = self.tables.names.add_namespace(&default);
        let paths = xpath::parse(source, is_field, (item.node, default), &mut self.tables.names)
            .unwrap_or_else(|cause| {
                let code = if is_field { "c-fields-xpaths" } else { "c-selector-xpath" };
                self.fault(
                    item,
                    code,
                    format!("the {} {} is not allowed: {cause}", item.node.local(), quoted(source)),
                );
                Vec::new()
            });
        XPath { source: source.into(), paths }
    }

    /// The constraint that `text` names.
    fn named_constraint(&mut self, item: Item<'a>, text: &'a str) -> Option<ConstraintId> {
        let name = self.referred_name(item, text);
        let found = name.and_then(|name| self.constraint_names.get(&name).copied());
        self.check_reference(item, text, Space::Constraint, found.and(name));
        found
    }

    /// Gives each element the constraints that it names with `ref` (`src-identity-constraint.5`).
    pub(super) fn resolve_constraint_references(&mut self) {
        for element in self.elements.ids() {
            for item in
                self.elements[element].item.children().filter(|child| child.form() == Form::ConstraintRef)
            {
                let text = item.get("ref").unwrap_or_default();
                let Some(id) = self.named_constraint(item, text) else { continue };
                let (own, found) = (item.node.local(), self.constraints[id].node.local());
                if own != found {
                    self.fault(
                        item,
                        "src-identity-constraint.5",
                        format!("{} is a {found}, expected a {own}", quoted(text)),
                    );
                } else if !self.tables.elements[element].constraints.contains(&id) {
                    self.tables.elements[element].constraints.push(id);
                }
            }
        }
    }

    /// `c-props-correct`.
    pub(super) fn resolve_keyrefs(&mut self) {
        for id in self.constraints.ids() {
            let item = self.constraints[id];
            let Some(text) = item.get("refer").filter(|_| item.form() == Form::Keyref) else { continue };
            let Some(key) = self.named_constraint(item, text) else { continue };
            let [own, wanted] = [id, key].map(|id| self.tables.constraints[id].fields.len());
            if self.constraints[key].form() == Form::Keyref {
                self.fault(
                    item,
                    "c-props-correct.1",
                    format!("{} is a keyref, expected a key or unique", quoted(text)),
                );
            } else if own != wanted && !item.is_faulty() && !self.constraints[key].is_faulty() {
                let message = format!(
                    "the keyref needs as many fields as {}, which has {wanted}, but has {own}",
                    quoted(text)
                );
                self.fault(item, "c-props-correct.2", message);
            }
            self.tables.constraints[id].kind = ConstraintKind::Keyref(key);
        }
    }
}
